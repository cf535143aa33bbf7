"""This module turns the layouts in which series are published into a row for each time.

This is the one step between a file and the readers of series. It looks at the header and the rows
just under it, and leaves a table that already has a row for each time as it is.
"""

from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from itertools import islice
from typing import NamedTuple

from cpmarket.core.errors import CaseError, quoted
from cpmarket.core.text import listed
from cpmarket.io.grids.grid import Cell, Grid, NumberedRow
from cpmarket.io.limits import MAX_SERIES_ROWS
from cpmarket.io.reading import Reading
from cpmarket.io.tables import Column, Concern, Layout, Source, Table, open_table
from cpmarket.io.tables.headers import Header, squashed
from cpmarket.io.tables.numbers import is_missing, is_number
from cpmarket.io.time_formats import is_date
from cpmarket.io.times.columns import DATE, END, START, TIME, positions_of
from cpmarket.io.times.melting import hour_columns, texts_of, with_dates_down, with_hours_down
from cpmarket.io.times.zones import names_utc

_FIRST_ROWS = 150  # The layout is told from this many rows, which hold any titles and the header.


class Series(NamedTuple):
    """A series is one kind of table with times, in each of the layouts that it may have."""

    layout: Layout  # with a row for each time; its `others` are the names of units or zones
    figure: Column  # what it holds, where all figures stand in one column
    key: Column | None = None  # the unit or the zone, where each has rows of its own
    further: tuple[Column, ...] = ()  # more figures beside a key, like imports beside demand
    as_list: Layout | None = None  # with a row for each event, which has a start and an end


@contextmanager
def open_series(
    source: Source, series: Series, reading: Reading, gaps: float = 0
) -> Iterator[Table]:
    """Open a table, with a row for each time and a column for each unit or zone.

    `gaps` is the share of the times for which a unit or a zone may lack its row. It then has a
    missing value there.
    """
    with open_table(source, series.layout, reading, partial(_reshaped, series, reading)) as table:
        if series.key and series.key.name in table and "end" not in table:
            from cpmarket.io.times.pivot import pivoted

            figures = (series.figure, *series.further)
            by_time = pivoted(table, series.key, series.layout.others, figures, gaps)
            yield by_time
            if unread := list(map(quoted, by_time.unread().values())):
                table.note(f"the rows of {listed(unread, 10)} were not read.")
        else:
            yield table


def _reshaped(
    series: Series, reading: Reading, grid: Grid, header_number: int | None
) -> tuple[Grid, Layout] | None:
    """Give the grid and the layout by which to read a table, or None if it is in the usual one.

    `header_number` is the row that has all columns of the usual layout, if there is such a row.
    """
    original, names = grid, set(map(squashed, series.layout.others))
    rows = _first_rows(grid, header_number)
    if header_number is None and (turned := with_dates_down(grid, rows, series.figure.name)):
        grid, rows = turned, _first_rows(turned)
    number = _header_number(rows, reading) if header_number is None else header_number
    if number is None:
        return _with_a_header(grid, rows, series)
    header = next(texts_of(cells) for at, cells in rows if at == number)
    below = [texts_of(cells, len(header)) for at, cells in rows if at > number]
    hours = hour_columns(header, names)
    if not hours:
        _refuse_index_beside_dates(header, below, reading)
    if (plainer := _with_times_named(header, below, hours, reading)) != header:
        grid, header = _with_row(grid, number, plainer), plainer
    if hours:
        grid = with_hours_down(grid, number, hours, series.figure.name)
        header, *below = (texts_of(cells) for at, cells in _first_rows(grid) if at >= number)

    layout = _sparing_names(series.layout, header, names)
    if series.key and (hours or header_number is None):
        key = _by_content(series.key, header, below, names)
        layout = _with_rows_by_key(series, key, header, reading) or layout
    return None if grid is original and layout is series.layout else (grid, layout)


def _with_rows_by_key(
    series: Series, key: Column, header: list[str], reading: Reading
) -> Layout | None:
    """Give the layout of a table in which each unit or zone has rows of its own, if it is one."""
    if not positions_of(key, header, reading):
        return None
    if series.as_list and all(positions_of(each, header, reading) for each in (START, END)):
        columns = tuple(key if c.name == key.name else c for c in series.as_list.columns)
        return series.as_list._replace(columns=columns)
    columns = (*series.layout.columns, key, series.figure, *series.further)
    return series.layout._replace(columns=columns, others=(), limit=MAX_SERIES_ROWS, things="rows")


def _first_rows(grid: Grid, header_number: int | None = None) -> list[NumberedRow]:
    return list(islice(grid.rows(), _FIRST_ROWS if header_number is None else header_number + 3))


def _header_number(rows: list[NumberedRow], reading: Reading) -> int | None:
    """Find the widest row that names a time, or the hours of a day, and has no date itself."""
    widths = {}
    for number, cells in rows:
        texts = texts_of(cells)
        if not any(map(is_date, texts[:10])) and (
            positions_of(TIME, texts, reading)
            or positions_of(START, texts, reading)
            or hour_columns(texts, ())
        ):
            widths[number] = sum(map(bool, texts))
    return max(widths, key=widths.__getitem__, default=None)


def _with_row(grid: Grid, number: int, cells: Sequence[Cell]) -> Grid:
    """Give the grid with this row in place of its own, or as row 0 above all others."""

    def rows() -> Iterator[NumberedRow]:
        if number == 0:
            yield 0, list(cells)
        yield from ((at, list(cells) if at == number else row) for at, row in grid.rows())

    return grid._replace(rows=rows)


def _with_a_header(
    grid: Grid, rows: list[NumberedRow], series: Series
) -> tuple[Grid, Layout] | None:
    """Name the columns of a table that starts with its figures, if it has only one of those."""
    (number, first), (_, second) = rows[0], rows[:2][-1]
    *times, figure = [text for text in texts_of(first) if text]
    if not times or not is_date(times[0]) or not (is_number(figure) or is_missing(figure)):
        return None
    has_hours = ":" not in times[0] and (":" in times[-1] or first[0] == second[0])
    if series.layout.others or len(times) > (2 if has_hours else 1):
        raise CaseError("has no header; add a first row that names the columns", f"row {number}")
    return _with_row(grid, 0, [*["date", "time"][-len(times) :], series.figure.name]), series.layout


def _refuse_index_beside_dates(header: list[str], below: list[list[str]], reading: Reading) -> None:
    """A first column of numbers with no header may only count the rows, as pandas writes them."""
    is_index = not header[0] and below and below[0][0].isdigit()
    if not is_index or positions_of(TIME, header, reading) != [0]:
        return
    for name, cell in zip(header, below[0], strict=False):
        if name and is_date(cell) and name not in reading.ignore:
            raise Concern("", "the times of the steps", "time").refusal(name)


def _with_times_named(
    header: list[str], below: list[list[str]], hours: Collection[int], reading: Reading
) -> list[str]:
    """Give the header with the date named, and with local time told from UTC beside it."""
    header, times = header.copy(), positions_of(TIME, header, reading)
    if len(times) == 2 and sum(names_utc(header[at]) for at in times) == 1:
        in_utc = next(at for at in times if names_utc(header[at]))
        header[in_utc] = f"UTC ({header[in_utc]})"
    if not positions_of(DATE, header, reading):
        # Beside a column for each hour it may have any header; beside one of hours, none.
        for at, name in enumerate(header):
            may_be_date = hours or (at == 0 and not name and times != [0])
            if may_be_date and any(is_date(row[at]) for row in below[:2]):
                header[at] = "date (UTC)" if names_utc(header[at]) else "date"
                break
    return header


def _sparing_names(layout: Layout, header: list[str], names: Collection[str]) -> Layout:
    """A unit that is called `Day` or `Quarter` has no part in the time."""
    own = [name for name in header if squashed(name) in names]
    taken = [c for c in layout.columns if own and not c.required and Header(own, {}).matches(c)]
    columns = tuple(column for column in layout.columns if column not in taken)
    return layout._replace(columns=columns) if taken else layout


def _by_content(
    key: Column, header: list[str], below: list[list[str]], names: Collection[str]
) -> Column:
    """A column that holds the names of units or zones is their column, whatever its header."""
    for at, name in enumerate(header):
        cells = {row[at] for row in below if at < len(row) and not is_number(row[at])}
        if name and any(squashed(cell) in names for cell in cells):
            return key._replace(fallbacks=(name, *key.fallbacks))
    return key
