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


def nodal_prices(
    program: WarmProgram,
    layout: FlowLayout,
    offers: Floats,
    bounds: ColumnBounds,
    vertex: Vertex,
    hair: Flags | None,
) -> Floats:
    """`vertex` is the programme's last solution, for these offers and bounds."""
    step = _Step(program, layout, offers, bounds, vertex)
    if hair is not None and hair.any() and step.undecided.any():
        step = step.then(_with_free_hairs(step, hair))
    if step.undecided.any():
        step = step.then(_with_less_demand(step))
    if step.undecided.any():
        step = step.then(_with_higher_limits(step))
    for bus in range(layout.buses if step.undecided.any() else 0):
        if step.undecided[bus]:
            directions = step.directions.copy()
            directions.fix(layout.load.start + bus, -1)
            step = step.then(directions)
    return step.prices


class _Step:
    def __init__(
        self,
        program: WarmProgram,
        layout: FlowLayout,
        offers: Floats,
        bounds: ColumnBounds,
        vertex: Vertex,
    ) -> None:
        self.program, self.layout, self.offers = program, layout, offers
        self.prices = vertex.duals[: layout.buses]
        at_lower = vertex.values <= bounds.lower + TOLERANCE
        at_upper = vertex.values >= bounds.upper - TOLERANCE
        self.directions = ColumnBounds(
            np.where(at_lower, 0, -np.inf), np.where(at_upper, 0, np.inf)
        )

        # A price is unique if the basis stays feasible when the bus's demand changes, which it
        # does unless that moves a basic variable that is at a bound.
        stuck = (vertex.basis < 0) | (at_lower | at_upper)[np.maximum(vertex.basis, 0)]
        self.undecided: Flags = np.zeros(layout.buses, bool)
        for place in np.flatnonzero(stuck).tolist():
            self.undecided |= abs(program.response(place)[: layout.buses]) > TOLERANCE

    def then(self, bounds: ColumnBounds) -> "_Step":
        vertex = self.program.optimum(self.offers, bounds)
        return _Step(self.program, self.layout, self.offers, bounds, vertex)


def _with_free_hairs(step: _Step, hair: Flags) -> ColumnBounds:
    """Move a hair of each of these blocks from the MW that must run to the MW that it offers."""
    bounds, layout = step.directions.copy(), step.layout
    freed = np.bincount(layout.block_bus, hair, layout.buses)
    bounds.upper[layout.blocks] += hair
    bounds.upper[layout.forced] -= freed
    bounds.lower[layout.forced] -= freed * (bounds.upper[layout.forced] < 0)
    return bounds


def _with_less_demand(step: _Step) -> ColumnBounds:
    """This gives the least sum of prices.

    An island in which demand cannot fall has no least sum. Its prices are drawn to the floor
    instead: each of its buses may buy or sell a hair at that price, through its spare column.
    """
    layout = step.layout

    def lowered(buses: Flags) -> ColumnBounds:
        bounds = step.directions.copy()
        bounds.fix(layout.load, np.where(buses, -1.0, 0.0))
        return bounds

    able = np.ones(layout.buses, bool)
    if step.program.solve(step.offers, lowered(able)) is None:
        for island in np.unique(layout.island[step.undecided]):
            own = layout.island == island
            able[own] = step.program.solve(step.offers, lowered(own)) is not None
    bounds = lowered(able)
    bounds.lower[layout.spare], bounds.upper[layout.spare] = -1.0 * ~able, 1.0 * ~able
    return bounds


def _with_higher_limits(step: _Step) -> ColumnBounds:
    """This gives the least sum of the lines' multipliers."""
    bounds, layout = step.directions.copy(), step.layout
    bounds.upper[layout.links] += 1
    bounds.upper[layout.lines] += 1
    bounds.lower[layout.lines] -= 1
    return bounds
