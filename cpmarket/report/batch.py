"""This module shows the results of several cases as one table in the terminal."""

from cpmarket.core.text import as_amount, as_price, counted, span
from cpmarket.report.terminal import Screen
from cpmarket.search.batch import Batch, CaseRow


def show(batch: Batch, screen: Screen) -> None:
    headers = [
        "Case",
        "Model",
        ">Found",
        "Complete",
        ">Prices",
        ">Branches",
        ">Conflicts",
        ">Seconds",
    ]
    screen.table(headers, map(_cells, batch.cases))
    screen.line()
    for row in batch.cases:
        if row.error:
            screen.line(f"Refused: {row.error}", "red")
    if batch.interrupted:
        screen.line("INCOMPLETE: interrupted; later cases were not tried.", "bold yellow")
    screen.line(f"{len(batch.results):,} of {counted(len(batch.cases), 'case')} solved.", "bold")


def _completeness(row: CaseRow) -> str:
    if not row.complete:
        return f"no: {row.stopped}"
    return "among some profiles" if row.scope else "yes"


def _cells(row: CaseRow) -> list[str]:
    if row.error:
        return [row.case, "", "", "refused", "", "", "", ""]
    ends = [float(f"{end:.6g}") for end in (row.min_price, row.max_price) if end is not None]
    return [
        row.case,
        row.model or "",
        f"{row.equilibria:,}",
        _completeness(row),
        span(ends, as_price) if ends else "",
        *(f"{count:,}" for count in (row.branches, row.conflicts)),
        as_amount(round(row.seconds or 0, 3)),
    ]
