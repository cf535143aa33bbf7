"""These commands need no solver: `clear`, `audit`, `verify` and `explain`."""

import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any, cast

import click

import cpmarket
from cpmarket.api.changes import Changes
from cpmarket.api.loading import load_market
from cpmarket.api.saving import ILLUSTRATED, TABULAR
from cpmarket.cli import options as shared
from cpmarket.cli.declaring import command, option
from cpmarket.cli.output import Destination, finish, folder_and_pictures
from cpmarket.report.messages import note, tell


@command(
    shared.CASE,
    option(
        "--offers", "FILE", "Offers by unit, or by genco and block; price; quantity.", type=Path
    ),
    shared.FORMAT,
    shared.OUTPUT,
    *shared.CHANGES,
)
def clear(
    case: str, offers: Path | None, format: str | None, outputs: Sequence[Path], **changes: Any
) -> None:
    """Clear the market, or each of its hours, at cost or at given offers."""
    from cpmarket.api.clearing import has_hours, market_to_clear, on_network

    market, _ = market_to_clear(case, offers, cast("Changes", changes))
    inputs = market.origin.files + ((offers,) if offers else ())
    formats = TABULAR if on_network(market) or has_hours(market) else ILLUSTRATED
    destination = Destination(format, outputs, formats, inputs)
    reading = {each.name: changes[each.name] for each in shared.READING}
    clearing = cpmarket.clear(market, offers, **reading)
    for text in clearing.notes:
        note(text)
    destination.deliver(clearing)


@command(
    shared.CASE,
    option("--offers", "FILE", "The observed offers: time, unit, price and quantity.", type=Path),
    shared.output("DIR", "For the tables and the report."),
    shared.FORMAT,
    *shared.SCENARIO,
    *shared.READING,
    *shared.FUEL,
)
def audit(
    case: str, offers: Path | None, outputs: Sequence[Path], format: str | None, **changes: Any
) -> None:
    """Find who raised the price with the observed offers, when, and with which units."""
    folder, pictures = folder_and_pictures(outputs)
    destination = Destination(format, pictures, ILLUSTRATED)
    found = cpmarket.audit(case, offers, folder, progress=True, **changes)
    destination.deliver(found)
    if folder is None:
        tell("Give -o DIR for the report and the whole tables.")
    elif found.written:
        tell(f"Wrote {folder / 'report.html'} and the tables beside it")
    else:
        tell(f"The finished audit in {folder} is left as it was.")
    finish(found.stopped)


@command(
    shared.CASE, click.Argument(["file"], type=Path), shared.FORMAT, shared.OUTPUT, *shared.CHANGES
)
def verify(
    case: str, file: Path, format: str | None, outputs: Sequence[Path], **changes: Any
) -> None:
    """Check FILE, a JSON result or a table of offers, without the solver."""
    destination = Destination(format, outputs, inputs=(Path(case), file))
    verdict = cpmarket.verify(case, file, **changes)
    for text in verdict.notes:
        note(text)
    destination.deliver(verdict)
    if not verdict.ok:
        sys.exit(1)


@command(
    shared.CASE,
    option("--equilibrium", "N", "Its number in solve's list; by default 1.", type=int),
    option("--genco", "NAME", "Only this Genco."),
    shared.FORMAT,
    shared.OUTPUT,
    *shared.CHANGES,
)
def explain(case: str, format: str | None, outputs: Sequence[Path], **given: Any) -> None:
    """Show what each Genco would earn at every price that it could set."""
    changes, options = shared.changes_and_options(given)
    market, _ = load_market(case, **changes)
    destination = Destination(format, outputs, ILLUSTRATED, market.origin.files)
    destination.deliver(cpmarket.explain(market, progress=True, **options))
