"""The charts of a study."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from cpmarket.core.arrays import Floats
from cpmarket.report.pages import COLOURS, INK, Chart, guides, label
from cpmarket.studies.result import HourTable

MOST_POINTS = 3000


def duration_curves(hourly: HourTable) -> tuple[Chart, float | None]:
    """The chart, and the price at which it is cut off if spikes would flatten the rest."""
    share, low = _duration(hourly.min_price)
    curves = (
        ("Lowest equilibrium", low, {"line": {"color": COLOURS[4], "width": 1.5}}),
        (
            "Highest equilibrium",
            _duration(hourly.max_price)[1],
            {"line": {"color": COLOURS[1]}, "fill": "tonexty", "fillcolor": "rgba(213,94,0,.2)"},
        ),
        ("Competitive", _duration(hourly.competitive_price)[1], {"line": {"color": INK}}),
    )
    traces = [
        {"x": share, "y": y, "name": name, "mode": "lines", **more} for name, y, more in curves
    ]
    layout, cut = _cut_off(hourly.max_price, hourly.competitive_price)
    return Chart(traces, "Share of hours with at least this price (%)", "Price", layout), cut


def scenario_curves(highest: Mapping[str, Floats], competitive: Floats) -> Chart:
    traces = [
        dict(zip("xy", _duration(prices), strict=True), name=label(name), mode="lines")
        for name, prices in highest.items()
    ]
    layout, _ = _cut_off(np.concatenate(list(highest.values())), competitive)
    titles = "Share of hours with at least this price (%)", "Highest equilibrium price"
    return Chart(traces, *titles, layout)


def markup_against_rsi(hourly: HourTable) -> Chart:
    rsi, lerner = hourly.min_rsi, hourly.lerner
    known = np.flatnonzero(~np.isnan(rsi + lerner))
    shown = known[np.argsort(rsi[known], kind="stable")][_thinned(len(known))]
    trace = {
        "x": rsi[shown].round(4).tolist(),
        "y": lerner[shown].round(4).tolist(),
        "text": [label(f"{hourly.time[i]} {hourly.setter[i][:80]}") for i in shown],
        "mode": "markers",
        "marker": {"size": 5 if len(shown) > 500 else 7, "opacity": 0.5},
        "hovertemplate": "%{text}<br>RSI %{x}, Lerner index %{y}<extra></extra>",
    }
    titles = "Lowest residual supply index (RSI) of the hour", "Lerner index, highest equilibrium"
    return Chart([trace], *titles, guides([(1, "1.0"), (1.1, "1.1")]))


def _thinned(count: int) -> Any:
    """At most MOST_POINTS evenly spaced indexes, both ends among them."""
    return np.unique(np.linspace(0, count - 1, min(count, MOST_POINTS)).round().astype(int))


def _duration(prices: Floats) -> tuple[list[float], list[float]]:
    """Each step shown is a level stretch of the curve."""
    shown = _thinned(len(prices))
    share = np.column_stack([shown, shown + 1]).ravel() * 100 / len(prices)
    return share.round(3).tolist(), np.sort(prices)[::-1][shown].repeat(2).tolist()


def _cut_off(highest: Floats, competitive: Floats) -> tuple[dict[str, Any], float | None]:
    usual = max(float(np.quantile(highest, 0.5)), float(np.quantile(competitive, 0.99)))
    if usual <= 0 or highest.max() <= 4 * usual:
        return {}, None
    top = float(f"{2 * usual:.2g}")
    return {"yaxis": {"range": [min(0, float(competitive.min())) - 0.02 * top, top]}}, top
