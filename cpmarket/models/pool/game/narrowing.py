"""Cutting the market down to the contest at the margin, by conditions that every solution meets."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from cpmarket.models.pool.game.deviations import Deviations
from cpmarket.models.pool.game.merit import Market, Supply

# Each solution costs the solver a pass over its model, so many setters are best searched in groups.
GROUP = 16


@dataclass(frozen=True)
class Contest:
    """What one model covers. Every other Genco offers at cost, and is part of one supply curve."""

    levels: Sequence[int]  # the prices, with no level left out between the first and the last
    blocks: dict[Supply, range]  # each Genco's open blocks: earlier ones run, later ones do not


def whole(market: Market) -> Contest:
    return Contest(market.levels, {genco: range(len(genco.costs)) for genco in market.gencos})


def lowest_level(market: Market, deviations: Deviations) -> int:
    """The index of the first price at which no Genco, taking it, gains by setting another."""
    index = 0
    for genco, threat in deviations.threats.items():
        while market.taking(genco, market.levels[index]) < threat.profit:
            index += 1
    return index


def contests(
    market: Market, deviations: Deviations, nash: bool, group: int | None = GROUP
) -> Iterator[Contest]:
    """Contests that hold each solution once. With no `group`, a single one."""
    first = lowest_level(market, deviations) if nash else 0
    reach, edge = deviations.reach, deviations.edge_price
    contenders = [
        genco
        for genco, level in reach.items()
        if level >= market.levels[first]
        and (level != edge or [genco] == deviations.edge_setters[:1])
    ]
    contenders.sort(key=lambda genco: -reach[genco])
    size = group or len(contenders) or 1
    for start in range(0, len(contenders) or 1, size):
        gencos = contenders[start : start + size]
        top = reach[gencos[0]] if gencos else market.levels[first]
        lowest = max(first, 1) if start else first  # the first contest has the at-cost outcome
        levels = market.levels[lowest : bisect_right(market.levels, top)]
        yield Contest(levels, {genco: _open_blocks(market, genco, top) for genco in gencos})


def _open_blocks(market: Market, genco: Supply, top: int) -> range:
    least = market.residual(genco, top)
    return range(genco.marginal(least) if least > 0 else 0, bisect_left(genco.costs, top))
