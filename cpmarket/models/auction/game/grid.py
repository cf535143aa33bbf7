"""A mixed equilibrium is sought on a grid of price cells."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Self

import numpy as np

from cpmarket.core.arrays import Floats

# Widths are shares of the span from the lowest cost to the cap.
WIDEST = 1 / 48
NARROWEST = 0.01  # in units of μ
GROWTH = 0.2  # of the width, from one cell to the next
DENSITY_STEP = 0.4  # of the logarithm of a density, from one cell to the next
AREA = 8.0  # mass × width in units of μ, which bounds the error of a straight CDF in a cell
LEAST_MASS = 1e-15


@dataclass(frozen=True)
class PriceCells:
    """The cells run from the lowest cost to the cap, and one more is the cap itself.

    Every cost is an edge. Arrays over the grid are [type, cell].
    """

    edges: Floats
    costs: Floats

    @classmethod
    def even(cls, costs: Floats, cap: float) -> Self:
        ends = np.array([costs.min(), cap])
        return cls(_spaced(ends, np.full(2, WIDEST * np.ptp(ends)), costs), costs)

    @cached_property
    def span(self) -> float:
        return float(self.edges[-1] - self.edges[0])

    @cached_property
    def widths(self) -> Floats:
        """Return the widths of the cells below the cap."""
        return np.diff(self.edges) / self.span

    @cached_property
    def margins(self) -> Floats:
        """Return each type's margin on an offer in the middle of each cell."""
        middles: Floats = self.edges + np.diff(self.edges, append=self.edges[-1]) / 2
        return (middles - self.costs[:, None]) / self.span

    @cached_property
    def weights(self) -> Floats:
        """Return how mass would spread if profit did not matter. It is zero below a type's cost.

        The root gives narrow cells more than their share, which blurs the ends of a support over
        the cells there. An atom must stay sharp, so the cap far outweighs the cells next to it.
        """
        to_cap = (self.edges[-1] - self.edges[:-1]) / self.span
        roots = np.append(np.sqrt(self.widths * np.minimum(to_cap, WIDEST)), WIDEST)
        return normalised(np.where(self.edges >= self.costs[:, None], roots, 0))

    def refined(self, masses: Floats, mu: float, most_mass: float) -> Self:
        """Return cells that are narrow at each cost and the cap, and at high or steep densities."""
        masses = masses[:, :-1]
        matters = (np.maximum(masses[:, 1:], masses[:, :-1]) > mu) & (masses[:, :-1] > 0)
        change = np.diff(np.log(np.where(masses > 0, masses, 1) / self.widths))
        at_edge = np.pad(np.abs(change * matters).max(axis=0), 1) + 1e-9
        smooth = DENSITY_STEP / np.maximum(at_edge[:-1], at_edge[1:])
        straight = np.sqrt(AREA * mu / (self.widths * masses.max(axis=0)))
        light = most_mass / masses.max(axis=0)
        of_cell = self.widths * np.min([smooth, straight, light], axis=0).clip(1 / 3, 2)
        wanted = np.minimum(np.append(of_cell, 1), np.append(1, of_cell))
        corners = np.append(np.searchsorted(self.edges, self.costs), -1)
        wanted[corners] = np.minimum(wanted[corners], mu)
        widths = wanted.clip(NARROWEST * mu, WIDEST) * self.span
        return type(self)(_spaced(self.edges, widths, self.costs), self.costs)

    def carried(self, masses: Floats, onto: "PriceCells") -> Floats:
        """Return the same distributions, as masses on another grid."""
        cdfs = [np.interp(onto.edges, self.edges, row.cumsum() - row) for row in masses]
        moved = np.column_stack([np.diff(cdfs), masses[:, -1]])
        return normalised(np.where(onto.weights > 0, np.maximum(moved, LEAST_MASS), 0))


def normalised(masses: Floats) -> Floats:
    totals: Floats = masses.sum(axis=1, keepdims=True)
    return masses / totals


def _spaced(prices: Floats, widths: Floats, costs: Floats) -> Floats:
    """Return edges whose spacing keeps within `widths` at `prices`, and changes only by GROWTH."""
    ramp = GROWTH * (prices - prices[0])
    from_below = np.minimum.accumulate(widths - ramp) + ramp
    from_above = np.minimum.accumulate((widths + ramp)[::-1])[::-1] - ramp
    widths = np.minimum(from_below, from_above)
    cells = np.append(0, np.cumsum(np.diff(prices) / _log_mean(widths[:-1], widths[1:])))
    edges = []
    for low, high in pairwise(np.append(np.unique(costs), prices[-1])):
        start, end = np.interp([low, high], prices, cells)
        inner = np.linspace(start, end, int(end - start) + 2)[1:-1]
        edges += [[low], np.interp(inner, cells, prices)]
    return np.unique(np.concatenate([*edges, prices[-1:]]))


def _log_mean(first: Floats, second: Floats) -> Floats:
    """Approximate the mean of widths that grow from one to the other by a steady factor."""
    geometric: Floats = np.sqrt(first * second)
    return (4 * geometric + first + second) / 6
