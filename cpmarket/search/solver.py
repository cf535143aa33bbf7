"""CP-SAT is run here, with a guard for each of its silent failures (docs/development.md)."""

import threading
from collections.abc import Callable
from typing import Any, NamedTuple

from ortools.sat.python import cp_model

from cpmarket.search.problem import Problem, Tuning, Values
from cpmarket.search.run import Run
from cpmarket.search.stopping import StoppedError, checkpoint

POLL_SECONDS = 0.02

_REDUCTIONS = {
    "min": cp_model.SELECT_MIN_VALUE,
    "max": cp_model.SELECT_MAX_VALUE,
    "lower-half": cp_model.SELECT_LOWER_HALF,
    "upper-half": cp_model.SELECT_UPPER_HALF,
}


def _after_checkpoint(method: Callable[..., Any]) -> Any:
    def checked(*arguments: Any) -> Any:
        checkpoint()
        return method(*arguments)

    return checked


class StoppableModel(cp_model.CpModel):
    """This model may be huge, so each of the usual steps of building it is a checkpoint."""

    new_bool_var = _after_checkpoint(cp_model.CpModel.new_bool_var)
    new_int_var = _after_checkpoint(cp_model.CpModel.new_int_var)
    add = _after_checkpoint(cp_model.CpModel.add)
    add_bool_and = _after_checkpoint(cp_model.CpModel.add_bool_and)
    add_bool_or = _after_checkpoint(cp_model.CpModel.add_bool_or)
    add_exactly_one = _after_checkpoint(cp_model.CpModel.add_exactly_one)
    add_hint = _after_checkpoint(cp_model.CpModel.add_hint)
    add_implication = _after_checkpoint(cp_model.CpModel.add_implication)


class Answer(NamedTuple):
    """An answer has a solution or None. If `proved`, it is optimal, or no solution exists."""

    values: Values | None
    proved: bool


def enumerate_solutions(
    run: Run,
    problem: Problem,
    on_solution: Callable[[Values], None],
    enough: Callable[[], bool] = lambda: False,
) -> bool:
    """Pass each solution to `on_solution`, and say whether all were passed.

    The listing ends early once the run is stopped, or once `enough` says so after a solution.

    Every variable of the model must follow from the record that a solution stands for, or records
    repeat. `values` is valid only during the call.
    """
    if problem.model.has_objective():
        raise ValueError("a model with an objective does not enumerate")
    solver = new_solver(problem.tuning)
    solver.parameters.enumerate_all_solutions = True
    listener = _Listener(run, on_solution, enough)
    status = _solve(run, solver, problem, listener)
    return status in (cp_model.OPTIMAL, cp_model.INFEASIBLE) and not listener.ended_early


def solve_once(
    run: Run, problem: Problem, on_solution: Callable[[Values], None] | None = None
) -> Answer:
    """Find the optimum of the model's objective, or any solution if it has none.

    `on_solution` gets each solution on the way to the optimum.
    """
    solver = new_solver(problem.tuning)
    listener = _Listener(run, on_solution, lambda: False) if on_solution else None
    status = _solve(run, solver, problem, listener)
    solved = status in (cp_model.OPTIMAL, cp_model.FEASIBLE)
    values = list(solver.response_proto.solution) if solved else None
    return Answer(values, proved=status in (cp_model.OPTIMAL, cp_model.INFEASIBLE))


def proved_solution(run: Run, problem: Problem) -> Values | None:
    """Return the optimum, or None if there is no solution. Raise `StoppedError` if cut short."""
    answer = solve_once(run, problem)
    if not answer.proved:
        raise StoppedError
    return answer.values


def new_solver(tuning: Tuning) -> cp_model.CpSolver:
    solver = cp_model.CpSolver()
    parameters = solver.parameters
    parameters.num_workers = 1  # more would lose and repeat solutions
    parameters.catch_sigint_signal = False  # its handler swallows Ctrl-C, and aborts in a thread
    parameters.absolute_gap_limit = 0  # the gap is a float, blind to one step of a large objective
    parameters.cp_model_presolve = tuning.presolve
    if not tuning.probing:
        parameters.cp_model_probing_level = 0
        parameters.use_sat_inprocessing = False  # it probes too
        parameters.transitive_precedences_work_limit = 0  # It chains the relations of all pairs.
    if not tuning.symmetry:
        parameters.symmetry_level = 0
    if not tuning.lp:
        parameters.linearization_level = 0
    elif tuning.clauses_in_lp:
        parameters.linearization_level = 2
    if tuning.brief:
        parameters.cut_level = 0
        parameters.use_sat_inprocessing = False
    if tuning.effort is not None:
        parameters.max_deterministic_time = tuning.effort
    return solver


def require_valid(status: cp_model.CpSolverStatus, model: cp_model.CpModel) -> None:
    if status == cp_model.MODEL_INVALID:
        raise RuntimeError(f"CP-SAT refused the model: {model.validate()}")


class _Listener(cp_model.CpSolverSolutionCallback):
    def __init__(
        self, run: Run, on_solution: Callable[[Values], None], enough: Callable[[], bool]
    ) -> None:
        super().__init__()
        self._run = run
        self._on_solution = on_solution
        self._enough = enough
        self.ended_early = False

    def on_solution_callback(self) -> None:
        if self._run.stopped is None and not self.ended_early:
            self._on_solution(self.response_proto.solution)
        if self._run.stopped is not None or self._enough():
            self.ended_early = True
            self.stop_search()


def _solve(
    run: Run, solver: cp_model.CpSolver, problem: Problem, listener: _Listener | None
) -> cp_model.CpSolverStatus:
    if run.should_stop():
        return cp_model.UNKNOWN
    model = problem.model
    if _post_branching(problem):
        solver.parameters.search_branching = cp_model.FIXED_SEARCH
    start, solve_seconds = run.seconds, run.counters.solve_seconds
    status = _solve_in_thread(run, solver, model, listener)
    require_valid(status, model)

    counters, response = run.counters, solver.response_proto
    counters.solves += 1
    counters.solve_seconds = solve_seconds + run.seconds - start  # A listener may solve too.
    counters.branches += response.num_branches
    counters.conflicts += response.num_conflicts
    counters.propagations += response.num_binary_propagations + response.num_integer_propagations
    counters.variables += len(model.proto.variables)
    counters.constraints += len(model.proto.constraints)
    ended_early = listener is not None and listener.ended_early
    if status not in (cp_model.OPTIMAL, cp_model.INFEASIBLE) and not ended_early:
        run.stop("not-converged")  # unless the run already knows why it ended early
    return status


def _post_branching(problem: Problem) -> bool:
    strategies = problem.model.proto.search_strategy
    strategies.clear()
    for variables, value in problem.branching():
        if variables:
            strategy = strategies.add()
            strategy.variables.extend([variable.position for variable in variables])
            strategy.variable_selection_strategy = cp_model.CHOOSE_FIRST
            strategy.domain_reduction_strategy = _REDUCTIONS[value]
    return len(strategies) > 0


def _solve_in_thread(
    run: Run, solver: cp_model.CpSolver, model: cp_model.CpModel, listener: _Listener | None
) -> cp_model.CpSolverStatus:
    """Solve in a second thread, so that the calling one is free to see Ctrl-C and the clock."""
    outcome: list[cp_model.CpSolverStatus | BaseException] = []
    finished = threading.Event()

    def work() -> None:
        try:
            outcome.append(solver.solve(model, listener))
        except BaseException as error:
            outcome.append(error)
        finally:
            finished.set()

    threading.Thread(target=work, daemon=True).start()
    try:
        while not finished.wait(POLL_SECONDS):
            if run.should_stop():
                solver.stop_search()
    finally:
        solver.stop_search()
    if isinstance(outcome[0], BaseException):
        raise outcome[0]
    return outcome[0]
