"""A study in words and tables, for the terminal and for its report."""

from collections.abc import Iterable
from typing import TYPE_CHECKING

from cpmarket.analysis.study.pool.tables import PoolFigures
from cpmarket.analysis.study.report import comparing, finding, words
from cpmarket.analysis.study.report.exhibit import exhibit_of
from cpmarket.analysis.study.report.pool import PoolReport
from cpmarket.analysis.study.result import Study
from cpmarket.analysis.study.variants import BASELINE
from cpmarket.core.text import changed
from cpmarket.report.terminal import Screen

if TYPE_CHECKING:
    from cpmarket.analysis.study.report.zones import ZonesReport

CAVEAT = (
    "These are prices that Gencos could bring about in a one-shot game. They are not a forecast, "
    "and not proof of abuse."
)


def show(study: Study, screen: Screen) -> None:
    report = _report(study)
    screen.line(finding.heading(study.case, study.figures.market.hours), "bold")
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
    _say(_finding(study, report), finding.warnings(study), screen)
    tables = report.brief_tables()
    if len(study.scenarios) > 1:
        tables.append(comparing.scenarios(study))
    for table in tables:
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
    from cpmarket.analysis.study.report import charts
    from cpmarket.report.pages import render

    report, fit = _report(study), study.scenarios[BASELINE].fit
    every, title = study.scenarios.values(), report.highest_title
    return render(
        report.template,
        study=study,
        exhibit=exhibit_of(study),
        words=words,
        heading=finding.heading(study.case, study.figures.market.hours),
        finding=_finding(study, report),
        warnings=list(finding.warnings(study)),
        caveat=CAVEAT,
        left_out=finding.left_out(study.case),
        when=charts.markup_by_time(study.figures.market),
        fit=fit,
        fit_table=fit and comparing.fit_table(fit, title),
        scenarios=comparing.scenarios(study),
        harms=comparing.harms(study),
        structures=comparing.structures(study),
        compared=charts.scenario_curves({each.name: each.figures.market for each in every}, title),
        sweeps=[(sweep, charts.swept(sweep, study.scenarios, title)) for sweep in study.sweeps],
        **report.page(),
    )


def _report(study: Study) -> "PoolReport | ZonesReport":
    if isinstance(study.figures, PoolFigures):
        return PoolReport(study, study.figures)
    from cpmarket.analysis.study.report.zones import ZonesReport

    return ZonesReport(study, study.figures)


def _finding(study: Study, report: "PoolReport | ZonesReport") -> list[str]:
    return [
        *report.finding(),
        finding.screens(study),
        *finding.observed(study, report.highest),
        *finding.comparisons(study, report.highest),
    ]
