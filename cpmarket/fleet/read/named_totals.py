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
_CAUSE = (
    "looks like a sum of other rows; delete the row, or if this is a real name, write it in full"
)


def refuse_named_totals(table: Table, columns: Sequence[str] = ("genco", "unit")) -> None:
    """Refuse a name like `Total`, `Total capacity`, or a subtotal such as `RWE Total`."""
    for column in columns:
        names = table.texts(column)
        mentions = _mentions(names)
        owners = set(table.texts("genco")) if mentions else set()
        for name in mentions:
            if names_a_total(name, owners):
                raise table.error(f"{quoted(name)} {_CAUSE}", names.index(name), column)


def names_a_total(name: str, owners: Container[str]) -> bool:
    found = re.fullmatch(_TOTAL_ROW, name, re.IGNORECASE)
    return found is not None and (not found.lastindex or found[found.lastindex] in owners)


def refuse_sums(table: Table, capacities: Sequence[Fraction]) -> None:
    """Refuse a row that speaks of a total in any cell, and adds up the rows next to it."""
    named = ("genco", "unit", "fuel", "zone")
    columns = {table.found[name].position: table.texts(name) for name in named if name in table}
    firms_and_units = {table.found[name].position for name in named[:2] if name in table}
    for position, texts in (columns | table.other_texts).items():
        if mentions := _mentions(texts):
            uses, sums = Counter(texts), _sums(capacities)
            for index, text in enumerate(texts):
                is_label = uses[text] == 1 or position not in firms_and_units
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
    """Return the texts that speak of a total, in their order."""
    joined = "\n".join(texts).lower()  # Most lists have no such word, which this shows quickly.
    if not any(stem in joined for stem in ("total", "sum", "gesamt", "ergebnis")):
        return {}
    mention = re.compile(rf"\b{_TOTAL}\b", re.IGNORECASE)
    return dict.fromkeys(filter(mention.search, dict.fromkeys(texts)))
