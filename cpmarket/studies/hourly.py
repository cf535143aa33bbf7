"""The figures of a chunk of hours: what one worker computes."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cpmarket.core.arrays import Flags, Floats, Integers
from cpmarket.core.errors import CaseError
from cpmarket.fleet.hours import Hours
from cpmarket.fleet.scaled import Fleet
from cpmarket.models.pool.game.contested import Contested, contested
from cpmarket.models.pool.game.scan import Scan, scan
from cpmarket.version import VERSION


class ByHour(NamedTuple):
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


class ByGenco(NamedTuple):
    """Sums over the hours."""

    hours_pivotal: Floats
    hours_rsi_below_1_1: Floats
    hours_setting: Floats
    extra_profit_min: Floats
    extra_profit_max: Floats


class Chunk(NamedTuple):
    hours: ByHour
    gencos: ByGenco


def figures(fleet: Fleet, hours: Hours, version: str) -> Chunk:
    if version != VERSION:
        cause = f"a worker has cpmarket {VERSION}; expected {version}, as here"
        raise CaseError(cause, "--scheduler")
    fleet = fleet.during(hours)
    market = contested(fleet)
    found = scan(market)
    per_price, per_mw = fleet.scale.per_price, fleet.scale.per_quantity

    lowest = np.where(found.at_cost, found.competitive, fleet.cap)
    np.minimum.at(lowest, found.hour, found.price)
    highest = found.competitive.copy()
    np.maximum.at(highest, found.hour, found.price)
    on_top = found.price == highest[found.hour]
    setting = np.zeros((len(hours), len(fleet.gencos)), bool)
    setting[found.hour, found.genco] = True
    least, most = (of[:, : len(fleet.gencos)] for of in _extra_profit(market, found))
    contract = fleet.contract[..., 0]

    def hourly_count(chosen: NDArray[np.bool_]) -> NDArray[np.intp]:
        return np.bincount(found.hour[chosen], minlength=len(hours))

    def total(by_hour_and_genco: NDArray[Any]) -> Floats:
        summed: Floats = (by_hour_and_genco * hours.weights[:, None]).sum(0)
        return summed

    available = fleet.by_genco(fleet.capacity)
    supply, demand = available.sum(1, keepdims=True), fleet.demand
    others = supply - available + contract
    shares = available * fleet.strategic / np.maximum(supply, 1)
    rsi = np.where(fleet.strategic, others / demand, np.nan)
    by_hour = ByHour(
        demand=demand[:, 0] / per_mw,
        competitive_price=found.competitive / per_price,
        equilibria=found.at_cost + hourly_count(~found.shared) + (hourly_count(found.shared) > 0),
        min_price=lowest / per_price,
        max_price=highest / per_price,
        setter_count=hourly_count(on_top),
        setters=found.genco[on_top],
        min_rsi=np.fmin.reduce(rsi, axis=1),
        hhi=10_000 * (shares**2).sum(1),
        unserved=found.unserved / per_mw,
        contracted=contract.sum(1) / per_mw,
        pivotal=(fleet.strategic & (others < demand)).any(1),
    )
    by_genco = ByGenco(
        hours_pivotal=total(fleet.strategic & (others < demand)),
        hours_rsi_below_1_1=total(fleet.strategic & (10 * others < 11 * demand)),
        hours_setting=total(setting),
        extra_profit_min=total(least / (per_price * per_mw)),
        extra_profit_max=total(most / (per_price * per_mw)),
    )
    return Chunk(by_hour, by_genco)


def _extra_profit(market: Contested, found: Scan) -> tuple[Integers, Integers]:
    """[hour, Genco]: the least and the most profit in any equilibrium, above that at cost."""
    shape, limits = market.contract.shape, np.iinfo(np.int64)
    at_cost = _taking(market, found, np.arange(shape[0]), found.competitive)
    least = np.where(found.at_cost[:, None], at_cost, limits.max)
    most = np.where(found.at_cost[:, None], at_cost, limits.min)

    # At one price a Genco earns what it does as a price taker, unless it is the setter.
    pairs, row, setters = np.unique(
        np.column_stack([found.hour, found.price]), axis=0, return_inverse=True, return_counts=True
    )
    hour, row = pairs[:, 0], row.ravel()
    for start in range(0, len(pairs), shape[0]):
        part = slice(start, start + shape[0])
        profit = _taking(market, found, hour[part], pairs[part, 1])
        inside = (row >= part.start) & (row < part.stop)
        for chosen, extreme, bound in (
            (inside & (setters[row] == 1), np.maximum, most),
            (inside, np.minimum, least),
        ):
            profit[row[chosen] - start, found.genco[chosen]] = found.profit[chosen]
            extreme.at(bound, hour[part], profit)
    return least - at_cost, most - at_cost


def _taking(market: Contested, found: Scan, hour: Integers, price: Integers) -> Integers:
    margins = np.maximum(price[:, None] - market.fleet.cost[hour], 0) * market.capacity[hour]
    forward = (found.competitive[hour] - price)[:, None] * market.contract[hour]
    return market.fleet.by_genco(margins) + forward
