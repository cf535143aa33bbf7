"""A search tree is printed with TikZ or as PDF. A tall one is cut into sheets that fit a page."""

import io
from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import NamedTuple

from cpmarket.core.text import inert
from cpmarket.report.latex import escaped, file_of, printed_length
from cpmarket.report.tree import ROW, TOP, lay_out, legend, summary
from cpmarket.search.tree import Tree

SHEET = 18 * ROW  # A sheet is at most so many pixels tall, and the tree goes on in the next one.
POINTS = 0.6  # A pixel of the layout is printed so many points wide.

_COLOURS = {"choice": "0072B2", "failed": "D55E00", "solved": "009E73", "edge": "8A94A3"}
_DIAMOND = r"+(0,-11) -- +(11,0) -- +(0,11) -- +(-11,0) -- cycle;"
_TIKZ_MARKS = {
    "choice": r"\fill[choice] (%g,%g) circle[radius=8];",
    "failed": r"\fill[failed] (%g,%g) +(-7,-7) rectangle +(7,7);",
    "solved": r"\fill[solved] (%g,%g) " + _DIAMOND,
    "candidate": r"\filldraw[draw=solved, fill=white] (%g,%g) " + _DIAMOND,
}
_MARKERS = {"choice": "o", "failed": "s", "solved": "D", "candidate": "D"}


class _Sheet(NamedTuple):
    """A sheet holds shapes, in pixels from its top left corner."""

    width: int
    height: int
    edges: list[tuple[int, int, int, int]]
    marks: list[tuple[int, int, str]]  # Each has a node's look.
    texts: list[tuple[int, int, str, str]]  # Each has its "left" or "right" end there.


def tikz(tree: Tree) -> str:
    lines = [rf"\definecolor{{{name}}}{{HTML}}{{{code}}}" for name, code in _COLOURS.items()]
    for sheet in _sheets(tree, printed_length):
        style = r"inner sep=0, font=\sffamily\fontsize{7}{8}\selectfont"
        lines.append(rf"\fitted{{\begin{{tikzpicture}}[x={POINTS}pt, y=-{POINTS}pt, {style}]")
        lines.append(rf"\useasboundingbox (0,0) rectangle ({sheet.width},{sheet.height});")
        lines += [rf"\draw[edge] ({x},{y}) -- ({to_x},{to_y});" for x, y, to_x, to_y in sheet.edges]
        lines += [_TIKZ_MARKS[look] % (x, y) for x, y, look in sheet.marks]
        for x, y, text, end in sheet.texts:
            anchor = "base west" if end == "left" else "base east"
            lines.append(rf"\node[anchor={anchor}] at ({x},{y}) {{{escaped(text)}}};")
        lines.append(r"\end{tikzpicture}}")
    return file_of(lines, "tikz")


def pdf(tree: Tree) -> bytes:
    from matplotlib.backends.backend_pdf import PdfPages
    from matplotlib.collections import LineCollection
    from matplotlib.figure import Figure

    from cpmarket.report.figures import in_font, text_as_text

    stream = io.BytesIO()
    with text_as_text(), PdfPages(stream, metadata={"CreationDate": None}) as pages:
        for sheet in _sheets(tree, lambda text: len(in_font(text))):
            page = Figure(figsize=(sheet.width * POINTS / 72, sheet.height * POINTS / 72))
            axes = page.add_axes((0, 0, 1, 1), xlim=(0, sheet.width), ylim=(sheet.height, 0))
            axes.set_axis_off()
            edges = [(edge[:2], edge[2:]) for edge in sheet.edges]
            axes.add_collection(LineCollection(edges, color=f"#{_COLOURS['edge']}", lw=0.8))
            for x, y, look in sheet.marks:
                colour = f"#{_COLOURS.get(look, _COLOURS['solved'])}"
                fill = "white" if look == "candidate" else colour
                axes.plot(x, y, _MARKERS[look], color=colour, mfc=fill, ms=8, zorder=3)
            for x, y, text, end in sheet.texts:
                axes.text(x, y, in_font(inert(text)), ha=end, size=11 * POINTS)
            pages.savefig(page)
    return stream.getvalue()


def _sheets(tree: Tree, length: Callable[[str], int]) -> Iterator[_Sheet]:
    """Cut the picture between its rows. An edge that crosses a cut goes on in the next sheet."""
    placed, width, height = lay_out(tree, length)
    whole = _Sheet(width, height, [], [], [(16, 22, summary(tree), "left")])
    for number, (look, words) in enumerate(legend(tree).items()):
        whole.marks.append((24 + 90 * number, 44, look))
        whole.texts.append((40 + 90 * number, 48, words, "left"))
    for each in placed.values():
        whole.marks.append((each.x, each.y, each.look))
        if each.text:
            whole.texts.append((each.x + 17, each.y + 4, each.text, "left"))
        if each.node.parent is not None:
            parent, decision = placed[each.node.parent], each.node.decision or ""
            whole.edges.append((parent.x, parent.y, each.x, each.y))
            if parent.y == each.y:
                whole.texts.append((each.x - 16, each.y - 5, decision, "right"))
            else:
                whole.texts.append((each.x + 7, parent.y + 28, decision, "left"))
    cuts = [0, *range(TOP + SHEET - 20, height - 20, SHEET), height]
    for top, bottom in pairwise(cuts):
        yield _Sheet(
            width,
            bottom - top,
            [
                (x, max(y, top) - top, to_x, min(to_y, bottom) - top)
                for x, y, to_x, to_y in whole.edges
                if y < bottom and to_y >= top
            ],
            [(x, y - top, look) for x, y, look in whole.marks if top <= y < bottom],
            [(x, y - top, text, end) for x, y, text, end in whole.texts if top <= y < bottom],
        )
