"""This module shows a sheet as a person sees it, with its merged cells and its per cents."""

import json
from collections.abc import Iterator, Sequence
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
    merges = [
        (top, bottom, column - left)
        for top, bottom, column in sorted([*map(tuple, ranges), *markup.merges])
        if column >= left
    ]
    formulas = markup.unsaved
    if markup.zeros:
        zero = really_zero(markup.zeros.values(), _saved_rows(path), left)
        if zero is False or (not zero and markup.wants_calculating and not markup.has_results):
            formulas = formulas | markup.zeros
    # Calamine gives these cells as empty or as 0.
    corrections: dict[Place, Cell] = {place: Uncalculated(text) for place, text in formulas.items()}
    corrections |= markup.errors
    corrected: dict[int, dict[int, Cell]] = {}
    for (number, column), cell in sorted(corrections.items()):
        if column >= left:
            corrected.setdefault(number, {})[column - left] = cell

    def rows() -> Iterator[NumberedRow]:
        # A row that has only corrected cells was saved as empty, and comes back.
        empty: Iterator[NumberedRow] = ((number, []) for number in corrected)
        saved_or_empty = merge(_saved_rows(path), empty, key=itemgetter(0))
        for number, versions in groupby(saved_or_empty, itemgetter(0)):
            cells = next(versions)[1]
            for column in markup.percent.get(number, ()):
                if 0 <= column - left < len(cells):
                    cells[column - left] = _as_percentage(cells[column - left])
            for position, cell in corrected.get(number, {}).items():
                _put(cells, position, cell)
            yield number, cells

    return Grid(
        lambda: _with_merges(rows(), merges), path.stat().st_size, sheet=name, merges=merges
    )


def _saved_rows(path: Path) -> Iterator[NumberedRow]:
    with path.open(encoding="ascii") as lines:
        lines.readline()
        for number, cells in map(json.loads, lines):
            if not is_blank(cells):
                yield number, cells


def _as_percentage(cell: Cell) -> Cell:
    is_number = isinstance(cell, float) or str(cell).removeprefix("-").isdecimal()
    return Percentage(float(str(cell))) if is_number else cell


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
