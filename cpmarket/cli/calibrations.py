"""This is the command `calibrate`."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import cpmarket
from cpmarket.api import saving
from cpmarket.cli import options as shared
from cpmarket.cli.declaring import command, option
from cpmarket.cli.output import Destination, finish
from cpmarket.report.messages import tell


@command(
    shared.CASE,
    option(
        "--fit",
        "KEY=LOW:HIGH",
        "Fit this change, such as cost_scale=gas=1:2. Up to six times.",
        multiple=True,
    ),
    option("--price", "competitive|highest|unilateral", "What to fit.", default="competitive"),
    option("--every", "N", "Use only each Nth hour.", default=1),
    shared.FORMAT,
    shared.output("FILE", "Write the fitted case (.toml), or the result. May repeat."),
    *shared.SCENARIO,
    *shared.READING,
    *shared.FUEL,
)
def calibrate(case: str, format: str | None, outputs: Sequence[Path], **given: Any) -> None:
    """Fit changes to observed prices, and test them on other hours."""
    from cpmarket.api.calibrating import load_before_changes
    from cpmarket.api.fitted_case import check_case_output, save_case

    changes, options = shared.changes_and_options(given)
    market, later = load_before_changes(case, changes)
    cases = [path for path in outputs if path.suffix.lower() == ".toml"]
    for path in cases:
        check_case_output(path, market.origin.files)
    others = [path for path in outputs if path not in cases]
    destination = Destination(format, others, saving.ILLUSTRATED, market.origin.files)
    found = cpmarket.calibrate(market, progress=True, **options, **later)
    destination.deliver(found)
    for path in cases:
        save_case(found, path)
        tell(f"Wrote the fitted case {path}")
    finish(found.stopped)
