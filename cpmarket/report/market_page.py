"""This module draws the page of one market, with its offer curves and its profits."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from itertools import accumulate
from math import ceil, log, sqrt
from typing import Any, NamedTuple

from cpmarket.core.clearing import Outcome
from cpmarket.core.result import Result
from cpmarket.core.text import as_price, competitive, listed
from cpmarket.report.pages import COLOURS, INK, Chart, guides, label, render
from cpmarket.report.terminal import TextTable, completeness
from cpmarket.report.traces import Trace, bars, dots, line

MOST_BARS = 10  # The chart of profits shows so many Gencos, the largest first.

Step = tuple[float, float, str]  # of an offer curve: price, MW, whose
Profits = Mapping[str, float]  # by Genco


class Drawn(NamedTuple):
    """This is an equilibrium, or another outcome, with the figures that the charts show."""

    number: int | str  # in the list, or a name of its own
    price: float
    profit: Profits
    steps: Iterable[Step] | None  # None where the curve is that at cost
    setters: Sequence[str] = ()

    @property
    def name(self) -> str:
        setters = f"{listed(self.setters, 1)} " if self.setters else ""
        title = self.number if isinstance(self.number, str) else f"#{self.number}:"
        return label(f"{title} {setters}at {as_price(self.price)}")


class MeritChart(NamedTuple):
    """The chart of offer curves shows a market at cost, with equilibria drawn over it."""

    demand: float
    cap: float
    competitive: float
    steps: Iterable[Step]
    drawn: Sequence[Drawn]


def offer_curves(market: MeritChart) -> Chart:
    demand, cap, competitive, steps, drawn = market
    traces = [
        curve(each.steps, each.name, color=colour, width=1.6)
        for each, colour in zip(drawn, COLOURS, strict=False)
        if each.steps is not None
    ]
    at_cost = curve(steps, "At cost", color=INK, width=2.4)
    points = [(competitive, INK, "Competitive")]
    points += [(each.price, c, each.name) for each, c in zip(drawn, COLOURS, strict=False)]
    prices, colours, names = zip(*points, strict=True)
    rim = {"color": "white", "width": 1.5}
    marks = dots("", [demand] * len(points), prices, color=colours, size=11, line=rim)
    marks |= {"text": names, "hovertemplate": "%{text}: %{y}<extra></extra>", "showlegend": False}
    low = min(0, competitive, *(y for trace in (*traces, at_cost) for y in trace["y"][:1]))
    high = max(prices)
    top = high + ((high - low) or 1) * (0.1 if high >= cap else 0.6)
    axis: dict[str, Any] = {"range": [low - (top - low) * 0.03, top]}
    traces, title = [*traces, at_cost, marks], "Price"
    knee = _knee(at_cost, demand, competitive)
    if knee > 0 and high - low > 8 * (knee - low):
        axis = _compress(traces, low, knee, high)
        title = f"Price (logarithmic above {as_price(knee)})"
    return Chart(
        traces, "Capacity offered (MW)", title, {"yaxis": axis, **guides([(demand, "Demand")])}
    )


def _knee(at_cost: Trace, demand: float, competitive: float) -> float:
    """Return a round price a little above the costs around demand."""
    near = [y for x, y in zip(at_cost["x"], at_cost["y"][1:], strict=False) if x < 1.1 * demand]
    usual = [y for y in near if y <= 3 * competitive] or near
    return float(f"{1.3 * max([competitive, *usual]):.2g}")


def _compress(traces: list[Trace], low: float, knee: float, high: float) -> dict[str, Any]:
    """Squeeze prices above the knee into the chart's top quarter, or a cap flattens all costs.

    The traces are changed in place, and the result is their axis.
    """
    room = (knee - low) / 3

    def height(y: float) -> float:
        return y if y <= knee else knee + room * log(y / knee) / log(high / knee)

    for trace in traces:
        trace["customdata"], trace["y"] = trace["y"], [height(y) for y in trace["y"]]
        trace["hovertemplate"] = trace["hovertemplate"].replace("%{y}", "%{customdata}")
    step = float(f"{(knee - low) / 5:.1g}")
    below = (round(step * count, 9) for count in range(ceil(low / step), ceil(knee / step - 0.5)))
    middle = float(f"{sqrt(knee * high):.1g}")
    ticks = [*below, knee, middle, high]
    return {
        "range": [low - room / 10, knee + room * 1.2],
        "tickvals": [height(tick) for tick in ticks],
        "ticktext": [as_price(tick) for tick in ticks],
    }


def profits(competitive: Profits, outcomes: Sequence[tuple[str, Profits]]) -> Chart:
    """Draw the profits at cost beside those of some named outcomes, as far as there are colours."""
    series = [("Competitive", "#aab2bd", competitive)]
    series += [(name, c, profit) for (name, profit), c in zip(outcomes, COLOURS, strict=False)]
    names = sorted(competitive, key=lambda name: -max(abs(by[name]) for *_, by in series))
    names = names[:MOST_BARS]
    traces = [
        bars(name, map(label, names), [by[genco] for genco in names], color=colour)
        for name, colour, by in series
    ]
    title = "Profit" if len(names) == len(competitive) else f"Profit, of the {len(names)} largest"
    some = f"{len(COLOURS)} of {len(outcomes)} are drawn" if len(outcomes) > len(COLOURS) else ""
    return Chart(traces, some, title, {"xaxis": {"type": "category"}})


def curve(offered: Iterable[Step], name: str, **style: Any) -> Trace:
    """Draw offers in merit order. All those at one price make one stair."""
    steps: dict[float, list[tuple[float, str]]] = defaultdict(list)
    for offer, mw, who in offered:
        if mw:
            steps[offer].append((mw, who))
    levels = sorted(steps)
    ends = accumulate(sum(mw for mw, _ in steps[level]) for level in levels)
    owners = [label(listed([who for _, who in steps[level]], 2)) for level in levels]
    return stairs(name, [round(end, 6) for end in ends], levels, owners, **style)


def stairs(
    name: str, ends: list[float], prices: list[float], owners: list[str], **style: Any
) -> Trace:
    """Draw an offer curve from the MW at which each stair ends, its price and its owner."""
    trace = line(name, [0, *ends], prices[:1] + prices, shape="vh", **style)
    hover = "%{text}<br>at %{y}, up to %{x} MW<extra></extra>"
    return trace | {"text": owners[:1] + owners, "hovertemplate": hover}


def market_pictures(result: Result, at_cost: Outcome, market: MeritChart) -> dict[str, Chart]:
    title, found, drawn = result.case.origin.title, len(result.equilibria), len(market.drawn)
    some = f"{drawn} of {found:,} equilibria are drawn." if drawn < found else ""
    remark = some if drawn else "No equilibrium is listed."
    named = [(each.name, each.profit) for each in market.drawn]
    return {
        "offers": offer_curves(market).titled(f"Offers and prices: {title}", remark),
        "profits": profits(at_cost.profit, named).titled(f"Profits: {title}", remark),
    }


def market_page(
    result: Result, at_cost: Outcome, market: MeritChart, table: TextTable, **words: object
) -> str:
    """Fill market.html. `words` are its `scope`, `found` and `legend`, and any `held_back`."""
    charts = market_pictures(result, at_cost, market)
    said = {"competitive": competitive(at_cost), "status": completeness(result), **words}
    return render("market.html", result=result, table=table, drawn=market.drawn, **charts, **said)
