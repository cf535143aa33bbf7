"""matplotlib draws a page's charts for files and notebooks, from their description for Plotly.

It knows the few keys that the package's own charts use.
"""

import html
import re
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.ticker import EngFormatter, PercentFormatter

from cpmarket.report.names import shortened

Plotly = dict[str, Any]

MOST_IN_LEGEND = 16  # A legend with more entries shows the first so many, and says so.
MOST_TICKS = 31  # An axis with more names than this shows every second one, or fewer.

_DASHES = {"dash": "--", "dot": ":", "dashdot": "-."}
_STEPS = {"vh": "steps-pre", "hv": "steps-post"}


def draw(axes: Axes, figure: Plotly) -> None:
    traces, layout = figure["data"], figure["layout"]
    colours = layout["colorway"]  # Once they are used up, they come again with dashes.
    axes.set_prop_cycle(color=[*colours] * 2, ls=["-"] * len(colours) + ["--"] * len(colours))
    axes.set_axisbelow(True)
    bars = [trace for trace in traces if trace.get("type") == "bar"]
    legend = [(_bar(axes, t, at, len(bars)), t) for at, t in enumerate(bars)]
    for at, trace in enumerate(traces):
        if trace.get("type") == "heatmap":
            _heat_map(axes, trace)
        elif trace not in bars:
            legend.append((_line(axes, trace, traces[at - 1]), trace))
    _guides(axes, layout)
    _axis(axes, "x", layout["xaxis"])
    _axis(axes, "y", layout["yaxis"])
    axes.spines[["top", "right"]].set_visible(False)
    named = [
        (mark, _words(t["name"]))
        for mark, t in legend
        if t.get("name") and t.get("showlegend", True)
    ]
    if named and layout.get("showlegend", len(named) > 1):
        title = f"First {MOST_IN_LEGEND} of {len(named)}" if len(named) > MOST_IN_LEGEND else None
        marks, names = zip(*named[:MOST_IN_LEGEND], strict=True)
        axes.legend(
            marks, names, title=title, loc="upper left", bbox_to_anchor=(1, 1), frameon=False
        )


def _guides(axes: Axes, layout: Plotly) -> None:
    """Draw the upright lines of `pages.guides`, and their labels."""
    for shape in layout.get("shapes", ()):
        axes.axvline(shape["x0"], color="#566070", ls="--", lw=1)
    for note in layout.get("annotations", ()):
        beside: Plotly = {"xycoords": ("data", "axes fraction"), "textcoords": "offset points"}
        axes.annotate(_words(note["text"]), (note["x"], note["y"]), (3, 0), **beside)


def _line(axes: Axes, trace: Plotly, before: Plotly) -> Any:
    line, marker, mode = trace.get("line", {}), trace.get("marker", {}), trace.get("mode", "lines")
    x = [_words(each) if isinstance(each, str) else each for each in trace["x"]]
    y = np.array(trace["y"], float)
    axes.grid(color="#dde2e8")
    if "text" in mode:
        above: Plotly = {"xytext": (0, 8.64), "textcoords": "offset points", "ha": "center"}
        stalk = {"arrowstyle": "-", "color": "#566070"}
        for at, height, text in zip(x, y, trace["text"], strict=True):
            axes.annotate(_words(text), (at, height), arrowprops=stalk, **above)
    if "lines" not in mode:
        size, colour = np.square(marker.get("size", 6)) / 2, marker.get("color")
        symbol, opacity = "X" if marker.get("symbol") == "x" else "o", marker.get("opacity")
        return axes.scatter(x, y, size, colour, marker=symbol, alpha=opacity, zorder=3)
    [drawn] = axes.plot(
        x,
        y,
        color=line.get("color"),
        lw=0.75 * line.get("width", 2),
        ls=_DASHES.get(line.get("dash"), "-" if "color" in line else None),
        drawstyle=_STEPS.get(line.get("shape"), "default"),
        marker="o" if "markers" in mode else "",
        markersize=4,
    )
    if trace.get("fill") == "tonexty":  # The band runs along this line, and back along the other.
        around = [*x, *before["x"][::-1]], [*y, *before["y"][::-1]]
        axes.fill(*around, facecolor=(drawn.get_color(), 0.2), lw=0)
    return drawn


def _bar(axes: Axes, trace: Plotly, place: int, count: int) -> Any:
    lying = trace.get("orientation") == "h"
    names, values = (trace["y"], trace["x"]) if lying else (trace["x"], trace["y"])
    width, colour = 0.8 / count, trace.get("marker", {}).get("color")
    middles = np.arange(len(names)) - 0.4 + width * (place + 0.5)
    _names(axes, "y" if lying else "x", names)
    axes.grid(axis="x" if lying else "y", color="#dde2e8")
    bars = (axes.barh if lying else axes.bar)(middles, np.array(values, float), width, color=colour)
    if trace.get("textposition") == "outside":
        axes.bar_label(bars, list(map(_words, trace["text"])), padding=3, size=8)
    return bars


def _heat_map(axes: Axes, trace: Plotly) -> None:
    shades = LinearSegmentedColormap.from_list("", trace["colorscale"], N=1024)
    values, bar = np.array(trace["z"], float), trace.get("colorbar", {})
    low, high = trace.get("zmin"), trace.get("zmax")
    cells = axes.pcolormesh(values, cmap=shades, vmin=low, vmax=high, rasterized=True)
    key = axes.figure.colorbar(cells, ax=axes, label=_words(bar.get("title", {}).get("text", "")))
    if bar.get("ticktext"):
        key.set_ticks(bar["tickvals"], labels=list(map(_words, bar["ticktext"])))
    for way, count in zip("yx", values.shape, strict=True):
        _names(axes, way, trace.get(way, range(count)), 0.5)


def _names(axes: Axes, way: str, names: Sequence[object], offset: float = 0) -> None:
    shown = range(0, len(names), 1 + (len(names) - 1) // MOST_TICKS or 1)
    labels = [shortened(_words(str(names[at])), 28) for at in shown]
    slanted = way == "x" and len(labels) * max(map(len, labels), default=0) > 70
    style = {"rotation": 30, "ha": "right"} if slanted else {}
    getattr(axes, f"set_{way}ticks")(np.array(shown) + offset, labels, **style)


def _axis(axes: Axes, way: str, stated: Plotly) -> None:
    axis, logarithmic = getattr(axes, f"{way}axis"), stated.get("type") == "log"
    keys: Plotly = {f"{way}label": _words(stated["title"]["text"])}
    if logarithmic:
        axes.set(**{f"{way}scale": "log"})
        axes.minorticks_off()
    if "ticktext" in stated:
        axis.set_ticks(stated["tickvals"], list(map(_words, stated["ticktext"])))
    elif "%" in stated.get("tickformat", ""):
        axis.set_major_formatter(PercentFormatter(1))
    elif stated.get("exponentformat") == "B":
        axis.set_major_formatter(lambda x, _: EngFormatter(sep="").format_eng(x).replace("G", "B"))
    elif logarithmic or type(axis.get_major_formatter()).__name__ == "ScalarFormatter":
        axis.set_major_formatter("{x:,.10g}")
    if "tickvals" in stated and "ticktext" not in stated:
        axis.set_ticks(stated["tickvals"])
    if "range" in stated:
        keys[f"{way}lim"] = [10**end if logarithmic else end for end in stated["range"]]
    elif stated.get("rangemode") == "tozero":
        low, high = axis.get_view_interval()
        keys[f"{way}lim"] = min(low, 0), max(high, 0)
    axes.set(**keys)
    if stated.get("autorange") == "reversed":
        axis.set_inverted(True)


def _words(marked_up: str) -> str:
    return html.unescape(re.sub(r"<[^>]*>", " ", marked_up))
