"""Narrowing cuts the market down to the prices and blocks that are open in some solution."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from cpmarket.models.pool.game.merit import MeritOrder, SupplyCurve
from cpmarket.models.pool.game.threats import Threats

# Each solution costs the solver a pass over its model, so many setters are best searched in groups.
GROUP = 24


class Window(NamedTuple):
    """A window is what one model covers. All other Gencos offer at cost, as one supply curve."""

    levels: Sequence[int]  # the prices, with no level left out between the first and the last
    # Only these blocks are open: cheaper ones run at all these prices, and dearer ones at none.
    blocks: dict[SupplyCurve, range]


def whole(market: MeritOrder) -> Window:
    return Window(market.levels, {genco: range(len(genco.costs)) for genco in market.gencos})


def lowest_level(market: MeritOrder, threats: Threats) -> int:
    """Return the index of the first price at which no Genco gains by setting another."""
    index = 0
    for genco, threat in threats.best.items():
        while market.taking(genco, market.levels[index]) < threat.profit:
            index += 1
    return index


def windows(
    market: MeritOrder, threats: Threats, nash: bool, group: int | None = GROUP
) -> Iterator[Window]:
    """Split the search into windows, so that each equilibrium lies in exactly one.

    Each has at most `group` possible setters. With no `group`, there is a single window.
    """
    first = lowest_level(market, threats) if nash else 0
    reach, on_edge, first_on_edge = threats.reach, threats.edge_levels, threats.edge_setters[:1]
    contenders = [
        genco
        for genco, level in reach.items()
        if level >= market.levels[first] and (level not in on_edge or [genco] == first_on_edge)
    ]
    contenders.sort(key=lambda genco: (-reach[genco], genco.name))
    size = group or len(contenders) or 1
    for start in range(0, len(contenders) or 1, size):
        gencos = contenders[start : start + size]
        top = reach[gencos[0]] if gencos else market.levels[first]
        lowest = max(first, 1) if start else first  # the first window has the at-cost outcome
        levels = market.levels[lowest : bisect_right(market.levels, top)]
        yield Window(levels, {genco: _open_blocks(market, genco, top) for genco in gencos})


def _open_blocks(market: MeritOrder, genco: SupplyCurve, top: int) -> range:
    return range(genco.marginal(market.residual(genco, top)), bisect_left(genco.costs, top))
