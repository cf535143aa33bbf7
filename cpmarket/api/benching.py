"""`bench` times each strategy on seeded markets."""

import gc
import time
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import product
from statistics import median, median_low
from typing import Any

from cpmarket.api.instances import generate
from cpmarket.api.loading import load
from cpmarket.api.registry import AnyModel, model_named, require, require_keyword
from cpmarket.api.solving import MAX_NODES, require_above_zero, searching, solve
from cpmarket.core.case import Case
from cpmarket.core.errors import CaseError, quoted
from cpmarket.io.bundled import bundled_cases
from cpmarket.search.bench import Bench, Timing
from cpmarket.search.distributors import STRATEGIES, Distributor, Strategy
from cpmarket.search.options import Options
from cpmarket.search.problem import Problem
from cpmarket.search.run import Run
from cpmarket.search.stopping import until_stopped
from cpmarket.search.tree import Tree

# The lists of the other models grow too fast for such sizes.
_SIZES = {"pool": (3, 30, 60), "menu": (3, 30, 60), "zones": (4, 8, 12)}
_TICKS = {"auction": 100}  # only on a tick is it searched; this one divides every generated cap

Repeat = list[dict[str, Any]]  # A repeat has the statistics of one solve for each seed.
Counts = dict[str, Any]  # These are whole numbers, by their names in a `Timing`.


def bench(
    sizes: Sequence[int] | None = None,
    *,
    model: str = "pool",
    seeds: int = 5,
    repeats: int = 5,
    narrow: bool = True,
    strategies: Mapping[str, Strategy | Distributor] | None = None,
    max_nodes: int = MAX_NODES,
    time_limit: float = 10,
    progress: bool = False,
) -> Bench:
    """Time each search strategy on generated markets.

    Args:
        sizes: The numbers of Gencos; by default three that suit the model. A pool of 3 is the
            paper's case.
        model: The model whose markets are generated. An auction gets a tick.
        seeds: The number of markets of each size.
        repeats: The number of timed runs of each market.
        narrow: Whether to rule out what cannot be an equilibrium before the search. False gives the
            same equilibria more slowly.
        strategies: Your own, as in `{"mine": [Distributor("price")]}`, which join the usual three.
        max_nodes: Cut a search tree short after so many nodes.
        time_limit: The CPU seconds for each solve and each tree.
        progress: Whether to show notes and a progress bar on standard error.

    Returns:
        A `Bench`, with a timing for each size and strategy.

    Raises:
        CaseError: If the input is bad. The message names the place and the cause.
    """
    declared = model_named(model)
    require_keyword(declared, "strategy", "bench")
    usual = _SIZES.get(model, (2, 3, 4))
    sizes = [int(size) for size in (() if sizes is None else sizes)] or usual
    require_above_zero(seeds, "--seeds", whole=True)
    require_above_zero(repeats, "--repeats", whole=True)
    require_above_zero(time_limit, "--time-limit")
    require_above_zero(max_nodes, "--max-nodes", whole=True)
    entrants = _entrants({} if strategies is None else strategies, narrow)
    markets = {size: [_market(model, size, seed) for seed in range(seeds)] for size in sizes}
    with searching(Case(), Run(), progress) as run:
        # The warm-up loads the model's code, and refuses a strategy or option that does not fit.
        for options in entrants.values():
            small = _market(model, usual[0], 0)
            solve(small, strategy=options.strategy, narrow=narrow, time_limit=time_limit)
        race = _Race(declared, run, time_limit, max_nodes)
        timings = race.timings(markets, entrants, repeats)
        timings = race.with_counts(timings, markets, entrants)
        if not all(timing.complete for timing in timings):
            run.stop("time-limit")
    return Bench(timings, run.stopped, model, narrow, int(seeds))


def _entrants(own: Mapping[str, Strategy | Distributor], narrow: bool) -> dict[str, Options]:
    if not isinstance(own, Mapping):
        raise CaseError(f"expected names with their Distributors, got {quoted(own)}", "strategies")
    entrants = {name: Options(strategy=name, narrow=narrow) for name in STRATEGIES}
    for name, strategy in own.items():
        distributors = [strategy] if isinstance(strategy, Distributor) else strategy
        entrants[str(name)] = Options(strategy=distributors, narrow=narrow)
    return entrants


def _market(model: str, size: int, seed: int) -> Case:
    is_paper = (model, size) == ("pool", 3)
    case = bundled_cases()["paper"] if is_paper else generate(size, seed, model)
    return load(case, tick=_TICKS.get(model))


@dataclass(eq=False, repr=False)
class _Race:
    model: AnyModel
    run: Run
    time_limit: float
    max_nodes: int

    def timings(
        self, markets: dict[int, list[Case]], entrants: dict[str, Options], repeats: int
    ) -> list[Timing]:
        """Time the rows in turns, so that a slow spell of the machine falls on all of them."""
        measured: dict[tuple[int, str], list[Repeat]] = defaultdict(list)
        too_slow = set()
        turns = list(product(range(repeats), markets, entrants))
        for done, (_, size, name) in enumerate(turns):
            self.run.progress("Timing", done, len(turns))
            if (size, name) in too_slow:
                continue
            solves = [self._solve(market, entrants[name]) for market in markets[size]]
            if self.run.should_stop():
                break
            measured[size, name].append(solves)
            if not all(stats["complete"] for stats in solves):
                too_slow.add((size, name))
        return [_timing(*row, measured[row], row not in too_slow) for row in measured]

    def with_counts(
        self, timings: list[Timing], markets: dict[int, list[Case]], entrants: dict[str, Options]
    ) -> list[Timing]:
        """Add to each row the counts of its tree and the size of its model."""
        counted = []
        model_sizes: dict[int, Counts] = {}
        for done, timing in enumerate(timings):
            self.run.progress("Growing the trees", done, len(timings))
            cases, options = markets[timing.gencos], entrants[timing.strategy]
            if timing.gencos not in model_sizes:
                model_sizes[timing.gencos] = self._model_size(cases, options)
            counts = self._medians(cases, options, self._tree_counts)
            counted.append(timing._replace(**counts, **model_sizes[timing.gencos]))
        return counted

    def _cpu_run(self) -> Run:
        """This run counts CPU time, which a busy machine hardly stretches."""
        return Run(self.time_limit, main=self.run, clock=time.process_time)

    def _solve(self, market: Case, options: Options) -> dict[str, Any]:
        """Time one solve. As in `timeit`, no garbage is collected, since that can take longer."""
        collecting = gc.isenabled()
        gc.disable()
        try:
            result = self.model.game().solve(market, options, self._cpu_run())
        finally:
            if collecting:
                gc.enable()
        return {**result.stats, "complete": result.complete}

    def _tree_counts(self, run: Run, problem: Problem) -> Counts:
        from cpmarket.search.explorer import explore

        nodes = explore(run, problem._replace(leaf=None), self.max_nodes, name_rules=False)
        tree = Tree(nodes, run.stopped, [])
        return {key: getattr(tree, key) for key in ("choice", "failed", "solved", "depth")}

    def _model_size(self, markets: list[Case], options: Options) -> Counts:
        after = self._medians(markets, replace(options, narrow=True), _problem_size)
        size = {f"{key}_after": count for key, count in after.items()}
        if "narrow" in self.model.options:
            before = self._medians(markets, replace(options, narrow=False), _problem_size)
            size |= {f"{key}_before": count for key, count in before.items()}
        return size

    def _medians(
        self, markets: list[Case], options: Options, count: Callable[[Run, Problem], Counts]
    ) -> Counts:
        """Return the medians of what `count` finds in the markets, unless one is cut short."""
        game = require(self.model, lambda each: each.tree, "bench")()
        counts: list[Counts] = []
        for market in markets:
            run, found = self._cpu_run(), None
            # A market that is too large for one tree is refused with a CaseError.
            with suppress(CaseError), until_stopped(run):
                if not run.should_stop():
                    found = count(run, game.problem(market, options))
            if found is None or run.stopped:
                return {}
            counts.append(found)
        return {key: median_low(each[key] for each in counts) for key in counts[0]}


def _problem_size(_: Run, problem: Problem) -> Counts:
    proto = problem.model.proto
    return {"variables": len(proto.variables), "constraints": len(proto.constraints)}


def _timing(size: int, strategy: str, repeats: list[Repeat], complete: bool) -> Timing:
    def count(key: str) -> int:
        return int(median_low(stats[key] for stats in repeats[-1]))

    def times(key: str) -> list[float]:
        return [median(stats[key] for stats in repeat) for repeat in repeats]

    return Timing(
        gencos=size,
        strategy=strategy,
        equilibria=count("solutions"),
        branches=count("branches"),
        conflicts=count("conflicts"),
        build_seconds=median(times("build_seconds")),
        solve_seconds=median(times("solve_seconds")),
        seconds=median(times("seconds")),
        complete=complete,
        seconds_low=min(times("seconds")),
        seconds_high=max(times("seconds")),
        repeats=len(repeats),
    )
