"""These functions find who gains and who loses in a pool's equilibria, in many hours at once.

They read a `Scan`, which has an *entry* for each setter of each outcome above cost.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from cpmarket.core.arrays import Floats, Integers
from cpmarket.fleet.consumers import Consumers
from cpmarket.fleet.hourly import Cleared, Stakes
from cpmarket.fleet.scaled import Fleet
from cpmarket.models.pool.game.contested import Contested
from cpmarket.models.pool.game.scan import Scan, open_position


def stakes_of(
    fleet: Fleet, market: Contested, found: Scan, on_top: Cleared, withheld: Floats
) -> Stakes:
    """`on_top` has each hour's highest price, and `withheld` what its setters leave idle."""
    highest = on_top.price[:, 0]
    at_cost = _profits_as_takers(market, found, np.arange(len(highest)), found.competitive)
    extra_profit, total_profit = _profits(market, found, at_cost)
    _widen_to_bottoms(extra_profit, market, found)
    return Stakes(
        extra_profit=extra_profit[..., : len(fleet.gencos)],
        welfare_loss=_welfare_loss(market, found, total_profit - at_cost.sum(1)[found.hour]),
        loss_after_contracts=_loss_after_contracts(fleet, found, highest),
        curtailed=on_top.curtailed,
        withheld=withheld,
    )


def _profits_as_takers(market: Contested, found: Scan, hour: Integers, price: Integers) -> Integers:
    """Return the profits, [row, Genco], of running all that costs less than each row's price."""
    margins = market.fleet.cost[hour]  # This copy is changed in place, to spare memory.
    np.subtract(price[:, None], margins, out=margins).clip(0, out=margins)
    margins *= market.capacity[hour]
    on_contracts = (found.competitive[hour] - price)[:, None] * market.contract[hour]
    return market.fleet.by_genco(margins) + on_contracts


def _profits(market: Contested, found: Scan, at_cost: Integers) -> tuple[Floats, Integers]:
    """Return the extra profits, [end, hour, Genco], and each entry's sum of all profits.

    Every Genco but the setter earns what a price taker would. Those profits are worked out once
    for each *level*, which is a price in an hour, however many setters it has.
    """
    limits, at_cost_holds = np.iinfo(np.int64), found.at_cost[:, None]
    least = np.where(at_cost_holds, at_cost, limits.max)
    most = np.where(at_cost_holds, at_cost, limits.min)
    total = found.profit.copy()

    prices, price_rank = np.unique(found.price, return_inverse=True)
    level_key = found.hour * len(prices) + price_rank
    _, first_entry, level = np.unique(level_key, return_index=True, return_inverse=True)
    is_only_setter = np.bincount(level)[level] == 1

    batch = len(at_cost)  # With as many levels as hours, no array outgrows the fleet's.
    for start in range(0, len(first_entry), batch):
        firsts = first_entry[start : start + batch]
        profit = _profits_as_takers(market, found, found.hour[firsts], found.price[firsts])
        entries = np.flatnonzero((level >= start) & (level < start + batch))
        row, setter = level[entries] - start, found.genco[entries]
        total[entries] += profit.sum(1)[row] - profit[row, setter]

        # A Genco earns most if another sets the price, and least if it does so itself.
        alone = is_only_setter[entries]
        profit[row[alone], setter[alone]] = found.profit[entries[alone]]
        np.maximum.at(most, found.hour[firsts], profit)
        profit[row, setter] = found.profit[entries]
        np.minimum.at(least, found.hour[firsts], profit)
    return np.array([least - at_cost, most - at_cost], np.float64), total


def _widen_to_bottoms(extra_profit: Floats, market: Contested, found: Scan) -> None:
    """Take in the extra profits at the bottom of each range of prices.

    A range holds where the setter sells just its contract, and so gains nothing, or where two
    that sell less hold the edge price. Each other Genco gains the mark-up on its open position.
    """
    beyond_contract = found.output - market.contract[found.hour, found.genco]
    in_range = beyond_contract <= 0
    hours, row = np.unique(found.hour[in_range], return_inverse=True)
    competitive = found.competitive[hours]
    position = open_position(market, hours, competitive)
    position[row, found.genco[in_range]] = beyond_contract[in_range]
    at_bottom = (found.lowest[hours] - competitive)[:, None] * position
    least, most = extra_profit
    least[hours] = np.minimum(least[hours], at_bottom)
    most[hours] = np.maximum(most[hours], at_bottom)


def _welfare_loss(market: Contested, found: Scan, gained: Integers) -> Floats:
    """Return [end, hour] what consumers pay more, less what suppliers and bidders gain by entry."""
    markup = found.price - found.competitive[found.hour]
    uncontracted = market.demand - market.contract.sum(1)
    loss = markup * uncontracted[found.hour] - gained
    least, most = np.where(found.at_cost, 0, np.inf), np.zeros(len(found.at_cost))
    np.minimum.at(least, found.hour, loss)
    np.maximum.at(most, found.hour, loss)
    return np.array([least, most])


def _loss_after_contracts(fleet: Fleet, found: Scan, highest: Integers) -> Floats:
    """Return [end, hour] the consumers' loss, less the mark-up on what is sold forward."""
    consumers, contracted = Consumers(fleet), fleet.contract.sum((1, 2))
    at_cost = consumers.scaled_cost(found.competitive[:, None])[:, 0]

    def loss_at(price: NDArray[Any], hour: Integers) -> NDArray[Any]:
        loss = consumers.scaled_cost(price[:, None], hour)[:, 0] - at_cost[hour]
        net: NDArray[Any] = loss - (price - found.competitive[hour]) * contracted[hour]
        return net

    every_hour = np.arange(len(at_cost))
    ends = np.sort([loss_at(found.lowest, every_hour), loss_at(highest, every_hour)], axis=0)
    # Bids fall away as the price rises, so after contracts a price in between may cost the most.
    np.maximum.at(ends[1], found.hour, loss_at(found.price, found.hour))
    return ends
