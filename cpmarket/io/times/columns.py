"""This module lists the headers under which tables state their times."""

import re
from collections.abc import Hashable, Sequence
from contextlib import AbstractContextManager

from cpmarket.io.grids.grid import Grid
from cpmarket.io.limits import MAX_SERIES_ROWS
from cpmarket.io.reading import Reading
from cpmarket.io.tables import Column, Concern, Layout, Source, Table, measures, open_table
from cpmarket.io.tables.concerns import words_of
from cpmarket.io.tables.headers import Header, chosen_headers

# A header with one of these words tells the history of a row, and not the time for which it holds.
OTHER_DATES = "submi|creat|updat|modif|receiv|chang|commission|in service|built|install"
_DATES = (
    *("settlement date", "delivery date", "trading date", "oper day", "operating day", "opr dt"),
    *("datum", "fecha", "delivery day", "day"),
)
TIME = Column(
    "time",
    (),
    (
        *("datetime", "timestamp", "utc timestamp", "snapshot", "hour", "period"),
        # These may be a time within the day, so they come before the date that goes with them.
        *("hour ending", "hour beginning", "settlement period", "trading period", "time of day"),
        *("mtu", "interval start", "datetime beginning", "start time", "datum von"),
        *("interval end", "interval ending", "datetime ending", "delivery hour", "trading hour"),
        *("opr hr", "he", "hora", "periodo", "ora", "heure", "stunde", "uhrzeit", "hours"),
        *("zeit", "zeitpunkt", "valid from"),
        *("interval", "date", "start date", "settlementdate", *_DATES, "start", "month", "year"),
    ),
    measures.time_zone,
    leads=True,
)
DATE = Column("date", (), _DATES, measures.time_zone, required=False)
INTERVAL = Column(
    "interval",
    (),
    ("delivery interval", "opr interval", "quarter hour", "quarter", "minute"),
    required=False,
)
# All columns that can have a part in stating a row's time.
TIME_COLUMNS = (
    *(TIME, DATE, INTERVAL),
    *(Column(name, required=False) for name in ("year", "month")),
)
# The start and the end of an event, such as an outage.
START = Column(
    "time",
    (),
    ("start", "from", "begin", "start time", "start date", "outage start", "event start", "von"),
    measures.time_zone,
    alias="start",
)
END = Column(
    "end",
    (),
    (
        "to",
        "until",
        "stop",
        "finish",
        "end time",
        "end date",
        "outage end",
        "event end",
        "event stop",
        "bis",
    ),
    measures.time_zone,
)


def positions_of(column: Column, header: Sequence[object], reading: Reading) -> list[int]:
    """Give the positions of the headers that could be this column."""
    matches = Header(header, chosen_headers([column], reading), reading.ignore).matches(column)
    return [match.position for match in matches]


def open_timed(source: Source, layout: Layout, reading: Reading) -> AbstractContextManager[Table]:
    """Open a table whose rows may have a time, as those of lines and of offers may."""
    # Here a year, or a first column with no header, is no time.
    names = tuple(name for name in TIME.fallbacks if name != "year")
    time = TIME._replace(fallbacks=names, required=False, leads=False)
    columns = (*layout.columns, time, *TIME_COLUMNS[1:])

    def with_times(grid: Grid, header_number: int | None) -> tuple[Grid, Layout] | None:
        if header_number is None:
            return None
        header = next(cells for number, cells in grid.rows() if number == header_number)
        if not positions_of(time, header, reading):
            return None
        return grid, layout._replace(columns=columns, limit=MAX_SERIES_ROWS, things="rows")

    return open_table(source, layout, reading, with_times)


def refuse_unread_times(table: Table, keys: Sequence[Hashable]) -> None:
    """Refuse an unread column of dates that tells apart rows which would otherwise add up."""
    if len(set(keys)) == len(keys):
        return
    from cpmarket.io.time_formats import is_date

    for position, header in table.unread().items():
        cells = table.other_texts[position]
        may_be_time = is_date(cells[0]) and not re.search(OTHER_DATES, words_of(header))
        if may_be_time and len(set(zip(keys, cells, strict=True))) > len(set(keys)):
            raise Concern("", "the time for which a row holds", "time").refusal(header)
