"""Where several dispatches have the least offered cost, these rules choose among them."""

import numpy as np

from cpmarket.core.arrays import Flags, Floats, Integers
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


def break_ties_in_dispatch(ties: "TiedDispatches", layout: FlowLayout, true_costs: Floats) -> None:
    """What arrives or runs at any price goes first, then the lowest true cost.

    The blocks that are still tied share pro rata, as far as the lines allow.
    """
    ties.minimise_sum(layout.inflow, -1)
    ties.minimise_sum(layout.forced, -1)
    ties.share_evenly(layout.forced, wanted=True)
    ties.minimise(true_costs)
    ties.share_evenly(layout.blocks, wanted=True)


def break_ties_in_flows(ties: "TiedDispatches", layout: FlowLayout) -> None:
    """What is left changes no profit: where demand is shed, and which links carry the power."""
    ties.share_evenly(layout.inflow, wanted=True)
    ties.share_evenly(layout.shed, wanted=False)
    ties.minimise_sum(layout.links, 1)  # so no power runs in a loop
    ties.fill_in_order(layout.links)


class TiedDispatches:
    """Bounds describe the solutions that are still tied. Each rule narrows them."""

    def __init__(self, program: WarmProgram, bounds: ColumnBounds, vertex: Vertex) -> None:
        self._program = program
        self._sizes = bounds.upper
        self._bounds = bounds.copy()
        self._keep_optimal(vertex)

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

    def minimise(self, cost: Floats) -> None:
        if cost[self._open(slice(0, len(cost)))].any():
            self._keep_optimal(self._program.optimum(cost, self._bounds))

    def minimise_sum(self, columns: slice, sign: int) -> None:
        if len(self._open(columns)):
            cost = np.zeros(len(self.values))
            cost[columns] = sign
            self.minimise(cost)

    def fill_in_order(self, columns: slice) -> None:
        """Each column in turn takes as much as it can."""
        for column in self._open(columns).tolist():
            if self.values[column] < self._bounds.upper[column] - TOLERANCE:
                self.minimise_sum(slice(column, column + 1), -1)
            self._bounds.fix(column, self.values[column])

    def share_evenly(self, columns: slice, wanted: bool) -> None:
        """The column that fares worst, as a share of its MW, fares as well as it can; and so on."""
        tied = self._open(columns)
        tied = tied[self._sizes[tied] > TOLERANCE]
        sign = 1 if wanted else -1
        if not self._at_their_best(tied, sign):
            self._raise_shares(tied[~self._program.settled(tied, self._bounds)], sign)
        self._bounds.fix(tied, self.values[tied])

    def _at_their_best(self, columns: Integers, sign: int) -> bool:
        """Return whether all of them are full, with sign 1, or empty, with −1."""
        best = self._sizes[columns] if sign > 0 else 0
        return bool((abs(self.values[columns] - best) <= TOLERANCE).all())

    def _raise_shares(self, tied: Integers, sign: int) -> None:
        """Raise the least of the shares, fix the columns that stop it, and raise it again."""
        level = None
        while not self._at_their_best(tied, sign):
            sizes = self._sizes[tied]
            if level is None or sizes.max() * WIDEST_SIZE_RANGE < level.unit:
                level = _Level(self._program, self._bounds, tied, sizes, sign)
            self.values, stopping = level.raised()
            self._bounds.fix(tied[stopping], self.values[tied[stopping]])
            tied = tied[~stopping]


class _Level:
    """The programme gets one more row for each tied column: sign × column = size × level + lead.

    No lead is negative, so the level is at most the least share.
    """

    def __init__(
        self, program: WarmProgram, bounds: ColumnBounds, tied: Integers, sizes: Floats, sign: int
    ) -> None:
        matrix, count = program.matrix, len(tied)
        self.unit = sizes.max()  # the level is the share of a column of this size
        self._tied, self._level = tied, matrix.columns
        self._leads = self._level + 1 + np.arange(count)
        rows, weights = matrix.rows + np.arange(count), sizes / self.unit
        self._program = WarmProgram(
            SparseMatrix(
                matrix.rows + count,
                matrix.columns + 1 + count,
                np.concatenate([matrix.row, rows, rows, rows]),
                np.concatenate([matrix.column, tied, np.full(count, self._level), self._leads]),
                np.concatenate([matrix.value, np.full(count, sign), -weights, -np.ones(count)]),
            )
        )
        self._program.start_from(program)
        self._bounds = ColumnBounds(
            np.concatenate([bounds.lower, [-np.inf], np.zeros(count)]),
            np.concatenate([bounds.upper, np.full(count + 1, np.inf)]),
        )

    def raised(self) -> tuple[Floats, Flags]:
        """Return a solution at the highest level, and which of the tied columns stop it there.

        Those keep their values from now on, and no longer count as tied.
        """
        cost = np.zeros(self._program.matrix.columns)
        cost[self._level] = -1
        vertex = self._program.optimum(cost, self._bounds)
        stopping = vertex.reduced_costs[self._leads] > TOLERANCE
        self._bounds.fix(self._tied[stopping], vertex.values[self._tied[stopping]])
        self._bounds.lower[self._leads[stopping]] = -np.inf
        self._tied, self._leads = self._tied[~stopping], self._leads[~stopping]
        return vertex.values[: self._level], stopping
