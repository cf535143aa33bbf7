"""These commands need no solver: `clear`, `verify` and `explain`."""

from pathlib import Path
from typing import Annotated, Any, cast

import typer

import cpmarket
from cpmarket.api.loading import Changes, load_market
from cpmarket.api.saving import TABULAR
from cpmarket.cli import options as shared
from cpmarket.cli.output import Destination
from cpmarket.report.progress import note


@shared.taking(shared.CHANGES)
def clear(
    case: shared.CaseArgument,
    offers: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE", help="Offers by unit, or by genco and block; price; quantity."
        ),
    ] = None,
    format: shared.Format = None,
    output: shared.Output = None,
    **changes: Any,
) -> None:
    """Clear the market once, at cost or at given offers."""
    from cpmarket.api.clearing import on_network
    from cpmarket.api.offer_tables import market_beside

    market, *_ = market_beside(offers, case, cast("Changes", changes))
    inputs = market.origin.files + ((offers,) if offers else ())
    destination = Destination(
        format, output, TABULAR if on_network(market) else (*TABULAR, "html"), inputs
    )
    clearing = cpmarket.clear(market, offers, **{name: changes[name] for name in shared.READING})
    for text in clearing.notes:
        note(text)
    destination.deliver(clearing)


@shared.taking(shared.CHANGES)
def verify(
    case: shared.CaseArgument,
    file: Annotated[
        Path, typer.Argument(metavar="FILE", help="A JSON result, or a table of offers.")
    ],
    format: shared.Format = None,
    output: shared.Output = None,
    **changes: Any,
) -> None:
    """Check a result or a table of offers, without the solver."""
    destination = Destination(format, output, inputs=(Path(case), file))
    verdict = cpmarket.verify(case, file, **changes)
    for text in verdict.notes:
        note(text)
    destination.deliver(verdict)
    if not verdict.ok:
        raise typer.Exit(1)


@shared.taking(shared.CHANGES)
def explain(
    case: shared.CaseArgument,
    equilibrium: Annotated[
        int | None, typer.Option(metavar="N", help="Its number in solve's list; by default 1.")
    ] = None,
    genco: Annotated[str | None, typer.Option(metavar="NAME", help="Only this Genco.")] = None,
    format: shared.Format = None,
    output: shared.Output = None,
    **changes: Any,
) -> None:
    """Show what each Genco would earn at every price that it could set."""
    market, _ = load_market(case, **changes)
    destination = Destination(format, output, (*TABULAR, "html", "svg"), market.origin.files)
    destination.deliver(
        cpmarket.explain(market, equilibrium=equilibrium, genco=genco, progress=True)
    )
