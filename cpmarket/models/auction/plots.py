"""An auction's equilibria are drawn as distributions of offers, or on a tick as merit orders."""

from collections.abc import Callable, Mapping
from itertools import accumulate
from math import floor, log10
from typing import Any, NamedTuple

from cpmarket.core.text import as_amount
from cpmarket.families.finite.report import spread
from cpmarket.models.auction.case import AuctionCase, grouped
from cpmarket.models.auction.result import AuctionEquilibrium, TickAuctionResult
from cpmarket.report.market_page import stairs
from cpmarket.report.pages import COLOURS, INK, Chart, guides, label
from cpmarket.report.traces import Trace, line

DASHES = ("solid", "dash", "dot", "dashdot")  # They tell apart curves that coincide.
MOST_LEVELS = 8  # A merit order shows only so many levels of demand, the likeliest.
Y_TITLE = "Chance of an offer up to that price"
TAIL = 0.005  # the chance that the axis may cut off at either end


class _Axis(NamedTuple):
    low: float
    high: float
    logarithmic: bool


def chart(case: AuctionCase, found: AuctionEquilibrium, cut: Callable[[str], str] = str) -> Chart:
    """Draw each CDF up to the cap, where it jumps by the atom. `cut` shortens a curve's name."""
    axis, cap, traces = _axis(case, found), float(case.price_cap), []
    for index, group in enumerate(grouped(case, list(found.gencos.values()))):
        offer, colour = group.offer, COLOURS[index % len(COLOURS)]
        dash = DASHES[(index + index // len(COLOURS)) % len(DASHES)]
        prices = [min(axis.low, offer.prices[0]), *offer.prices, cap, cap]
        chances = [0, *(round(chance, 6) for chance in offer.cdf), offer.cdf[-1], 1]
        trace = line(label(cut(group.label)), prices, chances, color=colour, dash=dash)
        traces.append(trace | {"hovertemplate": "%{y:.1%} up to %{x:.4~r}"})
    x_axis: dict[str, Any] = {"range": [axis.low, axis.high]}
    if axis.logarithmic:
        x_axis = {"type": "log", "range": [*map(log10, axis[:2])], "tickvals": _log_ticks(axis)}
    y_axis = {"tickformat": ".0%", "range": [-0.02, 1.02]}
    layout = {"xaxis": x_axis | {"zeroline": False}, "yaxis": y_axis, "showlegend": True}
    x_title = "Price (logarithmic scale)" if axis.logarithmic else "Price"
    return Chart(traces, x_title, Y_TITLE, layout)


def _log_ticks(axis: _Axis) -> list[float]:
    powers = range(floor(log10(axis.low)), floor(log10(axis.high)) + 1)
    digits = (1, 2, 5) if len(powers) <= 4 else (1,)
    ticks = (float(f"{digit}e{power}") for power in powers for digit in digits)
    return [tick for tick in ticks if axis.low <= tick <= axis.high]


def _axis(case: AuctionCase, found: AuctionEquilibrium) -> _Axis:
    """Return the range of the offers. It is logarithmic where some would crowd at its low end."""
    strategies = found.gencos.values()
    low = min(strategy.quantile(TAIL) for strategy in strategies)
    high = max(strategy.quantile(1 - TAIL) for strategy in strategies)
    crowded = [own for own in strategies if own.quantile(0.9) - low < (high - low) / 12]
    if found.kind == "mixed" and low > 0 and crowded:
        low = max(low, min(own.quantile(0.5) for own in crowded) / 4)
        return _Axis(low / 1.1, high * 1.1, logarithmic=True)
    margin = 0.04 * (high - low or float(case.price_cap))
    return _Axis(low - margin, high + margin, logarithmic=False)


def merit_chart(result: TickAuctionResult, most: int) -> Chart:
    case = result.case
    costs = {firm.name: float(firm.cost) for firm in case.gencos}
    traces = [_merit_order(case, costs, "At cost", color=INK, width=2.4)]
    for index, at in enumerate(spread(len(result.equilibria), most)):
        found = result.equilibria[at]
        style = {"color": COLOURS[index], "dash": DASHES[index % len(DASHES)], "width": 2}
        name = f"#{at + 1}: {as_amount(found.expected_price)} expected"
        traces.append(_merit_order(case, found.offers, name, **style))
    likeliest = sorted(case.levels, key=lambda each: -each.probability)[:MOST_LEVELS]
    demand = guides([(float(level), f"{float(chance):.0%}") for level, chance in likeliest])
    widest = max(traces[0]["x"][-1], *(float(level) for level, _ in likeliest))
    layout = {"showlegend": True, "xaxis": {"range": [0, 1.06 * widest]}, **demand}
    return Chart(
        traces, "Capacity offered (MW), with likely demands and their chances", "Price", layout
    )


def _merit_order(case: AuctionCase, offers: Mapping[str, float], name: str, **style: Any) -> Trace:
    firms = sorted(case.gencos, key=lambda firm: (offers[firm.name], firm.cost))
    ends = [float(end) for end in accumulate(firm.capacity for firm in firms)]
    prices = [offers[firm.name] for firm in firms]
    return stairs(name, ends, prices, [label(firm.name) for firm in firms], **style)
