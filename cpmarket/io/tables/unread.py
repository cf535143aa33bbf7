"""Two rules hold for the columns of a table that were not read.

A column that would change the result is refused. All others are named in one note.
"""

from collections import Counter
from collections.abc import Hashable, Iterable, Sequence

from cpmarket.core.errors import CaseError, quoted
from cpmarket.core.text import listed
from cpmarket.io.tables.concerns import Concern
from cpmarket.io.tables.headers import squashed
from cpmarket.io.tables.numbers import is_missing
from cpmarket.io.tables.table import Table

_MOST_NAMED = 100  # The note names this many columns, and counts the rest.
_PERIODS = ("scenario", "year", "season", "month", "date", "time", "timestamp", "hour", "period")


def refuse_unread(table: Table, concerns: Iterable[Concern]) -> None:
    """Refuse an unread column whose header raises a concern, unless its cells are harmless."""
    still_open = [concern for concern in concerns if concern.column not in table]
    for position, header in table.unread().items():
        for concern in still_open:
            if concern.is_raised_by(header, table.headers):
                cells = set(table.other_texts[position])
                # An x may mark its row, as well as stand for a missing figure.
                stated = (cell for cell in cells if cell in ("x", "X") or not is_missing(cell))
                if not all(map(concern.harmless, stated)):
                    raise concern.refusal(header)


def refuse_rows_by_period(table: Table, things: str, *identity: Sequence[Hashable]) -> None:
    """Refuse a list that repeats its things for each year or scenario, since they would add up.

    `identity` has the columns that together tell one thing from another.
    """
    for position, header in table.others().items():
        if squashed(header) in _PERIODS and table.row_numbers:
            periods = table.other_texts[position]
            # Most things come in several periods; two units of one station may differ in year.
            repeated = Counter(row[1:] for row in set(zip(periods, *identity, strict=True)))
            share_repeated = sum(count > 1 for count in repeated.values()) / len(repeated)
            few_periods = len(set(periods)) == max(repeated.values())
            if share_repeated > 1 / 2 and few_periods:
                raise CaseError(
                    f"lists the same {things} for several of its values; keep one with --where "
                    f"{quoted(f'{header}={periods[0]}')}, or all with --ignore {quoted(header)}",
                    f"column {quoted(header)}",
                )


def note_unread(table: Table, source: Hashable) -> None:
    """Name the unread columns. A source that serves as two tables gets one note for both."""
    reading = table.reading
    headers = list(table.unread().values())
    if (earlier := reading.unread.get(source)) is not None:
        if (outdated := f"{table.name}: {_remark(earlier)}") in reading.notes:
            reading.notes.remove(outdated)
        headers = [header for header in headers if header in earlier]
    reading.unread[source] = headers
    if headers:
        table.note(_remark(headers))


def _remark(headers: list[str]) -> str:
    names = listed(list(map(quoted, headers)), _MOST_NAMED)
    if len(headers) == 1:
        return f"the column {names} was not read."
    return f"the columns {names} were not read."
