"""Observed offers become a fleet whose blocks are their steps, which any hourly model can clear."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cpmarket.analysis.audit.observed import ObservedOffers
from cpmarket.analysis.periods import Period
from cpmarket.core.arrays import Flags, Floats, Integers
from cpmarket.fleet.case import PoolCase
from cpmarket.fleet.hourly import Cleared, HourlyModel
from cpmarket.fleet.hours import Hours
from cpmarket.fleet.scaled import Fleet, rounded_up


@dataclass(frozen=True, kw_only=True, eq=False)
class Offered:
    """These are the steps that were offered in some hours, on the scale of their fleet.

    Each step belongs to one block. A block's last step is the rest of it, at its reference level:
    what must run, what it did not offer, or all of a block that offers at cost.
    """

    plants: Fleet  # The case's own blocks, in these hours.
    block: Integers  # [step]
    price: Integers  # [hour, step]
    quantity: Integers  # [hour, step]
    must_run: Integers  # [hour, step]: a part of the quantity
    unoffered: Integers  # [hour, step]: available, and no part of the quantity
    reference: Integers  # [hour, step]: the block's cost, or the step's price if it has none
    cost: Floats  # [hour, step]: the same, but not cut off above the cap as a fleet's costs are
    costed: Flags  # [step]

    @cached_property
    def fleet(self) -> Fleet:
        """This is the market as it was offered: each step is a block that costs its price."""
        plants = self.plants
        return plants._replace(
            owner=plants.owner[self.block],
            units=tuple(plants.units[block] for block in self.block),
            zone=plants.zone[self.block],
            capacity=self.quantity,
            must_run=self.must_run,
            min_output=np.zeros_like(self.quantity),  # The offers show what a minimum was worth.
            cost=self.price,
            share_sold=plants.share_sold[self.block],
            cover=(),  # It is among the contracts already.
            covered=np.zeros_like(self.quantity),
            floor=np.minimum(plants.floor, self.price.min(1)),
        )

    def lowered(self, steps: Flags) -> Integers:
        """Return the prices with these steps *lowered*: to their reference level, if above it."""
        return np.where(steps, np.minimum(self.price, self.reference), self.price)

    def market(self, hours: Integers, price: Integers, quantity: Integers) -> Fleet:
        """Return some hours, which may repeat, with other prices and MW for each of their steps."""
        return self.fleet.in_rows(hours)._replace(cost=price, capacity=quantity)

    def clear(self, model: HourlyModel) -> Cleared:
        """Clear the offers. Of equal ones the cheapest run first, as they do in one hour's `clear`.

        To that end the model is given ranks in place of prices: by price, and then by cost.
        """
        fleet, bids = self.fleet, self.fleet.bids
        prices = np.unique(
            np.concatenate([fleet.cost, bids.price, fleet.floor, fleet.cap], axis=None)
        )
        costs = np.unique(np.concatenate([self.cost, bids.price], axis=None))
        ties = len(costs)
        ranked = fleet._replace(
            cost=prices.searchsorted(fleet.cost) * ties + costs.searchsorted(self.cost),
            bids=bids._replace(
                price=prices.searchsorted(bids.price) * ties + costs.searchsorted(bids.price)
            ),
            floor=prices.searchsorted(fleet.floor) * ties,
            cap=int(prices.searchsorted(fleet.cap)) * ties + ties - 1,
        )
        cleared = model.clear(ranked)
        return cleared._replace(price=prices[cleared.price // ties])


def offered_in(case: PoolCase, period: Period, offers: ObservedOffers, at_cost: Flags) -> Offered:
    """Return the offers of a period. The blocks `at_cost` offer all that they have at cost."""
    plants = period.fleet
    hour, block, price, quantity = _steps_by_block(plants, offers, period.start)

    # A block gets as many columns as it has steps in any hour, and one more for its rest.
    cell = hour * len(plants.owner) + block
    order = cell.argsort(kind="stable")
    number = np.empty_like(order)
    number[order] = np.arange(len(cell)) - cell[order].searchsorted(cell[order])
    columns = np.ones(len(plants.owner), np.int64)
    np.maximum.at(columns, block, number + 2)
    rest = columns.cumsum() - 1
    block_of_step, step = np.repeat(np.arange(len(rest)), columns), (rest - columns + 1)[block]

    prices = plants.cost[:, block_of_step]
    quantities, must_run, unoffered = np.zeros((3, *prices.shape), np.int64)
    prices[hour, step + number], quantities[hour, step + number] = price, quantity
    offered = np.add.reduceat(quantities, rest - columns + 1, axis=1)
    must_run[:, rest] = plants.must_run
    offers_all = at_cost & (plants.cost <= plants.cap)
    quantities[:, rest] = np.where(offers_all, plants.capacity, plants.must_run)
    costed = np.array([each.unit not in case.uncosted for each in case.blocks])
    unoffered[:, rest] = (plants.capacity - offered - quantities[:, rest]) * costed

    reference = np.where(costed[block_of_step], plants.cost[:, block_of_step], prices)
    stated = _stated_costs(case, period.hours)[:, block_of_step] * plants.scale.per_price
    return Offered(
        plants=plants,
        block=block_of_step,
        price=prices,
        quantity=quantities,
        must_run=must_run,
        unoffered=unoffered,
        reference=reference,
        cost=np.where(reference > plants.cap, stated, reference),
        costed=costed[block_of_step],
    )


def _steps_by_block(
    plants: Fleet, offers: ObservedOffers, start: int
) -> tuple[Integers, Integers, Integers, Integers]:
    """Cut each step where a block of its plant ends. Return each part's hour, block, price and MW.

    A plant's cheapest steps are the MW that must run, and then those of its cheapest blocks.
    """
    held = slice(*offers.hour.searchsorted([start, start + len(plants.demand)]))
    hour, plant, scale = offers.hour[held] - start, offers.plant[held], plants.scale
    price = np.rint(offers.price[held] * scale.per_price).astype(np.int64)
    everything = plants.capacity.sum(1).max()
    size = rounded_up(np.minimum(offers.quantity[held] * scale.per_quantity, everything))
    step_end = _sums_within(hour * len(offers.bounds) + plant, size)

    step, block = offers.blocks_of(plant)
    block = block[np.lexsort((plants.cost[hour[step], block], step))]
    must_run = plants.must_run[hour[step], block]
    free = plants.capacity[hour[step], block] - must_run
    fixed = np.zeros_like(size)
    np.add.at(fixed, step, must_run)
    block_end = fixed[step] + _sums_within(step, free)

    overlap_start = np.maximum((step_end - size)[step], block_end - free)
    overlap = np.minimum(step_end[step], block_end) - overlap_start
    kept = overlap > 0
    return hour[step][kept], block[kept], price[step][kept], overlap[kept]


def _sums_within(group: Integers, values: Integers) -> Integers:
    """Return running sums that start anew with each group. The groups are in rising order."""
    sums: Integers = values.cumsum()
    return sums - (sums - values)[group.searchsorted(group)]


def _stated_costs(case: PoolCase, hours: Hours) -> Floats:
    """Return the costs, [hour, block], in the case's money."""
    costs = np.tile([float(block.cost) for block in case.blocks], (len(hours), 1))
    for at, block in enumerate(case.blocks):
        if block.unit in hours.costs:
            costs[:, at] = hours.costs[block.unit or ""]
    return costs
