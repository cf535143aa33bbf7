"""The figures of a chunk of hours: what one worker computes."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from cpmarket.core.arrays import Floats, Integers
from cpmarket.core.errors import CaseError
from cpmarket.fleet.hours import Hours
from cpmarket.fleet.scaled import Fleet, Markets
from cpmarket.models.pool.game.scan import Scan, scan
from cpmarket.version import VERSION

Chunk = dict[str, NDArray[Any]]

# Keys that start with "genco_" are sums over the chunk, with an entry for each Genco. `setter`
# lists, hour after hour, the `setters` Gencos that set the highest price. The rest are by hour.
PER_GENCO = "genco_"


def figures(fleet: Fleet, hours: Hours, version: str) -> Chunk:
    if version != VERSION:
        cause = f"a worker has cpmarket {VERSION}; expected {version}, as here"
        raise CaseError(cause, "--scheduler")
    markets = fleet.markets(hours)
    found = scan(markets)
    per_price, per_mw = fleet.scale.per_price, fleet.scale.per_quantity

    lowest = np.where(found.at_cost, found.competitive, markets.cap)
    np.minimum.at(lowest, found.hour, found.price)
    highest = found.competitive.copy()
    np.maximum.at(highest, found.hour, found.price)
    on_top = found.price == highest[found.hour]
    setting = np.zeros(markets.contract.shape, bool)
    setting[found.hour, found.genco] = True
    least, most = _extra_profit(markets, found)

    def hourly_count(chosen: NDArray[np.bool_]) -> NDArray[np.intp]:
        return np.bincount(found.hour[chosen], minlength=len(hours))

    def total(by_hour_and_genco: NDArray[Any]) -> Floats:
        summed: Floats = (by_hour_and_genco * hours.weights[:, None]).sum(0)
        return summed

    available = markets.by_genco(markets.capacity)
    supply, demand = available.sum(1, keepdims=True), markets.demand[:, None]
    others = supply - available + markets.contract
    shares = available * markets.strategic / np.maximum(supply, 1)
    rsi = np.where(markets.strategic, others / demand, np.nan)
    return {
        "demand": markets.demand / per_mw,
        "competitive_price": found.competitive / per_price,
        "equilibria": found.at_cost
        + hourly_count(~found.shared)
        + (hourly_count(found.shared) > 0),
        "min_price": lowest / per_price,
        "max_price": highest / per_price,
        "setters": hourly_count(on_top),
        "setter": found.genco[on_top],
        "min_rsi": np.fmin.reduce(rsi, axis=1),
        "hhi": 10_000 * (shares**2).sum(1),
        "unserved": found.unserved / per_mw,
        "contracted": markets.contract.sum(1) / per_mw,
        "pivotal": (markets.strategic & (others < demand)).any(1),
        "genco_hours_pivotal": total(markets.strategic & (others < demand)),
        "genco_hours_rsi_below_1_1": total(markets.strategic & (10 * others < 11 * demand)),
        "genco_hours_setting": total(setting),
        "genco_extra_profit_min": total(least / (per_price * per_mw)),
        "genco_extra_profit_max": total(most / (per_price * per_mw)),
    }


def _extra_profit(markets: Markets, found: Scan) -> tuple[Integers, Integers]:
    """[hour, Genco]: the least and the most profit in any equilibrium, above that at cost."""
    shape, limits = markets.contract.shape, np.iinfo(np.int64)
    at_cost = _taking(markets, found, np.arange(shape[0]), found.competitive)
    least = np.where(found.at_cost[:, None], at_cost, limits.max)
    most = np.where(found.at_cost[:, None], at_cost, limits.min)

    # At one price a Genco earns what it does as a price taker, unless it is the setter.
    pairs, row, setters = np.unique(
        np.column_stack([found.hour, found.price]), axis=0, return_inverse=True, return_counts=True
    )
    hour, row = pairs[:, 0], row.ravel()
    for start in range(0, len(pairs), shape[0]):
        part = slice(start, start + shape[0])
        profit = _taking(markets, found, hour[part], pairs[part, 1])
        inside = (row >= part.start) & (row < part.stop)
        for chosen, extreme, bound in (
            (inside & (setters[row] == 1), np.maximum, most),
            (inside, np.minimum, least),
        ):
            profit[row[chosen] - start, found.genco[chosen]] = found.profit[chosen]
            extreme.at(bound, hour[part], profit)
    return least - at_cost, most - at_cost


def _taking(markets: Markets, found: Scan, hour: Integers, price: Integers) -> Integers:
    margins = np.maximum(price[:, None] - markets.cost[hour], 0) * markets.capacity[hour]
    forward = (found.competitive[hour] - price)[:, None] * markets.contract[hour]
    return markets.by_genco(margins) + forward
