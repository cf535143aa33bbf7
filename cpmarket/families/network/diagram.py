"""A few zones are drawn as a box for each, with its price, and an arrow for each flow."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from math import atan2, degrees, log1p
from typing import NamedTuple

from markupsafe import Markup
from rich.cells import cell_len

from cpmarket.core.text import as_amount, as_price, inert
from cpmarket.families.network.placing import BOX, Pair, Point, along, overlap, passes, placed
from cpmarket.fleet.network import Line, Network
from cpmarket.report.names import shortened
from cpmarket.report.pages import render

LETTER = 7.3  # the width of one, in the picture's monospaced font
LETTERS = 20  # in a row of a box
CHEAP, DEAR = (0xF4, 0xF7, 0xFA), (0xF6, 0xC6, 0x94)
BENDS = (0, 56, -56, 90, -90, 130, -130)  # tried in turn, until an arc misses every other box


class _ZoneBox(NamedTuple):
    centre: Point
    name: str
    price: str
    notes: list[str]
    title: str
    fill: str


class _Arrow(NamedTuple):
    """One arrow stands for all lines between two zones."""

    path: list[Point]
    angle: float | None  # of its head, in degrees; None where nothing flows
    full: bool
    title: str
    label: str
    label_at: Point | None  # None where there is no room

    @property
    def label_size(self) -> Point:
        return _size(self.label)


def diagram(
    network: Network,
    prices: Mapping[str, float],
    flows: Mapping[str, float],
    congested: Collection[str] = (),
    zone_notes: Mapping[str, Sequence[str]] | None = None,
    line_notes: Mapping[str, str] | None = None,
    price_range: tuple[float, float] | None = None,
) -> Markup:
    """Draw an SVG for a page. Parallel lines are one arrow, which is full if all of them are.

    A zone takes up to two notes, and a line's note stands in place of its MW. Give several
    pictures one `price_range`, so that a shade means the same in each.
    """
    parallel = defaultdict[Pair, list[Line]](list)
    for line in network.lines:
        a, b = sorted((network.index[line.start], network.index[line.end]))
        parallel[a, b].append(line)
    centres = placed(len(network.zones), tuple(parallel))
    low, high = price_range or (min(prices.values()), max(prices.values()))
    boxes = []
    for name, centre in zip(network.index, centres, strict=True):
        notes = list((zone_notes or {}).get(name, ()))
        shown = as_price(round(prices[name], 4))
        title = inert("; ".join([f"{name}: {shown}", *notes]))
        short = [shortened(note, LETTERS + 2) for note in notes[:2]]
        fill = _shade(prices[name], low, high)
        boxes.append(_ZoneBox(centre, shortened(name, LETTERS), shown, short, title, fill))

    taken: list[tuple[Point, Point]] = [(centre, BOX) for centre in centres]
    arrows = []
    for ends, lines in sorted(parallel.items(), key=lambda pair: pair[1][0].name not in congested):
        net = sum(
            flows[line.name] if network.index[line.start] == ends[0] else -flows[line.name]
            for line in lines
        )
        start, end = ends if net >= 0 else ends[::-1]
        path = _path(centres[start], centres[end], centres)
        (x0, y0), (x1, y1) = path[-2:]
        full = all(line.name in congested for line in lines)
        notes = [(line_notes or {}).get(line.name, "") for line in lines]
        label = next(filter(None, notes), f"{as_amount(abs(net))} MW")
        label = shortened(label, 14)
        title = "; ".join(
            _about(line, flows[line.name], note or ("full" if line.name in congested else ""))
            for line, note in zip(lines, notes, strict=True)
        )
        angle = round(degrees(atan2(y1 - y0, x1 - x0)), 1) if net else None
        arrows.append(_Arrow(path, angle, full, inert(title), label, _room(path, label, taken)))

    corners = [(x + s * BOX[0] / 2, y + s * BOX[1] / 2) for x, y in centres for s in (-1, 1)]
    xs, ys = zip(*corners, *(point for arrow in arrows for point in arrow.path), strict=True)
    frame = round(min(xs) - 12), round(min(ys) - 12), round(max(xs) + 12), round(max(ys) + 12)
    drawing = {"frame": frame, "size": BOX, "boxes": boxes, "arrows": arrows[::-1]}
    return Markup(render("families/network/diagram.svg", **drawing))


def _shade(value: float, low: float, high: float) -> str:
    """Shade a price on a logarithmic scale, or one zone at the cap would leave all others alike."""
    unit = max(abs(low), (high - low) / 100)
    above = min(max(value, low), high) - low
    share = log1p(above / unit) / log1p((high - low) / unit) if high > low else 0
    return "#" + "".join(
        f"{round(a + share * (b - a)):02x}" for a, b in zip(CHEAP, DEAR, strict=True)
    )


def _about(line: Line, mw: float, note: str) -> str:
    start, end = (line.start, line.end) if mw >= 0 else (line.end, line.start)
    about = f"{line.name}: {as_amount(abs(mw))} MW from {start} to {end}"
    return f"{about}, {note}" if note else about


def _path(start: Point, end: Point, centres: list[Point]) -> list[Point]:
    """Return the points of an arrow, from the edge of one box to that of the other."""
    others = [centre for centre in centres if centre not in (start, end)]
    bend = min(BENDS, key=lambda bend: sum(passes(start, end, other, bend) for other in others))
    points = (along(start, end, n / 120, bend) for n in range(121))
    outside = [p for p in points if not any(overlap(p, (2, 2), box, BOX) for box in (start, end))]
    kept = [*outside[:-1:4], outside[-1]]
    return [(round(x, 1), round(y, 1)) for x, y in kept]


def _size(label: str) -> Point:
    return round(LETTER * cell_len(label) + 4), 16


def _room(path: list[Point], label: str, taken: list[tuple[Point, Point]]) -> Point | None:
    """Take the free place for a label that is nearest the middle of its path, and return it."""
    size, middle = _size(label), (len(path) - 1) / 2
    for _, (x, y) in sorted(enumerate(path), key=lambda pair: abs(pair[0] - middle)):
        is_level = path[0][1] == path[-1][1] == y
        centre = x, (y - 15 if is_level else y)  # above a level arrow, and on any other
        if not any(overlap(centre, size, *other) for other in taken):
            taken.append((centre, size))
            return centre
    return None
