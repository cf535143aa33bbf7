"""These commands search: `solve`, `tree` and `bench`."""

from pathlib import Path
from typing import Annotated, Any, cast

import typer

import cpmarket
from cpmarket.api.batching import NamedCase, cases_in, inputs_of
from cpmarket.api.loading import Changes
from cpmarket.api.saving import TABULAR, TREE, result_formats
from cpmarket.api.solving import MAX_NODES, load_to_search
from cpmarket.cli import options as shared
from cpmarket.cli.output import Destination, finish
from cpmarket.report.progress import tell


@shared.taking(shared.CHANGES)
def solve(
    cases: Annotated[
        list[str],
        typer.Argument(
            metavar="CASE…",
            help="A TOML or JSON case, a table of blocks, or an example. Several, or a folder, "
            "give one table.",
        ),
    ],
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
        bool, typer.Option("--profiles", help="Finite games: every profile, not every outcome.")
    ] = False,
    count: Annotated[
        bool, typer.Option("--count", help="Matching and trading: count, and store nothing.")
    ] = False,
    stats: Annotated[bool, typer.Option("--stats", help="Show the solver's counters.")] = False,
    engine: Annotated[
        str, typer.Option(metavar="cpsat|scan", help="For the pool and zones.")
    ] = "cpsat",
    strategy: shared.Strategy = None,
    no_narrow: shared.NoNarrow = False,
    **changes: Any,
) -> None:
    """List every equilibrium."""
    options: dict[str, Any] = {
        "limit": limit,
        "best": best,
        "time_limit": time_limit,
        "candidates": candidates,
        "profiles": profiles,
        "count": count,
        "engine": engine,
        "strategy": strategy,
        "narrow": not no_narrow,
        "progress": True,
    }
    found = list(cases_in(cases, changes["demand"] is not None))
    if len(found) > 1 or found[0].in_folder:
        _solve_each(cases, found, format, output, options | changes)
        return
    market, model, options["time_limit"] = load_to_search(
        cases[0], cast(Changes, changes), time_limit, progress=True
    )
    formats = [name for name in result_formats(model) if not (count and name == "csv")]
    destination = Destination(format, output, formats, market.origin.files)
    result = cpmarket.solve(market, **options)
    destination.deliver(result, stats)
    if result.stopped == "time-limit" and strategy is not None:
        tell(f"The strategy '{strategy}' did not converge in time; try without --strategy.")
    finish(result.stopped)


def _solve_each(
    cases: list[str],
    found: list[NamedCase],
    format: str | None,
    output: list[Path] | None,
    options: dict[str, Any],
) -> None:
    """Solve several cases, and end with the worst of their exit codes."""
    destination = Destination(format, output, inputs=inputs_of(found, options))
    batch = cpmarket.solve_each(cases, **options)
    destination.deliver(batch)
    refused = [row.error for row in batch.cases if row.error]
    if refused:
        tell(f"Error: {refused[0]}" + (f" (and {len(refused) - 1} more)" if refused[1:] else ""))
    finish("interrupt" if batch.interrupted else None)
    if refused:
        raise typer.Exit(2)
    for row in batch.cases:
        finish(row.stopped)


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
    market, _, time_limit = load_to_search(case, cast(Changes, changes), time_limit, progress=True)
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
        list[int] | None, typer.Argument(help="Numbers of Gencos; for the pool 3, 30 and 60.")
    ] = None,
    format: shared.Format = None,
    output: shared.Output = None,
    model: Annotated[
        str, typer.Option(metavar="M", help="Any model; an auction gets a tick.")
    ] = "pool",
    seeds: Annotated[int, typer.Option(metavar="N", help="Markets of each size.")] = 5,
    time_limit: Annotated[float, typer.Option(metavar="SECONDS", help="For each solve.")] = 10,
) -> None:
    """Time each strategy on generated markets."""
    destination = Destination(format, output, (*TABULAR, "html", "svg"))
    timings = cpmarket.bench(sizes, model=model, seeds=seeds, time_limit=time_limit, progress=True)
    destination.deliver(timings)
    finish(timings.stopped)
