"""A study is shown here, in the terminal and as a page. All its figures are in the `Study`."""

from collections.abc import Iterable

from cpmarket.analysis.study.report import finding, headline, tables, words
from cpmarket.analysis.study.report.exhibit import exhibit_of
from cpmarket.analysis.study.result import Study
from cpmarket.analysis.study.variants import BASELINE
from cpmarket.core.text import changed
from cpmarket.report.terminal import Screen

CAVEAT = (
    "These are prices that Gencos could bring about in a one-shot game. They are not a forecast, "
    "and not proof of abuse."
)


def show(study: Study, screen: Screen) -> None:
    screen.line(finding.heading(study.case, study.market.hours), "bold")
    if changes := study.case.origin.changes:
        screen.line(changed(changes))
    if not study.complete:
        screen.line("INCOMPLETE: interrupted; these are the first hours only.", "bold yellow")
    if exhibit := exhibit_of(study):
        _say(exhibit.finding(), exhibit.warnings(), screen)
        screen.line()
        screen.table(*exhibit.comparison())
        screen.line()
        screen.line(exhibit.what_follows, "bold")
    _say(_finding(study), finding.warnings(study), screen)
    shown = [tables.zones(study) if study.zones else tables.gencos(study, brief=True)]
    if len(study.scenarios) > 1:
        if study.zones:
            shown.append(tables.zones_by_scenario(study))
        shown.append(tables.scenarios(study))
    for table in shown:
        screen.line()
        screen.table(*table)
    screen.line()
    screen.line(f"{CAVEAT} {finding.left_out(study.case)}", "dim")


def _say(sentences: Iterable[str], warnings: Iterable[str], screen: Screen) -> None:
    for sentence in sentences:
        screen.line(sentence)
    for warning in warnings:
        screen.line(f"Warning: {warning}", "yellow")


def html(study: Study) -> str:
    """Return the page. Its template asks `tables` and `charts` for the parts that it shows."""
    from cpmarket.analysis.study.report import charts
    from cpmarket.report.market_page import offer_curves
    from cpmarket.report.pages import render

    return render(
        "analysis/study/report/study.html",
        study=study,
        exhibit=exhibit_of(study),
        heading=finding.heading(study.case, study.market.hours),
        finding=_finding(study),
        warnings=list(finding.warnings(study)),
        caveat=CAVEAT,
        left_out=finding.left_out(study.case),
        highest=finding.highest_price(study),
        fit=study.scenarios[BASELINE].fit,
        merit_orders={time: offer_curves(chart) for time, chart in study.merit_orders.items()},
        words=words,
        tables=tables,
        charts=charts,
    )


def _finding(study: Study) -> list[str]:
    return [
        *headline.sentences(study),
        finding.screens(study),
        *finding.observed(study),
        *finding.comparisons(study),
    ]
