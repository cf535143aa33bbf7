"""The two rules for the columns of a table that were not read.

A column that would change the result is refused. All others are named in one note.
"""

from collections.abc import Hashable

from cpmarket.core.errors import quoted
from cpmarket.core.text import listed
from cpmarket.io.tables.numbers import is_missing
from cpmarket.io.tables.table import Table

_MOST_NAMED = 100  # columns in the note


def refuse_unread_concerns(table: Table) -> None:
    concerns = [concern for concern in table.layout.concerns if concern.column not in table]
    for position, header in table.unread().items():
        for concern in concerns:
            if concern.is_raised_by(header, table.headers):
                cells = set(table.other_texts[position])
                if not all(concern.harmless(cell) or is_missing(cell) for cell in cells):
                    raise concern.refusal(header)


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
