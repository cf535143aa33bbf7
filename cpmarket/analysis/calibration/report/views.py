"""This shows a calibration in the terminal, as a page and in pictures."""

import numpy as np

from cpmarket.analysis.calibration.report import finding
from cpmarket.analysis.calibration.result import Calibration
from cpmarket.core.arrays import Floats
from cpmarket.report.pages import COLOURS, INK, Chart, label, render
from cpmarket.report.terminal import Screen
from cpmarket.report.traces import dots, line

INCOMPLETE = "INCOMPLETE: interrupted; these are the best values so far."
SHARES = np.linspace(0, 100, 401)  # A duration curve has a point at each of these per cent.


def show(found: Calibration, screen: Screen) -> None:
    screen.line(finding.heading(found), "bold")
    if not found.complete:
        screen.line(INCOMPLETE, "bold yellow")
    screen.line(finding.headline(found), "bold")
    screen.tables([finding.values(found), finding.errors(found)])
    screen.lines(finding.warnings(found), "yellow")
    screen.line(" ".join(finding.method(found)), "dim")


def html(found: Calibration) -> str:
    template = "analysis/calibration/report/calibration.html"
    return render(template, found=found, finding=finding, charts=pictures(found))


def pictures(found: Calibration) -> dict[str, Chart]:
    """A picture may travel alone, so it carries the headline and the caveat.

    If Ctrl-C came before the fitted prices were known, it shows those before the fit.
    """
    fitted, remark = found.series.fitted, f"{finding.headline(found)} {found.caveat}"
    name, prices = ("Unfitted", found.series.before) if fitted is None else ("Fitted", fitted)
    return {
        "scatter": _scatter(found, name, prices).titled(f"{name} against observed prices", remark),
        "duration": _duration(found, name, prices).titled("How often a price is reached", remark),
    }


def _scatter(found: Calibration, name: str, prices: Floats) -> Chart:
    observed, traces = found.series.observed, []
    known = ~np.isnan(observed)
    marker = {"size": 6, "opacity": 0.7} if known.sum() < 2000 else {"size": 3, "opacity": 0.3}
    for at, zone in enumerate(found.case.zones):
        steps = np.flatnonzero(known[:, at])
        if len(steps):
            x, y = observed[steps, at].tolist(), prices[steps, at].tolist()
            times = [label(found.series.times[step]) for step in steps]
            trace = dots(label(zone.name) or "An hour", x, y, **marker)
            traces.append(trace | {"hovertext": times})
    ends = [float(np.nanmin(observed)), float(np.nanmax(observed))]
    traces.append(line("No error", ends, ends, color=INK, width=1, dash="dash"))
    y_title = f"{name} {finding.PRICE_NAMES[found.price]}"
    return Chart(traces, "Observed price", y_title, {"height": 480})


def _duration(found: Calibration, name: str, prices: Floats) -> Chart:
    observed = found.series.observed
    known = ~np.isnan(observed)
    weights = found.series.weights[np.nonzero(known)[0]]
    traces = []
    for whose, series, colour in (("Observed", observed, INK), (name, prices, COLOURS[0])):
        levels = np.percentile(series[known], 100 - SHARES, weights=weights, method="inverted_cdf")
        traces.append(line(whose, SHARES.tolist(), levels.tolist(), color=colour))
    return Chart(traces, "Per cent of the hours at or above the price", "Price")
