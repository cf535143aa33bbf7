"""Choosing among the dispatches of least offered cost, where there are several."""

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


def break_ties_in_dispatch(ties: "TiedDispatches", layout: FlowLayout, true_costs: Floats) -> None:
    """What arrives or runs at any price goes first, then lowest true cost, then case order."""
    ties.minimise_sum(layout.inflow, -1)
    ties.minimise_sum(layout.forced, -1)
    ties.share_evenly(layout.forced, wanted=True)
    ties.minimise(true_costs)
    ties.fill_in_order(layout.blocks)


def break_ties_in_flows(ties: "TiedDispatches", layout: FlowLayout) -> None:
    """What is left changes no profit: where demand is shed, and which links carry the power."""
    ties.share_evenly(layout.inflow, wanted=True)
    ties.share_evenly(layout.shed, wanted=False)
    ties.minimise_sum(layout.links, 1)  # so no power runs in a loop
    ties.fill_in_order(layout.links)


class TiedDispatches:
    """The solutions that are still tied, as bounds. Each rule narrows them."""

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
        """Those that may still differ from one tied solution to another."""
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
        """The bus that fares worst, as a share of its own MW, fares as well as it can; and so on.

        The columns' sum must be settled already.
        """
        tied = self._open(columns)
        tied = tied[self._sizes[tied] > TOLERANCE]
        best = self._sizes[tied] if wanted else 0
        if len(tied) > 1 and abs(self.values[tied] - best).max() > TOLERANCE:
            self.values = _even_shares(
                self._program.matrix, self._bounds, tied, self._sizes[tied], 1 if wanted else -1
            )
        self._bounds.fix(tied, self.values[tied])


def _even_shares(
    matrix: SparseMatrix, bounds: ColumnBounds, tied: Integers, sizes: Floats, sign: int
) -> Floats:
    """Adds a row for each tied column: sign × column = size × level + lead, with lead ≥ 0.

    The level is raised as far as it goes. The columns that stop it are fixed, and it rises again.
    """
    count, level = len(tied), matrix.columns
    rows, leads = matrix.rows + np.arange(count), level + 1 + np.arange(count)
    program = WarmProgram(
        SparseMatrix(
            matrix.rows + count,
            level + 1 + count,
            np.concatenate([matrix.row, rows, rows, rows]),
            np.concatenate([matrix.column, tied, np.full(count, level), leads]),
            np.concatenate([matrix.value, np.full(count, sign), -sizes, -np.ones(count)]),
        )
    )
    bounds = ColumnBounds(
        np.concatenate([bounds.lower, [-np.inf], np.zeros(count)]),
        np.concatenate([bounds.upper, np.full(count + 1, np.inf)]),
    )
    cost = np.zeros(level + 1 + count)
    cost[level] = -1
    while True:
        vertex = program.optimum(cost, bounds)
        stopping = vertex.reduced_costs[leads] > TOLERANCE
        bounds.fix(tied[stopping], vertex.values[tied[stopping]])
        bounds.lower[leads[stopping]] = -np.inf
        tied, leads = tied[~stopping], leads[~stopping]
        if not len(tied):
            return vertex.values[:level]
