"""This module shows a sheet as a person sees it, with its merged cells and its per cents."""

import json
from collections.abc import Generator, Iterator, Mapping, Sequence
from contextlib import suppress
from functools import partial
from heapq import merge
from itertools import groupby
from operator import itemgetter
from pathlib import Path

from cpmarket.io.grids.grid import (
    Cell,
    Grid,
    Merge,
    NumberedRow,
    Percentage,
    Uncalculated,
    is_blank,
)
from cpmarket.io.workbooks.formulas import Place, really_zero
from cpmarket.io.workbooks.markup import Markup


def sheet_grid(path: Path, name: str, markup: Markup) -> Grid:
    """`path` is what unpack.py wrote. Its rows start at the first column that holds anything."""
    with path.open(encoding="ascii") as lines:
        left, ranges = json.loads(lines.readline())
    saved = partial(_saved_rows, path)
    merges = [
        Merge(top, bottom, column - left)
        for top, bottom, column in sorted([*map(tuple, ranges), *markup.merges])
        if column >= left
    ]
    formulas = markup.unsaved
    if markup.zeros:
        zero = really_zero(markup.zeros.values(), saved(), left)
        if zero is False or (not zero and markup.wants_calculating and not markup.has_results):
            formulas = formulas | markup.zeros
    # Calamine gives these cells as empty or as 0.
    corrections: dict[Place, Cell] = {place: Uncalculated(text) for place, text in formulas.items()}
    corrections |= markup.errors
    corrected: dict[int, dict[int, Cell]] = {}
    for (number, column), cell in sorted(corrections.items()):
        if column >= left:
            corrected.setdefault(number, {})[column - left] = cell

    def rows() -> Generator[NumberedRow, None, None]:
        shown = _with_percentages(saved(), markup.percent, left)
        yield from _with_merges(_with_corrections(shown, corrected), merges)

    return Grid(rows, path.stat().st_size, sheet=name, merges=merges)


def _saved_rows(path: Path) -> Generator[NumberedRow, None, None]:
    with path.open(encoding="ascii") as lines:
        lines.readline()
        for number, cells in map(json.loads, lines):
            if not is_blank(cells):
                yield number, cells


def _with_percentages(
    rows: Iterator[NumberedRow], percent: Mapping[int, list[int]], left: int
) -> Iterator[NumberedRow]:
    for number, cells in rows:
        for column in percent.get(number, ()):
            if 0 <= column - left < len(cells):
                cell = cells[column - left]
                if isinstance(cell, float) or str(cell).removeprefix("-").isdecimal():
                    with suppress(ValueError):
                        cells[column - left] = Percentage(float(str(cell)))
        yield number, cells


def _with_corrections(
    rows: Iterator[NumberedRow], corrected: Mapping[int, Mapping[int, Cell]]
) -> Iterator[NumberedRow]:
    """Put in the corrected cells. A row with no others was saved as empty, and comes back."""
    empty: Iterator[NumberedRow] = ((number, []) for number in corrected)
    for number, versions in groupby(merge(rows, empty, key=itemgetter(0)), itemgetter(0)):
        cells = next(versions)[1]
        for position, cell in corrected.get(number, {}).items():
            _put(cells, position, cell)
        yield number, cells


def _with_merges(rows: Iterator[NumberedRow], merges: Sequence[Merge]) -> Iterator[NumberedRow]:
    starting = {top: list(group) for top, group in groupby(merges, itemgetter(0))}
    spanning: dict[int, tuple[int, Cell]] = {}
    for number, cells in rows:
        for _, bottom, position in starting.get(number, ()):
            if position < len(cells):
                spanning[position] = bottom, cells[position]
        for position, (bottom, cell) in spanning.items():
            if number <= bottom:
                _put(cells, position, cell)
        yield number, cells


def _put(cells: list[Cell], position: int, cell: Cell) -> None:
    cells += [""] * (position + 1 - len(cells))
    cells[position] = cell
