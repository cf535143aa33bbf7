"""A linear program on HiGHS whose optimum and duals are chosen by a rule, not by the solver."""

from collections.abc import Callable, Mapping, Sequence
from copy import copy
from typing import Any

import highspy
import numpy as np
from numpy.typing import ArrayLike

from cpmarket.core.arrays import Flags, Floats, Integers
from cpmarket.core.errors import CaseError
from cpmarket.search.stopping import StoppedError

TOLERANCE = 1e-7  # HiGHS's own: a smaller value or reduced cost counts as 0
MOST_NODES = 200  # of branch and bound; past it, the best solution so far stands
QUICK_VARIABLES = 30_000  # a program with fewer takes under a second, and is not polled
# HiGHS's options for each method. Before the simplex method, presolve seldom pays.
DUAL_SIMPLEX = {"solver": "simplex", "simplex_strategy": 1, "presolve": "off"}
PRIMAL_SIMPLEX = DUAL_SIMPLEX | {"simplex_strategy": 4}
PRESOLVED = DUAL_SIMPLEX | {"presolve": "on"}
DEVEX = 1  # a pricing rule that, unlike the default, starts from a given basis at once

Method = Mapping[str, object]
ShouldStop = Callable[[], bool]  # asked often while HiGHS runs


class LinearProgram:
    """Equations and variables, added an array at a time. Each call gives their indexes.

    Nothing is changed in place, so a copy keeps the program as it was.
    """

    def __init__(self) -> None:
        self.target, self.lower, self.upper, self.cost = np.zeros((4, 0))
        self.step = np.zeros(0, np.int64)  # [equation]: the step of time that it is about
        self.entries: tuple[list[np.ndarray], ...] = ()

    def equations(self, target: Floats, step: Integers) -> Integers:
        first = len(self.target)
        self.step = np.append(self.step, np.broadcast_to(step, target.shape))
        self.target = np.append(self.target, target)
        return first + np.arange(target.size).reshape(target.shape)

    def variables(self, lower: ArrayLike, upper: Floats, cost: ArrayLike = 0.0) -> Integers:
        first = len(self.cost)
        self.lower = np.append(self.lower, np.broadcast_to(lower, upper.shape))
        self.upper = np.append(self.upper, upper)
        self.cost = np.append(self.cost, np.broadcast_to(cost, upper.shape))
        return first + np.arange(upper.size).reshape(upper.shape)

    def put(self, equations: Integers, variables: Integers, factor: ArrayLike) -> None:
        self.entries += ([a.ravel() for a in np.broadcast_arrays(equations, variables, factor)],)

    def matrix(self) -> tuple[Integers, Integers, Floats]:
        """Return the equation, the variable and the factor of each entry."""
        row, column, factor = map(np.concatenate, zip(*self.entries, strict=True))
        return row, column, factor

    def objective(self, variables: Integers, factor: ArrayLike) -> Floats:
        """Return a cost for every variable, which is 0 but for these."""
        cost = np.zeros_like(self.cost)
        cost[variables] = factor
        return cost


class Solver:
    """A program in HiGHS. Each solve starts from the basis of the one before."""

    def __init__(self, program: LinearProgram, should_stop: ShouldStop) -> None:
        self._program, self._should_stop = program, should_stop
        self.duals: Floats = np.zeros(0)  # of the last optimum of the program's own cost
        self._columns = np.arange(len(program.cost), dtype=np.int32)
        row, column, factor = program.matrix()
        order = np.lexsort((row, column))
        starts = np.searchsorted(column[order], self._columns)
        matrix = starts.astype(np.int32), row[order].astype(np.int32), factor[order]
        highs: Any = highspy.Highs()  # type: ignore[no-untyped-call]
        self._highs = highs
        self._set(output_flag=False, simplex_dual_edge_weight_strategy=DEVEX)
        if abs(np.log10(abs(factor))).max() < 1:
            self._set(simplex_scale_strategy=0)  # which saves a fifth of the time
        none, target = np.zeros(0, np.int32), program.target
        self._highs.addRows(len(target), target, target, 0, none, none, np.zeros(0))
        bounds = program.lower, program.upper
        self._highs.addCols(len(starts), program.cost, *bounds, len(order), *matrix)
        callbacks = [self._highs.cbMipInterrupt]
        if len(starts) > QUICK_VARIABLES:
            callbacks.append(self._highs.cbSimplexInterrupt)
        for callback in callbacks:
            callback.subscribe(lambda event: event.interrupt(should_stop()))

    def start_from_parts(self, part_of_step: Integers, links: Integers, guess: Floats) -> None:
        """Solve the program in parts first, which is many times quicker for a long one.

        Only the equations `links` join the parts. They are priced at a guess of their duals and
        left out, each part is solved alone, and the dual simplex method then restores them. A bad
        guess costs time, and changes no result.
        """
        program, self._parts = self._program, (part_of_step, links)
        row, column, factor = program.matrix()
        duals, part_of_row = np.zeros(len(program.target)), part_of_step[program.step]
        duals[links], part_of_row[links] = guess, -1
        cost = program.cost - np.bincount(column, factor * duals[row], len(program.cost))
        status, part_of_entry = highspy.HighsBasisStatus, part_of_row[row]
        of_rows, of_columns = (
            np.full(len(duals), status.kBasic, object),
            np.full(len(cost), status.kNonbasic, object),
        )
        for each in np.unique(part_of_step):
            inside = part_of_entry == each
            rows, its_row = np.unique(row[inside], return_inverse=True)
            columns, its_column = np.unique(column[inside], return_inverse=True)
            part = LinearProgram()
            part.equations(program.target[rows], program.step[rows])
            part.variables(program.lower[columns], program.upper[columns], cost[columns])
            part.put(its_row, its_column, factor[inside])
            solver = Solver(part, self._should_stop)
            solver.least_cost(part.upper)
            of_rows[rows], of_columns[columns] = solver._basis.row_status, solver._basis.col_status
        basis = highspy.HighsBasis()
        basis.row_status, basis.col_status = of_rows.tolist(), of_columns.tolist()
        basis.alien = False  # it is square and regular, which HiGHS need not check
        self._highs.setBasis(basis)
        self.duals = duals + self._solve(cost, program.lower, program.upper, DUAL_SIMPLEX)[2]
        self._set(simplex_dual_edge_weight_strategy=DEVEX)

    def least_cost(self, upper: Floats) -> Floats:
        """Return any solution of least cost within these upper bounds."""
        self._upper = upper
        self._values, self._reduced, self.duals = self._solve(
            self._program.cost, self._program.lower, upper, DUAL_SIMPLEX
        )
        self._basis = self._highs.getBasis()
        return self._values

    def preferred(self, objectives: Sequence[Floats], afresh: bool) -> Floats:
        """Among the solutions of least cost, minimise each of these objectives in turn.

        A long program is best started `afresh`, since presolve removes all that the cost fixes.
        """
        lower, upper = self._program.lower, self._upper
        values, reduced = self._values, self._reduced
        method = PRESOLVED if afresh else DUAL_SIMPLEX
        for objective in filter(np.any, objectives):
            # A solution is as good as the last if it moves no variable that has a reduced cost.
            stays = abs(reduced) > TOLERANCE
            lower, upper = np.where(stays, values, lower), np.where(stays, values, upper)
            basic = self._highs.getBasicVariables()[1]
            if (lower < upper).sum() == (lower < upper)[basic[basic >= 0]].sum():
                break  # only the basis is free, and the equations fix that
            if method is PRESOLVED:
                self._highs.clearSolver()
            values, reduced, _ = self._solve(objective, lower, upper, method)
            method = PRIMAL_SIMPLEX if afresh else DUAL_SIMPLEX
        self._highs.setBasis(self._basis)
        self._set(simplex_dual_edge_weight_strategy=DEVEX)
        return values

    def least_duals(self, equations: Integers, afresh: bool) -> Floats:
        """Return the optimal duals in which those of these equations have the least sum.

        They are the duals of the cheapest way to adjust an optimum to a little less in each of
        the equations. Whatever cannot be absorbed is dumped at a great cost, so a dual that has
        no lower limit comes out very low. A long program is best solved `afresh`, in the parts
        that it started from. This is the last use of the solver.
        """
        change, count = copy(self._program), len(equations)
        change.lower = np.where(self._values - change.lower > TOLERANCE, -np.inf, 0)
        change.upper = np.where(self._upper - self._values > TOLERANCE, np.inf, 0)
        change.target = np.zeros(len(change.target))
        change.target[equations] = -1 - np.sqrt(np.arange(count) + np.pi) % 1 / 100  # ends ties
        dear = 100 * max(abs(self.duals).max(), abs(change.cost).max(), 1)
        dump = change.variables(0, np.full(count, np.inf), dear)
        if afresh:
            self._highs.clear()  # to free its memory
            change.put(equations, dump, -1)
            solver, (parts, links) = Solver(change, self._should_stop), self._parts
            solver.start_from_parts(parts, links, self.duals[links])
            return solver.duals
        rows = np.arange(len(change.target), dtype=np.int32)
        self._highs.changeRowsBounds(len(rows), rows, change.target, change.target)
        columns = change.cost[dump], change.lower[dump], change.upper[dump]
        matrix = np.arange(count, dtype=np.int32), equations.astype(np.int32), -np.ones(count)
        self._highs.addCols(count, *columns, count, *matrix)
        return self._solve(change.cost, change.lower, change.upper, DUAL_SIMPLEX)[2]

    def either(self, first: Integers, second: Integers, then: Floats) -> Flags | None:
        """Allow only one variable of each pair above 0, and return where the first one is.

        The cost is minimised, and `then` after it. The answer is None if the search finds no
        solution within its limit. This is the last use of the solver.
        """
        program, highs, count = self._program, self._highs, len(first)
        for one, other in zip(first.tolist(), second.tolist(), strict=True):
            choice, most_one, most_other = highs.getNumCol(), *program.upper[[one, other]]
            highs.addVar(0, 1)
            highs.changeColIntegrality(choice, highspy.HighsVarType.kInteger)
            highs.addRow(-np.inf, 0, 2, [one, choice], [1, -most_one])
            highs.addRow(-np.inf, most_other, 2, [other, choice], [1, most_other])
        self._set(presolve="on", mip_rel_gap=0.0, mip_max_nodes=MOST_NODES)
        self._run()
        if not (best := highs.getSolution()).value_valid:
            return None
        if highs.getModelStatus() == highspy.HighsModelStatus.kOptimal:
            columns, least = self._columns, highs.getObjectiveValue()
            highs.addRow(-np.inf, least + count * TOLERANCE, len(columns), columns, program.cost)
            highs.changeColsCost(len(columns), columns, then)
            highs.setSolution(best)
            self._run()
            best = found if (found := highs.getSolution()).value_valid else best
        values: Floats = np.array(best.col_value)
        return values[first] > values[second] + 100 * TOLERANCE

    def _run(self) -> None:
        self._highs.run()
        if self._should_stop():
            raise StoppedError

    def _set(self, **options: object) -> None:
        for name, value in options.items():
            self._highs.setOptionValue(name, value)

    def _solve(
        self, cost: Floats, lower: Floats, upper: Floats, method: Method
    ) -> tuple[Floats, Floats, Floats]:
        """Return the values, the reduced costs and the duals of an optimum."""
        highs, columns = self._highs, np.arange(len(cost), dtype=np.int32)
        highs.changeColsCost(len(columns), columns, cost)
        highs.changeColsBounds(len(columns), columns, lower, upper)
        self._set(**method)
        self._run()
        status = highs.getModelStatus()
        if status == highspy.HighsModelStatus.kInfeasible:
            raise CaseError("no dispatch keeps the flows that the phase shifts drive within limits")
        if status != highspy.HighsModelStatus.kOptimal:
            cause = f"HiGHS found no schedule ({highs.modelStatusToString(status)})"
            raise CaseError(
                f"{cause}; look for a cost, a size or an efficiency far from the others"
            )
        found = highs.getSolution()
        return np.array(found.col_value), np.array(found.col_dual), np.array(found.row_dual)
