"""This module shows an audit in the terminal, as a page and as pictures."""

from cpmarket.analysis.audit.report import charts, words
from cpmarket.analysis.audit.result import Audit, WorstHour
from cpmarket.report.pages import Chart, render
from cpmarket.report.terminal import Screen

MOST_GENCOS, MOST_FINDINGS = 8, 5  # in the terminal
MOST_ROWS = 15  # of a table on the page


def show(audit: Audit, screen: Screen) -> None:
    screen.line(words.period(audit), "bold" if audit.complete else "bold yellow")
    screen.line(" ".join(words.match(audit)))
    screen.line()
    first, *rest = words.finding(audit)
    screen.line(first, "bold")
    screen.line(" ".join(rest))
    screen.section(words.gencos(audit, MOST_GENCOS))
    if (more := len(audit.gencos) - MOST_GENCOS) > 0:
        screen.line(f"... and {more:,} more in the table of Gencos.", "dim")
    if len(audit.findings):
        headers, rows = words.findings(audit, MOST_FINDINGS)
        screen.section((headers, rows))
        if more := len(audit.findings) - len(rows):
            screen.line(f"... and {more:,} more in the table of findings.", "dim")
    screen.line()
    screen.line(" ".join(words.tests(audit)))
    screen.line(words.CAVEAT)


def html(audit: Audit) -> str:
    return render(
        "analysis/audit/report/audit.html",
        audit=audit,
        words=words,
        most=MOST_ROWS,
        charts=pictures(audit),
        worst=[(hour, _title(hour), charts.offer_curves(hour)) for hour in audit.worst_hours],
    )


def pictures(audit: Audit) -> dict[str, Chart]:
    drawn = {}
    if audit.gencos["mean_impact"].any():
        drawn["calendar"] = charts.calendar(audit).titled("What one Genco adds to the price")
    if audit.fit:
        drawn["match"] = charts.match(audit).titled("Cleared and observed prices")
    for hour in audit.worst_hours[:1]:
        drawn["offers"] = charts.offer_curves(hour).titled(_title(hour))
    return drawn


def _title(hour: WorstHour) -> str:
    where = f", in {', '.join(hour.zones)}" if any(hour.zones) else ""
    return f"{hour.genco} at {hour.time}{where}"
