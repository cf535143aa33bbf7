"""Zones and lines, from the entries of a case file or from tables."""

from collections.abc import Iterable, Iterator
from fractions import Fraction
from typing import Any

from msgspec import field

from cpmarket.core.case import MAX_BLOCKS
from cpmarket.core.errors import CaseError, quoted, within
from cpmarket.core.numbers import ZERO, exact_limit
from cpmarket.core.schema import Schema
from cpmarket.fleet.network import Line
from cpmarket.fleet.totals import refuse_named_totals
from cpmarket.io.reading import Reading
from cpmarket.io.tables import Column, Layout, Source, open_table, units

_NAME = Column("name", (), ("zone", "bus", "region", "area", "id"))
_ZONES = Layout(
    "zones",
    (
        _NAME,
        Column("demand", (), ("load",), units.power, shared=True, summed=True),
        Column("imports", measure=units.power, required=False, shared=True),
    ),
    MAX_BLOCKS,
    "zones",
)
_LINES = Layout(
    "lines",
    (
        Column("from", (), ("from zone", "from bus", "bus0")),
        Column("to", (), ("to zone", "to bus", "bus1")),
        Column("name", (), ("line", "id"), required=False),
        Column("limit", ("capacity",), ("rating", "ntc"), units.power, summed=True),
        Column("reverse_capacity", (), ("reverse limit",), units.power, required=False),
        Column("reactance", required=False),
        Column("shift", required=False),
    ),
    MAX_BLOCKS,
    "lines",
    may_be_empty=True,
)


class ZoneEntry(Schema):
    name: str
    demand: Fraction | None = None  # a study has it in `hours`
    imports: Fraction = ZERO


class LineEntry(Schema):
    start: str = field(name="from")
    end: str = field(name="to")
    capacity: Any  # a number, or inf
    reverse_capacity: Any = None
    name: str | None = None
    reactance: Fraction | None = None
    shift: Fraction = ZERO


def read_zones(source: Source, reading: Reading) -> list[ZoneEntry]:
    with open_table(source, _ZONES, reading) as table:
        refuse_named_totals(table, ["name"])
        convention = table.convention_of("demand", "imports")
        imports = table.optional_numbers("imports", convention)
        rows = zip(table.names("name"), table.numbers("demand", convention), imports, strict=True)
        return [ZoneEntry(name, demand, mw or ZERO) for name, demand, mw in rows]


def read_lines(source: Source, reading: Reading) -> list[LineEntry]:
    with open_table(source, _LINES, reading) as table:
        convention = table.convention_of("limit", "reverse_capacity", "reactance", "shift")

        def limits(column: str) -> list[object]:
            def limit(cell: Any) -> object:
                if str(cell).strip().lower() in ("inf", "infinity", "∞"):
                    return "inf"
                if column != "limit" and not str(cell).strip():
                    return None
                mw = convention.number(cell) * table.found[column].unit.factor
                if mw < 0:
                    raise CaseError(f"expected a limit of 0 or more, or inf; got {quoted(cell)}")
                return mw

            return table.parsed(column, limit) if column in table else [None] * len(names)

        names = [name or None for name in table.texts("name")]
        return list(
            map(
                LineEntry,
                table.names("from"),
                table.names("to"),
                limits("limit"),
                limits("reverse_capacity"),
                names,
                table.optional_numbers("reactance", convention),
                [shift or ZERO for shift in table.optional_numbers("shift", convention)],
            )
        )


def lines_of(entries: Iterable[LineEntry]) -> Iterator[Line]:
    """A line without a name is called after its ends, and numbered if several are."""
    entries = list(entries)
    taken = {entry.name for entry in entries}
    for entry in entries:
        name, number = entry.name or f"{entry.start}-{entry.end}", 1
        while not entry.name and name in taken:
            number += 1
            name = f"{entry.start}-{entry.end} {number}"
        taken.add(name)
        with within(place=f"line {quoted(name)}, capacity"):
            forward, back = entry.capacity, entry.reverse_capacity
            limits = exact_limit(forward), exact_limit(forward if back is None else back)
        yield Line(name, entry.start, entry.end, *limits, entry.reactance, entry.shift)
