"""A staged linear programme has several objectives, each among the optima of those before it."""

from collections.abc import Mapping, Sequence
from math import inf
from typing import Any

import highspy
import numpy as np

from cpmarket.core.errors import CaseError

HAIR = 1e-8  # in units in which a typical price and a typical quantity are about 1
FEW_PIVOTS = 20

Terms = Mapping[int, float]  # variable → coefficient


class StagedProgram:
    def __init__(self, slack: float = HAIR / 10) -> None:
        """`slack` is how far a solution may pass its bounds."""
        self._highs: Any = highspy.Highs()  # type: ignore[no-untyped-call]
        self._highs.setOptionValue("output_flag", False)
        self._highs.setOptionValue("presolve", "off")
        self._highs.setOptionValue("primal_feasibility_tolerance", slack)
        self._highs.setOptionValue("dual_feasibility_tolerance", HAIR / 10)
        self._bounds: list[tuple[float, float]] = []
        self._limits: list[tuple[float, float]] = []
        self.values: list[float] = []
        self.activities: list[float] = []
        self.unique = False  # whether the objectives so far are known to leave one solution

    def variable(self, lower: float = -inf, upper: float = inf) -> int:
        self._highs.addVar(lower, upper)
        self._bounds.append((lower, upper))
        self.unique = False
        return len(self._bounds) - 1

    def row(self, terms: Terms, lower: float, upper: float) -> int:
        places, values = np.array(list(terms), np.int32), np.array(list(terms.values()), float)
        self._highs.addRow(lower, upper, len(places), places, values)
        self._limits.append((lower, upper))
        return len(self._limits) - 1

    def is_open(self, variable: int) -> bool:
        lower, upper = self._bounds[variable]
        return lower < upper and not self.unique

    def hold(self, variable: int) -> None:
        """Keep the variable at its value in the last solution."""
        if self._bounds[variable][0] < self._bounds[variable][1]:
            self._bounds[variable] = (self.values[variable],) * 2
            self._highs.changeColBounds(variable, *self._bounds[variable])

    def limit(self, row: int, lower: float, upper: float) -> None:
        self._limits[row] = lower, upper
        self._highs.changeRowBounds(row, lower, upper)

    def least(self, objective: Terms) -> bool:
        """Solve, and leave the bounds as they are. Return False if there is no least value."""
        cost = np.zeros(len(self._bounds))
        cost[list(objective)] = list(objective.values())
        self._highs.changeColsCost(len(cost), np.arange(len(cost), dtype=np.int32), cost)
        for _ in ("from the last basis", "afresh"):
            self._highs.run()
            if self._highs.getInfo().simplex_iteration_count > FEW_PIVOTS:
                self._highs.setBasis(self._highs.getBasis())  # drops their rounding errors
                self._highs.run()
            if self._highs.getModelStatus() == highspy.HighsModelStatus.kOptimal:
                solution = self._highs.getSolution()
                self.values, self.activities = list(solution.col_value), list(solution.row_value)
                self._column_duals = np.array(solution.col_dual)
                self.row_duals = np.array(solution.row_dual)
                return True
            self._highs.clearSolver()
        return False

    def require_least(self, objective: Terms) -> None:
        """Solve a programme that is known to have a least value."""
        if not self.least(objective):
            raise CaseError("the power flow has no solution within its tolerances")

    def varies(self, variables: Sequence[int]) -> bool:
        """Return whether any of them differs among the solutions that are left.

        A sum with unrelated weights is the same at its least and at its most only if none does.
        """
        if self.unique:
            return False
        ends, weights = [], 1 + np.random.default_rng(0).random(len(variables))
        for sign in (1, -1):
            if not self.least(dict(zip(variables, sign * weights, strict=True))):
                return True
            ends.append(np.array(self.values)[list(variables)])
        return bool(abs(ends[0] - ends[1]).max() > HAIR)

    def keep_least(self, objective: Terms) -> None:
        """From now on, only the solutions of least objective count."""
        if self.unique:
            return
        self.require_least(objective)
        basic = set(self._highs.getBasicVariables()[1].tolist())
        for variable in np.flatnonzero(abs(self._column_duals) > HAIR).tolist():
            self.hold(variable)
        for row in np.flatnonzero(abs(self.row_duals) > HAIR).tolist():
            if self._limits[row][0] < self._limits[row][1]:
                self.limit(row, self.activities[row], self.activities[row])
        free = [place for place, (low, high) in enumerate(self._bounds) if low < high]
        free += [-1 - place for place, (low, high) in enumerate(self._limits) if low < high]
        self.unique = basic.issuperset(free)
