"""matplotlib draws a page's charts for files and notebooks, from their description for Plotly."""

import html
import io
import re
import textwrap
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import matplotlib
import numpy as np
from matplotlib import font_manager
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from cpmarket.core.text import inert

Plotly = dict[str, Any]

MOST_IN_LEGEND = 16  # A legend with more entries shows the first so many, and says so.

_STYLE: Any = {"svg.fonttype": "none", "svg.hashsalt": "cpmarket", "text.parse_math": False}
_STYLE["pdf.fonttype"] = 42  # Journals refuse the default, Type 3.
_DASHES = {"dash": "--", "dot": ":", "dashdot": "-."}
_STEPS = {"vh": "steps-pre", "hv": "steps-post"}


def svg(figures: Sequence[Plotly], heading: str = "") -> str:
    """Draw the charts one under another."""
    with text_as_text():
        heights = [figure["layout"]["height"] / 100 for figure in figures]
        picture = Figure(figsize=(9, sum(heights) + (0.5 if heading else 0)), layout="constrained")
        picture.suptitle(wrapped(heading, 85), weight="bold")
        rows = picture.subplots(len(figures), squeeze=False, height_ratios=heights)
        for [axes], figure in zip(rows, figures, strict=True):
            _draw(axes, figure["data"], figure["layout"])
        text = io.StringIO()
        picture.savefig(text, format="svg", metadata={"Date": None})
    return text.getvalue()[text.getvalue().index("<svg") :]


@contextmanager
def text_as_text() -> Iterator[None]:
    """Inside this block, matplotlib leaves text as text, and takes no `$` for mathematics."""
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")
        yield


def in_font(text: str) -> str:
    """Write by its code each character that the font lacks, since a PDF would show an empty box."""
    font = font_manager.get_font(font_manager.findfont(font_manager.FontProperties()))
    return "".join(
        each if font.get_char_index(ord(each)) else f"[U+{ord(each):04X}]" for each in text
    )


def wrapped(text: str, characters: int) -> str:
    """Break a long text into lines. matplotlib's own wrapping reads `$` as mathematics."""
    return textwrap.fill(inert(text), characters)


def _draw(axes: Axes, traces: list[Plotly], layout: Plotly) -> None:
    axes.set_prop_cycle(color=layout["colorway"])
    bars = [trace for trace in traces if trace.get("type") == "bar"]
    legend = [(_bar(axes, t, at, len(bars)), t) for at, t in enumerate(bars)]
    for at, trace in enumerate(traces):
        if trace.get("type") == "heatmap":
            _heat_map(axes, trace)
        elif trace not in bars:
            legend.append((_line(axes, trace, traces[at - 1]), trace))
    for shape in layout.get("shapes", ()):
        if shape.get("yref") == "paper":
            axes.axvline(shape["x0"], color="#566070", ls="--", lw=1)
        elif shape.get("xref") == "paper":
            axes.axhline(shape["y0"], color="#566070", ls="--", lw=1)
    for note in layout.get("annotations", ()):
        if note.get("yref") == "paper":
            axes.text(
                note["x"],
                note["y"],
                f" {_words(note['text'])}",
                transform=axes.get_xaxis_transform(),
            )
    _axis(axes, "x", layout["xaxis"])
    _axis(axes, "y", layout["yaxis"])
    axes.set_title(_words(layout.get("title", {}).get("text", "")), loc="left")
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


def _line(axes: Axes, trace: Plotly, before: Plotly) -> Any:
    line, marker, mode = trace.get("line", {}), trace.get("marker", {}), trace.get("mode", "lines")
    x, y = trace["x"], np.array(trace["y"], float)
    axes.grid(color="#dde2e8")
    if "lines" not in mode:
        size, colour = np.square(marker.get("size", 6)) / 2, marker.get("color")
        return axes.scatter(x, y, size, _colours(colour), alpha=marker.get("opacity"), zorder=3)
    [drawn] = axes.plot(
        x,
        y,
        color=_colours(line.get("color")),
        lw=0.75 * line.get("width", 2),
        ls=_DASHES.get(line.get("dash"), "-"),
        drawstyle=_STEPS.get(line.get("shape"), "default"),
        marker="o" if "markers" in mode else "",
        markersize=4,
    )
    if trace.get("fill") == "tonexty" and len(before["y"]) == len(y):
        axes.fill_between(
            x, np.array(before["y"], float), y, color=drawn.get_color(), alpha=0.2, lw=0
        )
    return drawn


def _bar(axes: Axes, trace: Plotly, place: int, count: int) -> Any:
    lying = trace.get("orientation") == "h"
    names, values = (trace["y"], trace["x"]) if lying else (trace["x"], trace["y"])
    width, colour = 0.8 / count, _colours(trace.get("marker", {}).get("color"))
    middles = np.arange(len(names)) - 0.4 + width * (place + 0.5)
    _names(axes, "y" if lying else "x", names)
    return (axes.barh if lying else axes.bar)(middles, np.array(values, float), width, color=colour)


def _heat_map(axes: Axes, trace: Plotly) -> None:
    shades = LinearSegmentedColormap.from_list("", ["#f7f7f7", "#d55e00", "#5c1a00"])
    cells = axes.pcolormesh(np.array(trace["z"], float), cmap=shades, rasterized=True)
    axes.figure.colorbar(
        cells, label=_words(trace.get("colorbar", {}).get("title", {}).get("text", ""))
    )
    for way in "xy":
        _names(axes, way, trace.get(way, ()), 0.5)


def _names(axes: Axes, way: str, names: Sequence[object], offset: float = 0) -> None:
    labels = [_words(str(name))[:24] for name in names]
    slanted = way == "x" and sum(map(len, labels)) > 70
    style = {"rotation": 30, "ha": "right"} if slanted else {}
    getattr(axes, f"set_{way}ticks")(np.arange(len(labels)) + offset, labels, **style)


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
    elif logarithmic or type(axis.get_major_formatter()).__name__ == "ScalarFormatter":
        axis.set_major_formatter("{x:,.10g}")
    if "tickvals" in stated and "ticktext" not in stated:
        axis.set_ticks(stated["tickvals"])
    if "range" in stated:
        keys[f"{way}lim"] = [10**end if logarithmic else end for end in stated["range"]]
    elif stated.get("rangemode") == "tozero":
        keys[f"{way}lim"] = 0, None
    axes.set(**keys)
    axis.set_inverted(stated.get("autorange") == "reversed")


def _colours(stated: Any) -> Any:
    """Return the colours, or None, which picks the next one, for a form that only Plotly reads."""
    each = [stated] if isinstance(stated, str) else stated or [None]
    return stated if all(str(colour).startswith("#") for colour in each) else None


def _words(marked_up: str) -> str:
    return html.unescape(re.sub(r"<[^>]*>", " ", marked_up))
