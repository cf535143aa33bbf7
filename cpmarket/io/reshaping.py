"""The layouts in which series are published, turned into a row for each time.

This is the one step between a file and the readers of series. It looks at the header and the rows
just under it, and leaves a table that already has a row for each time as it is.
"""

import re
from collections.abc import Collection, Generator, Iterator, Sequence
from contextlib import closing, contextmanager
from functools import partial
from itertools import islice
from typing import NamedTuple

from cpmarket.core.errors import quoted
from cpmarket.core.text import listed
from cpmarket.io.clock_changes import EPOCH, change_on
from cpmarket.io.limits import MAX_SERIES_ROWS
from cpmarket.io.reading import Reading
from cpmarket.io.tables import Column, Concern, Layout, Source, Table, open_table
from cpmarket.io.tables.grid import Cell, Grid, NumberedRow
from cpmarket.io.tables.headers import Header, squashed
from cpmarket.io.tables.numbers import is_missing, is_number
from cpmarket.io.tables.times import is_date, readings_of
from cpmarket.io.time_columns import DATE, START, TIME, positions_of
from cpmarket.io.time_zones import names_utc

_FIRST_ROWS = 150  # these hold any titles, the header, and some rows under it
_HOUR_HEADER = re.compile(
    r"(?P<word>\D{0,30}?)(?P<label>\d\d?:\d\d(?::00)?(?: ?[-–] ?\d\d?:\d\d)?|\d\d? ?[-–] ?\d\d?"
    r"|\d\d?q[1-4]|\d{1,3}[abx*]?)h? ?(?P<unit>[(\[].*[)\]])?",
    re.IGNORECASE,
)
_STEPS_OF_A_DAY = (24, 48, 96, 288)


class Series(NamedTuple):
    """A kind of table with times."""

    layout: Layout  # with a row for each time; its `others` are the names of units or zones
    figure: Column  # what it holds, where all figures stand in one column
    key: Column | None = None  # the unit or the zone, where each has rows of its own
    further: tuple[Column, ...] = ()  # more figures beside a key, like imports beside demand
    as_list: Layout | None = None  # with a row for each event, which has a start and an end


@contextmanager
def open_series(
    source: Source, series: Series, reading: Reading, gaps: bool = False
) -> Iterator[Table]:
    """Open a table, with a row for each time and a column for each unit or zone.

    With `gaps`, a unit or a zone that lacks the row of some time has a missing value there.
    """
    with open_table(source, series.layout, reading, partial(_reshaped, series, reading)) as table:
        if series.key and series.key.name in table and table.layout is not series.as_list:
            from cpmarket.io.pivot import pivoted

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
    """`header_number` is the row that has all columns of the usual layout, if there is one."""
    original, names = grid, set(map(squashed, series.layout.others))
    rows = _first_rows(grid, header_number)
    number = _header_number(rows, reading) if header_number is None else header_number
    if number is None:
        return None if names else _with_a_header(grid, rows[0], series)
    header = next(_texts(cells) for at, cells in rows if at == number)
    below = [_texts(cells, len(header)) for at, cells in rows if at > number]
    hours = _hour_columns(header, names)
    if not hours:
        _refuse_index_beside_dates(header, below, reading)
    if (plainer := _with_times_named(header, below, hours, reading)) != header:
        grid, header = _with_row(grid, number, plainer), plainer
    if hours:
        grid = _melted(grid, number, hours, series.figure.name)
        header, *below = (_texts(cells) for at, cells in _first_rows(grid) if at >= number)

    layout = _sparing_names(series.layout, header, names)
    if series.key and (hours or header_number is None):
        key = _by_content(series.key, header, below, names)
        events = series.as_list
        if events and all(positions_of(c, header, reading) for c in events.columns if c.required):
            layout = events
        elif positions_of(key, header, reading):
            columns = (*layout.columns, key, series.figure, *series.further)
            layout = layout._replace(
                columns=columns, others=(), limit=MAX_SERIES_ROWS, things="rows"
            )
    return None if grid is original and layout is series.layout else (grid, layout)


def _first_rows(grid: Grid, header_number: int | None = None) -> list[NumberedRow]:
    with closing(grid.rows()) as rows:
        return list(islice(rows, _FIRST_ROWS if header_number is None else header_number + 3))


def _texts(cells: Sequence[Cell], width: int = 0) -> list[str]:
    return [" ".join(str(cell).split()) for cell in cells] + [""] * (width - len(cells))


def _header_number(rows: list[NumberedRow], reading: Reading) -> int | None:
    """Find the widest row that names a time, or the hours of a day, and has no date itself."""
    widths = {}
    for number, cells in rows:
        texts = _texts(cells)
        if not any(map(is_date, texts[:10])) and (
            positions_of(TIME, texts, reading)
            or positions_of(START, texts, reading)
            or _hour_columns(texts, ())
        ):
            widths[number] = sum(map(bool, texts))
    return max(widths, key=widths.__getitem__, default=None)


def _with_row(grid: Grid, number: int, cells: Sequence[Cell]) -> Grid:
    """Give the grid with this row in place of its own, or as row 0 above all others."""

    def rows() -> Generator[NumberedRow, None, None]:
        if number == 0:
            yield 0, list(cells)
        with closing(grid.rows()) as own:
            yield from ((at, list(cells) if at == number else row) for at, row in own)

    return grid._replace(rows=rows)


def _with_a_header(grid: Grid, first: NumberedRow, series: Series) -> tuple[Grid, Layout] | None:
    """Name the columns of a table that has only times and one figure, and starts with them."""
    *times, figure = [text for text in _texts(first[1]) if text]
    if not times or not is_date(times[0]) or not (is_number(figure) or is_missing(figure)):
        return None
    if len(times) == 1:
        return _with_row(grid, 0, ["time", series.figure.name]), series.layout
    if len(times) == 2 and ":" in times[1] and ":" not in times[0]:
        return _with_row(grid, 0, ["date", "time", series.figure.name]), series.layout
    return None


def _refuse_index_beside_dates(header: list[str], below: list[list[str]], reading: Reading) -> None:
    """A first column of numbers with no header may only count the rows, as pandas writes them."""
    if (
        header[0]
        or not below
        or not below[0][0].isdigit()
        or positions_of(TIME, header, reading) != [0]
    ):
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
        places = range(len(header)) if hours else [0] * (not header[0] and times != [0])
        for at in places:
            if any(is_date(row[at]) for row in below[:2]):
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


def _hour_columns(header: list[str], names: Collection[str]) -> dict[int, re.Match[str]]:
    """Find a run of headers like `H1` to `H24`, or `00:00` to `23:30`, that fills a day."""
    runs: dict[str, dict[int, re.Match[str]]] = {}
    for at, text in enumerate(header):
        if squashed(text) not in names and (found := _HOUR_HEADER.fullmatch(text)):
            runs.setdefault(found["word"].casefold(), {})[at] = found
    for word, run in runs.items():
        # A run like `Unit1` to `Unit24` is left to be refused as unknown units.
        of_time = re.search(
            r"(?:^|\b|_)(?:he?|hr|hb|s?p|q|t|)\W*$|hour|hora|ora|heure|stunde|period", word
        )
        is_a_day = any(abs(len(run) - count) <= count // 24 for count in _STEPS_OF_A_DAY)
        if of_time and is_a_day:
            numbers = [list(map(int, re.findall(r"\d+", found["label"]))) for found in run.values()]
            return dict(reversed(run.items())) if numbers[1] > numbers[-2] else run
    return {}


def _melted(grid: Grid, start: int, hours: dict[int, re.Match[str]], figure: str) -> Grid:
    """Turn a row for each day, with a column for each step, into a row for each step."""
    labels = {at: found["label"] for at, found in hours.items()}
    first, *_, last = hours
    ends = re.search(r"\bhe\b|end", hours[first]["word"], re.IGNORECASE) is not None
    if re.fullmatch(r"0?0:00(:00)?", labels[last]):
        labels[last], ends = "24:00", True
    added: list[Cell] = [
        "hour ending" if ends else "hour",
        f"{figure} {hours[first]['unit'] or ''}",
    ]

    def rows() -> Generator[NumberedRow, None, None]:
        width = 0
        with closing(grid.rows()) as own:
            for number, cells in own:
                width = len(cells) if number == start else width
                padded = [*cells, *[""] * (width - len(cells))]
                rest = [cell for at, cell in enumerate(padded) if at not in labels]
                if number < start:
                    yield number, cells
                elif number == start:
                    yield number, added + rest
                else:
                    yield from ((number, step + rest) for step in _steps_of(padded, rest, labels))

    return grid._replace(rows=rows, most_rows=grid.most_rows * len(labels), merges=())


def _steps_of(cells: list[Cell], rest: list[Cell], labels: dict[int, str]) -> list[list[Cell]]:
    """Give the label and the figure of each step of a day. `rest` are the row's other cells."""
    figures = set(_texts([cells[at] for at in labels]))
    if (
        len(figures) == 1
        and not any(map(is_number, figures))
        and not any(map(is_date, _texts(rest)))
    ):
        return [["", *figures]]  # a row of units, or a footer
    count = min(_STEPS_OF_A_DAY, key=lambda steps: abs(steps - len(labels)))
    # Only a day of 25 hours fills a column like `3B`, or those after its 24 hours.
    marked = [at for at, text in labels.items() if text[-1] in "bBxX*"]
    absent = [at for at in marked or list(labels)[count:] if is_missing(cells[at])]
    last_hour = [at for at in labels if at not in absent][-(count // 24) :]
    if all(is_missing(cells[at]) for at in last_hour) and _is_short_day(rest):
        absent += last_hour
    return [[label, cells[at]] for at, label in labels.items() if at not in absent]


def _is_short_day(cells: list[Cell]) -> bool:
    days = (day for text in filter(is_date, _texts(cells)) for day in readings_of(text))
    seconds = (int((day.replace(tzinfo=None) - EPOCH).total_seconds()) for day in days)
    return any(change_on(second, back=False, british=False) is not None for second in seconds)
