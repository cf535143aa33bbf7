"""These commands search: `solve`, `tree` and `bench`."""

import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import click

import cpmarket
from cpmarket.api.batching import NamedCase, cases_in, inputs_of
from cpmarket.api.saving import ILLUSTRATED, TREE
from cpmarket.api.solving import MAX_NODES, load_to_search
from cpmarket.cli import options as shared
from cpmarket.cli.declaring import command, option, switch
from cpmarket.cli.output import Destination, finish
from cpmarket.core.errors import CaseError
from cpmarket.report.messages import tell
from cpmarket.search.options import MixedOptions

_USUAL = MixedOptions()
MIXED = (
    switch("--mixed", "Zones without a pure equilibrium, or pay-as-bid: seek mixed ones."),
    option(
        "--regret",
        "SHARE",
        f"With --mixed: the largest regret; {_USUAL.regret} by default.",
        type=float,
    ),
    option(
        "--starts", "N", f"With --mixed: how many starts; {_USUAL.starts} by default.", type=int
    ),
)


@command(
    click.Argument(["cases"], metavar="CASE…", nargs=-1, required=True),
    shared.FORMAT,
    shared.OUTPUT,
    option("--limit", "N", "Stop after N.", type=int),
    option("--best", "highest-price|lowest-price", "One, by optimisation."),
    shared.TIME_LIMIT,
    *MIXED,
    shared.CANDIDATES,
    switch("--profiles", "Finite games: every profile, not every outcome."),
    switch("--count", "Matching and trading: count, and store nothing."),
    switch("--stats", "Show the solver's counters."),
    option("--engine", "cpsat|scan", "For the pool and zones.", default="cpsat"),
    shared.STRATEGY,
    shared.NO_NARROW,
    *shared.CHANGES,
)
def solve(
    cases: Sequence[str], format: str | None, outputs: Sequence[Path], stats: bool, **given: Any
) -> None:
    """List every equilibrium. Several cases, or a folder, give one table."""
    changes, options = shared.changes_and_options(given)
    options["progress"] = True
    found = list(cases_in(cases, changes["demand"] is not None))
    if len(found) > 1 or found[0].in_folder:
        if given["mixed"]:
            raise CaseError("takes one case, since a row has no room for its range", "--mixed")
        _solve_each(cases, found, format, outputs, {**options, **changes})
        return
    market, _, options["time_limit"] = load_to_search(
        cases[0], changes, given["time_limit"], progress=True, mixed=given["mixed"]
    )
    formats = [name for name in ILLUSTRATED if not (given["count"] and name == "csv")]
    destination = Destination(format, outputs, formats, market.origin.files)
    result = cpmarket.solve(market, **options)
    destination.deliver(result, stats)
    if result.stopped == "time-limit" and (strategy := given["strategy"]):
        tell(f"The strategy '{strategy}' did not converge in time; try without --strategy.")
    finish(result.stopped)


def _solve_each(
    cases: Sequence[str],
    found: list[NamedCase],
    format: str | None,
    outputs: Sequence[Path],
    options: dict[str, Any],
) -> None:
    """Solve several cases, and end with the worst of their exit codes."""
    destination = Destination(format, outputs, inputs=inputs_of(found, options))
    batch = cpmarket.solve_each(cases, **options)
    destination.deliver(batch)
    refused = [row.error for row in batch.cases if row.error]
    if refused:
        tell(f"Error: {refused[0]}" + (f" (and {len(refused) - 1} more)" if refused[1:] else ""))
    finish("interrupt" if batch.interrupted else None)
    if refused:
        sys.exit(2)
    for row in batch.cases:
        finish(row.stopped)


@command(
    shared.CASE,
    option("--format", "text|json|dot|svg|tex|html", "What to print."),
    shared.OUTPUT,
    shared.STRATEGY,
    shared.CANDIDATES,
    option("--max-nodes", "N", "Stop after N nodes.", type=int, default=MAX_NODES),
    shared.TIME_LIMIT,
    shared.NO_NARROW,
    *shared.CHANGES,
)
def tree(case: str, format: str | None, outputs: Sequence[Path], **given: Any) -> None:
    """Show the search tree: each choice, failure and solution."""
    changes, options = shared.changes_and_options(given)
    options["strategy"] = given["strategy"] or "paper"
    market, _, options["time_limit"] = load_to_search(
        case, changes, given["time_limit"], progress=True
    )
    destination = Destination(format, outputs, TREE, market.origin.files)
    found = cpmarket.tree(market, progress=True, **options)
    destination.deliver(found)
    finish(found.stopped)


@command(
    click.Argument(["sizes"], nargs=-1, type=int),
    shared.FORMAT,
    shared.OUTPUT,
    option("--model", "M", "Any model; an auction gets a tick.", default="pool"),
    option("--seeds", "N", "Markets of each size.", default=5),
    option("--repeats", "N", "Timed runs of each market.", default=5),
    option("--max-nodes", "N", "Cut a tree short after N nodes.", default=MAX_NODES),
    option("--time-limit", "SECONDS", "CPU time for each solve and each tree.", default=10.0),
    shared.NO_NARROW,
)
def bench(format: str | None, outputs: Sequence[Path], **options: Any) -> None:
    """Time each strategy on generated markets. SIZES are numbers of Gencos."""
    destination = Destination(format, outputs, ILLUSTRATED)
    timings = cpmarket.bench(progress=True, **options)
    destination.deliver(timings)
    finish(timings.stopped)
