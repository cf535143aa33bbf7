"""These are the charts of an audit."""

from collections.abc import Callable
from itertools import accumulate

import numpy as np
import pandas as pd

from cpmarket.analysis.audit.result import Audit, OfferedStep, WorstHour
from cpmarket.core.text import as_amount, span
from cpmarket.report.market_page import curve
from cpmarket.report.pages import COLOURS, INK, Chart, guides, label
from cpmarket.report.traces import Trace, dots, heat_map, line

MOST_POINTS = 3000  # The chart of prices shows an even sample of so many.
MOST_DAYS = 45  # The calendar of more days has them across, and the hours of the day down.
MOST_NAMED = 6  # units in a chart of offers, those with the most MW


def match(audit: Audit) -> Chart:
    """Draw each cleared price against the observed one. On the diagonal they agree."""
    known = audit.hours.dropna(subset="observed_price")
    groups = known.groupby("zone", sort=False) if "zone" in known else [("Hours", known)]
    traces = []
    for (name, rows), colour in zip(groups, COLOURS * 2, strict=False):
        shown = rows[:: len(known) // MOST_POINTS + 1]
        x, y = shown["observed_price"].tolist(), shown["price"].tolist()
        trace = dots(label(str(name)), x, y, color=colour, size=6, opacity=0.6)
        traces.append(trace | {"hovertext": list(shown["time"])})
    ends = [float(known["observed_price"].min()), float(known["observed_price"].max())]
    traces.append(line("A perfect match", ends, ends, color=INK, width=1, dash="dash"))
    return Chart(traces, "Observed price", "Price of the cleared offers")


def calendar(audit: Audit) -> Chart:
    """Draw the largest impact of one Genco in each step, by day and time of day.

    Within one day, or without dates, each Genco that has an impact gets a row instead.
    """
    figures = audit.figures
    impacts = figures.groupby("time", sort=False)["impact"].max()
    times = pd.Series(impacts.index)
    days = times.str[:10]
    if times.str.len().min() < len("2025-01-01T00:00") or days.nunique() == 1:
        first = audit.gencos.loc[audit.gencos["mean_impact"] > 0, "genco"].head(12)
        own = figures[figures["genco"].isin(first)]
        table = own.pivot_table("impact", "genco", "time", "max", sort=False).loc[first]
        title = "Impact"
    else:
        cells = {"day": days, "clock": times.str[11:16], "impact": impacts.to_numpy()}
        table = pd.DataFrame(cells).pivot_table("impact", "day", "clock", "max")
        table, title = table.T if len(table) > MOST_DAYS else table, "Largest impact"
    rows = table.round(4).astype(object).where(table.notna(), None).to_numpy().tolist()
    trace = heat_map(rows, title, "%{y}, %{x}: %{z}")
    trace["x"] = [str(name).removeprefix(f"{days[0]}T") for name in table.columns]
    trace["y"] = [label(str(name)) for name in table.index]
    axis = {"type": "category", "showgrid": False}
    layout = {"xaxis": axis | {"nticks": 13}, "yaxis": axis | {"autorange": "reversed"}}
    return Chart([trace], "", "", layout | {"height": min(150 + 22 * len(table), 600)})


def offer_curves(hour: WorstHour) -> Chart:
    """Draw the offers around the price, as made and with the Genco's failing steps lowered."""

    def lowered(step: OfferedStep) -> float:
        return step.reference if step.failing and step.genco == hour.genco else step.price

    def drawn(price: Callable[[OfferedStep], float], name: str, colour: str) -> Trace:
        steps = [(price(step), step.quantity, f"{step.genco} ({step.unit})") for step in hour.steps]
        return curve(steps, label(name), color=colour, width=2)

    # The picture ends a little above the price, so each unit is marked where it lies once lowered.
    behind = [step for step in hour.steps if step.involved]
    low = min(0, hour.mitigated_price, *(step.reference for step in behind))
    top = hour.price + 0.8 * ((hour.price - low) or 1)
    in_order = sorted(hour.steps, key=lambda step: (lowered(step), step.unit))
    ends = list(accumulate(step.quantity for step in in_order))
    places = [(step, end) for step, end in zip(in_order, ends, strict=True) if step.involved]
    traces = [
        drawn(lambda step: step.price, "As offered", COLOURS[1]),
        drawn(lowered, "With its failing steps lowered", INK),
    ]
    units = sorted({step.unit for step in behind})
    sizes = [sum(step.quantity for step in behind if step.unit == unit) for unit in units]
    for at, colour in zip(np.argsort(sizes)[::-1][:MOST_NAMED], COLOURS[2:], strict=False):
        own = [(step, end) for step, end in places if step.unit == units[at]]
        asked = span(step.price for step, _ in own)
        name = label(f"{units[at]}: {as_amount(sizes[at])} MW, offered at {asked}")
        mw = [x for step, end in own for x in (end - step.quantity, end, None)]
        levels = [y for step, _ in own for y in (step.reference, step.reference, None)]
        traces.append(line(name, mw, levels, color=colour, width=9))
    left = sum(step.quantity for step in hour.steps if step.price < low)
    right = max(hour.output, sum(step.quantity for step in hour.steps if lowered(step) <= top))
    room = 0.05 * (right - left)
    layout = {
        "xaxis": {"range": [max(left - room, 0), right + room]},
        "yaxis": {"range": [low - 0.03 * (top - low), top]},
        "legend": {"orientation": "h", "y": -0.27, "yanchor": "top"},
        "height": 440,
    }
    return Chart(traces, "MW offered", "Price", layout | guides([(hour.output, "Output")]))
