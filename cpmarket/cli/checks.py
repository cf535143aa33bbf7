"""These commands need no solver: `clear`, `verify` and `explain`."""

import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any, cast

import click

import cpmarket
from cpmarket.api.loading import Changes, load_market
from cpmarket.api.saving import TABULAR
from cpmarket.cli import options as shared
from cpmarket.cli.declaring import command, option
from cpmarket.cli.output import Destination
from cpmarket.report.progress import note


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
    """Clear the market once, at cost or at given offers."""
    from cpmarket.api.clearing import on_network
    from cpmarket.api.offer_tables import market_beside

    market, *_ = market_beside(offers, case, cast("Changes", changes))
    inputs = market.origin.files + ((offers,) if offers else ())
    destination = Destination(
        format, outputs, TABULAR if on_network(market) else (*TABULAR, "html"), inputs
    )
    reading = {each.name: changes[each.name] for each in shared.READING}
    clearing = cpmarket.clear(market, offers, **reading)
    for text in clearing.notes:
        note(text)
    destination.deliver(clearing)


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
def explain(
    case: str,
    equilibrium: int | None,
    genco: str | None,
    format: str | None,
    outputs: Sequence[Path],
    **changes: Any,
) -> None:
    """Show what each Genco would earn at every price that it could set."""
    market, _ = load_market(case, **changes)
    destination = Destination(format, outputs, (*TABULAR, "html", "svg"), market.origin.files)
    destination.deliver(
        cpmarket.explain(market, equilibrium=equilibrium, genco=genco, progress=True)
    )
