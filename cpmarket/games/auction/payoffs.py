"""What a firm sells and its chance of being inframarginal, with their slopes, for Newton's method.

Let X be the capacity offered below a price. Both follow from two functions of the types' CDFs
there: the demand that X leaves, U = E max(D − X, 0), and the chance that it leaves any, S. For one
of n firms of a type whose CDF is F,

    q = −(∂U/∂F) / n        G = S + (1 − F) (∂S/∂F) / n

X is convolved in two halves that a table joins, so 15 unequal firms need 2^7 + 2^8 totals.
"""

from dataclasses import dataclass
from math import comb, log
from typing import NamedTuple

import numpy as np

from cpmarket.market.auction import AuctionCase
from cpmarket.market.auction_supply import Floats, Integers, too_many_totals

LARGEST_TABLE = 2**23
NUMBERS_AT_ONCE = 2**18  # in one array, so that it stays in the processor's cache


class Type(NamedTuple):
    """Firms of one cost and capacity. They play alike, whether listed together or apart."""

    cost: float
    capacity: int
    firms: int


class Terms(NamedTuple):
    """[type, cell] and, for a slope, [type, with respect to the CDF of a type, cell]."""

    sold: Floats  # q, as a share of expected demand
    sold_slope: Floats
    lift: Floats  # capacity × G: what a higher price of the rivals earns. Zero under pay-as-bid
    lift_slope: Floats


@dataclass(frozen=True)
class _Stage:
    """One type joining a convolution."""

    index: int
    rows: Integers  # [firms below, old total] → new total; one past the last if demand is met
    size: int


class Payoffs:
    def __init__(self, case: AuctionCase, types: list[Type]) -> None:
        self.types = types
        levels = np.array([case.scale.to_quantity(level) for level, _ in case.levels])
        chances = np.array([float(probability) for _, probability in case.levels])
        mean = levels @ chances
        self._firms = np.array([[kind.firms] for kind in types])
        self._lifted = np.array([[kind.capacity / mean] for kind in types])
        self._lifted *= case.pricing == "uniform"
        (self._first, rows), (self._second, columns) = (
            _stages(types, half, levels[-1]) for half in _halves(types)
        )
        if len(rows) * len(columns) > LARGEST_TABLE:
            raise too_many_totals()
        totals = rows[:, None] + columns
        unmet = np.searchsorted(levels, totals, side="right")
        short = _tail_sums(chances)[unmet]
        left = (_tail_sums(chances * levels)[unmet] - totals * short) / mean
        self._table = np.stack([left, short])
        self._cells_at_once = max(8, NUMBERS_AT_ONCE // (max(totals.shape) * len(types)))

    def terms(self, cdf: Floats) -> Terms:
        starts = range(0, cdf.shape[1], self._cells_at_once)
        parts = [self._derivatives(cdf[:, at : at + self._cells_at_once]) for at in starts]
        value, slope, bend = (np.concatenate(part, axis=-1) for part in zip(*parts, strict=True))
        behind = (1 - cdf) / self._firms
        lift_slope = slope[1] + behind[:, None] * bend[1]
        own = np.arange(len(cdf))
        lift_slope[own, own] -= slope[1] / self._firms
        return Terms(
            sold=-slope[0] / self._firms,
            sold_slope=-bend[0] / self._firms[:, None],
            lift=self._lifted * (value[1] + behind * slope[1]),
            lift_slope=self._lifted[:, None] * lift_slope,
        )

    def _derivatives(self, cdf: Floats) -> tuple[Floats, Floats, Floats]:
        """U and S, their gradients and their Hessians."""
        types, cells = cdf.shape
        binomials = [_binomial(kind.firms, row) for kind, row in zip(self.types, cdf, strict=True)]
        first = _convolved(self._first, binomials, cells)
        second = _convolved(self._second, binomials, cells)
        rows, columns = first[-1], second[-1]
        given_column = self._table.swapaxes(1, 2) @ rows.reshape(len(rows), -1)
        given_column = given_column.reshape(2, len(columns), -1, cells)
        given_row = self._table @ columns[:, 0]

        across = np.einsum("fsic,sjc->fijc", given_column, columns)
        slope, bend = np.empty((2, types, cells)), np.empty((2, types, types, cells))
        left, right = ([stage.index for stage in half] for half in (self._first, self._second))
        bend[:, np.array(left, int)[:, None], right] = across[:, 1:, 1:]
        bend[:, right, np.array(left, int)[:, None]] = across[:, 1:, 1:]
        _unwind(self._first, first, binomials, given_row, slope, bend)
        _unwind(self._second, second, binomials, given_column[:, :, 0], slope, bend)
        return across[:, 0, 0], slope, bend


def _halves(types: list[Type]) -> tuple[list[int], list[int]]:
    """Two groups with about as many totals. The second is never empty."""
    halves: tuple[list[int], list[int]] = ([], [])
    for index in sorted(range(len(types)), key=lambda index: -types[index].firms):
        first, second = (sum(log(types[i].firms + 1) for i in half) for half in halves)
        halves[second <= first].append(index)
    return halves


def _stages(types: list[Type], half: list[int], peak: int) -> tuple[list[_Stage], Integers]:
    """The stages of a half, and the totals below the peak demand that it can reach."""
    stages, totals = [], np.zeros(1, np.int64)
    for index in half:
        reached = totals + types[index].capacity * np.arange(types[index].firms + 1)[:, None]
        totals = np.unique(reached[reached < peak])
        if len(totals) ** 2 > 16 * LARGEST_TABLE:
            raise too_many_totals()
        stages.append(_Stage(index, np.searchsorted(totals, reached), len(totals)))
    return stages, totals


def _tail_sums(values: Floats) -> Floats:
    return np.append(values[::-1].cumsum()[::-1], 0)


def _binomial(firms: int, cdf: Floats) -> Floats:
    """[derivative 0 to 2, firms below, cell]. Two of the firms carry the derivatives."""
    result = np.zeros((3, firms + 1, len(cdf)))
    if firms == 1:
        result[0, 0], result[0, 1], result[1, 0], result[1, 1] = 1 - cdf, cdf, -1, 1
        return result
    ways = np.array([float(comb(firms - 2, count)) for count in range(firms - 1)])
    below, above = np.vander(cdf, firms - 1, increasing=True), np.vander(1 - cdf, firms - 1)
    of_the_rest = (ways * below * above).T
    pairs = firms * (firms - 1)
    of_two = (
        ((1 - cdf) ** 2, 2 * cdf * (1 - cdf), cdf**2),
        (firms * (cdf - 1), firms * (1 - 2 * cdf), firms * cdf),
        (pairs, -2 * pairs, pairs),
    )
    for order, factors in enumerate(of_two):
        for count, factor in enumerate(factors):
            result[order, count : count + firms - 1] += factor * of_the_rest
    return result


def _convolved(stages: list[_Stage], binomials: list[Floats], cells: int) -> list[Floats]:
    """Before each stage and after the last: [total, its chance and then each slope of it, cell]."""
    history = [np.ones((1, 1, cells))]
    for stage in stages:
        old = history[-1]
        new = np.zeros((stage.size + 1, old.shape[1] + 1, cells))
        chances, slopes, _ = binomials[stage.index]
        for rows, chance, slope in zip(stage.rows, chances, slopes, strict=True):
            new[rows, :-1] += old * chance
            new[rows, -1] += old[:, 0] * slope
        history.append(new[:-1])
    return history


def _unwind(
    stages: list[_Stage],
    history: list[Floats],
    binomials: list[Floats],
    given_total: Floats,
    slope: Floats,
    bend: Floats,
) -> None:
    """Fill in the derivatives within a half, from U and S given its total, last stage first."""
    for position in reversed(range(len(stages))):
        stage, before = stages[position], history[position]
        own, earlier = stage.index, [stage.index for stage in stages[:position]]
        padded = np.concatenate([given_total, np.zeros_like(given_total[:, :1])], axis=1)
        given_total, once, twice = np.einsum(
            "dmc,fmsc->dfsc", binomials[own], padded[:, stage.rows]
        )
        mixed = np.einsum("fsc,sic->fic", once, before)
        slope[:, own] = mixed[:, 0]
        bend[:, own, earlier] = bend[:, earlier, own] = mixed[:, 1:]
        bend[:, own, own] = np.einsum("fsc,sc->fc", twice, before[:, 0])
