"""The distributions of an auction's offers are drawn as one chart for each equilibrium."""

from collections.abc import Callable
from math import floor, log10
from typing import Any, NamedTuple

from cpmarket.models.auction.case import AuctionCase, grouped
from cpmarket.models.auction.merit_chart import DASHES
from cpmarket.models.auction.result import AuctionEquilibrium
from cpmarket.report.pages import COLOURS, Chart, label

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
        offer = group.offer
        dash = DASHES[(index + index // len(COLOURS)) % len(DASHES)]
        trace = {
            "name": label(cut(group.label)),
            "x": [min(axis.low, offer.prices[0]), *offer.prices, cap, cap],
            "y": [0, *(round(chance, 6) for chance in offer.cdf), offer.cdf[-1], 1],
            "mode": "lines",
            "line": {"color": COLOURS[index % len(COLOURS)], "dash": dash},
            "hovertemplate": "%{y:.1%} up to %{x:.4~r}",
        }
        traces.append(trace)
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
