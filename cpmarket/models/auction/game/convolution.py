"""Convolution gives the mean of functions of the capacity below a price, and its derivatives.

A few large types are summed over every count of their firms. Others are convolved in two halves
that a table joins, so 15 unequal firms need 2^7 + 2^8 totals.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from math import comb, log, prod
from typing import NamedTuple

import numpy as np

from cpmarket.core.arrays import Floats, Integers
from cpmarket.models.auction.case import too_many_totals

LARGEST_TABLE = 2**23  # a case with more pairs of totals is refused
NUMBERS_AT_ONCE = 2**18  # in one array, so that it stays in the processor's cache
FEW_TYPES, FEW_COUNTS = 5, 2**18

Functions = Callable[[Integers], Floats]  # of totals of capacity, stacked along a first axis
Derivatives = tuple[Floats, Floats, Floats]  # [function, cell], with one and two axes of types


class FirmType(NamedTuple):
    """A type is the firms of one cost and capacity. They play alike, however they are listed."""

    cost: float
    capacity: int
    firms: int


@dataclass(frozen=True)
class _Stage:
    index: int
    rows: Integers  # [firms below, old total] → new total; one past the last if demand is met
    size: int


def convolution(types: list[FirmType], functions: Functions, peak: int) -> "ByCounts | ByHalves":
    """Choose the faster method for these types. The functions must be zero from `peak` on."""
    counts = prod(kind.firms + 1 for kind in types)
    if len(types) <= FEW_TYPES and 4 ** len(types) <= counts <= FEW_COUNTS:
        return ByCounts(types, functions)
    return ByHalves(types, functions, peak)


class ByCounts:
    """A table has an axis for each type's count of firms below, and is summed axis by axis."""

    def __init__(self, types: list[FirmType], functions: Functions) -> None:
        self._types = types
        self._order = sorted(range(len(types)), key=lambda index: -types[index].firms)
        totals = np.zeros((), np.int64)
        for index in self._order:
            totals = np.add.outer(totals, types[index].capacity * np.arange(types[index].firms + 1))
        table = np.moveaxis(functions(totals), 0, -1)
        self._table = table.reshape(len(table), -1)
        self.cells_at_once = max(8, NUMBERS_AT_ONCE // (3 * max(self._table.shape)))
        # The orders of a derivative are the digits of its index in base 3.
        self._once = 3 ** (len(types) - 1 - np.argsort(self._order))

    def derivatives(self, cdf: Floats) -> Derivatives:
        cells = cdf.shape[1]
        first, *rest = (
            np.ascontiguousarray(_binomial(self._types[i].firms, cdf[i]).transpose(2, 0, 1))
            for i in self._order
        )
        summed = first.reshape(3 * cells, -1) @ self._table
        for position, binomial in enumerate(rest, 1):
            summed = binomial[:, None] @ summed.reshape(cells, 3**position, binomial.shape[2], -1)
        by_orders = summed.reshape(cells, 3 ** len(cdf), -1).T
        once = self._once
        return by_orders[:, 0], by_orders[:, once], by_orders[:, once[:, None] + once]


class ByHalves:
    def __init__(self, types: list[FirmType], functions: Functions, peak: int) -> None:
        self._types = types
        first, second = _halves(types)
        self._first, rows = _stages(types, first, peak)
        self._second, columns = _stages(types, second, peak)
        if len(rows) * len(columns) > LARGEST_TABLE:
            raise too_many_totals()
        self._table = functions(rows[:, None] + columns)
        self.cells_at_once = max(8, NUMBERS_AT_ONCE // (max(len(rows), len(columns)) * len(types)))

    def derivatives(self, cdf: Floats) -> Derivatives:
        (types, cells), functions = cdf.shape, len(self._table)
        binomials = [_binomial(kind.firms, row) for kind, row in zip(self._types, cdf, strict=True)]
        first = _convolved(self._first, binomials, cells)
        second = _convolved(self._second, binomials, cells)
        rows, columns = first[-1], second[-1]
        given_column = self._table.swapaxes(1, 2) @ rows.reshape(len(rows), -1)
        given_column = given_column.reshape(functions, len(columns), -1, cells)
        given_row = self._table @ columns[:, 0]

        across = np.einsum("fsic,sjc->fijc", given_column, columns)
        slope = np.empty((functions, types, cells))
        bend = np.empty((functions, types, types, cells))
        left, right = ([stage.index for stage in half] for half in (self._first, self._second))
        bend[:, np.array(left, int)[:, None], right] = across[:, 1:, 1:]
        bend[:, right, np.array(left, int)[:, None]] = across[:, 1:, 1:]
        _unwind(self._first, first, binomials, given_row, slope, bend)
        _unwind(self._second, second, binomials, given_column[:, :, 0], slope, bend)
        return across[:, 0, 0], slope, bend


def _halves(types: list[FirmType]) -> tuple[list[int], list[int]]:
    """Split the types into two groups with about as many totals. The second is never empty."""
    halves: tuple[list[int], list[int]] = ([], [])
    for index in sorted(range(len(types)), key=lambda index: -types[index].firms):
        first, second = (sum(log(types[i].firms + 1) for i in half) for half in halves)
        halves[1 if second <= first else 0].append(index)
    return halves


def _stages(types: list[FirmType], half: list[int], peak: int) -> tuple[list[_Stage], Integers]:
    """Return the stages of a half, and the totals below the peak demand that it can reach."""
    stages, totals = [], np.zeros(1, np.int64)
    for index in half:
        reached = totals + types[index].capacity * np.arange(types[index].firms + 1)[:, None]
        totals = np.unique(reached[reached < peak])
        if len(totals) ** 2 > 16 * LARGEST_TABLE:
            raise too_many_totals()
        stages.append(_Stage(index, np.searchsorted(totals, reached), len(totals)))
    return stages, totals


@cache
def _ways(firms: int) -> Floats:
    return np.array([float(comb(firms, count)) for count in range(firms + 1)])


def _binomial(firms: int, cdf: Floats) -> Floats:
    """Return the chances as [derivative 0 to 2, firms below, cell]. Two firms carry derivatives."""
    result = np.zeros((3, firms + 1, len(cdf)))
    if firms == 1:
        result[0, 0], result[0, 1], result[1, 0], result[1, 1] = 1 - cdf, cdf, -1, 1
        return result
    below, above = np.vander(cdf, firms - 1, increasing=True), np.vander(1 - cdf, firms - 1)
    of_the_rest = np.ascontiguousarray((_ways(firms - 2) * below * above).T)
    pairs = firms * (firms - 1)
    of_two: tuple[tuple[Floats | int, ...], ...] = (
        ((1 - cdf) ** 2, 2 * cdf * (1 - cdf), cdf**2),
        (firms * (cdf - 1), firms * (1 - 2 * cdf), firms * cdf),
        (pairs, -2 * pairs, pairs),
    )
    for order, factors in enumerate(of_two):
        for count, factor in enumerate(factors):
            result[order, count : count + firms - 1] += factor * of_the_rest
    return result


def _convolved(stages: list[_Stage], binomials: list[Floats], cells: int) -> list[Floats]:
    """Return [total, its chance and then its slopes, cell] before each stage and at the end."""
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
    """Fill in the derivatives within a half, from the means given its total, last stage first."""
    for position in reversed(range(len(stages))):
        stage, before = stages[position], history[position]
        own, earlier = stage.index, [stage.index for stage in stages[:position]]
        padded = np.concatenate([given_total, np.zeros_like(given_total[:, :1])], axis=1)
        by_count = padded[:, stage.rows]
        given_total, once, twice = np.einsum("dmc,fmsc->dfsc", binomials[own], by_count)
        mixed = np.einsum("fsc,sic->fic", once, before)
        slope[:, own] = mixed[:, 0]
        bend[:, own, earlier] = bend[:, earlier, own] = mixed[:, 1:]
        bend[:, own, own] = np.einsum("fsc,sc->fc", twice, before[:, 0])
