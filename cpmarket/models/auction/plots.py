"""The distributions of an auction's offers, drawn by Plotly for a page and Matplotlib for SVG."""

import io
from math import floor, log10
from typing import TYPE_CHECKING, Any, NamedTuple

from cpmarket.core.text import inert
from cpmarket.models.auction.case import AuctionCase, grouped
from cpmarket.models.auction.result import AuctionEquilibrium
from cpmarket.report.pages import COLOURS, Chart, label

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Y_TITLE = "Chance of an offer up to that price"
DASHES = (("solid", "-"), ("dash", "--"), ("dot", ":"), ("dashdot", "-."))  # Plotly's, Matplotlib's
TAIL = 0.005  # the chance that the axis may cut off at either end
MOST_IN_LEGEND = 16


class _Curve(NamedTuple):
    name: str
    prices: list[float]
    chances: list[float]
    colour: str
    dash: tuple[str, str]


class _Axis(NamedTuple):
    low: float
    high: float
    logarithmic: bool

    @property
    def title(self) -> str:
        return "Price (logarithmic scale)" if self.logarithmic else "Price"


def chart(case: AuctionCase, found: AuctionEquilibrium) -> Chart:
    axis = _axis(case, found)
    traces = [
        {
            "name": label(curve.name),
            "x": curve.prices,
            "y": curve.chances,
            "mode": "lines",
            "line": {"color": curve.colour, "dash": curve.dash[0]},
            "hovertemplate": "%{y:.1%} up to %{x:.4~r}",
        }
        for curve in _curves(case, found, axis)
    ]
    x_axis: dict[str, Any] = {"range": [axis.low, axis.high]}
    if axis.logarithmic:
        x_axis = {"type": "log", "range": [*map(log10, axis[:2])], "tickvals": _log_ticks(axis)}
    y_axis = {"tickformat": ".0%", "range": [-0.02, 1.02]}
    layout = {"xaxis": x_axis | {"zeroline": False}, "yaxis": y_axis, "showlegend": True}
    return Chart(traces, axis.title, Y_TITLE, layout)


def svg_of_offers(
    case: AuctionCase, heading: str, notes: list[str], panels: dict[str, AuctionEquilibrium]
) -> str:
    from matplotlib.figure import Figure

    from cpmarket.report.still import text_as_text, wrapped

    with text_as_text():
        figure = Figure(figsize=(8, 1 + 3.8 * len(panels)), layout="constrained")
        figure.suptitle(wrapped(heading, 75), weight="bold")
        figure.supxlabel(wrapped(" ".join(notes), 120), size="small", color="#566070")
        for row, (title, found) in enumerate(panels.items(), 1):
            _draw(figure.add_subplot(len(panels), 1, row, title=title), case, found)
        text = io.StringIO()
        figure.savefig(text, format="svg", metadata={"Date": None})
    return text.getvalue()


def _draw(axes: "Axes", case: AuctionCase, found: AuctionEquilibrium) -> None:
    from matplotlib.ticker import PercentFormatter

    axis = _axis(case, found)
    curves = _curves(case, found, axis)
    lines = [axes.plot(c.prices, c.chances, color=c.colour, ls=c.dash[1])[0] for c in curves]
    if axis.logarithmic:
        axes.set_xscale("log")
        axes.set_xticks(_log_ticks(axis))
        axes.minorticks_off()
    axes.xaxis.set_major_formatter("{x:,.10g}")
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    axes.set(xlim=axis[:2], ylim=(-0.02, 1.02), xlabel=axis.title, ylabel=Y_TITLE)
    axes.grid(color="#dde2e8")
    axes.spines[["top", "right"]].set_visible(False)
    names = [inert(curve.name) for curve in curves[:MOST_IN_LEGEND]]
    names = [name if len(name) <= 24 else f"{name[:23]}…" for name in names]
    title = f"First {len(names)} of {len(curves)}" if len(names) < len(curves) else None
    place: dict[str, Any] = {"loc": "upper left", "bbox_to_anchor": (1, 1)}
    axes.legend(lines[: len(names)], names, title=title, frameon=False, fontsize="small", **place)


def _log_ticks(axis: _Axis) -> list[float]:
    powers = range(floor(log10(axis.low)), floor(log10(axis.high)) + 1)
    digits = (1, 2, 5) if len(powers) <= 4 else (1,)
    ticks = (float(f"{digit}e{power}") for power in powers for digit in digits)
    return [tick for tick in ticks if axis.low <= tick <= axis.high]


def _axis(case: AuctionCase, found: AuctionEquilibrium) -> _Axis:
    """The range of the offers. It is logarithmic where some would crowd at its low end."""
    strategies = found.gencos.values()
    low = min(strategy.quantile(TAIL) for strategy in strategies)
    high = max(strategy.quantile(1 - TAIL) for strategy in strategies)
    crowded = [own for own in strategies if own.quantile(0.9) - low < (high - low) / 12]
    if found.kind == "mixed" and low > 0 and crowded:
        low = max(low, min(own.quantile(0.5) for own in crowded) / 4)
        return _Axis(low / 1.1, high * 1.1, logarithmic=True)
    margin = 0.04 * (high - low or float(case.price_cap))
    return _Axis(low - margin, high + margin, logarithmic=False)


def _curves(case: AuctionCase, found: AuctionEquilibrium, axis: _Axis) -> list[_Curve]:
    """Each CDF from the left end of the axis to the cap, where it jumps by the atom."""
    cap, curves = float(case.price_cap), []
    for index, group in enumerate(grouped(case, list(found.gencos.values()))):
        own = group.offer
        prices = [min(axis.low, own.prices[0]), *own.prices, cap, cap]
        chances = [0, *(round(chance, 6) for chance in own.cdf), own.cdf[-1], 1]
        dash = DASHES[(index + index // len(COLOURS)) % len(DASHES)]  # curves often coincide
        curves.append(_Curve(group.label, prices, chances, COLOURS[index % len(COLOURS)], dash))
    return curves
