"""These are the commands `screen` and `remedy`."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import cpmarket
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
def screen(case: str, format: str | None, outputs: Sequence[Path], **given: Any) -> None:
    """Rank every pair of Gencos by the harm of their merger."""
    changes, options = shared.changes_and_options(given)
    market = load_hours(case, "screen", changes)
    destination = Destination(format, outputs, ILLUSTRATED, market.origin.files)
    found = cpmarket.screen(market, progress=True, **options)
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
def remedy(case: str, format: str | None, outputs: Sequence[Path], **given: Any) -> None:
    """Find the least remedy for the merger of --merge A,B."""
    changes, options = shared.changes_and_options(given)
    market, ownership = load_before_deal(case, changes)
    destination = Destination(format, outputs, ILLUSTRATED, market.origin.files)
    found = cpmarket.remedy(market, progress=True, **options, **ownership)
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
