"""`verify` works out here what mitigation lets each block of a pool ask."""

from collections.abc import Iterator
from fractions import Fraction

from cpmarket.core.errors import quoted
from cpmarket.core.numbers import ZERO, plain
from cpmarket.fleet.case import PoolCase
from cpmarket.fleet.hour_scale import scale_of
from cpmarket.fleet.offers import Offers

Limits = dict[str, dict[Fraction, Fraction]]  # Genco → cost → the most that such a block may ask


def limits_of(case: PoolCase, competitive: Fraction) -> Limits:
    """Return the limits of each Genco that the rule binds, rounded down as the scale needs."""
    if (rule := case.mitigation) is None:
        return {}
    step, bound = Fraction(1, scale_of(case).per_price), _bound(case, rule.pivotal)
    limits: Limits = {name: {} for name in bound}
    for genco in case.gencos:
        if genco.name not in limits:
            continue
        costs = {b.cost for b in genco.blocks if b.capacity and b.cost <= case.price_cap}
        most = case.price_cap  # Offers may not fall, so a dearer block's limit holds too.
        for cost in sorted(costs, reverse=True):
            own = rule.conduct.above(cost)
            if rule.impact is not None:
                own = max(own, rule.impact.above(competitive))
            limits[genco.name][cost] = most = min(most, own // step * step)
    return limits


def _bound(case: PoolCase, pivotal: int | None) -> list[str]:
    """Name the strategic Gencos that fail the pivotal test, or all of them if there is none."""
    supply = {
        genco.name: sum((b.capacity for b in genco.blocks if b.cost <= case.price_cap), ZERO)
        for genco in case.gencos
    }
    players = [genco.name for genco in case.gencos if genco.strategic]
    if pivotal is None:
        return players
    bids = zip(case.bids, case.bid_quantities(), strict=True)
    demand = case.demand - sum(
        mw for bid, mw in bids if bid.passed_on and bid.price <= case.price_cap
    )
    total = sum(supply.values()) + case.imports
    largest = sorted(players, key=lambda name: -supply[name])[:pivotal]

    def left_without(name: str) -> Fraction:
        rivals = [rival for rival in largest if rival != name][: pivotal - 1]
        return total - supply[name] - sum(supply[rival] for rival in rivals)

    return [name for name in players if left_without(name) < demand]


def over_limits(case: PoolCase, limits: Limits, offers: Offers) -> Iterator[str]:
    """Describe each offer that lies above its limit."""
    for name, prices in offers.items():
        if name not in limits:
            continue
        genco = case.genco_named[name]
        for index, price in prices.items():
            limit = limits[genco.name].get(genco.blocks[index].cost, price)
            if price > limit and genco.blocks[index].capacity:
                block = f"block {index + 1} of {quoted(genco.name)}"
                yield f"{block} is offered at {plain(price)}, above its limit of {plain(limit)}"
