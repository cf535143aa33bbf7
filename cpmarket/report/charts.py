"""The charts of a pool and of a study."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import accumulate
from typing import Any

import numpy as np

from cpmarket.market.hours import Floats
from cpmarket.market.pool import PoolCase
from cpmarket.report.markup import COLOURS, Chart, label
from cpmarket.report.text import listed, price
from cpmarket.results.pool import Offer, Record

INK = "#1c2430"
MOST_POINTS = 3000
MOST_BARS = 10

Numbered = Sequence[tuple[int, Record]]


def offer_curves(case: PoolCase, competitive: float, records: Numbered) -> Chart:
    """The merit order at cost, and as each equilibrium's setter offers it."""
    demand = float(case.demand)
    traces = [
        _curve(case, record.offers, _name(number, record), {"color": colour, "width": 1.6})
        for (number, record), colour in zip(records, COLOURS, strict=False)
        if record.offers
    ]
    at_cost = _curve(case, [], "At cost", {"color": INK, "width": 2.4})
    points = [(competitive, INK, "Competitive")]
    points += [(r.price, c, _name(n, r)) for (n, r), c in zip(records, COLOURS, strict=False)]
    prices, colours, names = zip(*points, strict=True)
    marks = {
        "x": [demand] * len(points),
        "y": prices,
        "text": names,
        "mode": "markers",
        "marker": {"color": colours, "size": 11, "line": {"color": "white", "width": 1.5}},
        "hovertemplate": "%{text}: %{y}<extra></extra>",
        "showlegend": False,
    }
    low, high = min(0, *at_cost["y"][:1], competitive), max(prices)
    top = high + ((high - low) or 1) * (0.1 if high >= float(case.price_cap) else 0.6)
    layout = {
        "yaxis": {"range": [low - (top - low) * 0.03, top]},
        **_guides([(demand, "Demand")]),
    }
    return Chart([*traces, at_cost, marks], "Capacity offered (MW)", "Price", layout)


def profits(competitive: Mapping[str, float], records: Numbered) -> Chart:
    series = [("Competitive", "#aab2bd", competitive)]
    series += [(_name(n, r), c, r.profit) for (n, r), c in zip(records, COLOURS, strict=False)]
    names = sorted(competitive, key=lambda name: -max(abs(by[name]) for *_, by in series))
    names = names[:MOST_BARS]
    traces = [
        {
            "type": "bar",
            "name": name,
            "x": [label(genco) for genco in names],
            "y": [by[genco] for genco in names],
            "marker": {"color": colour},
        }
        for name, colour, by in series
    ]
    return Chart(traces, "", "Profit", {"xaxis": {"type": "category"}})


def duration_curves(hourly: Mapping[str, Any]) -> tuple[Chart, float | None]:
    """The chart, and the price at which it is cut off if spikes would flatten the rest."""
    share, low = _duration(hourly["min_price"])
    curves = (
        ("Lowest equilibrium", low, {"line": {"color": COLOURS[4], "width": 1.5}}),
        (
            "Highest equilibrium",
            _duration(hourly["max_price"])[1],
            {"line": {"color": COLOURS[1]}, "fill": "tonexty", "fillcolor": "rgba(213,94,0,.2)"},
        ),
        ("Competitive", _duration(hourly["competitive_price"])[1], {"line": {"color": INK}}),
    )
    traces = [
        {"x": share, "y": y, "name": name, "mode": "lines", **more} for name, y, more in curves
    ]
    layout, cut = _cut_off(hourly["max_price"], hourly["competitive_price"])
    return Chart(traces, "Share of hours with at least this price (%)", "Price", layout), cut


def scenario_curves(highest: Mapping[str, Floats], competitive: Floats) -> Chart:
    traces = [
        dict(zip("xy", _duration(prices), strict=True), name=label(name), mode="lines")
        for name, prices in highest.items()
    ]
    layout, _ = _cut_off(np.concatenate(list(highest.values())), competitive)
    titles = "Share of hours with at least this price (%)", "Highest equilibrium price"
    return Chart(traces, *titles, layout)


def markup_against_rsi(hourly: Mapping[str, Any]) -> Chart:
    rsi, lerner = hourly["min_rsi"], hourly["lerner"]
    known = np.flatnonzero(~np.isnan(rsi + lerner))
    shown = known[np.argsort(rsi[known], kind="stable")][_thinned(len(known))]
    trace = {
        "x": rsi[shown].round(4).tolist(),
        "y": lerner[shown].round(4).tolist(),
        "text": [label(f"{hourly['time'][i]} {hourly['setter'][i][:80]}") for i in shown],
        "mode": "markers",
        "marker": {"size": 5 if len(shown) > 500 else 7, "opacity": 0.5},
        "hovertemplate": "%{text}<br>RSI %{x}, Lerner index %{y}<extra></extra>",
    }
    titles = "Lowest residual supply index (RSI) of the hour", "Lerner index, highest equilibrium"
    return Chart([trace], *titles, _guides([(1, "1.0"), (1.1, "1.1")]))


def _name(number: int, record: Record) -> str:
    who = listed(record.setters, 1) or "at cost"
    return label(
        f"#{number}: {who} at {price(record.price)}" if record.setters else f"#{number}: {who}"
    )


def _curve(
    case: PoolCase, raised: Sequence[Offer], name: str, line: dict[str, Any]
) -> dict[str, Any]:
    offers = {(offer.genco, offer.block): offer.price for offer in raised}
    steps: dict[float, list[tuple[float, str]]] = defaultdict(list)
    for genco in case.gencos:
        for number, block in enumerate(genco.blocks, 1):
            if block.capacity and block.cost <= case.price_cap:
                who = f"{genco.name} ({block.unit})" if block.unit else genco.name
                offer = offers.get((genco.name, number), float(block.cost))
                steps[offer].append((float(block.capacity), who))
    levels = sorted(steps)
    ends = accumulate(sum(mw for mw, _ in steps[level]) for level in levels)
    owners = [label(listed([who for _, who in steps[level]], 2)) for level in levels]
    return {
        "name": name,
        "x": [0, *(round(end, 6) for end in ends)],
        "y": levels[:1] + levels,
        "text": owners[:1] + owners,
        "mode": "lines",
        "line": line | {"shape": "vh"},
        "hovertemplate": "%{text}<br>at %{y}, up to %{x} MW<extra></extra>",
    }


def _guides(lines: Sequence[tuple[float, str]]) -> dict[str, Any]:
    dashed = {"color": "#566070", "width": 1, "dash": "dash"}
    upright = {"type": "line", "yref": "paper", "y0": 0, "y1": 1, "line": dashed}
    beside = {"yref": "paper", "y": 0.85, "xanchor": "left", "showarrow": False}
    return {
        "shapes": [upright | {"x0": x, "x1": x} for x, _ in lines],
        "annotations": [beside | {"x": x, "text": text} for x, text in lines],
    }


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
