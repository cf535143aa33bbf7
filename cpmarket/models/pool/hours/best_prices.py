"""This finds the best price of any set of a pool's blocks, as if one Genco owned them.

A Genco's *best price* is the one that pays it most while all others offer at cost. An hour's
highest equilibrium price is the highest best price, or the edge price if that is higher and two
strategic Gencos run (models/mergers.md).
"""

from typing import NamedTuple

import numpy as np

from cpmarket.core.arrays import Flags, Integers, runs
from cpmarket.fleet.scaled import Fleet
from cpmarket.models.pool.game.contested import contested
from cpmarket.models.pool.game.scan import Merits
from cpmarket.search.stopping import checkpoint

EDGE = 1  # This is the level of the edge price, in an hour that has one.


class PriceLevels:
    """These are the prices that could be set in each hour, whoever owns what.

    Level 0 is the competitive price, and each cost above it and the cap follow. Where demand ends
    at a block's end, level 1 is the edge price. The arrays by level hold all hours end to end.
    """

    def __init__(self, fleet: Fleet) -> None:
        self.market = market = contested(fleet)
        self.hours = hours = np.arange(len(market.demand))
        merits = Merits(market)
        raised = merits.levels(market)
        starts = np.searchsorted(raised.hour, hours)
        self.first: Integers = starts + hours  # [hour]: where its level 0 stands
        self.price: Integers = np.insert(raised.price, starts, merits.competitive)
        self.slack: Integers = np.insert(raised.slack, starts, 0)  # what a setter must withhold
        self.place: Integers = np.insert(raised.start, starts, 0)  # in the hour's merit order
        self.rank = np.empty_like(merits.order)  # [hour, block]: its place in the merit order
        np.put_along_axis(self.rank, merits.order, np.arange(self.rank.shape[1]), 1)
        # The keys sort by hour and then by slack, so that one search serves all hours.
        self._stride = int(merits.below[:, -1].max()) + 1
        self._keys = np.insert(raised.hour, starts, hours) * self._stride + self.slack

    def price_at(self, hours: Integers, level: Integers | int) -> Integers:
        return self.price.take(self.first[hours] + level)

    def reach(self, hours: Integers, size: Integers) -> Integers:
        """Return the highest level that takes less than `size` MW of withholding, or else 0."""
        keys = hours * self._stride + np.clip(size, 0, self._stride)
        highest: Integers = np.maximum(self._keys.searchsorted(keys) - self.first[hours] - 1, 0)
        return highest

    def edge_blocks(self, blocks: Integers) -> Flags:
        """Return [hour, block] whether the hour has an edge price, and the block can offer it."""
        market, fleet = self.market, self.market.fleet
        on_edge = np.flatnonzero(self.reach(self.hours, np.ones_like(self.hours)))
        cells, competitive = (on_edge[:, None], blocks), self.price_at(on_edge[:, None], 0)
        running = (market.capacity[cells] > 0) & (fleet.cost[cells] <= competitive)
        running |= market.at_margin[cells] > 0
        can_offer = np.zeros((len(self.hours), len(blocks)), bool)
        can_offer[on_edge] = running & fleet.strategic[fleet.owner[blocks]]
        return can_offer

    def edge_gencos(self) -> Flags:
        """Return [hour, Genco] whether it has such a block. Any two can hold the edge price."""
        fleet = self.market.fleet
        return fleet.by_genco(self.edge_blocks(np.arange(len(fleet.owner))).astype(np.int64)) > 0


class Trials(NamedTuple):
    """Each entry says how a Genco fares if it sets the price of one level, in one row's hour."""

    row: Integers
    level: Integers
    price: Integers
    output: Integers  # It is below 0 by as much as the Genco lacks to set this price.
    settable: Flags  # The Genco sells something at this price, if only a hair.
    gain: Integers  # This is its profit less that at cost. It counts no output below 0.
    marginal: Integers  # This is the cost of its dearest block that runs, or of its cheapest.


class OwnedBlocks:
    """These are the blocks of one owner, cheapest first, with a row for each of some hours.

    In its methods a contract is net of fixed output, and `kept` marks the blocks still owned.
    """

    def __init__(self, levels: PriceLevels, blocks: Integers, hours: Integers) -> None:
        # Only these arrays are kept, so that a long search need not hold every rival's blocks.
        self._price, self._slack, self._place = levels.price, levels.slack, levels.place
        self._first, self._stride = levels.first[hours], levels.rank.shape[1] + 1
        rank = levels.rank[hours[:, None], blocks]
        self._order = rank.argsort(axis=1, kind="stable")
        self._rank = np.take_along_axis(rank, self._order, 1)
        cells, market = (hours[:, None], blocks[self._order]), levels.market
        self._capacity, self._cost = market.capacity[cells], market.fleet.cost[cells]
        self._hair = market.at_margin[cells] > 0

    def price_at(self, level: Integers) -> Integers:
        return self._price.take(self._first + level)

    def best_up_to(self, high: Integers, contract: Integers, kept: Flags | None = None) -> Integers:
        """Return the level from 0 to `high` that pays most. Each `high` is 1 or more."""
        if not len(high):
            return high
        trials, starts = self.trials(np.ones_like(high), high, contract, kept), high.cumsum() - high
        gain = np.where(trials.settable, trials.gain, -1)
        most = np.maximum(np.maximum.reduceat(gain, starts), 0)
        best: Integers = np.maximum.reduceat(trials.level * (gain == most.repeat(high)), starts)
        return best

    def trials(
        self, low: Integers, high: Integers, contract: Integers, kept: Flags | None = None
    ) -> Trials:
        """Try each level from `low` to `high` in each row."""
        capacity, cost, hair = self._capacity, self._cost, self._hair
        if kept is not None:
            owned = kept[self._order]
            capacity, hair = capacity * owned, hair & owned
        # The supply curves of all rows lie end to end. The outlay may wrap around, but only
        # differences within a row are used, and they are exact.
        supply, outlay = np.append(0, capacity.cumsum()), np.append(0, (capacity * cost).cumsum())
        row, level = runs(low, high - low + 1)
        cell, first = self._first[row] + level, row * capacity.shape[1]
        price, start = self._price[cell], supply[first]

        # To set a price, the owner sells its capacity that costs less, except for the slack.
        ranks = (self._rank + np.arange(len(low))[:, None] * self._stride).ravel()
        cheaper = supply[ranks.searchsorted(row * self._stride + self._place[cell])] - start
        output = cheaper - self._slack[cell]
        settable = output + np.logical_or.reduce(hair, axis=1)[row] > 0

        # It runs its cheapest blocks, and the last of them only in part.
        sold = np.maximum(output, 0)
        last = np.maximum(supply.searchsorted(start + sold) - 1, first)
        marginal = cost.ravel()[last]
        running_cost = outlay[last] - outlay[first] + (start + sold - supply[last]) * marginal

        competitive = self._price[self._first]
        margins = np.maximum(competitive[:, None] - cost, 0)
        profit_at_cost = (margins * capacity).sum(1) - competitive * contract
        gain = price * (sold - contract[row]) - running_cost - profit_at_cost[row]
        return Trials(row, level, price, output, settable, gain, marginal)


def best_level(
    levels: PriceLevels, blocks: Integers, hours: Integers, contract: Integers
) -> Integers:
    """Return for each hour the level of the best price of a Genco that owns these blocks."""
    # It sets no price at which it would sell nothing, or less than its contract.
    cells, market = (hours[:, None], blocks), levels.market
    least_sold = np.maximum(contract, np.where(market.at_margin[cells].any(1), 0, 1))
    best = levels.reach(hours, market.capacity[cells].sum(1) - least_sold + 1)
    if len(able := np.flatnonzero(best)):
        best[able] = OwnedBlocks(levels, blocks, hours[able]).best_up_to(best[able], contract[able])
    return best


def best_levels(levels: PriceLevels) -> Integers:
    """Return [hour, Genco] the level of each Genco's best price. A price taker's is 0."""
    fleet, contract = levels.market.fleet, levels.market.contract
    best = np.zeros(contract.shape, np.int64)
    for genco in np.flatnonzero(fleet.strategic):
        checkpoint()
        blocks = np.flatnonzero(fleet.owner == genco)
        best[:, genco] = best_level(levels, blocks, levels.hours, contract[:, genco])
    return best
