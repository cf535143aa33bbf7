"""A study is shown here, in the terminal and as a page. All its figures are in the `Study`."""

from collections.abc import Iterable

from cpmarket.analysis.study.report import (
    charts,
    draws,
    exhibit_tables,
    finding,
    gain_tables,
    gains,
    headline,
    mixed,
    tables,
    words,
)
from cpmarket.analysis.study.report.exhibit import exhibit_of
from cpmarket.analysis.study.result import ScenarioResult, Study
from cpmarket.analysis.study.variants import BASELINE
from cpmarket.core.text import changed
from cpmarket.report.market_page import offer_curves
from cpmarket.report.pages import render
from cpmarket.report.terminal import Screen

ABOVE_ITS_OWN = (
    "Extra costs and profits are above each scenario's own competitive outcome, so they do not say "
    "who gains by a change."
)
MOST_TOLD = 5  # So many scenarios of a case are told in words. The others are only in tables.


def show(study: Study, screen: Screen) -> None:
    screen.line(finding.heading(study.case, study.market.hours), "bold")
    if changes := study.case.origin.changes:
        screen.line(changed(changes))
    if not study.complete:
        screen.line(f"INCOMPLETE: interrupted; {finding.unfinished(study)}.", "bold yellow")
    if study.drawn:
        _show_draws(study, screen)
    if exhibit := exhibit_of(study):
        _say(exhibit.finding(), [*finding.premises(study), *exhibit.warnings()], screen)
    if len(study.scenarios) > 1:
        _show_gains(study, screen)
    if exhibit:
        screen.tables([exhibit_tables.comparison(exhibit)])
        screen.line(exhibit.what_follows, "bold")
    elif len(study.scenarios) > 1:
        screen.line(_within(study), "bold")
        screen.line(ABOVE_ITS_OWN, "dim")
    _say(_finding(study), _warnings(study), screen)
    shown = [tables.zones(study) if study.zones else tables.gencos(study, brief=True)]
    shown += mixed.tables(study)
    if len(study.scenarios) > 1:
        if study.zones:
            shown.append(tables.zones_by_scenario(study))
        shown.append(tables.scenarios(study))
    if study.case.scenarios:
        shown += gain_tables.changes(study, study.scenarios, "scenario")
    screen.tables(shown)
    screen.line(finding.caveat(study.case), "dim")


def _show_draws(study: Study, screen: Screen) -> None:
    _say(draws.sentences(study), draws.warnings(study), screen)
    screen.tables(draws.tables(study))
    screen.line(draws.AS_GIVEN, "bold")


def _show_gains(study: Study, screen: Screen) -> None:
    """Open with what was asked for: a scenario, sweeps, or else the case's own scenarios."""
    if gains.shown_change(study):
        _say(gains.sentences(study, study), (), screen)
        screen.tables([gain_tables.accounts(study)])
    for sweep in study.sweeps:
        _say(gains.of_sweep(study, sweep), (), screen)
        screen.tables(gain_tables.changes(study, study.swept(sweep), sweep.key))
    for result in _told(study):
        screen.line(f"The scenario “{result.name}”", "bold")
        _say(gains.sentences(study, result), (), screen)
        screen.line()
    _say((), gains.warnings(study), screen)


def _told(study: Study) -> list[ScenarioResult]:
    """Return the case's own scenarios that have a comparison, unless others were asked for."""
    if study.name != BASELINE or study.sweeps:
        return []
    own = {scenario.name for scenario in study.case.scenarios}
    every = (each for each in study.scenarios.values() if each.variant.scenario.name in own)
    return [each for each in every if gains.shown_change(each)][:MOST_TOLD]


def _within(study: Study) -> str:
    return (
        f"Market power in {'the unchanged market' if study.name == BASELINE else 'this scenario'}"
    )


def _warnings(study: Study) -> list[str]:
    """A merger's exhibit has the warnings on the case, and a comparison those on the accounts."""
    on_case = () if study.variant.unmerged else finding.premises(study)
    on_accounts = gains.warnings(study) if len(study.scenarios) == 1 else ()
    return [*on_case, *finding.warnings(study), *on_accounts]


def _say(sentences: Iterable[str], warnings: Iterable[str], screen: Screen) -> None:
    screen.lines(sentences)
    for warning in warnings:
        screen.line(f"Warning: {warning}", "yellow")


def html(study: Study) -> str:
    """Return the page. Its template asks the modules of this folder for the parts that it shows."""
    return render(
        "analysis/study/report/study.html",
        study=study,
        exhibit=exhibit_of(study),
        exhibit_tables=exhibit_tables,
        sentences=_finding(study),
        warnings=_warnings(study),
        told=_told(study),
        within=_within(study),
        above_its_own=ABOVE_ITS_OWN,
        finding=finding,
        gains=gains,
        draws=draws,
        mixed=mixed,
        gain_tables=gain_tables,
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
