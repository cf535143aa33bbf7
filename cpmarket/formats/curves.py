"""A curve of cost per hour is cut into blocks, each with a cost per MWh."""

from collections.abc import Iterable, Sequence
from fractions import Fraction
from itertools import pairwise
from math import inf

from cpmarket.core.case import MAX_BLOCKS
from cpmarket.core.errors import CaseError
from cpmarket.core.numbers import LARGEST_EXPONENT
from cpmarket.formats.imported import Piece
from cpmarket.io.limits import require_count

CostPoint = tuple[Fraction, Fraction]  # MW, and cost per hour


class BlocksNeededError(CaseError):
    """A cost is curved, and the user has not said into how many blocks to cut it."""


def hull_pieces(points: Iterable[CostPoint]) -> list[Piece]:
    """Return the lower convex hull of the origin and the points, along which costs only rise."""
    cheapest: dict[Fraction, Fraction] = {}
    for output, cost in sorted(points):
        if output > 0:
            cheapest.setdefault(output, cost)
    hull = [(Fraction(0), Fraction(0))]
    for point in cheapest.items():
        while len(hull) > 1 and slope(hull[-2], hull[-1]) >= slope(hull[-1], point):
            hull.pop()
        hull.append(point)
    pieces = [(end[0] - start[0], slope(start, end)) for start, end in pairwise(hull)]
    if any(abs(cost) > 10**LARGEST_EXPONENT for _, cost in pieces):
        raise CaseError("expected costs per MWh of an ordinary size")
    return [Piece(float(capacity), float(cost)) for capacity, cost in pieces]


def slope(start: CostPoint, end: CostPoint) -> Fraction:
    return (end[1] - start[1]) / (end[0] - start[0])


def polynomial_pieces(
    capacity: Fraction | None, coefficients: Sequence[Fraction], blocks: int | None
) -> list[Piece]:
    """Return equal blocks at their mean costs. `coefficients` are those of p, p², and so on."""
    if capacity is None:
        if any(coefficients[1:]):
            raise CaseError("has a quadratic cost and no limit to its capacity; give it one")
        return [Piece(inf, float(sum(coefficients)))]
    if not any(coefficients[1:]):
        blocks = 1
    elif blocks is None:
        cause = "has a quadratic cost; say how many blocks to cut it into, like --blocks 10"
        raise BlocksNeededError(cause)
    outputs = (capacity * cut / blocks for cut in range(1, blocks + 1))
    return hull_pieces(
        (output, sum((c * output**power for power, c in enumerate(coefficients, 1)), Fraction(0)))
        for output in outputs
    )


def as_bids(pieces: Iterable[Piece]) -> list[Piece]:
    """Turn the pieces of a cost over the MW taken into bids, each at what its MWh saves."""
    return [Piece(quantity, 0.0 - cost) for quantity, cost in pieces]


def require_few_pieces(curved_units: int, blocks: int | None) -> None:
    require_count(curved_units * (blocks or 1), MAX_BLOCKS, f"blocks with --blocks {blocks}")
