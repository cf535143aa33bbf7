"""A row that was commented out is refused, since it would count like any other."""

import re

from cpmarket.core.errors import quoted
from cpmarket.io.tables.numbers import is_missing, is_number
from cpmarket.io.tables.table import Table

_MARKS = ("#", "//", "/*")
_MARKS_IN_A_REQUIRED_COLUMN = (*_MARKS, "%", ";", "--", "!", "*")  # elsewhere, part of a remark


def refuse_commented_rows(table: Table) -> None:
    """Refuse a row that starts like a comment, unless all rows do, or it is a name like `#1`."""
    required = [table.found[c.name].position for c in table.layout.columns if c.required]
    marks = _MARKS_IN_A_REQUIRED_COLUMN if 0 in required else _MARKS
    firsts = list(map(str.strip, map(str, table.first_cells)))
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
