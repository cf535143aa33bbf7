"""`bench` times each strategy on seeded markets."""

from collections.abc import Sequence
from itertools import product
from statistics import median, median_low

from cpmarket.api.instances import generate
from cpmarket.api.loading import load
from cpmarket.api.registry import model_named, require_keyword
from cpmarket.api.solving import require_above_zero, searching, solve
from cpmarket.core.case import Case
from cpmarket.io.bundled import bundled_cases
from cpmarket.search.bench import Bench, Timing
from cpmarket.search.distributors import STRATEGIES
from cpmarket.search.run import Run

# The lists of the other models grow too fast for such sizes.
_SIZES = {"pool": (3, 30, 60), "menu": (3, 30, 60), "zones": (4, 8, 12)}
_TICKS = {"auction": 100}  # only on a tick is it searched; this one divides every generated cap


def bench(
    sizes: Sequence[int] | None = None,
    *,
    model: str = "pool",
    seeds: int = 5,
    time_limit: float = 10,
    progress: bool = False,
) -> Bench:
    """Time each strategy on generated markets of these sizes. A pool of 3 is the paper's case."""
    require_keyword(model_named(model), "strategy", "bench")
    usual = _SIZES.get(model, (2, 3, 4))
    sizes = [int(size) for size in (() if sizes is None else sizes)] or usual
    require_above_zero(seeds, "--seeds", whole=True)
    require_above_zero(time_limit, "--time-limit")
    markets = {size: [_market(model, size, seed) for seed in range(seeds)] for size in sizes}
    timings: list[Timing] = []
    with searching(Case(), Run(), progress) as run:
        solve(_market(model, usual[0], 0))  # the first solve pays for loading the model's code
        for size, strategy in product(markets, STRATEGIES):
            run.progress("Timing", len(timings), len(markets) * len(STRATEGIES))
            if run.should_stop():
                break
            timings.append(_timing(markets[size], size, strategy, time_limit))
        if not all(timing.complete for timing in timings):
            run.stop("time-limit")
    return Bench(timings, run.stopped, model)


def _market(model: str, size: int, seed: int) -> Case:
    is_paper = (model, size) == ("pool", 3)
    case = bundled_cases()["paper"] if is_paper else generate(size, seed, model)
    return load(case, tick=_TICKS.get(model))


def _timing(markets: list[Case], size: int, strategy: str, time_limit: float) -> Timing:
    results = [solve(market, strategy=strategy, time_limit=time_limit) for market in markets]
    equilibria, branches, conflicts = (
        median_low(result.stats[key] for result in results)
        for key in ("solutions", "branches", "conflicts")
    )
    build, solving, seconds = (
        median(result.stats[key] for result in results)
        for key in ("build_seconds", "solve_seconds", "seconds")
    )
    complete = all(result.complete for result in results)
    return Timing(
        size, strategy, equilibria, branches, conflicts, build, solving, seconds, complete
    )
