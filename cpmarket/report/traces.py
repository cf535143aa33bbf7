"""A trace is one curve, or one set of dots, bars or cells, in a chart. It is data for Plotly.

Add any further key of Plotly's with `|`, and pass users' text through `pages.label`.
"""

from collections.abc import Iterable
from typing import Any

Trace = dict[str, Any]


def line(name: str, x: Iterable[Any], y: Iterable[Any], **style: Any) -> Trace:
    """Return a curve. Its style may have a `color`, a `width`, a `dash` and a `shape`."""
    return {"name": name, "x": list(x), "y": list(y), "mode": "lines", "line": style}


def dots(name: str, x: Iterable[Any], y: Iterable[Any], **style: Any) -> Trace:
    """Return loose points. Their style may have a `color`, a `size` and an `opacity`."""
    return {"name": name, "x": list(x), "y": list(y), "mode": "markers", "marker": style}


def bars(name: str, x: Iterable[Any], y: Iterable[Any], **style: Any) -> Trace:
    return {"name": name, "x": list(x), "y": list(y), "type": "bar", "marker": style}


def heat_map(rows: list[list[float | None]], title: str, hover: str) -> Trace:
    """Return cells that are pale at 0 and darken as they rise. The title is that of the colours."""
    return {
        "type": "heatmap",
        "z": rows,
        "zmin": 0,
        "colorscale": [[0, "#fff8f0"], [0.5, "#f0a35e"], [1, "#8c2d04"]],
        "colorbar": {"title": {"text": title}, "thickness": 14},
        "hovertemplate": f"{hover}<extra></extra>",
    }
