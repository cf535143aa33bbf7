"""Proved optima of a program."""

from collections.abc import Sequence

from cpmarket.bilateral.game.model import allocation, surplus
from cpmarket.bilateral.game.program import Program, Route
from cpmarket.search.problem import Problem, Tuning
from cpmarket.search.run import Run
from cpmarket.search.solver import solve_once

PROVING = Tuning(presolve=True, probing=True, symmetry=True, lp=True)

SIDE_SECONDS = 20


def optimum(run: Run, program: Program, known: Sequence[Route] = ()) -> list[Route] | None:
    """Routes of greatest surplus, or None if the run ends first. `known` is a feasible choice."""
    if run.should_stop():
        return None
    start = max(program.first_try(), list(known), key=program.surplus)
    if program.surplus(start) == program.bound():
        return start
    v = allocation(program)
    v.model.maximize(surplus(v))
    v.hint(start)
    answer = solve_once(run, Problem(v.model, tuning=PROVING))
    return v.routes(answer.values) if answer.proved and answer.values is not None else None


class SideRun(Run):
    """A separate time budget for side figures, such as best replies, so they cannot block the list.

    It is half of what is left of a time limit, or else `SIDE_SECONDS`.
    """

    def __init__(self, run: Run) -> None:
        limit = run.time_limit
        super().__init__(SIDE_SECONDS if limit is None else (limit - run.seconds) / 2)
        self.counters = run.counters
        self._main = run

    def should_stop(self) -> bool:
        if self._main.should_stop():
            self.stopped = self._main.stopped
        return super().should_stop()

    def report(self) -> None:
        if self.stopped is not None:
            self._main.note(
                "Figures that were not proved in time are null, or ? in a table. They get half of "
                f"--time-limit, or {SIDE_SECONDS} seconds without one."
            )
