"""A tick game is solved on an integer scale that holds its tick exactly."""

from fractions import Fraction

from cpmarket.core.errors import CaseError
from cpmarket.core.numbers import ZERO, plain
from cpmarket.core.scale import Scale, choose_scale
from cpmarket.fleet.case import PoolCase


def tick_of(case: PoolCase) -> Fraction:
    if case.tick is None:
        raise CaseError("missing; expected a price step, from --tick or the case file", "tick")
    return case.tick


def tick_scale(case: PoolCase) -> Scale:
    """Choose the scale. Costs and capacities may be rounded to fit 64 bits, but not the tick."""
    tick = tick_of(case)
    asked = [*(block.cost for block in case.blocks), *(bid.price for bid in case.bids)]
    sizes = [*(block.capacity for block in case.blocks), *case.bid_quantities()]
    above_cap = case.price_cap + tick
    prices = [tick, case.price_cap, case.price_floor or ZERO]
    prices += [min(price, above_cap) for price in asked]
    scale = choose_scale(prices, [case.demand, case.imports, *sizes])
    if (tick * scale.per_price).denominator != 1:
        raise CaseError(
            f"got {plain(tick)}, but with these prices and capacities 64-bit integers hold only "
            f"multiples of {plain(Fraction(1, scale.per_price))}",
            "tick",
        )
    if case.demand > 0:  # an hour of a study may have none
        scale.require_resolved(case.demand)
    return scale
