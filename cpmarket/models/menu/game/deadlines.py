"""Deadlines rule out prices that hold only if many units withhold at once.

A unit withholds only if selling more would drop the price far enough: nearly all demand must be met
by some early point, its *deadline*. All who withhold must bid before the earliest of their
deadlines, and for most prices no such group withholds enough.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cpmarket.core.arrays import Flags, Integers
from cpmarket.models.menu.game.book import BidBook, Margin
from cpmarket.models.menu.game.thresholds import Thresholds

MOST_CASES = 32  # more deadlines than this are weighed in groups
LATE_WEIGHTS = (0, 1, 3)  # Lagrange multipliers of the room left after a deadline; any are sound


class _Cases(NamedTuple):
    """In each case the earliest deadline is from `first` to `last`, and needs `needed` supply."""

    first: Integers
    last: Integers
    needed: Integers


def meets_a_deadline(
    book: BidBook, margin: Margin, allowed: Flags, floors: Thresholds, most_before_margin: int
) -> tuple[Flags, Flags]:
    """Return the bids that fit some earliest deadline, and those in time for the easiest one."""
    early = floors.where(floors.point <= margin.rank)
    if not early.point.size:
        return allowed, allowed
    deadline = np.full_like(book.rank, margin.rank + 1)
    np.minimum.at(deadline, (early.unit, early.column), early.point)
    early = early.where(early.point == deadline[early.unit, early.column])
    order = np.argsort(early.point)
    points, supply = early.point[order], early.supply[order]

    while True:  # what a range of deadlines leaves open, its parts may refute
        size = max(1, -(-len(points) // MOST_CASES))
        cases = _cases(points, supply, size, margin)
        fits, late, slack = _weigh(book, margin, allowed, deadline, cases, most_before_margin)
        kept = np.repeat(slack[:-1] >= 0, size)[: len(points)]
        if size == 1 or not 0 < kept.sum() <= 0.75 * len(points):
            possible = np.logical_or.reduce(fits[:, slack >= 0], axis=1)
            return possible.T, (fits & ~late)[:, slack.argmax()].T
        points, supply = points[kept], supply[kept]


def _cases(points: Integers, supply: Integers, size: int, margin: Margin) -> _Cases:
    """Group the deadlines by `size`, and add the case of a profile that has none."""
    starts = np.arange(0, len(points), size)
    return _Cases(
        np.append(points[starts], margin.rank + 1),
        np.append(np.maximum.reduceat(points, starts), margin.rank),
        np.append(np.minimum.reduceat(supply, starts), 0),
    )


def _weigh(
    book: BidBook, margin: Margin, allowed: Flags, deadline: Integers, cases: _Cases, most: int
) -> tuple[Flags, Flags, Integers]:
    """Return the bids that fit each case, those that are late, and its slack, negative if refuted.

    The axes are column, case and unit, since numpy is slow to reduce a short last axis.
    """
    rank, deadline, quantity = map(_by_column, (book.rank, deadline, book.quantity))
    room = most - cases.needed
    supplied = np.where(rank < margin.rank, quantity, 0)
    late = supplied * (rank >= cases.last[:, None])
    fits = _by_column(allowed) & (deadline >= cases.first[:, None]) & (late <= room[:, None])

    possible = fits.any(axis=0).all(axis=1)
    possible &= ((supplied - late) * fits).max(axis=0).sum(axis=1) >= cases.needed
    slacks = []
    for weight in LATE_WEIGHTS:
        weighted = supplied + weight * late
        least = np.where(fits, weighted, weighted.max(axis=0)).min(axis=0).sum(axis=1)
        slacks.append(most + weight * room - least)
    return fits, late > 0, np.where(possible, np.min(slacks, axis=0), -1)


def _by_column(array: NDArray[Any]) -> NDArray[Any]:
    return np.ascontiguousarray(array.T)[:, None, :]
