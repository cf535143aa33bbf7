"""Pictures are put on matplotlib's figures here: on a user's axes, in a file or in a notebook."""

import io
import textwrap
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import matplotlib
from matplotlib import font_manager
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from cpmarket.core.errors import CaseError
from cpmarket.core.text import inert
from cpmarket.report import still, tracing
from cpmarket.report.pages import Chart, Diagram, Picture

WIDTH = 9  # of a chart, in inches
LONGEST_SIDE = 200  # A figure has at most so many inches, which is the limit of a PDF's page.
DOTS_PER_INCH = 150
MARGINS = 0.2  # Before the layout, axes have this share of their width to spare for a legend.

_STYLE: Any = {"svg.fonttype": "none", "svg.hashsalt": "cpmarket", "text.parse_math": False}
_STYLE["pdf.fonttype"] = 42  # Journals refuse the default, Type 3.
_NO_DATE: dict[str, Any] = {"svg": {"Date": None}, "pdf": {"CreationDate": None}, "png": {}}


def plot(picture: Picture, axes: Axes | None) -> Axes:
    """Draw on these axes, or else on a new figure of pyplot's, which a notebook shows."""
    if axes is None:
        from matplotlib import pyplot

        _require_small(picture)
        # The first figure starts a notebook's display, which the end of our style would undo.
        _, axes = pyplot.subplots(figsize=_inches(picture), layout="constrained")
    with text_as_text():
        _draw(axes, picture)
    return axes


def file(pictures: Sequence[Picture], format: str) -> bytes:
    """Draw the pictures one under another, as "svg", "png" or "pdf"."""
    if format != "svg":  # An SVG may be of any size, and its viewer brings fonts of its own.
        _require_small(max(pictures, key=lambda picture: max(_inches(picture))))
        pictures = [picture.respelt(in_font) for picture in pictures]
    widths, heights = zip(*map(_inches, pictures), strict=True)
    with text_as_text():
        figure = Figure(figsize=(max(widths), sum(heights)), layout="constrained")
        # Each has a subfigure, so that one picture's legend does not narrow the others.
        parts = figure.subfigures(len(pictures), squeeze=False, height_ratios=heights)
        for [part], picture in zip(parts, pictures, strict=True):
            _draw(part.subplots(), picture)
        stream = io.BytesIO()
        figure.savefig(stream, format=format, dpi=DOTS_PER_INCH, metadata=_NO_DATE[format])
    return stream.getvalue()


@contextmanager
def text_as_text() -> Iterator[None]:
    """Inside this block, matplotlib leaves text as text, and takes no `$` for mathematics."""
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")
        yield


def in_font(text: str) -> str:
    """Write by its code each character that the font lacks, since it would show an empty box."""
    font = font_manager.get_font(font_manager.findfont(font_manager.FontProperties()))
    return "".join(
        each if each.isascii() or font.get_char_index(ord(each)) else f"[U+{ord(each):04X}]"
        for each in text
    )


def _inches(picture: Picture) -> tuple[float, float]:
    words = 0.3 * bool(picture.title) + 0.2 * len(textwrap.wrap(picture.remark, 100))
    if isinstance(picture, Chart):
        return WIDTH, picture.figure()["layout"]["height"] / 100 + words
    *_, width, height = (pixels / 100 for pixels in tracing.frame(picture.svg))
    return max(width, WIDTH), height + words + 0.1


def _require_small(picture: Picture) -> None:
    if max(_inches(picture)) > LONGEST_SIDE:
        raise CaseError("the picture is too large for a figure; write it to an .svg file")


def _draw(axes: Axes, picture: Picture) -> None:
    width = axes.bbox.width
    if isinstance(picture, Diagram):
        tracing.trace(axes, picture.svg)
    else:
        still.draw(axes, picture.figure())
    if legend := axes.get_legend():  # A wide legend will narrow the axes in the layout.
        width -= max(legend.get_window_extent().width - MARGINS * width, 0)
    # matplotlib's own wrapping reads `$` as mathematics, so the lines are broken here.
    inches = width / axes.figure.dpi
    remark = textwrap.wrap(inert(picture.remark), max(int(14 * inches), 20))
    title = textwrap.fill(inert(picture.title), max(int(10 * inches), 20))
    axes.set_title(title, weight="bold", size=11)
    if remark:  # It is a footnote, so that a user's own title leaves it in place.
        foot = axes.xaxis.label if axes.axison else axes
        below: Any = {"xycoords": (axes, foot), "xytext": (0, -6), "textcoords": "offset points"}
        style: Any = {"ha": "center", "va": "top", "size": 9, "color": "#566070"}
        axes.annotate("\n".join(remark), (0.5, 0), **below, **style)
