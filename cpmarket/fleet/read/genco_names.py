"""This module reads the names of Gencos, where people spell one firm in several ways."""

import re
from collections import Counter
from unicodedata import normalize

from cpmarket.core.errors import quoted
from cpmarket.core.text import listed
from cpmarket.io.tables import Table
from cpmarket.io.tables.numbers import is_missing

_DITTO_MARKS = frozenset(
    ('"', '""', "“", "”", "„", "″", "″″", "〃", "»", "«", "''", ",,", "//", "^", "↑", "=")
)
_DITTO_WORDS = frozenset(
    (
        *("ditto", "dito", "dto", "idem", "ibid", "same", "same as above", "see above"),
        *("as above", "s.o", "s. o", "desgl", "wie oben", "同上", "то же"),
    )
)
_STATISTICS = frozenset(("average", "avg", "mean", "median", "minimum", "maximum", "count"))
_SHORT_WORDS = frozenset(("do", "id", "min", "max"))  # of both kinds, which may well be names
_UNSEEN = re.compile("\x1b\\[[0-9;]*m|[\0\u200b\ufeff]")  # colour codes, and signs of no width
# These are a comma, the dot of an abbreviation like S.p.A., and the mark of a sole owner.
_NO_DIFFERENCE = re.compile(r", |(?<=[^\W\d])\.(?!\d)|\[100(?:\.0+)? ?%]")


def name_key(name: str) -> str:
    """Return a name without case, spacing, commas and dots, so that spellings compare equal."""
    visible = _UNSEEN.sub("", normalize("NFKC", name))
    return "".join(_NO_DIFFERENCE.sub("", visible.casefold()).split()).rstrip(".")


def owners_in(table: Table) -> list[str]:
    """Give each row's Genco. Names with one `name_key` all get the most common spelling."""
    owners = table.names("genco")
    uses = Counter(owners)
    spellings: dict[str, list[str]] = {}
    for name in uses:
        _require_a_firm(table, name, owners)
        spellings.setdefault(name_key(name), []).append(name)
    renamed: dict[str, str] = {}
    for names in spellings.values():
        if len(names) > 1:
            usual = min(names, key=lambda name: (-uses[name], name))
            renamed |= {name: usual for name in names if name != usual}
    if not renamed:
        return owners
    pairs = [f"{quoted(name)} as {quoted(usual)}" for name, usual in renamed.items()]
    table.note(f"one Genco has several spellings; read {listed(pairs, 5)}.")
    return [renamed.get(name, name) for name in owners]


def _require_a_firm(table: Table, name: str, owners: list[str]) -> None:
    """Refuse a ditto mark or a row of averages, which would make a Genco of its own."""
    bare, cause = name.lower().strip("-–—. "), ""
    is_sign = name.isascii() and not any(map(str.isalnum, name))
    if bare in _DITTO_MARKS or bare in _DITTO_WORDS:
        cause = f"{quoted(name)} looks like a ditto mark; write the Genco's name in each row"
    elif bare in _STATISTICS:
        cause = (
            f"{quoted(name)} looks like a summary of other rows; delete the row, or if this is a "
            "real name, write it in full"
        )
    elif name.count("%") > 1:
        cause = f"{quoted(name)} names several owners; give each a row, with the column 'share'"
    elif is_sign or (name.startswith("#") and is_missing(name)):
        cause = f"expected the name of a Genco, got {quoted(name)}"
    if cause:
        raise table.error(cause, owners.index(name), "genco")
    if bare in _SHORT_WORDS:
        number = table.row_numbers[owners.index(name)]
        table.note(f"{quoted(name)} in row {number} was read as the name of one Genco.")
