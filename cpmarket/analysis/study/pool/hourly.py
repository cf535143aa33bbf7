"""The figures of a chunk of a pool's hours: what one worker computes."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cpmarket.analysis.study.folder import Arrays
from cpmarket.analysis.study.screens import thresholds
from cpmarket.core.arrays import Flags, Floats, Integers, runs
from cpmarket.fleet.consumers import Consumers
from cpmarket.fleet.hours import Hours
from cpmarket.fleet.scaled import Fleet
from cpmarket.models.pool.game.contested import Contested, contested
from cpmarket.models.pool.game.scan import Scan, open_position, scan


class PoolSteps(NamedTuple):
    """A value for each step, so chunks are joined end to end."""

    demand: Floats
    competitive_price: Floats
    equilibria: Integers
    min_price: Floats
    max_price: Floats
    setter_count: Integers  # how many Gencos can set the highest price
    setters: Integers  # those Gencos, hour after hour
    min_rsi: Floats
    hhi: Floats
    unserved: Floats
    contracted: Floats
    pivotal: Flags
    at_floor: Flags
    curtailed_competitive: Floats  # MW of consumers' bids
    curtailed_max: Floats  # the same, at the highest price
    competitive_cost: Floats  # to consumers, in one hour of time
    loss_min: Floats  # what the lowest price adds to that
    loss_max: Floats
    loss_after_contracts_min: Floats  # the least of any equilibrium
    loss_after_contracts_max: Floats
    welfare_loss_min: Floats  # the least of any equilibrium
    welfare_loss_max: Floats


class PoolSums(NamedTuple):
    """Sums over the hours, so chunks are added."""

    rsi_hours: Floats  # the fields of RsiHours
    hours_setting: Floats  # [Genco]
    extra_profit_min: Floats
    extra_profit_max: Floats
    withheld: Floats  # [block]: MWh, in the hours in which its owner sets the highest price


def figures(fleet: Fleet, hours: Hours) -> Arrays:
    fleet = fleet.during(hours)
    market = contested(fleet)
    found = scan(market)
    per_price, per_mw = fleet.scale.per_price, fleet.scale.per_quantity
    gencos, per_money = len(fleet.gencos), per_price * per_mw

    highest = found.competitive.copy()
    np.maximum.at(highest, found.hour, found.price)
    on_top = found.price == highest[found.hour]
    setting = np.zeros((len(hours), gencos), bool)
    setting[found.hour, found.genco] = True
    least, most, losses = _gains_and_losses(market, found)

    def hourly_count(chosen: Flags) -> NDArray[np.intp]:
        return np.bincount(found.hour[chosen], minlength=len(hours))

    def total(by_hour_and_genco: NDArray[Any]) -> Floats:
        summed: Floats = (by_hour_and_genco[:, :gencos] * hours.weights[:, None]).sum(0)
        return summed

    available, contract = fleet.by_genco(fleet.capacity), fleet.contract[..., 0]
    supply, demand = available.sum(1, keepdims=True), fleet.demand - fleet.charging
    fixed = fleet.by_genco(market.fixed[:, : len(fleet.owner)])
    rivals = supply + fleet.imports - available
    residual = rivals + np.maximum(contract, fixed)
    tight = [*thresholds(residual, demand), *thresholds(rivals + fixed, demand)]
    rsi = np.where(fleet.strategic, residual / np.where(demand > 0, demand, np.nan), np.nan)
    shares = available * fleet.strategic / np.maximum(supply, 1)
    consumers = len(fleet.owner) + np.arange(len(fleet.bids.units) - len(hours.storage or ()))
    at_cost, *lost = _cost_to_consumers(fleet, found, highest) / per_money
    steps = PoolSteps(
        demand=demand[:, 0] / per_mw,
        competitive_price=found.competitive / per_price,
        equilibria=found.at_cost + hourly_count(~found.shared) + (hourly_count(found.shared) > 0),
        min_price=found.lowest / per_price,
        max_price=highest / per_price,
        setter_count=hourly_count(on_top),
        setters=found.genco[on_top],
        min_rsi=np.fmin.reduce(rsi, axis=1),
        hhi=10_000 * (shares**2).sum(1),
        unserved=found.unserved / per_mw,
        contracted=contract.sum(1) / per_mw,
        pivotal=np.logical_or.reduce(fleet.strategic & tight[0], axis=1),
        at_floor=market.at_floor,
        curtailed_competitive=_curtailed(market, consumers, found.competitive) / per_mw,
        curtailed_max=_curtailed(market, consumers, highest) / per_mw,
        competitive_cost=at_cost,
        loss_min=lost[0],
        loss_max=lost[1],
        loss_after_contracts_min=lost[2],
        loss_after_contracts_max=lost[3],
        welfare_loss_min=losses[0] / per_money,
        welfare_loss_max=losses[1] / per_money,
    )
    sums = PoolSums(
        rsi_hours=np.array([total(fleet.strategic & each) for each in tight]),
        hours_setting=total(setting),
        extra_profit_min=total(least / per_money),
        extra_profit_max=total(most / per_money),
        withheld=_withheld(market, found, on_top, hours.weights)[: len(fleet.owner)] / per_mw,
    )
    return steps._asdict() | sums._asdict()


def _cost_to_consumers(fleet: Fleet, found: Scan, highest: Integers) -> Floats:
    """Return [5, hour]: the cost at the competitive price, and the four losses of `PoolSteps`."""
    consumers, contracted = Consumers(fleet), fleet.contract.sum((1, 2))
    at_cost = consumers.scaled_cost(found.competitive[:, None])[:, 0]

    def losses(price: NDArray[Any], hour: Integers) -> tuple[NDArray[Any], NDArray[Any]]:
        """Return the loss at these prices, before contracts and after them."""
        loss = consumers.scaled_cost(price[:, None], hour)[:, 0] - at_cost[hour]
        return loss, loss - (price - found.competitive[hour]) * contracted[hour]

    every = np.arange(len(at_cost))
    (low, least), (high, most) = losses(found.lowest, every), losses(highest, every)
    least, most = np.minimum(least, most), np.maximum(least, most)
    # Bids fall away as the price rises, so after contracts a price in between may cost the most.
    np.maximum.at(most, found.hour, losses(found.price, found.hour)[1])
    return np.array([at_cost, low, high, least, most])


def _gains_and_losses(market: Contested, found: Scan) -> tuple[Floats, Floats, Floats]:
    """[hour, Genco] the least and the most extra profit; [2, hour] likewise the welfare loss."""
    shape, limits = market.contract.shape, np.iinfo(np.int64)
    at_cost = _taking(market, found, np.arange(shape[0]), found.competitive)
    least = np.where(found.at_cost[:, None], at_cost, limits.max)
    most = np.where(found.at_cost[:, None], at_cost, limits.min)

    # Welfare loss is what consumers pay more, less what all suppliers and bidders gain.
    exposed = market.demand - market.contract.sum(1)
    loss = (found.price - found.competitive[found.hour]) * exposed[found.hour]
    loss += at_cost.sum(1)[found.hour] - found.profit

    # At one price a Genco earns what it does as a price taker, unless it is the setter.
    prices, level = np.unique(found.price, return_inverse=True)
    _, first, row, setters = np.unique(
        found.hour * len(prices) + level, return_index=True, return_inverse=True, return_counts=True
    )
    for start in range(0, len(first), shape[0]):
        part = first[start : start + shape[0]]
        profit = _taking(market, found, found.hour[part], found.price[part])
        inside = (row >= start) & (row < start + shape[0])
        at = row[inside] - start
        loss[inside] -= profit.sum(1)[at] - profit[at, found.genco[inside]]
        for chosen, extreme, bound in (
            (inside & (setters[row] == 1), np.maximum, most),
            (inside, np.minimum, least),
        ):
            profit[row[chosen] - start, found.genco[chosen]] = found.profit[chosen]
            extreme.at(bound, found.hour[part], profit)
    losses = np.array([np.where(found.at_cost, 0, np.inf), np.zeros(shape[0])])
    np.minimum.at(losses[0], found.hour, loss)
    np.maximum.at(losses[1], found.hour, loss)
    least_extra, most_extra = (np.asarray(end - at_cost, np.float64) for end in (least, most))
    hours, extra = _at_the_bottom_of_ranges(market, found)
    least_extra[hours] = np.minimum(least_extra[hours], extra)
    most_extra[hours] = np.maximum(most_extra[hours], extra)
    return least_extra, most_extra, losses


def _at_the_bottom_of_ranges(market: Contested, found: Scan) -> tuple[Integers, Floats]:
    """Return the hours with a range of prices, and each Genco's extra profit at its bottom.

    The setter sells just its contract and gains nothing. Each other Genco gains the mark-up on its
    position.
    """
    indifferent = found.output == market.contract[found.hour, found.genco]
    hours, row = np.unique(found.hour[indifferent], return_inverse=True)
    competitive = found.competitive[hours]
    position = open_position(market, hours, competitive)
    position[row, found.genco[indifferent]] = 0
    return hours, (found.lowest[hours] - competitive)[:, None] * position


def _taking(market: Contested, found: Scan, hour: Integers, price: Integers) -> Integers:
    margins = market.fleet.cost[hour]  # a copy, which is worked on in place to spare memory
    np.subtract(price[:, None], margins, out=margins).clip(0, out=margins)
    margins *= market.capacity[hour]
    forward = (found.competitive[hour] - price)[:, None] * market.contract[hour]
    return market.fleet.by_genco(margins) + forward


def _curtailed(market: Contested, bids: Integers, price: Integers) -> Floats:
    """Return the MW of the bids below the price, and the pro rata share of those at it.

    They share what cheaper offers leave, with the fixed output that costs the price counted in.
    """
    if not len(bids):
        return np.zeros(len(price))
    cost, limit = market.fleet.cost, price[:, None]
    size, demand = market.capacity + market.at_margin, market.demand + market.at_margin.sum(1)
    below, tied = size * (cost < limit), size * (cost == limit)
    share = np.clip((demand - below.sum(1)) / np.maximum(tied.sum(1), 1), 0, 1)
    curtailed: Floats = below[:, bids].sum(1) + share * tied[:, bids].sum(1)
    return curtailed


def _withheld(market: Contested, found: Scan, chosen: Flags, weights: Floats) -> Floats:
    """[block]: the energy that the chosen setters leave idle, though it costs less than the price.

    A setter runs its cheapest blocks, and those of equal cost pro rata.
    """
    fleet = market.fleet
    hour, genco, price = found.hour[chosen], found.genco[chosen], found.price[chosen]
    first, end = (np.searchsorted(fleet.owner, genco, side) for side in ("left", "right"))
    entry, block = runs(first, end - first)
    cell = hour[entry] * fleet.cost.shape[1] + block
    cost, size = fleet.cost.take(cell), market.capacity.take(cell)
    kept = np.flatnonzero((cost < price[entry]) & (size > 0))
    kept = kept[np.lexsort((cost[kept], entry[kept]))]
    entry, block, cost, size = entry[kept], block[kept], cost[kept], size[kept]

    before = np.pad(size.cumsum(), (1, 0))
    starts = np.diff(entry, prepend=-1) != 0
    rises = starts | (np.diff(cost, prepend=0) != 0)
    edges, level = np.append(before[:-1][rises], before[-1]), rises.cumsum()
    start, stop = edges[level - 1], edges[level]
    output = before[:-1][starts][starts.cumsum() - 1] + found.output[chosen][entry]
    idle = size * np.clip((stop - output) / (stop - start), 0, 1)
    return np.bincount(block, idle * weights[hour[entry]], len(fleet.owner)).astype(np.float64)
