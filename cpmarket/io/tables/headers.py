"""This module tells which header means which column, and which unit a header names."""

import re
from collections.abc import Callable, Collection, Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple
from unicodedata import normalize

from cpmarket.core.case import MAX_BLOCKS
from cpmarket.core.errors import CaseError, quoted, suggestion
from cpmarket.io.reading import Reading
from cpmarket.io.tables import measures, money
from cpmarket.io.tables.concerns import Concern
from cpmarket.io.tables.measures import HeaderUnit, Measure

_PUNCTUATION = re.compile(rf"[^\w%{money.SIGNS}]|_")
# East Asian scripts have no spaces, so each of their signs counts as a word.
_WORD = r"[^\W_\u3040-\ud7af]+|[\u3040-\ud7af%€$£¥₹¢]"
_AREA = re.compile(r" - (?:BZN|CTA|CTY)\|")  # ENTSO-E ends its headers with the area.
_BEFORE_A_UNIT = r"(?i)\W*(?:(?:[^\W\d]+ )?(?:in|en|em|i|w|v|в) |[^\W\d]+: ?)"


class Column(NamedTuple):
    """A column is known by its name in the code, and by the headers that people give it."""

    name: str
    synonyms: tuple[str, ...] = ()
    fallbacks: tuple[str, ...] = ()  # taken, in this order, only if no header has a name above
    measure: Measure = measures.no_unit
    required: bool = True
    leads: bool = False  # it may come first and have no header, as pandas writes an index
    summed: bool = False  # its rows add up, so a merged cell cannot count in each
    instead: str = ""  # what else the user can do if it is missing
    alias: str = ""  # a second name for it in --column
    # Whether a row with this cell counts, or None if that is not known. --where overrules it.
    keeps: Callable[[str], bool | None] | None = None


class Layout(NamedTuple):
    """A layout says what one kind of table holds."""

    name: str
    columns: tuple[Column, ...]
    limit: int = MAX_BLOCKS  # a table with more rows is refused
    things: str = "rows"  # what its rows are
    others: Collection[str] = ()  # names that may head further columns, such as those of zones
    may_be_empty: bool = False
    by_program: bool = False  # the header is the first row, and a column that leads comes first
    rows_hold: bool = False  # with times, a row holds until the next, so `keeps` drops none
    concerns: tuple[Concern, ...] = ()  # what must not stay unread
    is_main: bool = False  # --sheet must name its sheet; any other table may take an only sheet


class Match(NamedTuple):
    """A match says where a column stands in its table, and which unit its header names."""

    position: int
    unit: HeaderUnit = HeaderUnit()


@lru_cache(maxsize=1024)
def squashed(header: str) -> str:
    """Drop case, spaces and punctuation: `Marginal cost [€/MWh]` becomes `marginalcost€mwh`."""
    return _PUNCTUATION.sub("", normalize("NFKC", header[:200]).replace("GBp", "pence").casefold())


def loosely(name: str) -> str:
    """Return a name without case, spaces and underscores, so that its spellings compare equal."""
    return "".join(normalize("NFKC", name).casefold().replace("_", " ").split())


def chosen_headers(columns: Sequence[Column], reading: Reading) -> dict[str, list[str]]:
    """Return the headers that --column gives for each of these columns that has any."""
    chosen = {c.name: [*reading.chosen(c.name), *reading.chosen(c.alias)] for c in columns}
    return {name: headers for name, headers in chosen.items() if headers}


class Header:
    """This is one row, taken as the header of a table.

    `chosen` has the headers that --column gives for each of the table's columns. The `ignored`
    headers mean no column.
    """

    def __init__(
        self,
        cells: Sequence[object],
        chosen: Mapping[str, Sequence[str]],
        ignored: Sequence[str] = (),
    ) -> None:
        self.names = [as_name(str(cell).strip()) for cell in cells]
        self._keys = [squashed(_AREA.split(name)[0]) for name in self.names]
        self._chosen, self._ignored = chosen, ignored
        self.ignored = {position for name in ignored for position in self.positions(name)}
        self._taken = {at for name in chosen for at in self.chosen_for(name)} | self.ignored

    def chosen_for(self, column: str) -> list[int]:
        """Return the positions of the headers that --column gives for this column."""
        names = self._chosen.get(column, ())
        return sorted({at for name in names for at in self.positions(name)} - self.ignored)

    def matches(self, column: Column) -> list[Match]:
        """Return the headers that could mean the column, by the best of its names that is there."""
        if chosen := self.chosen_for(column.name):
            return [Match(at, unit_in(self.names[at], column.measure)) for at in chosen]
        for starts in _ranked_names(column):
            found = [
                Match(position, unit)
                for position, key in enumerate(self._keys)
                if key.startswith(starts) and position not in self._taken
                for start in starts
                if key.startswith(start) and (unit := _ending(key[len(start) :], column.measure))
            ]
            if found:
                return list({match.position: match for match in found}.values())
        unnamed = column.leads and self._keys[0] in ("", "unnamed0") and any(self._keys)
        return [Match(0)] if unnamed and 0 not in self.ignored else []

    def positions(self, name: str) -> list[int]:
        """Find a header by its exact spelling, or else regardless of case and punctuation."""
        exactly = [at for at, header in enumerate(self.names) if header == name.strip()]
        return exactly or [at for at, key in enumerate(self._keys) if key and key == squashed(name)]

    def without(self, position: int) -> "Header":
        names = ["" if at == position else name for at, name in enumerate(self.names)]
        return Header(names, self._chosen, self._ignored)

    def resolve(self, layout: Layout) -> dict[str, Match]:
        """Return the one header of each column, and refuse a column that is missing or doubled."""
        found = {}
        for column in layout.columns:
            first = layout.by_program and column.leads
            matches = [Match(0)] if first else self.matches(column)
            if len(matches) > 1:
                raise self._doubled(column, matches)
            if matches:
                found[column.name] = matches[0]
                if self.chosen_for(column.name):
                    _require_known_unit(self.names[matches[0].position], column.measure)
            elif column.required:
                raise self._missing(column, layout.by_program)
        return found

    def _doubled(self, column: Column, matches: list[Match]) -> CaseError:
        if column.name in self._chosen and not self.chosen_for(column.name):
            return self._missing(column)
        first, second = (self.names[match.position] for match in matches[:2])
        if first == second:
            return CaseError(f"the column {quoted(first)} is there twice; delete or rename one")
        return CaseError(
            f"both {quoted(first)} and {quoted(second)} could be the column "
            f"{quoted(column.name)}; choose one with --column {column.name}=NAME"
        )

    def _missing(self, column: Column, by_program: bool = False) -> CaseError:
        names = [name for name in self.names if name]
        if column.name in self._chosen:
            wanted = self._chosen[column.name][0]
            return CaseError(
                f"{quoted(wanted)}, chosen for the column {column.name}, is not a header here; "
                + suggestion(wanted, names)
            )
        shown = ", ".join(map(quoted, names[:12])) + (", ..." if len(names) > 12 else "")
        cause = f"the column {quoted(column.name)} is missing among {shown}"
        if not by_program:
            cause += f"; if it has another header, give that with --column {column.name}=NAME"
        return CaseError(cause + (f"; {column.instead}" if column.instead else ""))


@lru_cache(maxsize=256)
def _ranked_names(column: Column) -> list[tuple[str, ...]]:
    ranks = ((column.name, *column.synonyms), *zip(column.fallbacks))
    return [tuple(map(squashed, words)) for words in ranks]


def _require_known_unit(header: str, measure: Measure) -> None:
    """A chosen header may name any unit. MWh pass for MW, as in the offers for one hour."""
    unit = unit_in(header, measure, strict=True)
    if (
        measure in (measures.power, measures.rating)
        and not unit.name
        and unit_in(header, measures.energy).factor != 1
    ):
        raise CaseError(f"{quoted(header)} is an energy; expected kW, MW or GW")
    if measure is measures.rating and re.search(r"[(\[](?:k?A|[Aa]mps?)[)\]]", header):
        raise CaseError(f"{quoted(header)} is a current; expected MW or MVA")


def _ending(text: str, measure: Measure) -> HeaderUnit | None:
    return measure(text) or measure(text.removeprefix("in"))


def unit_alone(text: str, measure: Measure) -> HeaderUnit | None:
    """Return the unit of a cell that holds nothing else, like `[GW]` or `Unit: GW`."""
    unit = _ending(squashed(text), measure)
    if unit is None and (lead := re.match(_BEFORE_A_UNIT, text[:200])):
        return measure(squashed(text[lead.end() :]))
    return unit


def unit_in(header: str, measure: Measure, strict: bool = False) -> HeaderUnit:
    """Return the unit that any header names, which is the longest run of its words that is one.

    With `strict`, money that is not known is refused.
    """
    if measure in measures.ENERGIES:
        try:
            factor = money.rate_in(header, measures.ENERGIES[measure])
        except CaseError:
            if strict:
                raise
            factor = None
        return HeaderUnit() if factor is None else HeaderUnit(factor, measures.PER_MWH)
    words = re.findall(_WORD, normalize("NFKC", header[:200]).casefold())
    for length in range(min(len(words), 7), 0, -1):
        for start in reversed(range(len(words) - length + 1)):
            if (unit := measure("".join(words[start : start + length]))) is not None:
                return unit
    return HeaderUnit()


def as_name(text: str) -> str:
    """Make spaces plain, and drop the apostrophe that keeps a name from being a formula."""
    text = text.replace("\xa0", " ")
    return text[1:] if text[:1] == "'" and text[1:2] in ("=", "+", "-", "@") else text
