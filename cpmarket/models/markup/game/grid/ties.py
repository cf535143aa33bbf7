"""Where several dispatches have the least offered cost, these rules choose among them."""

import numpy as np

from cpmarket.core.arrays import Floats, Integers
from cpmarket.models.markup.game.grid.layout import FlowLayout
from cpmarket.models.markup.game.grid.program import (
    TOLERANCE,
    ColumnBounds,
    SparseMatrix,
    Vertex,
    WarmProgram,
)

# A block may be as good as unlimited. Once the columns that are still tied are this many times
# smaller than the largest was, their shares are measured anew, or rounding errors would show.
WIDEST_SIZE_RANGE = 1000


class TiedDispatches:
    """Bounds describe the solutions that are still tied. Each rule narrows them."""

    def __init__(self, program: WarmProgram, bounds: ColumnBounds, vertex: Vertex) -> None:
        self._program = program
        self._sizes = bounds.upper
        self._bounds = bounds.copy()
        self._keep_optimal(vertex)

    def break_in_dispatch(self, layout: FlowLayout, true_costs: Floats) -> None:
        """What arrives or runs at any price goes first, then the lowest true cost.

        The blocks that are still tied share pro rata, as far as the lines allow.
        """
        self._minimise_sum(layout.inflow, -1)
        self._minimise_sum(layout.forced, -1)
        self._share_evenly(layout.forced, wanted=True)
        self._minimise(true_costs)
        self._share_evenly(layout.blocks, wanted=True)

    def break_in_flows(self, layout: FlowLayout) -> None:
        """What is left changes no profit: where demand is shed, and which links carry the power."""
        self._share_evenly(layout.inflow, wanted=True)
        self._share_evenly(layout.shed, wanted=False)
        self._minimise_sum(layout.links, 1)  # so no power runs in a loop
        self._fill_in_order(layout.links)

    def _keep_optimal(self, vertex: Vertex) -> None:
        """A column with a reduced cost stays at its bound in every optimal solution."""
        self.values = vertex.values
        costly = abs(vertex.reduced_costs) > TOLERANCE
        self._bounds.fix(costly, vertex.values[costly])
        free = self._bounds.lower < self._bounds.upper
        free[vertex.basis[vertex.basis >= 0]] = False
        self.resolved = not free.any()

    def _open(self, columns: slice) -> Integers:
        """Return the columns that may still differ from one tied solution to another."""
        if self.resolved:
            return np.zeros(0, np.int64)
        lower, upper = self._bounds
        places: Integers = columns.start + np.flatnonzero(lower[columns] < upper[columns])
        return places

    def _minimise(self, cost: Floats) -> None:
        if cost[self._open(slice(0, len(cost)))].any():
            self._keep_optimal(self._program.optimum(cost, self._bounds))

    def _minimise_sum(self, columns: slice, sign: int) -> None:
        if len(self._open(columns)):
            cost = np.zeros(len(self.values))
            cost[columns] = sign
            self._minimise(cost)

    def _fill_in_order(self, columns: slice) -> None:
        """Each column in turn takes as much as it can."""
        for column in self._open(columns).tolist():
            if self.values[column] < self._bounds.upper[column] - TOLERANCE:
                self._minimise_sum(slice(column, column + 1), -1)
            self._bounds.fix(column, self.values[column])

    def _share_evenly(self, columns: slice, wanted: bool) -> None:
        """The column that fares worst, as a share of its MW, fares as well as it can; and so on."""
        tied = self._open(columns)
        tied = tied[self._sizes[tied] > TOLERANCE]
        sign = 1 if wanted else -1
        if not self._at_their_best(tied, sign):
            rising = tied[~self._program.settled(tied, self._bounds)]
            while not self._at_their_best(rising, sign):
                rising = self._raise_shares(rising, sign)
        self._bounds.fix(tied, self.values[tied])

    def _at_their_best(self, columns: Integers, sign: int) -> bool:
        """Return whether all of them are full, with sign 1, or empty, with −1."""
        best = self._sizes[columns] if sign > 0 else 0
        return bool((abs(self.values[columns] - best) <= TOLERANCE).all())

    def _raise_shares(self, tied: Integers, sign: int) -> Integers:
        """Raise the least of the shares, fix the columns that stop it, and raise it again.

        Return the columns that are left, once they are at their best or too small to measure.
        """
        unit = self._sizes[tied].max()  # the level is the share of a column of this size
        program, bounds = self._with_level(tied, self._sizes[tied] / unit, sign)
        level = self._program.matrix.columns
        leads, cost = level + 1 + np.arange(len(tied)), np.zeros(program.matrix.columns)
        cost[level] = -1
        while not self._at_their_best(tied, sign):
            if self._sizes[tied].max() * WIDEST_SIZE_RANGE < unit:
                break
            vertex = program.optimum(cost, bounds)
            self.values, stopping = vertex.values[:level], vertex.reduced_costs[leads] > TOLERANCE
            for each in (bounds, self._bounds):
                each.fix(tied[stopping], self.values[tied[stopping]])
            bounds.lower[leads[stopping]] = -np.inf
            tied, leads = tied[~stopping], leads[~stopping]
        return tied

    def _with_level(
        self, tied: Integers, weights: Floats, sign: int
    ) -> tuple[WarmProgram, ColumnBounds]:
        """Add a row for each tied column: sign × column = weight × level + lead.

        The level and the leads are the last columns. No lead is negative, so the level is at most
        the least share.
        """
        matrix, count = self._program.matrix, len(tied)
        level, rows = matrix.columns, matrix.rows + np.arange(count)
        leads = level + 1 + np.arange(count)
        program = WarmProgram(
            SparseMatrix(
                matrix.rows + count,
                matrix.columns + 1 + count,
                np.concatenate([matrix.row, rows, rows, rows]),
                np.concatenate([matrix.column, tied, np.full(count, level), leads]),
                np.concatenate([matrix.value, np.full(count, sign), -weights, -np.ones(count)]),
            )
        )
        program.start_from(self._program)
        lower = np.concatenate([self._bounds.lower, [-np.inf], np.zeros(count)])
        upper = np.concatenate([self._bounds.upper, np.full(count + 1, np.inf)])
        return program, ColumnBounds(lower, upper)
