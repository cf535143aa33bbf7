"""This is the command `study`."""

import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import cpmarket
from cpmarket.cli import options as shared
from cpmarket.cli.declaring import command, option, switch
from cpmarket.cli.output import folder_and_pictures, printing
from cpmarket.cli.searches import MIXED
from cpmarket.report.messages import tell


@command(
    shared.CASE,
    shared.output("DIR", "For the tables and the report; or a .png, .svg or .pdf.", required=True),
    option("--jobs", "N", "Use N local cores.", default=1),
    option("--scheduler", "ADDRESS", "Use this Dask scheduler."),
    option(
        "--sweep", "KEY=A,B,…", "A scenario for each value, such as cap=100,200.", multiple=True
    ),
    option("--compare-with", "SCENARIO", "Compare with this one, in place of the baseline."),
    option("--draws", "N", "Run the study N times more, and give the range.", type=int),
    option("--outage-rate", "SHARE", "A strategic unit is down so much of the time."),
    option("--outage-hours", "HOURS", "The mean length of an outage; by default 48."),
    option("--vary", "KEY=LOW:HIGH", "Draw a change, such as cover=0.6:0.9.", multiple=True),
    option("--seed", "N", "Another seed gives other draws; by default 0.", type=int),
    switch("--mixed", "On zones: seek mixed equilibria in hours without a pure one."),
    *MIXED[1:],
    option("--annual-cost", "MONEY", "The yearly cost of the changes; below 0, a saving."),
    option("--contract-price", "PRICE", "Strike contracts at this price."),
    option("--lost-load", "PRICE", "The value of unserved demand; by default the cap."),
    *shared.SCENARIO,
    *shared.READING,
    *shared.FUEL,
)
def study(case: str, outputs: Sequence[Path], **options: Any) -> None:
    """Solve every hour and scenario, and write tables and a report."""
    from cpmarket.analysis.study.report.views import show
    from cpmarket.report.terminal import Screen

    output, pictures = folder_and_pictures(outputs)
    done = cpmarket.study(case, output, progress=True, **options)
    for path in pictures:
        cpmarket.save(done, path)
    with printing():
        show(done, Screen(sys.stdout))
    if output is None:
        tell(f"Wrote {', '.join(map(str, pictures))}. Give -o DIR for the tables and the report.")
    elif not done.written:
        tell(f"The finished study in {output} is left as it was.")
    else:
        tell(f"Wrote {output / 'report.html'} and the tables beside it")
    if output and not done.complete:
        tell("Interrupted; the same command resumes the study.")
    if done.interrupted or not done.complete:
        sys.exit(130)
