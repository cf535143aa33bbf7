"""These are the charts of a study's report.

A scale may end early, since spikes would flatten the rest. The chart's `remark` then says so.
"""

import calendar
from collections.abc import Mapping
from typing import Any

import numpy as np

from cpmarket.analysis.study.accounts import AccountChange, Kind
from cpmarket.analysis.study.outcomes import Outcomes
from cpmarket.analysis.study.report import gain_tables, gains, words
from cpmarket.analysis.study.report.finding import highest_price
from cpmarket.analysis.study.result import ScenarioResult, Study
from cpmarket.analysis.study.sweep import SweptKey
from cpmarket.core.arrays import Floats, Integers
from cpmarket.core.text import as_price
from cpmarket.fleet.network import Network
from cpmarket.report.pages import COLOURS, INK, Chart, guides, label
from cpmarket.report.traces import Trace, bars, dots, heat_map, line

MOST_POINTS = 3000  # A chart of more steps shows an even sample of this many.
MOST_DAYS = 45  # A study of more days is shown by month.
_MONEY = {"exponentformat": "B"}  # An axis of money has M for millions, and B for billions.
_WITH_DOTS = {"mode": "lines+markers"}
_SHARE = "Share of hours with at least this price (%)"


def duration_curves(study: Study, zone: int) -> Chart:
    """Shade a zone's band up to its highest price, from its lowest equilibrium or from cost."""
    market = study.market.in_zone(zone)
    competitive, highest = market.competitive[:, 0], market.highest[:, 0]
    at_cost = _duration(competitive, market, "Competitive", color=INK)
    top = _duration(highest, market, highest_price(study).capitalize(), color=COLOURS[1])
    top |= {"fill": "tonexty", "fillcolor": "rgba(213,94,0,.2)"}
    traces, usual = [at_cost, top], competitive
    if not study.has_unilateral:
        lowest = market.min_price[:, 0]
        bottom = _duration(lowest, market, "Lowest equilibrium", color=COLOURS[4], width=1.5)
        traces = [bottom, top, at_cost]
    paid = market.hours.observed
    if paid is not None and not np.isnan(paid).all():
        traces.append(_duration(paid[:, 0], market, "Observed", color=COLOURS[0], dash="dot"))
        usual = np.append(competitive, paid[~np.isnan(paid)])
    layout = {"height": 290} if study.zones else {}
    return _clipped(Chart(traces, _SHARE, "Price", layout), highest, usual)


def scenarios(study: Study) -> Chart:
    markets = {name: each.market for name, each in study.scenarios.items()}
    return scenario_curves(markets, highest_price(study).capitalize())


def scenario_curves(markets: Mapping[str, Outcomes], name: str) -> Chart:
    highest = {title: market.overall(market.highest) for title, market in markets.items()}
    traces = [_duration(highest[title], market, label(title)) for title, market in markets.items()]
    usual = np.concatenate([market.overall(market.competitive) for market in markets.values()])
    return _clipped(Chart(traces, _SHARE, name), np.concatenate(list(highest.values())), usual)


def gains_of(result: ScenarioResult, change: AccountChange) -> Chart:
    """Draw a bar for the change in each account, at cost and with market power."""
    rows = {n: of for n, of in gain_tables.rows_of(result).items() if of[0].kind != "zone"}
    names = [label(name) for name in rows]
    if change.is_welfare:
        names[-1] = "Total: welfare"
    traces, ends = [], [0.0]
    for title, balance, colour in zip(gain_tables.SIDES, change.sides, COLOURS, strict=False):
        if balance.hours:
            money = [balance.sum_of(parties) for parties in rows.values()]
            ends += money
            trace = bars(gain_tables.with_gaps(title, balance), money, names, color=colour)
            trace |= {"orientation": "h", "textposition": "outside", "constraintext": "none"}
            traces.append(trace | {"text": list(map(words.signed, money))})
    room = 0.3 * (max(ends) - min(ends)) or 1  # The figures stand beyond the ends of the bars.
    across = _MONEY | {"range": [min(ends) - room, max(ends) + room]}
    upright = {"type": "category", "autorange": "reversed"}
    layout = {"height": 120 + 40 * len(rows), "yaxis": upright, "xaxis": across, "showlegend": True}
    return Chart(traces, "Change in the account", "", layout)


def swept_gains(study: Study, sweep: SweptKey, side: int) -> Chart:
    """Draw the change for consumers, Gencos and the total, at cost (0) or with market power."""
    ran = study.swept(sweep)
    changes = [gains.common_change(each) for each in ran.values()]
    balances = [change.sides[side] for change in changes]
    x = [label(gain_tables.with_gaps(v, b)) for v, b in zip(ran, balances, strict=True)]
    total = "Total: welfare" if all(change.is_welfare for change in changes) else "Total"
    curves: list[tuple[str, tuple[Kind, ...], str]] = [
        ("Consumers", ("consumers",), COLOURS[0]),
        ("Gencos", ("genco", "parties"), COLOURS[1]),
        (total, ("total",), INK),
    ]
    if any(balance.of("lines", "imports") for balance in balances):
        curves.insert(2, ("Lines and imports", ("lines", "imports"), COLOURS[2]))
    traces = []
    for name, kinds, colour in curves:
        y = [balance.of(*kinds) if balance.hours else None for balance in balances]
        traces.append(line(name, x, y, color=colour) | _WITH_DOTS)
    title = f"Change {gain_tables.SIDES[side].lower()}"
    layout = {"height": 320, "xaxis": {"type": "category"}, "yaxis": _MONEY}
    return Chart(traces, label(sweep.key), title, layout)


def swept(study: Study, sweep: SweptKey) -> Chart:
    """Draw the mean prices at each value of a sweep, and mark where demand goes unserved."""
    ran = list(study.swept(sweep).values())
    totals = [each.totals for each in ran]
    x, highest = [label(value) for value in sweep.values], [t.mean_highest_price for t in totals]
    curves = [
        ("Competitive", [t.mean_competitive_price for t in totals], INK),
        (highest_price(study).capitalize(), highest, COLOURS[1]),
    ]
    unmerged = [study.scenarios[each.variant.unmerged] for each in ran if each.variant.unmerged]
    if len(unmerged) == len(ran):
        without = [each.totals.mean_highest_price for each in unmerged]
        curves.append(("The same without the merger", without, COLOURS[0]))
    traces = [line(title, x, y, color=colour) | _WITH_DOTS for title, y, colour in curves]
    if short := [at for at, t in enumerate(totals) if t.unserved_energy]:
        where = [x[at] for at in short], [highest[at] for at in short]
        crosses = dots("Demand unserved", *where, symbol="x", size=12, color=INK)
        crosses |= {"mode": "markers+text", "textposition": "top center", "cliponaxis": False}
        text = [words.energy(totals[at].unserved_energy) for at in short]
        traces.append(crosses | {"text": text})
    layout = {"xaxis": {"type": "category"}, "yaxis": {"rangemode": "tozero"}}
    return Chart(traces, label(sweep.key), "Mean price", layout)


def zones(study: Study, network: Network) -> str:
    """Draw the network, with each zone's mean prices and each line's mean flow."""
    from cpmarket.families.network.diagram import diagram

    hours, lines, notes = study.totals.hours, study.line_rows, {}
    for name, zone in study.zones.items():
        notes[name] = [f"at cost {words.mean(zone.totals.mean_competitive_price)}"]
        if zone.raised_by:
            notes[name].insert(0, f"by {next(iter(zone.raised_by))}")
    return diagram(
        network,
        {name: round(zone.totals.mean_highest_price, 2) for name, zone in study.zones.items()},
        {row.line: row.mean_flow for row in lines},
        congested=[row.line for row in lines if 2 * row.hours_full >= hours],
        zone_notes=notes,
        line_notes={row.line: f"full {words.percent(row.hours_full / hours)}" for row in lines},
    )


def markup_by_time(market: Outcomes) -> Chart | None:
    """Draw the mean mark-up by month, or day, and by hour of the day on the case's clock."""
    labels, weights = market.hours.labels, market.hours.weights
    markup = market.overall(market.markup)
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
    trace = heat_map(shown.tolist(), "Mark-up", "%{y}, %{x}:00: %{z}")
    trace["y"] = rows.tolist() if by_day else [calendar.month_abbr[int(month)] for month in rows]
    trace["zmax"] = top or highest
    layout = {
        "height": 130 + max(100, 16 * len(rows), min(26 * len(rows), 300)),
        "xaxis": {"dtick": 2, "showgrid": False, "zeroline": False},
        "yaxis": {"type": "category", "autorange": "reversed", "showgrid": False},
    }
    remark = ""
    if top:
        remark = f"The colours end at {as_price(top)}; the highest mean is {words.mean(highest)}."
    return Chart([trace], "Hour of the day", "", layout, remark=remark)


def markup_against_rsi(study: Study) -> Chart:
    """Draw a point for each step on one node. Its area follows the length of the step."""
    hours, rsi, lerner = study.market.hours, study.market.min_rsi[:, 0], study.market.lerner[:, 0]
    known = np.flatnonzero(~np.isnan(rsi + lerner))
    shown = known[np.argsort(rsi[known], kind="stable")][_thinned(len(known))]
    size: float | list[float] = 5 if len(shown) > 500 else 7
    if np.ptp(hours.weights):
        size = (7 * np.sqrt(hours.weights / hours.weights.mean()))[shown].clip(2, 30).tolist()
    x, y = rsi[shown].round(4).tolist(), lerner[shown].round(4).tolist()
    text = [label(f"{hours.labels[at]} {';'.join(study.setters[at])[:80]}") for at in shown]
    hover = "%{text}<br>RSI %{x}, Lerner index %{y}<extra></extra>"
    trace = dots("", x, y, size=size, opacity=0.5) | {"text": text, "hovertemplate": hover}
    titles = "Lowest residual supply index (RSI) of the hour", "Lerner index, highest equilibrium"
    return Chart([trace], *titles, guides([(1, "1.0"), (1.1, "1.1")]))


def _thinned(count: int) -> Integers:
    """Return at most MOST_POINTS evenly spaced indexes, with both ends among them."""
    return np.unique(np.linspace(0, count - 1, min(count, MOST_POINTS)).round().astype(np.int64))


def _duration(prices: Floats, market: Outcomes, name: str, **style: Any) -> Trace:
    """Return a duration curve, on which each step is a level stretch as wide as it is long."""
    known = int(np.count_nonzero(~np.isnan(prices)))
    dearest_first = np.argsort(-prices, kind="stable")[:known]
    edges, shown = np.append(0, market.hours.weights[dearest_first].cumsum()), _thinned(known)
    x = np.column_stack([edges[shown], edges[shown + 1]]).ravel() * 100 / edges[-1]
    y = prices[dearest_first[shown]].repeat(2)
    # A point between two others of the same price adds nothing to the line.
    is_corner = np.pad((y[:-2] != y[1:-1]) | (y[1:-1] != y[2:]), 1, constant_values=True)
    x, y = x[is_corner].round(3), y[is_corner].round(6)
    return line(name, x.tolist(), y.tolist(), **style)


def _clipped(chart: Chart, highest: Floats, others: Floats) -> Chart:
    """Cut the price axis where a few prices lie far beyond the usual ones."""
    low, usual = np.quantile(others, [0.01, 0.99]).tolist()
    usual = max(float(np.quantile(highest, 0.5)), usual)
    least, most = float(others.min()), float(max(highest.max(), others.max()))
    chart.layout["yaxis"] = {"rangemode": "tozero"}
    if usual <= 0:
        return chart
    top = float(f"{2 * usual:.2g}") if most > 4 * usual else most
    bottom = float(f"{min(low, 0):.2g}") if least < min(low, 0) - usual / 2 else least
    if (bottom, top) == (least, most):
        return chart
    chart.layout["yaxis"] = {"range": [min(bottom, 0) - 0.02 * top, 1.02 * top]}
    chart.remark = f"The chart's axis is cut: prices run from {words.band(least, most)}."
    return chart
