"""The charts of a study."""

import calendar
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from cpmarket.analysis.study.pool.tables import HourTable
from cpmarket.analysis.study.report import words
from cpmarket.analysis.study.result import Tables
from cpmarket.analysis.study.sweep import SweptKey
from cpmarket.analysis.study.totals import Market
from cpmarket.core.arrays import Floats, Integers
from cpmarket.core.text import price
from cpmarket.report.pages import COLOURS, INK, Chart, guides, label

MOST_POINTS = 3000
MOST_DAYS = 45  # a longer study is shown by month
_SHARE = "Share of hours with at least this price (%)"


class Clipped(NamedTuple):
    """A chart whose scale may end early, since spikes would flatten the rest."""

    chart: Chart
    remark: str  # which says so, or is empty


def duration_curves(market: Market, zone: int, name: str, lowest: Floats | None = None) -> Clipped:
    """The band is shaded from the lowest equilibrium, or else from the competitive price."""
    competitive, highest = market.competitive[:, zone], market.highest[:, zone]
    shaded = {"line": {"color": COLOURS[1]}, "fill": "tonexty", "fillcolor": "rgba(213,94,0,.2)"}
    at_cost, top = ("Competitive", competitive, {"line": {"color": INK}}), (name, highest, shaded)
    curves: list[tuple[str, Floats, Mapping[str, object]]] = [at_cost, top]
    if lowest is not None:
        thin = {"line": {"color": COLOURS[4], "width": 1.5}}
        curves = [("Lowest equilibrium", lowest, thin), top, at_cost]
    paid = None if market.hours.observed is None else market.hours.observed[:, zone]
    if paid is not None and not np.isnan(paid).all():
        curves.append(("Observed", paid, {"line": {"color": COLOURS[0], "dash": "dot"}}))
    traces = [_duration(prices, market, name) | dict(more) for name, prices, more in curves]
    usual = competitive if paid is None else np.append(competitive, paid[~np.isnan(paid)])
    return _clipped(Chart(traces, _SHARE, "Price"), highest, usual)


def scenario_curves(markets: Mapping[str, Market], name: str) -> Clipped:
    highest = {title: market.overall(market.highest) for title, market in markets.items()}
    traces = [_duration(highest[title], market, label(title)) for title, market in markets.items()]
    usual = np.concatenate([market.overall(market.competitive) for market in markets.values()])
    return _clipped(Chart(traces, _SHARE, name), np.concatenate(list(highest.values())), usual)


def swept(sweep: SweptKey, scenarios: Mapping[str, Tables], name: str) -> Chart:
    by_name = {tables.variant.scenario.name: tables for tables in scenarios.values()}
    ran = [by_name[scenario.name] for scenario in sweep.scenarios]
    totals = [tables.totals for tables in ran]
    x, highest = [label(value) for value in sweep.values], [t.mean_highest_price for t in totals]
    curves = [
        ("Competitive", [t.mean_competitive_price for t in totals], INK),
        (name, highest, COLOURS[1]),
    ]
    if all(apart := [tables.variant.unmerged for tables in ran]):
        without = [scenarios[each or ""].totals.mean_highest_price for each in apart]
        curves.append(("The same without the merger", without, COLOURS[0]))
    traces: list[dict[str, Any]] = [
        {"x": x, "y": y, "name": title, "mode": "lines+markers", "line": {"color": colour}}
        for title, y, colour in curves
    ]
    if short := [at for at, t in enumerate(totals) if t.unserved_energy]:
        marks = {"x": [x[at] for at in short], "y": [highest[at] for at in short]}
        text = [words.energy(totals[at].unserved_energy) for at in short]
        style = {"mode": "markers+text", "textposition": "top center", "cliponaxis": False}
        cross = {"symbol": "x", "size": 12, "color": INK}
        traces.append(marks | style | {"text": text, "name": "Demand unserved", "marker": cross})
    layout = {"xaxis": {"type": "category"}, "yaxis": {"rangemode": "tozero"}}
    return Chart(traces, label(sweep.key), "Mean price", layout)


def markup_by_time(market: Market) -> Clipped | None:
    """The mean mark-up by month, or day, and by hour of the day as the case's clock shows it."""
    labels, weights = market.hours.labels, market.hours.weights
    markup = market.overall(market.highest - market.competitive)
    if market.hours.times is None or not markup.any():
        return None
    dates = [time[:10] for time in labels]
    by_day = len(set(dates)) <= MOST_DAYS
    rows, row = np.unique(dates if by_day else [date[5:7] for date in dates], return_inverse=True)
    cell = row * 24 + np.array([int(time[11:13] or 0) for time in labels])
    sums, lengths = (np.bincount(cell, of, 24 * len(rows)) for of in (markup * weights, weights))
    means = sums / np.where(lengths > 0, lengths, np.nan)
    highest, usual = float(np.nanmax(means)), float(np.nanquantile(means, 0.9))
    top = float(f"{2 * usual:.2g}") if highest > 4 * usual > 0 else None
    shown = np.where(np.isnan(means), None, means.round(4)).reshape(-1, 24)  # type: ignore[call-overload]
    trace = {
        "type": "heatmap",
        "y": rows.tolist() if by_day else [calendar.month_abbr[int(month)] for month in rows],
        "z": shown.tolist(),
        "zmin": 0,
        "zmax": top or highest,
        "colorscale": [[0, "#fff8f0"], [0.5, "#f0a35e"], [1, "#8c2d04"]],
        "colorbar": {"title": {"text": "Mark-up"}, "thickness": 14},
        "hovertemplate": "%{y}, %{x}:00: %{z}<extra></extra>",
    }
    layout = {
        "height": 130 + max(16 * len(rows), min(26 * len(rows), 300)),
        "xaxis": {"dtick": 2, "showgrid": False, "zeroline": False},
        "yaxis": {"type": "category", "autorange": "reversed", "showgrid": False},
    }
    remark = top and f"The colours end at {price(top)}; the highest mean is {words.mean(highest)}."
    return Clipped(Chart([trace], "Hour of the day", "", layout), remark or "")


def markup_against_rsi(hourly: HourTable) -> Chart:
    rsi, lerner = hourly.min_rsi, hourly.lerner
    known = np.flatnonzero(~np.isnan(rsi + lerner))
    shown = known[np.argsort(rsi[known], kind="stable")][_thinned(len(known))]
    size: float | list[float] = 5 if len(shown) > 500 else 7
    if hourly.duration is not None:  # a point's area follows the length of its step
        size = (7 * np.sqrt(hourly.duration / hourly.duration.mean()))[shown].clip(2, 30).tolist()
    trace = {
        "x": rsi[shown].round(4).tolist(),
        "y": lerner[shown].round(4).tolist(),
        "text": [label(f"{hourly.time[i]} {hourly.setter[i][:80]}") for i in shown],
        "mode": "markers",
        "marker": {"size": size, "opacity": 0.5},
        "hovertemplate": "%{text}<br>RSI %{x}, Lerner index %{y}<extra></extra>",
    }
    titles = "Lowest residual supply index (RSI) of the hour", "Lerner index, highest equilibrium"
    return Chart([trace], *titles, guides([(1, "1.0"), (1.1, "1.1")]))


def _thinned(count: int) -> Integers:
    """At most MOST_POINTS evenly spaced indexes, both ends among them."""
    return np.unique(np.linspace(0, count - 1, min(count, MOST_POINTS)).round().astype(np.int64))


def _duration(prices: Floats, market: Market, name: str) -> dict[str, Any]:
    """Each step shown is a level stretch of the curve, as wide as the step is long."""
    order = np.argsort(-prices, kind="stable")[: (~np.isnan(prices)).sum()]
    edges, shown = np.pad(market.hours.weights[order].cumsum(), (1, 0)), _thinned(len(order))
    share = np.column_stack([edges[shown], edges[shown + 1]]).ravel() * 100 / edges[-1]
    y = prices[order[shown]].repeat(2)
    corner = np.pad((y[:-2] != y[1:-1]) | (y[1:-1] != y[2:]), 1, constant_values=True)
    x = share[corner].round(3).tolist()
    return {"x": x, "y": y[corner].round(6).tolist(), "name": name, "mode": "lines"}


def _clipped(chart: Chart, highest: Floats, others: Floats) -> Clipped:
    low, usual = np.quantile(others, [0.01, 0.99]).tolist()
    usual = max(float(np.quantile(highest, 0.5)), usual)
    least, most = float(others.min()), float(max(highest.max(), others.max()))
    chart.layout["yaxis"] = {"rangemode": "tozero"}
    if usual <= 0:
        return Clipped(chart, "")
    top = float(f"{2 * usual:.2g}") if most > 4 * usual else most
    bottom = float(f"{min(low, 0):.2g}") if least < min(low, 0) - usual / 2 else least
    if (bottom, top) == (least, most):
        return Clipped(chart, "")
    chart.layout["yaxis"] = {"range": [min(bottom, 0) - 0.02 * top, 1.02 * top]}
    return Clipped(chart, f"The chart's axis is cut: prices run from {words.band(least, most)}.")
