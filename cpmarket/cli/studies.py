"""The command `study`."""

import sys
from pathlib import Path
from typing import Annotated, Any

import typer

import cpmarket
from cpmarket.cli import options as shared
from cpmarket.cli.output import only, printing
from cpmarket.report.progress import tell


@shared.taking(shared.SCENARIO | shared.READING | shared.FUEL)
def study(
    case: Annotated[str, typer.Argument(metavar="CASE", help="A case with hours, such as week.")],
    outputs: Annotated[
        list[Path],
        typer.Option("--output", "-o", metavar="DIR", help="For the tables and the report."),
    ],
    jobs: Annotated[int, typer.Option(metavar="N", help="Use N local cores.")] = 1,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Use this Dask scheduler.")
    ] = None,
    sweep: Annotated[
        list[str] | None,
        typer.Option(metavar="KEY=A,B,…", help="A scenario for each value, such as cap=100,200."),
    ] = None,
    compare_with: Annotated[
        str | None,
        typer.Option(metavar="SCENARIO", help="Compare with this one, in place of the baseline."),
    ] = None,
    **changes: Any,
) -> None:
    """Solve every hour and scenario, and write tables and a report."""
    from cpmarket.analysis.study.report.views import show
    from cpmarket.report.terminal import Screen

    output = only(outputs)
    done = cpmarket.study(
        case,
        output,
        jobs=jobs,
        scheduler=scheduler,
        progress=True,
        sweep=sweep,
        compare_with=compare_with,
        **changes,
    )
    with printing():
        show(done, Screen(sys.stdout))
    if not done.written:
        tell(f"The finished study in {output} is left as it was.")
    else:
        tell(f"Wrote {output / 'report.html'} and the tables beside it")
    if not done.complete:
        tell("Interrupted; the same command resumes the study.")
    if done.interrupted or not done.complete:
        raise typer.Exit(130)
