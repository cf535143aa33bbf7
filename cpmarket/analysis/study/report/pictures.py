"""The pictures of a study's report are named here, for `plot` and for files."""

from cpmarket.analysis.study.report import charts, draws, gain_tables, gains
from cpmarket.analysis.study.report.exhibit import exhibit_of
from cpmarket.analysis.study.result import Study
from cpmarket.report.market_page import offer_curves
from cpmarket.report.pages import Diagram, Picture


def pictures(study: Study) -> dict[str, Picture]:
    """Like the report, this opens with what was asked for, and goes on to the market itself."""
    found = _of_changes(study) | _of_the_market(study)
    if len(study.scenarios) > 1:
        found["scenarios"] = charts.scenarios(study).titled("Scenarios side by side")
    if study.drawn:
        return {"draws": draws.chart(study).titled("The draws, in rising order"), **found}
    return found


def _of_changes(study: Study) -> dict[str, Picture]:
    found: dict[str, Picture] = {}
    if len(study.scenarios) == 1:
        return found
    if exhibit := exhibit_of(study):
        found["merger"] = exhibit.curves()[-1].titled("Prices before and after the merger")
    if change := gains.shown_change(study):
        against = f"Against the scenario “{study.variant.shown_against}”."
        found["gains"] = charts.gains_of(study, change).titled("Who gains and who loses", against)
    for sweep in study.sweeps:
        title = f"The mean price at each value of {sweep.key}"
        found[f"sweep {sweep.key}"] = charts.swept(study, sweep).titled(title)
        for side in gains.sides_that_change(study.swept(sweep).values()):
            name = f"gains by {sweep.key} {gain_tables.SIDES[side].lower()}"
            found[name] = charts.swept_gains(study, sweep, side).titled(f"Who gains by {sweep.key}")
    return found


def _of_the_market(study: Study) -> dict[str, Picture]:
    found: dict[str, Picture] = {}
    if network := study.case.network:
        legend = "Mean unilateral prices, and the share of hours in which a line is full at cost."
        found["network"] = Diagram(charts.zones(study, network)).titled("The zones", legend)
    for at, zone in enumerate(study.case.zones):
        title = f"Price duration curves: {zone.name or study.case.origin.title}"
        found[f"prices {zone.name}".strip()] = charts.duration_curves(study, at).titled(title)
    if when := charts.markup_by_time(study.market):
        found["markup"] = when.titled("When the price could be raised")
    if not study.zones:
        found["rsi"] = charts.markup_against_rsi(study).titled("Mark-up against residual supply")
    for time, market in study.merit_orders.items():
        found[f"offers {time}"] = offer_curves(market).titled(f"Merit order at {time}")
    return found
