"""This module opens a table: it finds its separator or its sheet, and then its header."""

import re
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple, TypeAlias

from cpmarket.core.errors import CaseError, quoted, within
from cpmarket.io.grids.delimited import delimited_grids
from cpmarket.io.grids.grid import Grid
from cpmarket.io.input_file import InputFile, read_errors
from cpmarket.io.limits import require_count
from cpmarket.io.reading import Reading
from cpmarket.io.tables.headers import Header, Layout, chosen_headers, squashed
from cpmarket.io.tables.numbers import is_missing, is_number
from cpmarket.io.tables.stated_units import require_no_other_unit, take_stated_units
from cpmarket.io.tables.table import Table
from cpmarket.io.tables.unread import note_unread, refuse_unread

if TYPE_CHECKING:
    from pandas import DataFrame

Source: TypeAlias = "Path | DataFrame"
# Given a grid and the number of its header's row, if one was found, this may lay it out anew.
Reshape: TypeAlias = Callable[[Grid, int | None], tuple[Grid, Layout] | None]

_WORKBOOK_STARTS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_MOST_TITLE_ROWS = 100  # A header below this many rows is not found.
_MARKS = ("#", "//", "/*")
_MARKS_IN_A_REQUIRED_COLUMN = (*_MARKS, "%", ";", "--", "!", "*")  # elsewhere, part of a remark


class _Candidate(NamedTuple):
    """This row of a grid could be the header."""

    complete: bool  # it has all required columns
    known: int  # how many of its headers are known
    width: int
    grid: Grid
    number: int
    header: Header


@contextmanager
def open_table(
    source: Source, layout: Layout, reading: Reading, reshape: Reshape | None = None
) -> Iterator[Table]:
    """Open a table. A `CaseError` raised while it is open names its file.

    When it is closed, each column that was not read is refused or named in a note.
    """
    file, name = (source, source.name) if isinstance(source, Path) else ("DataFrame", "DataFrame")
    with within(file), _grids(source, layout, reading) as grids:
        best = _best(grids, layout, reading, name)
        if reshape and (reshaped := reshape(best.grid, best.number if best.complete else None)):
            grid, layout = reshaped
            best = _best([grid], layout, reading, name)
        _require_one_use(source, best.grid.sheet, layout, reading)
        sheet = best.grid.sheet if len(grids) > 1 else ""
        with within(file, f"sheet {quoted(sheet)}" if sheet else ""), read_errors():
            table = Table(name, best.grid, best.number, best.header, layout, reading)
            if layout.by_program:
                _require_header_first(table)
                _require_rows(table)
                yield table
                return
            unstated = take_stated_units(table)
            _require_rows(table)
            for column in unstated:
                require_no_other_unit(table.titles, column.measure, table.header(column.name))
            yield table
            for column in unstated:
                require_no_other_unit(table.body.footer, column.measure, table.header(column.name))
            _refuse_commented_rows(table)
            refuse_unread(table, layout.concerns)
            identity = source if isinstance(source, Path) else id(source)
            note_unread(table, (identity, best.grid.sheet))


def _require_header_first(table: Table) -> None:
    """Most columns of a program's table are optional, so a title could pass for its header."""
    columns = [column for column in table.layout.columns if not column.leads]
    for number, cells in islice(table.body.unchecked(), 1):
        below = Header(cells, {})
        known = [sum(bool(row.matches(c)) for c in columns) for row in (table.header_row, below)]
        if known[1] > known[0] or sum(map(bool, below.names)) >= 2 * table.body.named:
            cause = "expected the header in the first row; delete what stands above it"
            raise CaseError(cause, f"row {number}")


def _require_rows(table: Table) -> None:
    layout = table.layout
    if table.grid.most_rows > layout.limit:
        count = sum(1 for _ in table.first_rows(layout.limit + 1))
        require_count(count, layout.limit, layout.things)
    if not layout.may_be_empty and next(table.body.unchecked(), None) is None:
        raise CaseError("has a header but no rows")


def _refuse_commented_rows(table: Table) -> None:
    """Refuse a row that starts like a comment, unless all rows do, or it is a name like `#1`."""
    marks = _MARKS_IN_A_REQUIRED_COLUMN if 0 in table.body.required else _MARKS
    firsts = table.texts_at(0)
    marked = [text for text in firsts if text.startswith(marks) and not is_missing(text)]
    if not marked or len(marked) == len(firsts):
        return
    among_numbers = all(map(is_number, set(firsts).difference(marked)))
    for text in marked:
        if among_numbers or not re.match(r"#\d", text):
            cause = (
                f"{quoted(text)} looks like a row that is commented out; delete the row, or if it "
                "should count, take the mark off"
            )
            raise table.error_at(cause, table.row_numbers[firsts.index(text)], 0)


def _grids(source: Source, layout: Layout, reading: Reading) -> AbstractContextManager[list[Grid]]:
    """Return each way to see the source: by each likely separator, or by each sheet."""
    if not isinstance(source, Path):
        from cpmarket.io.grids.frame import frame_grid

        return nullcontext([frame_grid(source)])
    file = InputFile(source, reading)
    # If one workbook holds several tables, --sheet named the first.
    again = source in reading.files
    if not again:
        reading.files.append(source)
    if not file.start.startswith(_WORKBOOK_STARTS):
        return nullcontext(delimited_grids(file))
    from cpmarket.io.workbooks.workbook import workbook_grids

    return workbook_grids(file, None if again else reading.sheet, not layout.is_main)


def _require_one_use(source: Source, sheet: str, layout: Layout, reading: Reading) -> None:
    """Refuse one table given as two, which nothing else shows if both have the same shape."""
    if layout.others and isinstance(source, Path):
        other = reading.uses.setdefault((source, sheet), layout.name)
        if other != layout.name:
            what = f"the sheet {quoted(sheet)}" if sheet else "this table"
            hint = f"; name the right sheet {quoted(layout.name)}" if sheet else ""
            raise CaseError(f"{what} holds the {other}, and cannot be the {layout.name} too{hint}")


def _best(grids: list[Grid], layout: Layout, reading: Reading, name: str) -> _Candidate:
    """Choose the grid, and the row in it, that look most like this kind of table."""
    if layout.others:  # its headers prove little, so the name of a sheet comes first
        grids = [grid for grid in grids if squashed(grid.sheet) == layout.name] or grids
    candidates: list[_Candidate] = []
    errors: list[CaseError] = []
    for grid in grids:
        try:
            candidates.extend(_candidates(grid, layout, reading))
        except CaseError as error:  # perhaps only because this is not its separator
            errors.append(error)
    complete = [candidate for candidate in candidates if candidate.complete]
    if errors and not complete:
        raise errors[0]
    if not candidates:
        wanted = ", ".join(column.name for column in layout.columns if column.required)
        what = f"with the columns {wanted}" if wanted else f"of {layout.name}"
        raise CaseError(f"is empty; expected a table {what}")
    if len(complete) > 1 and complete[0].grid.sheet:
        return _named_sheet(complete, layout, reading, name)
    # In a tie, a comma is more likely a decimal mark than another separator is a part of a cell.
    return max(candidates, key=lambda each: (*each[:3], each.grid.separator not in ("", ",")))


def _named_sheet(
    sheets: list[_Candidate], layout: Layout, reading: Reading, name: str
) -> _Candidate:
    for sheet in sheets:
        if squashed(sheet.grid.sheet) == layout.name:
            reading.notes.append(f"{name}: read the sheet {quoted(sheet.grid.sheet)}.")
            return sheet
    names = ", ".join(quoted(sheet.grid.sheet) for sheet in sheets[:10])
    raise CaseError(
        f"the sheets {names} could each hold the {layout.name}; choose one with --sheet NAME, "
        f"or name it {quoted(layout.name)}"
    )


def _candidates(grid: Grid, layout: Layout, reading: Reading) -> Iterator[_Candidate]:
    """Yield each row that could be the header, up to the first that has all required columns."""
    known_others = set(map(squashed, layout.others))
    chosen = chosen_headers(layout.columns, reading)
    for number, cells in islice(grid.rows(), _MOST_TITLE_ROWS + 1):
        header = Header(cells, chosen, reading.ignore)
        present = [column for column in layout.columns if header.matches(column)]
        others = sum(not known_others.isdisjoint(_spellings(name)) for name in header.names if name)
        complete = all(column in present for column in layout.columns if column.required)
        complete &= bool(others) if layout.others else len(present) > 1
        width = sum(map(bool, header.names))
        yield _Candidate(complete, len(present) + others, width, grid, number, header)
        if complete or layout.by_program:
            break


def _spellings(header: str) -> tuple[str, str]:
    """Return the header with and without a unit in brackets, both squashed."""
    return squashed(header), squashed(re.sub(r"[(\[][^(\[]*$", "", header[:200]))
