"""Where the duals of the buses' balances are not unique, one rule chooses among them.

Prices are as if a hair of each marginal plant's fixed output were free, each bus's demand were
lower by far less, each line's limits were higher by far less again, and then, by less still, each
bus's demand in turn were lower. No hair is given a size.
Each step is a programme over the directions in which the solution can move, and only the bounds
that the solution touches remain in it.
"""

import numpy as np

from cpmarket.core.arrays import Flags, Floats
from cpmarket.models.markup.game.grid.layout import FlowLayout
from cpmarket.models.markup.game.grid.program import TOLERANCE, ColumnBounds, Vertex, WarmProgram


class NodalPrices:
    """Each step leaves the prices so far, the directions, and the buses that are undecided."""

    def __init__(self, program: WarmProgram, layout: FlowLayout, offers: Floats) -> None:
        self._program, self._layout, self._offers = program, layout, offers

    def choose(self, bounds: ColumnBounds, vertex: Vertex, hair: Flags | None) -> Floats:
        """Return the prices. `vertex` is the programme's last solution, within these bounds."""
        self._read(bounds, vertex)
        if hair is not None and hair.any() and self._undecided.any():
            self._step(self._with_free_hairs(hair))
        if self._undecided.any():
            self._step(self._with_less_demand())
        if self._undecided.any():
            self._step(self._with_higher_limits())
        for bus in range(self._layout.buses):
            if self._undecided[bus]:
                directions = self._directions.copy()
                directions.fix(self._layout.load.start + bus, -1)
                self._step(directions)
        return self._prices

    def _step(self, bounds: ColumnBounds) -> None:
        self._read(bounds, self._program.optimum(self._offers, bounds))

    def _read(self, bounds: ColumnBounds, vertex: Vertex) -> None:
        self._prices = vertex.duals[: self._layout.buses]
        at_lower = vertex.values <= bounds.lower + TOLERANCE
        at_upper = vertex.values >= bounds.upper - TOLERANCE
        self._directions = ColumnBounds(
            np.where(at_lower, 0, -np.inf), np.where(at_upper, 0, np.inf)
        )

        # A price is unique if the basis stays feasible when the bus's demand changes, which it
        # does unless that moves a basic variable that is at a bound.
        stuck = (vertex.basis < 0) | (at_lower | at_upper)[np.maximum(vertex.basis, 0)]
        self._undecided: Flags = np.zeros(self._layout.buses, bool)
        for place in np.flatnonzero(stuck).tolist():
            self._undecided |= abs(self._program.response(place)[: self._layout.buses]) > TOLERANCE

    def _with_free_hairs(self, hair: Flags) -> ColumnBounds:
        """Move a hair of each such block from the MW that must run to the MW that it offers."""
        bounds, layout = self._directions.copy(), self._layout
        freed = np.bincount(layout.block_bus, hair, layout.buses)
        bounds.upper[layout.blocks] += hair
        bounds.upper[layout.forced] -= freed
        bounds.lower[layout.forced] -= freed * (bounds.upper[layout.forced] < 0)
        return bounds

    def _with_less_demand(self) -> ColumnBounds:
        """This gives the least sum of prices.

        An island in which demand cannot fall has no least sum. Its prices are drawn to the floor
        instead: each of its buses may buy or sell a hair at that price, through its spare column.
        """
        layout = self._layout

        def lowered(buses: Flags) -> ColumnBounds:
            bounds = self._directions.copy()
            bounds.fix(layout.load, np.where(buses, -1.0, 0.0))
            return bounds

        able = np.ones(layout.buses, bool)
        if self._program.solve(self._offers, lowered(able)) is None:
            for island in np.unique(layout.island[self._undecided]):
                own = layout.island == island
                able[own] = self._program.solve(self._offers, lowered(own)) is not None
        bounds = lowered(able)
        bounds.lower[layout.spare], bounds.upper[layout.spare] = -1.0 * ~able, 1.0 * ~able
        return bounds

    def _with_higher_limits(self) -> ColumnBounds:
        """This gives the least sum of the lines' multipliers."""
        bounds, layout = self._directions.copy(), self._layout
        bounds.upper[layout.links] += 1
        bounds.upper[layout.lines] += 1
        bounds.lower[layout.lines] -= 1
        return bounds
