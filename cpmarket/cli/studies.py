"""The command `study`."""

import sys
from pathlib import Path
from typing import Annotated, Any

import typer

import cpmarket
from cpmarket.cli import options as shared
from cpmarket.cli.output import printing
from cpmarket.report.progress import tell


@shared.taking(shared.SCENARIO | shared.READING | shared.FUEL)
def study(
    case: Annotated[str, typer.Argument(metavar="CASE", help="A case with hours, such as week.")],
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="DIR", help="For the tables and the report.")
    ],
    jobs: Annotated[int, typer.Option(metavar="N", help="Use N local cores.")] = 1,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Use this Dask scheduler.")
    ] = None,
    **changes: Any,
) -> None:
    """Solve every hour and scenario, and write tables and a report."""
    from cpmarket.report.terminal import Screen
    from cpmarket.studies.report import show

    done = cpmarket.study(case, output, jobs=jobs, scheduler=scheduler, progress=True, **changes)
    with printing():
        show(done, Screen(sys.stdout))
    tell(f"Wrote {output / 'report.html'} and the tables beside it")
    if not done.complete:
        tell("Interrupted; the same command resumes the study.")
        raise typer.Exit(130)
