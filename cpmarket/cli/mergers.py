"""These are the commands `screen` and `remedy`."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any, cast

import cpmarket
from cpmarket.analysis.mergers import Kind
from cpmarket.api.changes import Changes
from cpmarket.api.merging import CONFIRMED, TIME_LIMIT, load_before_deal, load_hours, with_exhibit
from cpmarket.api.saving import ILLUSTRATED, TABULAR
from cpmarket.cli import options as shared
from cpmarket.cli.declaring import command, option
from cpmarket.cli.output import Destination, finish


@command(
    shared.CASE,
    option("--with with_", "NAME", "Only the pairs of this Genco."),
    option(
        "--confirm", "N", "On zones, work out the harm of the N first pairs.", default=CONFIRMED
    ),
    shared.FORMAT,
    shared.OUTPUT,
    *shared.OF_POOL_AND_ZONES,
)
def screen(
    case: str,
    with_: str | None,
    confirm: int,
    format: str | None,
    outputs: Sequence[Path],
    **changes: Any,
) -> None:
    """Rank every pair of Gencos by the harm of their merger."""
    market = load_hours(case, "screen", cast(Changes, changes))
    destination = Destination(format, outputs, ILLUSTRATED, market.origin.files)
    found = cpmarket.screen(market, with_=with_, confirm=confirm, progress=True)
    destination.deliver(found)
    finish(found.stopped)


@command(
    shared.CASE,
    option("--by", "divest|contract|cap", "The kind of remedy.", default="divest"),
    option("--tolerance", "SHARE", "How far payment may rise: 0.01 is 1%.", default="0"),
    option("--spare", "UNIT", "Do not sell this. May be repeated.", multiple=True),
    option(
        "--time-limit",
        "SECONDS",
        "Stop then, with the best so far.",
        type=float,
        default=TIME_LIMIT,
    ),
    shared.FORMAT,
    shared.OUTPUT,
    *shared.OF_POOL_AND_ZONES,
)
def remedy(
    case: str,
    by: str,
    tolerance: str,
    spare: Sequence[str],
    time_limit: float,
    format: str | None,
    outputs: Sequence[Path],
    **changes: Any,
) -> None:
    """Find the least remedy for the merger of --merge A,B."""
    market, ownership = load_before_deal(case, cast(Changes, changes))
    destination = Destination(format, outputs, ILLUSTRATED, market.origin.files)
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
        if not destination.formats <= set(TABULAR):
            with_exhibit(found, progress=True)
    except KeyboardInterrupt:
        found.sides = []  # The answer is not lost: its page is written without the exhibit.
        destination.deliver(found)
        raise
    destination.deliver(found)
    if found.stopped != "time-limit" or not found.enough:  # A remedy with its bound is an answer.
        finish(found.stopped)
