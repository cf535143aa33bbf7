"""The commands that search: `solve`, `tree` and `bench`."""

from typing import Annotated, Any, cast

import typer

import cpmarket
from cpmarket.api.loading import load_market
from cpmarket.api.saving import TREE, result_formats
from cpmarket.api.solving import MAX_NODES
from cpmarket.cli import options as shared
from cpmarket.cli.output import Destination, finish
from cpmarket.report.progress import tell
from cpmarket.search.options import Best, Engine


@shared.taking(shared.CHANGES)
def solve(
    case: shared.CaseArgument,
    format: shared.Format = None,
    output: shared.Output = None,
    limit: Annotated[int | None, typer.Option(metavar="N", help="Stop after N.")] = None,
    best: Annotated[
        str | None,
        typer.Option(metavar="highest-price|lowest-price", help="One, by optimisation."),
    ] = None,
    time_limit: shared.TimeLimit = None,
    candidates: shared.Candidates = False,
    profiles: Annotated[
        bool, typer.Option("--profiles", help="Tick and menu: every profile, not every outcome.")
    ] = False,
    count: Annotated[
        bool, typer.Option("--count", help="Matching and trading: count, and store nothing.")
    ] = False,
    stats: Annotated[bool, typer.Option("--stats", help="Show the solver's counters.")] = False,
    engine: Annotated[str, typer.Option(metavar="cpsat|scan", help="The pool's engine.")] = "cpsat",
    strategy: shared.Strategy = None,
    no_narrow: shared.NoNarrow = False,
    **changes: Any,
) -> None:
    """List every equilibrium."""
    market, model = load_market(case, **changes)
    formats = [name for name in result_formats(model) if not (count and name == "csv")]
    destination = Destination(format, output, formats, market.origin.files)
    result = cpmarket.solve(
        market,
        limit=limit,
        best=cast(Best | None, best),
        time_limit=time_limit,
        candidates=candidates,
        profiles=profiles,
        count=count,
        engine=cast(Engine, engine),
        strategy=strategy,
        narrow=not no_narrow,
        progress=True,
    )
    destination.deliver(result, stats)
    if result.stopped == "time-limit" and strategy is not None:
        tell(f"The strategy '{strategy}' did not converge in time; try without --strategy.")
    finish(result.stopped)


@shared.taking(shared.CHANGES)
def tree(
    case: shared.CaseArgument,
    format: Annotated[
        str | None, typer.Option("--format", metavar="text|json|dot|svg", help="What to print.")
    ] = None,
    output: shared.Output = None,
    strategy: shared.Strategy = "paper",
    candidates: shared.Candidates = False,
    max_nodes: Annotated[int, typer.Option(metavar="N", help="Stop after N nodes.")] = MAX_NODES,
    time_limit: shared.TimeLimit = None,
    no_narrow: shared.NoNarrow = False,
    **changes: Any,
) -> None:
    """Show the search tree: each choice, failure and solution."""
    market, _ = load_market(case, **changes)
    destination = Destination(format, output, TREE, market.origin.files)
    found = cpmarket.tree(
        market,
        strategy=strategy or "paper",
        candidates=candidates,
        narrow=not no_narrow,
        max_nodes=max_nodes,
        time_limit=time_limit,
        progress=True,
    )
    destination.deliver(found)
    finish(found.stopped)


def bench(
    sizes: Annotated[
        list[int] | None, typer.Argument(help="Numbers of Gencos; by default 3, 30 and 60.")
    ] = None,
    format: shared.Format = None,
    output: shared.Output = None,
    seeds: Annotated[int, typer.Option(metavar="N", help="Markets of each size.")] = 5,
    time_limit: Annotated[float, typer.Option(metavar="SECONDS", help="For each solve.")] = 10,
) -> None:
    """Time each strategy on generated markets."""
    destination = Destination(format, output)
    timings = cpmarket.bench(sizes, seeds=seeds, time_limit=time_limit, progress=True)
    destination.deliver(timings)
    finish(timings.stopped)
