"""A few zones are placed on a staggered grid, so that no two boxes of their picture overlap."""

import random
from functools import cache, lru_cache
from itertools import combinations
from math import dist, exp

Point = tuple[float, float]
Pair = tuple[int, int]

BOX = 156, 64  # the width and height of a zone
PITCH = 256, 148  # between neighbouring places
COLUMNS = 4
MOST_UNTANGLED = 24  # links; with more, some cross wherever the zones go


@lru_cache(8)
def placed(count: int, links: tuple[Pair, ...]) -> list[Point]:
    """Return each zone's centre. Annealing shortens the links, and keeps them off other boxes."""
    rows = 2 + count // 4
    spots = [
        ((column + row % 2 / 2) * PITCH[0], float(row * PITCH[1]))
        for row in range(rows)
        for column in range(COLUMNS - row % 2)
    ]
    pairs = list(combinations(links, 2)) if len(links) <= MOST_UNTANGLED else []

    @cache
    def between(a: int, b: int) -> set[int]:
        return {
            s for s, at in enumerate(spots) if s not in (a, b) and passes(spots[a], spots[b], at)
        }

    @cache
    def cross(*ends: int) -> bool:
        a, b, c, d = (spots[end] for end in ends)
        return _side(a, b, c) * _side(a, b, d) < 0 and _side(c, d, a) * _side(c, d, b) < 0

    def untidiness(order: list[int]) -> float:
        taken = set(order[:count])
        length = sum(dist(spots[order[a]], spots[order[b]]) for a, b in links) / PITCH[0]
        hidden = sum(len(between(order[a], order[b]) & taken) for a, b in links)
        crossed = sum(cross(order[a], order[b], order[c], order[d]) for (a, b), (c, d) in pairs)
        height = max(spots[spot][1] for spot in taken) / PITCH[1]
        return length + 5 * hidden + 2 * crossed + 0.6 * height

    draw, order, steps = random.Random(0), list(range(len(spots))), 40 * count**2
    best = now = untidiness(order), order
    for step in range(steps):
        order, a, b = list(now[1]), draw.randrange(count), draw.randrange(len(spots))
        order[a], order[b] = order[b], order[a]
        tried = untidiness(order), order
        if draw.random() < exp(min(0, now[0] - tried[0]) / (1.5 * (1 - step / steps) ** 2 + 0.01)):
            now = tried
            best = now if now[0] < best[0] - 1e-9 else best
    return [spots[spot] for spot in best[1][:count]]


def _side(a: Point, b: Point, c: Point) -> float:
    return (b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0])


def overlap(a: Point, a_size: Point, b: Point, b_size: Point) -> bool:
    """Return whether two rectangles overlap. Each is given by its centre and size."""
    return all(2 * abs(a[axis] - b[axis]) < a_size[axis] + b_size[axis] for axis in (0, 1))


def along(start: Point, end: Point, share: float, bend: float = 0) -> Point:
    """Return a point of the arc whose middle lies `bend` to one side of the straight line."""
    (x, y), dx, dy = start, end[0] - start[0], end[1] - start[1]
    aside = 4 * share * (1 - share) * bend / dist(start, end)
    return x + share * dx - aside * dy, y + share * dy + aside * dx


def passes(start: Point, end: Point, centre: Point, bend: float = 0) -> bool:
    """Return whether the arc touches the box of a zone."""
    return any(overlap(along(start, end, n / 24, bend), (12, 12), centre, BOX) for n in range(25))
