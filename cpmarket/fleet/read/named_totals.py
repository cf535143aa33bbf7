"""A row that calls itself a total is refused, since it would count capacity twice."""

import re
from collections import Counter
from collections.abc import Container, Sequence
from fractions import Fraction
from itertools import accumulate

from cpmarket.core.errors import quoted
from cpmarket.io.tables import Table

_TOTAL = r"(?:(?:grand |sub-? ?)?totals?|sum|summe|gesamt|(?:gesamt|teil)?ergebnis|insgesamt)"
_OF_WHAT = r"(?:\W+(?:capacity|installed|fleet|all|average|mean|[kmg]w))*\W*"
_TOTAL_ROW = rf"{_TOTAL}(?:{_OF_WHAT}| \(.*\))|(.+) {_TOTAL}|{_TOTAL}:? (.+)"
_MENTION = rf"\b{_TOTAL}\b"
_CAUSE = (
    "looks like a sum of other rows; delete the row, or if this is a real name, write it in full"
)


def refuse_named_totals(table: Table, columns: Sequence[str] = ("genco", "unit")) -> None:
    """Refuse a name like `Total`, `Total capacity`, or a subtotal such as `RWE Total`."""
    for column in columns:
        names = table.texts(column)
        if mentions := _mentions(names):
            owners = set(table.texts("genco"))
            for name in mentions:
                if names_a_total(name, owners):
                    raise table.error(f"{quoted(name)} {_CAUSE}", names.index(name), column)


def names_a_total(name: str, owners: Container[str]) -> bool:
    found = re.fullmatch(_TOTAL_ROW, name, re.IGNORECASE)
    return found is not None and (not found.lastindex or found[found.lastindex] in owners)


def refuse_sums(table: Table, capacities: Sequence[Fraction]) -> None:
    """Refuse a row that speaks of a total in any cell, and adds up the rows next to it."""
    columns = {
        table.found[name].position: table.texts(name) for name in ("genco", "unit") if name in table
    }
    unread = {table.found[n].position: table.texts(n) for n in ("fuel", "zone") if n in table}
    unread |= table.other_texts
    columns |= unread
    for position, texts in columns.items():
        if mentions := _mentions(texts):
            uses, sums = Counter(texts), _sums(capacities)
            for index, text in enumerate(texts):
                is_label = uses[text] == 1 or position in unread  # and no firm with many rows
                if index in sums and is_label and text in mentions:
                    number = table.row_numbers[index]
                    raise table.error_at(f"{quoted(text)} {_CAUSE}", number, position)


def _sums(capacities: Sequence[Fraction]) -> set[int]:
    """Return the rows that add up two or more rows just above them, or all the others."""
    before = list(accumulate(capacities, initial=Fraction(0)))
    starts = {total: index for index, total in enumerate(before)}
    return {
        index
        for index, capacity in enumerate(capacities)
        if starts.get(before[index] - capacity, index) < index - 1
        or (len(capacities) > 2 and 0 < 2 * capacity == before[-1])
    }


def _mentions(texts: list[str]) -> dict[str, None]:
    """Return the texts that speak of a total, in order. A quick search rules out most."""
    joined = "\n".join(texts).lower()
    stems = [stem for stem in ("total", "sum", "gesamt", "ergebnis") if stem in joined]
    likely = (text for stem in stems for text in texts if stem in text.lower())
    found = {text for text in likely if re.search(_MENTION, text, re.IGNORECASE)}
    return dict.fromkeys(filter(found.__contains__, texts)) if found else {}
