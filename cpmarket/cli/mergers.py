"""These are the commands `screen` and `remedy`."""

from typing import Annotated, Any, cast

import typer

import cpmarket
from cpmarket.analysis.mergers import Kind
from cpmarket.api.loading import Changes
from cpmarket.api.merging import CONFIRMED, TIME_LIMIT, load_before_deal, load_hours, with_exhibit
from cpmarket.api.saving import TABULAR
from cpmarket.cli import options as shared
from cpmarket.cli.output import Destination, finish

WITH_PAGE = (*TABULAR, "html")
_OTHER_GAMES = ("tick", "markups", "pricing")
_CHANGES = {key: option for key, option in shared.CHANGES.items() if key not in _OTHER_GAMES}


@shared.taking(_CHANGES)
def screen(
    case: shared.CaseArgument,
    with_: Annotated[
        str | None, typer.Option("--with", metavar="NAME", help="Only the pairs of this Genco.")
    ] = None,
    confirm: Annotated[
        int, typer.Option(metavar="N", help="On zones, work out the harm of the N first pairs.")
    ] = CONFIRMED,
    format: shared.Format = None,
    output: shared.Output = None,
    **changes: Any,
) -> None:
    """Rank every pair of Gencos by the harm of their merger."""
    market = load_hours(case, "screen", cast(Changes, changes))
    destination = Destination(format, output, WITH_PAGE, market.origin.files)
    found = cpmarket.screen(market, with_=with_, confirm=confirm, progress=True)
    destination.deliver(found)
    finish(found.stopped)


@shared.taking(_CHANGES)
def remedy(
    case: shared.CaseArgument,
    by: Annotated[
        str, typer.Option(metavar="divest|contract|cap", help="The kind of remedy.")
    ] = "divest",
    tolerance: Annotated[
        str, typer.Option(metavar="SHARE", help="How far payment may rise: 0.01 is 1%.")
    ] = "0",
    spare: Annotated[
        list[str] | None, typer.Option(metavar="UNIT", help="Do not sell this. May be repeated.")
    ] = None,
    time_limit: shared.TimeLimit = TIME_LIMIT,
    format: shared.Format = None,
    output: shared.Output = None,
    **changes: Any,
) -> None:
    """Find the least remedy for the merger of --merge A,B."""
    market, ownership = load_before_deal(case, cast(Changes, changes))
    destination = Destination(format, output, WITH_PAGE, market.origin.files)
    found = cpmarket.remedy(
        market,
        by=cast(Kind, by),
        tolerance=tolerance,
        spare=spare,
        time_limit=time_limit,
        progress=True,
        **ownership,
    )
    try:
        if format == "html" or any(path.suffix.lower() == ".html" for path in output or ()):
            with_exhibit(found, progress=True)
    except KeyboardInterrupt:
        found.sides = []  # The answer is not lost: its page is written without the exhibit.
        destination.deliver(found)
        raise
    destination.deliver(found)
    if found.stopped != "time-limit" or not found.enough:  # A remedy with its bound is an answer.
        finish(found.stopped)
