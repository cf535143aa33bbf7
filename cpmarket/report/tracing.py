"""matplotlib traces a diagram from its SVG, so that the diagram is described only once.

It knows the few shapes that the package's own templates use.
"""

import re
from collections.abc import Iterator
from typing import Any
from xml.etree.ElementTree import Element, fromstring

from matplotlib import patches
from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase
from matplotlib.path import Path
from matplotlib.text import Text
from matplotlib.transforms import Affine2D

Style = dict[str, str]  # the attributes of an element, with those that it inherits

POINTS = 0.72  # A pixel of a diagram is so many points wide, at 100 pixels to the inch.

_ALIGNMENTS: dict[str, Any] = {"start": "left", "middle": "center", "end": "right"}


class _Lettering(Text):
    """This text grows and shrinks with its diagram, and so stays inside its box."""

    pixels: float  # its size in the diagram

    def draw(self, renderer: RendererBase) -> None:
        (left, _), (right, _) = self.get_transform().transform([(0, 0), (self.pixels, 0)])
        self.set_fontsize((right - left) / renderer.points_to_pixels(1))
        super().draw(renderer)


def frame(svg: str) -> list[float]:
    """Return the left edge, top, width and height of a diagram, in its pixels."""
    return _numbers(fromstring(svg).attrib["viewBox"])


def trace(axes: Axes, svg: str) -> None:
    left, top, width, height = frame(svg)
    axes.set(xlim=(left, left + width), ylim=(top + height, top), aspect="equal")
    axes.set_axis_off()
    for layer, (element, style) in enumerate(_elements(fromstring(svg), {})):
        kind = element.tag.rpartition("}")[2]
        drawn = _text(element, style) if kind == "text" else _shape(kind, element.attrib, style)
        if drawn is not None:
            drawn.set(zorder=layer, in_layout=False)
            drawn.set_transform(_placement(style.get("transform", "")) + axes.transData)
            axes.add_artist(drawn)


def _elements(parent: Element, inherited: Style) -> Iterator[tuple[Element, Style]]:
    style = inherited | parent.attrib
    yield parent, style
    for child in parent:
        yield from _elements(child, style)


def _text(element: Element, style: Style) -> Text:
    parts = [element.text]
    for child in element:
        is_tooltip = child.tag.endswith("title")
        parts += [None if is_tooltip else child.text, child.tail]
    text = _Lettering(
        float(style["x"]),
        float(style["y"]),
        "".join(filter(None, parts)),
        color=style["fill"],
        fontweight=style.get("font-weight", "normal"),
        fontfamily="monospace" if "monospace" in style["font-family"] else None,
        horizontalalignment=_ALIGNMENTS[style.get("text-anchor", "start")],
    )
    # matplotlib's proportional font is wider than a browser's, for which the room was measured.
    narrower = 1 if "monospace" in style["font-family"] else 0.9
    text.pixels = narrower * float(style["font-size"])
    return text


def _shape(kind: str, own: Style, style: Style) -> patches.Patch | None:
    def sizes(*names: str) -> list[float]:
        return [float(own.get(name, 0)) for name in names]

    paint: dict[str, Any] = {
        "facecolor": (style["fill"], float(style.get("fill-opacity", 1))),
        "edgecolor": (style.get("stroke", "none"), float(style.get("stroke-opacity", 1))),
        "linewidth": POINTS * float(style.get("stroke-width", 1)),
        "linestyle": "--" if "stroke-dasharray" in style else "-",
    }
    if kind == "rect" and own["width"] != "100%":
        x, y, width, height, radius = sizes("x", "y", "width", "height", "rx")
        corners = f"round,pad=0,rounding_size={radius}"
        return patches.FancyBboxPatch((x, y), width, height, corners, **paint)
    if kind == "circle":
        x, y, radius = sizes("cx", "cy", "r")
        return patches.Circle((x, y), radius, **paint)
    outlines = {
        "line": "M{} {}L{} {}".format(*sizes("x1", "y1", "x2", "y2")),
        "polyline": f"M{own.get('points')}",
        "polygon": f"M{own.get('points')}Z",
        "path": own.get("d", ""),
    }
    return patches.PathPatch(_path(outlines[kind]), **paint) if kind in outlines else None


def _path(outline: str) -> Path:
    """Read the commands of an SVG path, whose places are all absolute."""
    points: list[tuple[float, float]] = []
    codes = []
    for command, arguments in re.findall(r"([MLHVCZz])([^MLHVCZz]*)", outline):
        numbers = _numbers(arguments)
        if command == "H":
            numbers = [numbers[0], points[-1][1]]
        elif command == "V":
            numbers = [points[-1][0], numbers[0]]
        elif command in "Zz":
            numbers = list(points[0])
        for point in zip(numbers[::2], numbers[1::2], strict=True):
            code = Path.CURVE4 if command == "C" else Path.LINETO
            codes.append(code if points else Path.MOVETO)
            points.append(point)
    return Path(points, codes)


def _placement(transform: str) -> Affine2D:
    """Read a transform of the form `translate(x y) rotate(angle)`, or an empty one."""
    x, y, angle = _numbers(transform) or (0, 0, 0)
    return Affine2D().rotate_deg(angle).translate(x, y)


def _numbers(text: str) -> list[float]:
    return [float(number) for number in re.findall(r"-?\d[\d.]*(?:e[-+]?\d+)?", text)]
