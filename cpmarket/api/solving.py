"""`solve` lists the equilibria of a case, and `tree` shows the search for them."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from numbers import Integral, Real
from typing import TYPE_CHECKING, Any, Unpack, get_args

from cpmarket.api.changes import Changes
from cpmarket.api.loading import load_game, with_schedule
from cpmarket.api.registry import AnyModel, require, require_keyword, require_playable
from cpmarket.api.sources import Source
from cpmarket.core.case import Case
from cpmarket.core.errors import CaseError, quoted, require_among, within
from cpmarket.core.result import Result
from cpmarket.models import own, pool
from cpmarket.report.progress import showing
from cpmarket.search.distributors import STRATEGIES, Distributor, Strategy
from cpmarket.search.options import Best, Engine, Options, mixed_options
from cpmarket.search.run import Run
from cpmarket.search.stopping import until_stopped

if TYPE_CHECKING:
    from cpmarket.search.tree import Tree

MAX_NODES = 2000  # By default `tree` stops after so many nodes, and says that it is incomplete.


def solve(
    case: Source,
    *,
    limit: int | None = None,
    best: Best | None = None,
    time_limit: float | None = None,
    candidates: bool = False,
    profiles: bool = False,
    count: bool = False,
    engine: Engine = "cpsat",
    strategy: Strategy | Distributor | None = None,
    narrow: bool = True,
    mixed: bool = False,
    regret: float | None = None,
    starts: int | None = None,
    on_found: Callable[[Any], object] | None = None,
    progress: bool = False,
    **changes: Unpack[Changes],
) -> Result:
    """List every Nash equilibrium of a market, and prove that none is missing.

    For example, `solve("paper", merge=["G1", "G2"])` solves a bundled case after a merger. Of a
    case with many hours, open one with `hour`, or use `study`.

    Args:
        case: A bundled name such as "paper", a path, a DataFrame of plants, or anything else that
            `load` takes.
        limit: Stop after so many equilibria.
        best: Find only the equilibrium with the "highest-price" or the "lowest-price"; in a `Game`,
            also that with the "highest-payoff".
        time_limit: Stop after so many seconds.
        candidates: Whether a pool also lists the candidates that are not Nash, each with the
            deviation that breaks it.
        profiles: Whether a finite game lists every profile of offers, and not each outcome once.
        count: Whether matching and trading only count their solutions, and store none.
        engine: For the pool and zones, "cpsat" or "scan". The scan gives the same list without the
            solver.
        strategy: How the search branches: "paper", "price-first", "default" (CP-SAT's own way), or
            a list of `Distributor`.
        narrow: Whether to rule out what cannot be an equilibrium before the search. False gives the
            same equilibria more slowly.
        mixed: Whether to seek mixed equilibria on zones, where there is no pure one or under
            pay-as-bid. It lists those that it finds, and there may be others.
        starts: The number of starts from which they are sought, 4 by default.
        regret: The relative regret that a mixed equilibrium may have, 0.01 by default.
        on_found: A function that is called with each equilibrium as it is found.
        progress: Whether to show notes and a progress bar on standard error.
        **changes: Changes to the case, such as `demand`, `cap`, `merge` or `hour`, and how its
            tables are read. `help(cpmarket.Changes)` lists them.

    Returns:
        A `Result` of the case's model, such as a `PoolResult` or a `ZonesResult`. It has the
        `equilibria`; `print`, `to_frame` and `plot` show them. After a limit or Ctrl-C it has what
        was found, and `complete` is false.

    Raises:
        CaseError: If the input is bad. The message names the place and the cause.
    """
    options = Options(
        engine=engine,
        strategy=_strategy(strategy),
        best=best,
        candidates=candidates,
        profiles=profiles,
        count=count,
        narrow=narrow,
        mixed=mixed_options(mixed, regret, starts),
    )
    require_above_zero(limit, "--limit", whole=True)
    market, model, time_limit = load_to_search(case, changes, time_limit, progress, mixed)
    with searching(market, Run(time_limit, limit and int(limit), on_found), progress) as run:
        _check(options, model)
        if "strategy" in model.options and model.on_cp_sat(market) and engine == "cpsat":
            import cpmarket.search.solver  # noqa: F401  # so that the clock leaves out its import
        game = model.game()
        run.restart_clock()
        try:
            market = with_schedule(market, run)
        except (CaseError, KeyboardInterrupt):
            if run.stopped is None:  # a stopped run goes on to give its empty result
                raise
        result: Result = game.solve(market, options, run)
    return result


def tree(
    case: Source,
    *,
    strategy: Strategy | Distributor = "paper",
    candidates: bool = False,
    narrow: bool = True,
    max_nodes: int = MAX_NODES,
    time_limit: float | None = None,
    progress: bool = False,
    **changes: Unpack[Changes],
) -> "Tree":
    """Grow the search tree of a case: propagate, split on one variable, and so on.

    Args:
        case: A bundled name such as "paper", a path, a DataFrame of plants, or anything else that
            `load` takes.
        strategy: How the search branches: "paper", "price-first", "default" (CP-SAT's own way), or
            a list of `Distributor`.
        candidates: Whether a pool's tree also reaches the candidates that are not Nash.
        narrow: Whether to rule out what cannot be an equilibrium before the search. False gives the
            same equilibria more slowly.
        max_nodes: Stop after so many nodes.
        time_limit: Stop after so many seconds.
        progress: Whether to show notes and a progress bar on standard error.
        **changes: Changes to the case, such as `demand`, `cap`, `merge` or `hour`, and how its
            tables are read. `help(cpmarket.Changes)` lists them.

    Returns:
        The `Tree`, with each choice, failure and solution.

    Raises:
        CaseError: If the input is bad. The message names the place and the cause.
    """
    options = Options(strategy=_strategy(strategy), candidates=candidates, narrow=narrow)
    require_above_zero(max_nodes, "--max-nodes", whole=True)
    market, model, time_limit = load_to_search(case, changes, time_limit, progress)
    with searching(market, Run(time_limit), progress) as run:
        game = require(model, lambda each: each.tree, "tree")
        _check(options, model)
        from cpmarket.search.explorer import explore
        from cpmarket.search.tree import Tree

        run.restart_clock()
        grown = Tree([], None, run.notes)
        with until_stopped(run):
            problem = game().problem(with_schedule(market, run), options)
            run.note_all(problem.notes)
            nodes = explore(run, problem, max_nodes)
            grown = Tree(nodes, None, run.notes, problem.narrowing, problem.scope, problem.proviso)
    grown.stopped = run.stopped
    return grown.of(market.origin)


class OutOfTimeError(CaseError):
    """The time limit passed before there was a market to search, so there is no result."""


def load_to_search(
    case: Source, changes: Changes, time_limit: float | None, progress: bool, mixed: bool = False
) -> tuple[Case, AnyModel, float | None]:
    """Return the game, its model, and what is left of the time limit.

    Opening one hour of a study schedules its stores, which can take long and counts as search.
    """
    require_above_zero(time_limit, "--time-limit")
    run = Run(time_limit)
    run.progress("Reading the case")
    try:
        with showing(run, progress):
            market, model = load_game(case, changes, run, mixed)
    except CaseError as error:
        if run.stopped == "time-limit":
            raise OutOfTimeError(error.cause, error.place, error.file) from None
        raise
    require_playable(market)
    if time_limit is None:
        return market, model, None
    return market, model, max(time_limit - run.counters.solve_seconds, sys.float_info.min)


@contextmanager
def searching(case: Case, run: Run, progress: bool) -> Iterator[Run]:
    """Open a run that catches Ctrl-C, starts with the reader's notes, and may show its progress."""
    require_above_zero(run.time_limit, "--time-limit")
    with run, within(case.origin.name), showing(run, progress):
        run.note_all(case.origin.notes)
        yield run


def require_above_zero(value: object, option: str, whole: bool = False) -> None:
    kind = Integral if whole else Real
    if value is not None and not (isinstance(value, kind) and float(value) > 0):
        wanted = "a whole number" if whole else "a number"
        raise CaseError(f"expected {wanted} above 0, got {quoted(value)}", option)


def _strategy(strategy: Strategy | Distributor | None) -> Strategy | None:
    if isinstance(strategy, Distributor):
        return [strategy]
    if isinstance(strategy, str):
        require_among(strategy, list(STRATEGIES), "--strategy")
    elif strategy is not None and not all(isinstance(each, Distributor) for each in strategy):
        raise CaseError(f"expected a name or Distributors, got {quoted(strategy)}", "--strategy")
    return strategy


def _check(options: Options, model: AnyModel) -> None:
    require_among(options.engine, get_args(Engine), "--engine")
    if options.best is not None:
        require_among(options.best, get_args(Best), "--best")
    if options.mixed and model is pool.MODEL:
        cause = "one node always has a pure equilibrium, unless you give --pricing pay-as-bid"
        raise CaseError(cause, "--mixed")
    usual = vars(Options())
    typed = {"narrow": "--no-narrow", "engine": "--engine scan"}
    for name, value in vars(options).items():
        if value != usual[name]:
            require_keyword(model, name, typed.get(name, ""))
    if options.best == "highest-payoff" and model is not own.MODEL:
        raise CaseError("highest-payoff applies only to a game of one's own", "--best")
    if options.best is not None and options.candidates:
        raise CaseError("picks one equilibrium, so it does not go with --candidates", "--best")
    if options.best is not None and options.mixed:
        raise CaseError("picks one equilibrium, so it does not go with --mixed", "--best")
    if options.engine == "scan" and options.strategy is not None:
        raise CaseError("steers CP-SAT, so it does not go with --engine scan", "--strategy")
