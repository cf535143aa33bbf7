"""The picture of a few zones."""

from fractions import Fraction
from itertools import combinations

import pytest

from cpmarket.families.network.diagram import diagram
from cpmarket.fleet.network import Line, Network, Zone

SHAPES = {
    "one": (1, []),
    "chain": (12, [(n, n + 1) for n in range(11)]),
    "star": (12, [(0, n) for n in range(1, 12)]),
    "all pairs": (6, list(combinations(range(6), 2))),
}
BOXES = """of => of.map(each => each.getBoundingClientRect())
    .map(box => [box.left, box.right, box.top, box.bottom])"""


def network(count, ends, name="A zone with a very long name, number {}"):
    zones = [Zone(name.format(number), Fraction(1)) for number in range(count)]
    lines = (Line(f"L{n}", zones[a].name, zones[b].name, 9, 9) for n, (a, b) in enumerate(ends))
    return Network(tuple(zones), tuple(lines))


@pytest.mark.parametrize("shape", SHAPES)
def test_no_text_covers_another_or_leaves_the_picture(shape, open_page, tmp_path):
    grid = network(*SHAPES[shape])
    prices = {name: 1000.25 * number for name, number in grid.index.items()}
    svg = diagram(grid, prices, {line.name: 1234 for line in grid.lines}, ["L0"])
    (tmp_path / "page.html").write_text(f'<meta charset="utf-8">{svg}', encoding="utf-8")
    page = open_page(tmp_path / "page.html")
    (frame,), texts = (page.locator(tag).evaluate_all(BOXES) for tag in ("svg", "text"))
    assert len(texts) == 2 * len(grid.zones) + len(grid.lines)
    assert all(frame[0] <= box[0] and box[1] <= frame[1] <= 1100 for box in texts)
    for a, b in combinations(texts, 2):
        assert min(a[1], b[1]) - max(a[0], b[0]) < 1 or min(a[3], b[3]) - max(a[2], b[2]) < 1


@pytest.mark.parametrize(("full", "thick"), [(["L0"], False), (["L0", "L1"], True)])
def test_parallel_lines_are_one_arrow_that_is_full_only_if_all_are(full, thick):
    grid = network(2, [(0, 1), (1, 0)], "Z{}")
    svg = diagram(grid, {"Z0": 1, "Z1": 2}, {"L0": 9, "L1": -4}, full)
    assert svg.count("<polyline") == 1
    assert ">13 MW<" in svg
    assert "L1: 4 MW from Z0 to Z1" in svg
    assert ("line full" in svg) == thick
