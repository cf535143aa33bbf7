"""A linear program is built from arrays, and HiGHS solves it whole or in pieces."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import highspy
import numpy as np
from numpy.typing import ArrayLike

from cpmarket.core.arrays import Flags, Floats, Integers
from cpmarket.core.errors import CaseError
from cpmarket.search.stopping import StoppedError

TOLERANCE = 1e-7  # HiGHS's own: a smaller value or reduced cost counts as 0
MOST_NODES = 200  # of branch and bound; past it, the best solution so far stands
PIECE_ENTRIES = 5000  # independent pieces are solved together until their matrix has so many
DEVEX = 1  # a pricing rule that, unlike HiGHS's default, starts from a given basis at once

_BASIC, _NONBASIC = highspy.HighsBasisStatus.kBasic, highspy.HighsBasisStatus.kNonbasic
_OPTIMAL = highspy.HighsModelStatus.kOptimal

ShouldStop = Callable[[], bool]  # asked often while HiGHS runs


def _no_floats() -> Floats:
    return np.zeros(0)


def _no_indexes() -> Integers:
    return np.zeros(0, np.int64)


@dataclass(eq=False, repr=False)
class LinearProgram:
    """A program is built an array at a time, and each call returns the indexes of what it adds.

    No array is changed in place, so a copy keeps the program as it was.
    """

    target: Floats = field(default_factory=_no_floats)  # [equation]
    basis: Integers = field(default_factory=_no_indexes)  # [equation]: see `start_with`, or -1
    lower: Floats = field(default_factory=_no_floats)  # [variable]
    upper: Floats = field(default_factory=_no_floats)
    cost: Floats = field(default_factory=_no_floats)
    row: Integers = field(default_factory=_no_indexes)  # [entry of the matrix]: its equation
    column: Integers = field(default_factory=_no_indexes)  # [entry]: its variable
    factor: Floats = field(default_factory=_no_floats)

    def equations(self, target: Floats) -> Integers:
        first = len(self.target)
        self.target = np.append(self.target, target)
        self.basis = np.append(self.basis, np.full(target.size, -1))
        return first + np.arange(target.size).reshape(target.shape)

    def variables(self, lower: ArrayLike, upper: Floats, cost: ArrayLike = 0.0) -> Integers:
        first = len(self.cost)
        self.lower = np.append(self.lower, np.broadcast_to(lower, upper.shape))
        self.upper = np.append(self.upper, upper)
        self.cost = np.append(self.cost, np.broadcast_to(cost, upper.shape))
        return first + np.arange(upper.size).reshape(upper.shape)

    def put(self, equations: Integers, variables: Integers, factor: ArrayLike) -> None:
        """Add each variable, times its factor, to its equation."""
        row, column, factors = np.broadcast_arrays(equations, variables, factor)
        self.row, self.column = np.append(self.row, row), np.append(self.column, column)
        self.factor = np.append(self.factor, factors)

    def start_with(self, equations: Integers, variables: Integers) -> None:
        """Let the simplex method begin with each of these equations solved for its variable.

        That spares it most of its steps, if these variables seldom end on a bound.
        """
        self.basis = self.basis.copy()
        self.basis[equations] = variables

    def afresh(self) -> "LinearProgram":
        """Return a copy that does not start as `start_with` said."""
        return replace(self, basis=np.full_like(self.basis, -1))

    def objective(self, variables: Integers, factor: ArrayLike) -> Floats:
        """Return a cost for every variable, which is 0 but for these."""
        cost = np.zeros_like(self.cost)
        cost[variables] = factor
        return cost

    def priced_at(self, duals: Floats) -> "LinearProgram":
        """Return a copy with the reduced costs at these duals. It has the same optima."""
        earned = np.bincount(self.column, self.factor * duals[self.row], len(self.cost))
        return replace(self, cost=self.cost - earned)

    def pieces(self, kept: Flags) -> Iterator[tuple["LinearProgram", Integers, Integers]]:
        """Yield the independent programs into which the `kept` entries of the matrix fall.

        Each comes with the indexes that its equations and variables have here.
        """
        piece = _piece_of_entries(self.row[kept], self.column[kept])
        order = np.argsort(piece, kind="stable")
        firsts = np.flatnonzero(np.diff(piece[order], prepend=-1))
        for entries in np.split(np.flatnonzero(kept)[order], firsts)[1:]:
            rows, row = np.unique(self.row[entries], return_inverse=True)
            columns, column = np.unique(self.column[entries], return_inverse=True)
            basis = np.where(self.basis[rows] < 0, -1, columns.searchsorted(self.basis[rows]))
            variables = self.lower[columns], self.upper[columns], self.cost[columns]
            matrix = row, column, self.factor[entries]
            yield LinearProgram(self.target[rows], basis, *variables, *matrix), rows, columns


class Optimum(NamedTuple):
    values: Floats  # [variable]
    duals: Floats  # [equation]


class Solver:
    """A solver holds a program in HiGHS. Each solve starts from the basis of the one before."""

    def __init__(self, program: LinearProgram, should_stop: ShouldStop) -> None:
        self._program, self._should_stop = program, should_stop
        highs: Any = highspy.Highs()  # type: ignore[no-untyped-call]
        self._highs = highs
        self._set(output_flag=False, solver="simplex", simplex_dual_edge_weight_strategy=DEVEX)
        none, target = np.zeros(0, np.int32), program.target
        highs.addRows(len(target), target, target, 0, none, none, np.zeros(0))
        self._add_variables(program, 0)
        if (program.basis >= 0).any():
            column_status = np.full(len(program.cost), _NONBASIC, object)
            column_status[program.basis[program.basis >= 0]] = _BASIC
            row_status = np.full(len(target), _BASIC, object)
            row_status[program.basis >= 0] = _NONBASIC
            self._set_basis(row_status, column_status)
        for callback in (highs.cbMipInterrupt, highs.cbSimplexInterrupt):
            callback.subscribe(lambda event: event.interrupt(should_stop()))

    def solve(
        self, program: LinearProgram, guess: Floats | float = 0.0, presolve: bool = False
    ) -> Optimum:
        """Return an optimum of its program, or of a copy with other figures or more variables.

        The search starts from a `guess` of the duals. A bad one costs time, and changes no result.
        """
        guess = np.broadcast_to(guess, len(program.target))
        highs, old, new = self._highs, self._program, program.priced_at(guess)
        count = len(old.cost)
        at = np.flatnonzero(new.cost[:count] != old.cost).astype(np.int32)
        highs.changeColsCost(len(at), at, new.cost[at])
        moved = (new.lower[:count] != old.lower) | (new.upper[:count] != old.upper)
        at = np.flatnonzero(moved).astype(np.int32)
        highs.changeColsBounds(len(at), at, new.lower[at], new.upper[at])
        at = np.flatnonzero(new.target != old.target).astype(np.int32)
        highs.changeRowsBounds(len(at), at, new.target[at], new.target[at])
        if len(new.cost) > count:
            self._add_variables(new, count)
        self._program = new
        self._set(presolve="on" if presolve else "off")
        self._run()
        status = highs.getModelStatus()
        if status == highspy.HighsModelStatus.kInfeasible:
            raise CaseError("no dispatch keeps the flows that the phase shifts drive within limits")
        if status != _OPTIMAL:
            cause = f"HiGHS found no schedule ({highs.modelStatusToString(status)})"
            advice = "look for a cost, a size or an efficiency far from the others"
            raise CaseError(f"{cause}; {advice}")
        found = highs.getSolution()
        return Optimum(np.array(found.col_value), guess + found.row_dual)

    def start_from_pieces(self, guess: Floats, links: Integers) -> None:
        """Solve the program in pieces first, which is quicker for a large one.

        Only the equations `links` join the pieces. They are priced at the guess and left out, each
        piece is solved alone, and the next `solve`, with the same guess, restores them.
        """
        program = self._program.priced_at(guess)
        row_status = np.full(len(program.target), _BASIC, object)
        column_status = np.full(len(program.cost), _NONBASIC, object)
        for piece, rows, columns in program.pieces(~np.isin(program.row, links)):
            solver = Solver(piece, self._should_stop)
            solver.solve(piece)
            basis = solver._highs.getBasis()
            row_status[rows], column_status[columns] = basis.row_status, basis.col_status
        self._set_basis(row_status, column_status)

    def unique_duals(self, values: Floats) -> Flags:
        """Return [equation] whether its dual is sure to be the same in every optimum.

        `values` are those of the last solve. The duals follow from the costs of the basis, and
        have play only through those of its members that lie on a bound. So each of those gets an
        odd cost, and a dual that does not move is unique.
        """
        program, basic = self._program, self._highs.getBasicVariables()[1]
        on_bound = np.minimum(values - program.lower, program.upper - values) <= TOLERANCE
        has_play = (basic < 0) | on_bound[basic.clip(0)]  # a negative member is an equation's slack
        odd_costs = np.random.default_rng(0).uniform(1, 2, len(basic)) * has_play
        moved: Floats = self._highs.getBasisTransposeSolve(odd_costs)[1]
        return abs(moved) < TOLERANCE**2

    def either(self, first: Integers, second: Integers, then: Floats) -> tuple[Flags | None, bool]:
        """Allow only one variable of each pair above 0, and minimise the cost and then `then`.

        Return where the first of a pair is above 0, or None if the search found no solution, and
        whether its cost is proved to be the least. This is the last use of the solver.
        """
        program, highs, count = self._program, self._highs, len(first)
        for one, other in zip(first.tolist(), second.tolist(), strict=True):
            choice, most_one, most_other = highs.getNumCol(), *program.upper[[one, other]]
            highs.addVar(0, 1)
            highs.changeColIntegrality(choice, highspy.HighsVarType.kInteger)
            highs.addRow(-np.inf, 0, 2, [one, choice], [1, -most_one])
            highs.addRow(-np.inf, most_other, 2, [other, choice], [1, most_other])
        self._set(solver="choose", presolve="on", mip_rel_gap=0.0, mip_max_nodes=MOST_NODES)
        self._run()
        best, proved = highs.getSolution(), highs.getModelStatus() == _OPTIMAL
        if not best.value_valid:
            return None, False
        if proved:
            columns, least = np.arange(len(then), dtype=np.int32), highs.getObjectiveValue()
            highs.addRow(-np.inf, least + count * TOLERANCE, len(columns), columns, program.cost)
            highs.changeColsCost(len(columns), columns, then)
            highs.setSolution(best)
            self._run()
            if highs.getSolution().value_valid:
                best = highs.getSolution()
        values: Floats = np.array(best.col_value)
        return values[first] > values[second] + 100 * TOLERANCE, proved

    def _add_variables(self, program: LinearProgram, first: int) -> None:
        """Hand HiGHS the program's variables from this one on."""
        order = np.lexsort((program.row, program.column))
        order = order[program.column[order] >= first]
        starts = program.column[order].searchsorted(np.arange(first, len(program.cost)))
        figures = program.cost[first:], program.lower[first:], program.upper[first:]
        matrix = starts.astype(np.int32), program.row[order].astype(np.int32), program.factor[order]
        self._highs.addCols(len(starts), *figures, len(order), *matrix)

    def _set_basis(self, row_status: np.ndarray, column_status: np.ndarray) -> None:
        basis = highspy.HighsBasis()
        basis.row_status, basis.col_status = row_status.tolist(), column_status.tolist()
        basis.alien = False  # it is square, which HiGHS need not check
        self._highs.setBasis(basis)

    def _run(self) -> None:
        self._highs.run()
        if self._should_stop():
            raise StoppedError

    def _set(self, **options: object) -> None:
        for name, value in options.items():
            self._highs.setOptionValue(name, value)


def solve_in_pieces(
    program: LinearProgram, should_stop: ShouldStop, presolve: bool = False
) -> Optimum:
    """Solve a program that falls apart once its fixed variables are taken out.

    A step of the simplex method costs more the larger the program is, so this is far quicker.
    """
    free = program.lower < program.upper
    fixed = np.where(free, 0, program.lower)
    supplied = np.bincount(program.row, program.factor * fixed[program.column], len(program.target))
    rest = replace(program, target=program.target - supplied)
    # A variable that is in no equation goes where its cost sends it.
    values = np.where(program.cost < 0, program.upper, np.clip(0, program.lower, program.upper))
    duals = np.zeros(len(program.target))
    for piece, rows, columns in rest.pieces(free[program.column]):
        values[columns], duals[rows] = Solver(piece, should_stop).solve(piece, presolve=presolve)
    return Optimum(values, duals)


def _piece_of_entries(row: Integers, column: Integers) -> Integers:
    """Return a piece for each entry of a matrix, such that no row or column is in two pieces."""
    if len(row) <= 5 * PIECE_ENTRIES:  # which is solved in less time than scipy takes to load
        return np.zeros_like(row)
    first_column = row.max() + 1
    component = components(row, first_column + column, first_column + column.max() + 1)[row]
    piece_of_component: Integers = np.bincount(component).cumsum() // PIECE_ENTRIES
    return piece_of_component[component]


def components(one_end: Integers, other_end: Integers, nodes: int) -> Integers:
    """Return the connected component of each node of the graph that has these edges."""
    from scipy.sparse import coo_matrix, csgraph

    graph = coo_matrix((np.ones(len(one_end)), (one_end, other_end)), (nodes, nodes))
    component: Integers = csgraph.connected_components(graph, directed=False)[1]
    return component
