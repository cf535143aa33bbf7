"""A row of MATPOWER's `gencost` becomes pieces. The fixed cost at no output is left out."""

from fractions import Fraction
from itertools import pairwise
from math import inf

from cpmarket.core.errors import CaseError
from cpmarket.formats import curves
from cpmarket.formats.imported import Piece

MODEL, NCOST, COST = 0, 3, 4  # columns, counted from 0
PIECEWISE, POLYNOMIAL = 1, 2
HIGHEST_DEGREE = 10


def pieces(row: list[Fraction], mw: Fraction | None, way: int, blocks: int | None) -> list[Piece]:
    """Return the pieces over `mw` from no output, downward if `way` is -1. None is no limit."""
    model, count = row[MODEL], int(row[NCOST])
    if model not in (PIECEWISE, POLYNOMIAL):
        raise CaseError(f"expected the cost model 1 or 2, got {model}")
    needed = count * (2 if model == PIECEWISE else 1)
    values = row[COST : COST + needed]
    if len(values) != needed or count < (2 if model == PIECEWISE else 1):
        raise CaseError(f"its row of gencost has too few numbers for n = {count}")
    if model == PIECEWISE:
        points = [
            (way * output, cost) for output, cost in zip(values[::2], values[1::2], strict=True)
        ]
        return _piecewise(mw, points[::way])
    if count > HIGHEST_DEGREE + 1:
        raise CaseError(f"expected a cost of degree {HIGHEST_DEGREE} at most, got {count - 1}")
    coefficients = [c * way**power for power, c in enumerate(values[-2::-1], 1)]
    return curves.polynomial_pieces(mw, coefficients, blocks)


def varies(row: list[Fraction]) -> bool:
    """Say whether the cost depends on the output."""
    count = int(row[NCOST])
    if row[MODEL] == PIECEWISE:
        return len(set(row[COST + 1 : COST + 2 * count : 2])) > 1
    return any(row[COST : COST + count - 1])


def _piecewise(capacity: Fraction | None, points: list[curves.CostPoint]) -> list[Piece]:
    """As in MATPOWER, the first and the last segment go on beyond their points."""
    segments = list(pairwise(points))
    if any(start[0] >= end[0] for start, end in segments):
        raise CaseError("expected the points of its cost in rising order of output")

    def cost_at(output: Fraction) -> Fraction:
        start, end = next((pair for pair in segments if output <= pair[1][0]), segments[-1])
        return start[1] + curves.slope(start, end) * (output - start[0])

    last = max(points[-1][0], Fraction(0)) + 1 if capacity is None else capacity
    fixed, inner = cost_at(Fraction(0)), [point for point in points if point[0] < last]
    hull = curves.hull_pieces((mw, cost - fixed) for mw, cost in [*inner, (last, cost_at(last))])
    return hull if capacity is not None else [*hull[:-1], Piece(inf, hull[-1].cost)]
