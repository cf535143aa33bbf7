"""A linear programme on HiGHS is solved again and again, each time from its last basis."""

from typing import Any, NamedTuple

import highspy
import numpy as np

from cpmarket.core.arrays import Flags, Floats, Integers
from cpmarket.core.errors import CaseError
from cpmarket.search.stopping import checkpoint

# In the programme's units, in which a typical price and a typical quantity are about 1.
TOLERANCE = 1e-8
_SOLVER_TOLERANCE = TOLERANCE / 10

_Status = highspy.HighsModelStatus


class SparseMatrix(NamedTuple):
    rows: int
    columns: int
    row: Integers  # of each entry
    column: Integers
    value: Floats


class ColumnBounds(NamedTuple):
    lower: Floats
    upper: Floats

    def copy(self) -> "ColumnBounds":
        return ColumnBounds(self.lower.copy(), self.upper.copy())

    def fix(self, columns: Flags | Integers | slice | int, values: Floats | float) -> None:
        self.lower[columns] = self.upper[columns] = values


class Vertex(NamedTuple):
    """A vertex is an optimal basic solution."""

    values: Floats  # [column]
    duals: Floats  # [row]
    reduced_costs: Floats  # [column]
    basis: Integers  # [row]: a column, or −1 − r for the slack of row r


class WarmProgram:
    """Minimise cost · x, with matrix · x = 0 and x within bounds. Constants are fixed columns."""

    def __init__(self, matrix: SparseMatrix) -> None:
        self.matrix = matrix
        # highspy's stubs lack the methods that read a basis.
        self._highs: Any = highspy.Highs()  # type: ignore[no-untyped-call]
        self._highs.setOptionValue("output_flag", False)
        self._highs.setOptionValue("presolve", "off")
        self._highs.setOptionValue("solver", "simplex")
        self._highs.setOptionValue("primal_feasibility_tolerance", _SOLVER_TOLERANCE)
        self._highs.setOptionValue("dual_feasibility_tolerance", _SOLVER_TOLERANCE)
        self._cost = np.zeros(matrix.columns)
        self._bounds = ColumnBounds(np.zeros(matrix.columns), np.zeros(matrix.columns))

        order = np.lexsort((matrix.row, matrix.column))
        starts = np.searchsorted(matrix.column[order], np.arange(matrix.columns + 1))
        lp = highspy.HighsLp()
        lp.num_row_, lp.num_col_ = matrix.rows, matrix.columns
        lp.col_cost_ = lp.col_lower_ = lp.col_upper_ = self._cost
        lp.row_lower_ = lp.row_upper_ = np.zeros(matrix.rows)
        lp.a_matrix_.start_ = starts.tolist()
        lp.a_matrix_.index_ = matrix.row[order].tolist()
        lp.a_matrix_.value_ = matrix.value[order].tolist()
        if self._highs.passModel(lp) == highspy.HighsStatus.kError:
            raise _ill_conditioned()

    def solve(self, cost: Floats, bounds: ColumnBounds) -> Vertex | None:
        """Return an optimum whose conditions are checked, or None if the bounds cannot be met."""
        checkpoint()
        self._post(cost, bounds)
        for _ in ("from the last basis", "afresh"):
            for _ in ("as it is", "factorised anew"):
                self._highs.run()
                if (status := self._highs.getModelStatus()) != _Status.kOptimal:
                    break
                if self._is_optimal(vertex := self._vertex()):
                    return vertex
                # Rounding errors build up over many pivots. Setting the basis drops them.
                self._highs.setBasis(self._highs.getBasis())
            self._highs.clearSolver()
        if status == _Status.kInfeasible:
            return None
        raise _ill_conditioned()

    def optimum(self, cost: Floats, bounds: ColumnBounds) -> Vertex:
        """Solve within bounds that are known to hold a solution."""
        vertex = self.solve(cost, bounds)
        if vertex is None:
            raise _ill_conditioned()
        return vertex

    def response(self, place: int) -> Floats:
        """Return how a variable of the last basis moves with each row's right-hand side."""
        return np.asarray(self._highs.getBasisInverseRow(place)[1])

    def settled(self, columns: Integers, bounds: ColumnBounds) -> Flags:
        """Return which columns the last basis shows to have one value in all solutions.

        Such a column is basic, and moves with no column outside the basis that is free to move.
        """
        matrix, basis = self.matrix, np.array(self._highs.getBasicVariables()[1], np.int64)
        free = bounds.lower < bounds.upper
        free[basis[basis >= 0]] = False
        entries = free[matrix.column]
        row, column, value = matrix.row[entries], matrix.column[entries], matrix.value[entries]
        settled = np.zeros(matrix.columns, bool)
        for place in np.flatnonzero(np.isin(basis, columns)).tolist():
            moves = np.bincount(column, value * self.response(place)[row])
            settled[basis[place]] = (abs(moves) <= _SOLVER_TOLERANCE).all()
        return settled[columns]

    def start_from(self, smaller: "WarmProgram") -> None:
        """Take the last basis of a programme that lacks only this one's last rows and columns."""
        basis, status = smaller._highs.getBasis(), highspy.HighsBasisStatus
        rows = self.matrix.rows - smaller.matrix.rows
        columns = self.matrix.columns - smaller.matrix.columns
        basis.row_status = basis.row_status + [status.kBasic] * rows
        basis.col_status = basis.col_status + [status.kNonbasic] * columns
        self._highs.setBasis(basis)

    def _post(self, cost: Floats, bounds: ColumnBounds) -> None:
        changed = np.flatnonzero(cost != self._cost).astype(np.int32)
        if len(changed):
            self._highs.changeColsCost(len(changed), changed, cost[changed])
        moved = (bounds.lower != self._bounds.lower) | (bounds.upper != self._bounds.upper)
        changed = np.flatnonzero(moved).astype(np.int32)
        if len(changed):
            lower, upper = bounds.lower[changed], bounds.upper[changed]
            self._highs.changeColsBounds(len(changed), changed, lower, upper)
        self._cost, self._bounds = cost.copy(), bounds.copy()

    def _vertex(self) -> Vertex:
        solution, matrix = self._highs.getSolution(), self.matrix
        duals = np.array(solution.row_dual)
        priced = np.bincount(matrix.column, matrix.value * duals[matrix.row], matrix.columns)
        basis = np.array(self._highs.getBasicVariables()[1], np.int64)
        return Vertex(np.array(solution.col_value), duals, self._cost - priced, basis)

    def _is_optimal(self, vertex: Vertex) -> bool:
        """Check the KKT conditions: it is feasible, and no column could move to lower the cost."""
        matrix, values = self.matrix, vertex.values
        imbalance = np.bincount(matrix.row, matrix.value * values[matrix.column], matrix.rows)
        above, below = values - self._bounds.lower, self._bounds.upper - values
        return bool(
            abs(imbalance).max() <= TOLERANCE
            and min(above.min(), below.min()) >= -TOLERANCE
            and not ((vertex.reduced_costs > TOLERANCE) & (above > TOLERANCE)).any()
            and not ((vertex.reduced_costs < -TOLERANCE) & (below > TOLERANCE)).any()
        )


def _ill_conditioned() -> CaseError:
    return CaseError(
        "the power flow cannot be solved within its tolerances; look for a reactance, a limit "
        "or a price cap that is millions of times larger or smaller than the others"
    )
