"""This module reads text files whose cells stand between separators."""

import csv
import re
from collections.abc import Iterator
from functools import partial
from itertools import chain, islice, takewhile
from typing import Any

from cpmarket.core.errors import CaseError
from cpmarket.io.grids.grid import Grid, NumberedRow
from cpmarket.io.input_file import InputFile
from cpmarket.io.limits import MAX_LINE

SEPARATORS = ",;\t|"
_DECLARED = re.compile(r'"?sep=(.)"?[,;\t ]*\n', re.IGNORECASE)
_COMMENTS = 5000  # characters at the start of a file, in which a comment may name units
_END = "\x1a"  # follows the last line: it is a row of its own unless a quote is still open


def delimited_grids(file: InputFile) -> list[Grid]:
    """Return a grid for each separator that the file may have."""
    with file.text() as text:
        start = chunk = text.read(MAX_LINE)
        lines = 1
        while chunk:
            if len(chunk) == MAX_LINE and "\n" not in chunk:
                raise CaseError(f"has a row longer than the limit of {MAX_LINE:,} characters")
            lines += chunk.count("\n")
            chunk = text.read(MAX_LINE)
    declared = _DECLARED.match(start)
    if declared and declared[1] not in '" ':
        separators = [declared[1]]
    else:
        separators = [mark for mark in SEPARATORS if mark in start] or [","]
    first_lines = start[:_COMMENTS].splitlines()
    opening = takewhile(lambda line: line.lstrip()[:1] in "#", first_lines)
    comments: list[NumberedRow] = [(number, [line]) for number, line in enumerate(opening, 1)]
    return [Grid(partial(_rows, file, mark), lines, mark, comments=comments) for mark in separators]


def _rows(file: InputFile, separator: str) -> Iterator[NumberedRow]:
    number = line = 0
    with file.text() as text:
        reader: Any = csv.reader(chain(text, [_END]), delimiter=separator, skipinitialspace=True)
        try:
            for number, cells in enumerate(reader, 1):
                line += 1
                if reader.line_num != line:
                    line = reader.line_num
                    _require_closed_quotes(cells, separator, number)
                first = cells[0].strip() if cells else ""
                if first == _END or (first[:1] == "#" and len(cells) == 1):
                    continue
                if len(cells) == 1 and separator in first and "\n" not in first:
                    # A spreadsheet that expects another separator saves a row as one quoted cell.
                    cells = _split(first, separator)
                    first = cells[0].strip()
                if first or "".join(cells).strip():
                    yield number, cells
        except csv.Error:
            cause = 'a cell is too long; look for a quote (") that is not closed'
            raise CaseError(cause, f"row {number + 1}") from None


def in_columns(sheet: Grid) -> Grid:
    """Cut a sheet that has a text table's rows in one column, and give any other as it is."""
    firsts = [cells for _, cells in islice(sheet.rows(), 2)]
    if len(firsts) < 2 or any(len(cells) > 1 for cells in firsts):
        return sheet
    header = str(firsts[0][0])
    separator = max(SEPARATORS, key=header.count)
    if separator not in header:
        return sheet

    def split_rows() -> Iterator[NumberedRow]:
        for number, cells in sheet.rows():
            try:
                yield number, list(_split(str(cells[0]), separator))
            except csv.Error:
                raise CaseError("cannot be cut into columns", f"row {number}") from None

    return sheet._replace(rows=split_rows, separator=separator)


def _split(row: str, separator: str) -> list[str]:
    return next(csv.reader([row], delimiter=separator, skipinitialspace=True))


def _require_closed_quotes(cells: list[str], separator: str, number: int) -> None:
    """A cell may hold line breaks, but not the rows that follow a stray quote."""
    number_cell = re.escape(separator) + r"-?\d"
    for position, cell in enumerate(cells):
        later_lines = cell.split("\n")[1:]
        if (later_lines and cell.endswith(_END)) or any(
            line.count(separator) >= max(2, position) and re.search(number_cell, line)
            for line in later_lines
        ):
            raise CaseError(
                'a quote (") is not closed in its row, and takes in the rows after it',
                f"row {number}",
            )
