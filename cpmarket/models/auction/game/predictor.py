"""Where the offers will lie at the next μ, from where they lay at the last two.

The end of a support can be steep and move far as μ shrinks, and Newton's method moves it about one
cell a step. So the cells move instead, and take their masses along.
"""

from typing import NamedTuple

import numpy as np

from cpmarket.core.arrays import Floats
from cpmarket.models.auction.game.grid import PriceCells

SHARES = (np.arange(8) + 0.5) / 8  # of the quantiles that are followed


class PathPoint(NamedTuple):
    mu: float
    grid: PriceCells
    masses: Floats


def predicted(before: PathPoint, point: PathPoint, mu: float) -> PathPoint:
    """`point` with its prices stretched so that quantiles keep their speed, down to `mu`.

    All types share one grid, so the more crowded a type's offers are, the more it counts.
    """
    edges = point.grid.edges
    crowding = (point.masses[:, :-1] ** 2 / point.grid.widths).sum(axis=1)
    old, now = (_quantiles(each, crowding / crowding.sum()) for each in (before, point))
    ahead = now + (now - old) * (point.mu - mu) / (before.mu - point.mu)
    knots, wanted = (np.r_[edges[0], at[now < edges[-1]], edges[-1]] for at in (now, ahead))
    shrink = point.mu / mu
    gaps = np.diff(wanted).clip(np.diff(knots) / shrink, np.diff(knots) * shrink)
    gaps += (point.grid.span - gaps.sum()) * gaps**2 / (gaps**2).sum()  # the widest give way
    moved = np.interp(edges, knots, np.r_[edges[0], edges[0] + gaps[:-1].cumsum(), edges[-1]])
    if not (np.diff(moved) > 0).all():
        return point
    return point._replace(grid=PriceCells(moved, point.grid.costs))


def _quantiles(point: PathPoint, weights: Floats) -> Floats:
    masses = weights @ point.masses
    return np.asarray(np.interp(SHARES, masses.cumsum() - masses, point.grid.edges))
