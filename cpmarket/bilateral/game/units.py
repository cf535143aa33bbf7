"""The integers of a market: exact ones for its accounts, and ones that fit CP-SAT."""

from collections.abc import Sequence
from fractions import Fraction
from math import lcm

from cpmarket.core.scale import Scale, choose_scale
from cpmarket.search.run import Run


def exact_scale(prices: Sequence[Fraction], demands: Sequence[Fraction]) -> Scale:
    """Never rounds, so its integers may be of any size."""
    return Scale(lcm(*(p.denominator for p in prices)), lcm(*(d.denominator for d in demands)))


def solver_units(
    prices: Sequence[Fraction],
    demands: Sequence[Fraction],
    capacities: Sequence[Fraction],
    run: Run,
) -> tuple[Scale, list[int], list[int]]:
    """The scale, the demands and the capacities. The run gets a note if anything is rounded.

    A capacity is first cut to what demands could use of it, so that its size or its last
    decimals force no rounding.
    """
    grain = Fraction(1, exact_scale((), demands).per_quantity)
    total = sum(demands, Fraction(0))
    usable = [min(capacity, total) // grain * grain for capacity in capacities]
    scale = choose_scale(prices, [*demands, *usable])
    for note in scale.notes:
        run.note(note)
    return scale, list(map(scale.to_quantity, demands)), list(map(scale.to_quantity, usable))
