"""This module reads zones and lines, from the entries of a case file or from tables."""

import re
from collections.abc import Iterable, Iterator
from fractions import Fraction
from typing import Any

from msgspec import field, structs

from cpmarket.core.errors import CaseError, quoted, within
from cpmarket.core.numbers import ZERO, exact_limit
from cpmarket.core.schema import Schema
from cpmarket.fleet.network import Line
from cpmarket.fleet.read.named_totals import refuse_named_totals
from cpmarket.fleet.read.status import RETIRED, STATUS, STATUS_CONCERNS, line_runs
from cpmarket.io.grids.grid import Cell
from cpmarket.io.reading import Reading
from cpmarket.io.tables import Column, Concern, Layout, Source, Table, measures, open_table
from cpmarket.io.tables.concerns import no_figure_but_one
from cpmarket.io.tables.headers import squashed
from cpmarket.io.tables.numbers import Convention, is_missing

IMPORTS = Column("imports", ("net imports", "net import"), (), measures.power, required=False)
TRADE_CONCERNS = (
    Concern(r"import|interchange|exchange(?! rate)", "net imports", "imports"),
    Concern(
        "export|net position",
        "exports",
        advice="subtract them in the column 'imports'",
        unless="net import",
    ),
)
_ZONES = Layout(
    "zones",
    (
        Column("name", (), ("zone", "bus", "region", "area", "id"), alias="zone"),
        Column("demand", (), ("load",), measures.power, summed=True),
        IMPORTS,
    ),
    things="zones",
    concerns=TRADE_CONCERNS,
)
_REVERSE_LIMITS = tuple(
    spelling
    for way in ("reverse", "back", "backward", "rev", "bwd")
    for limit in ("capacity", "limit", "ntc", "rating")
    for spelling in (f"{way} {limit}", f"{limit} {way}")
)
LINES = Layout(
    "lines",
    (
        Column("from", (), ("from zone", "from bus", "from node", "from area", "bus0", "f_bus")),
        Column("to", (), ("to zone", "to bus", "to node", "to area", "bus1", "t_bus")),
        Column("name", (), ("line", "line name", "id", "line id"), required=False),
        Column(
            "capacity",
            ("limit",),
            ("rating", "ntc", "s_nom", "forward capacity", "capacity forward"),
            measures.rating,
            summed=True,
            alias="limit",
        ),
        Column("reverse_capacity", (), _REVERSE_LIMITS, measures.rating, required=False),
        Column("reactance", (), ("x", "br_x"), measures.per_unit, required=False),
        Column("shift", (), ("phase shift",), measures.degrees, required=False),
        STATUS._replace(keeps=line_runs),
        RETIRED,
    ),
    things="lines",
    may_be_empty=True,
    rows_hold=True,
    concerns=(
        *STATUS_CONCERNS,
        Concern(
            r"revers|invers|opposite|return|rück|gegen"
            r"|\b(?:rev|bwd|back(?:wards?)?|b ?(?:to )?a|2 ?(?:to )?1|to from|(?:im|ex)ports?)\b"
            r"|^(?!.*(?:emergency|short term|summer|winter|thermal|voltage|angle|ramp))"
            r".*\b(?:capacity|limit|ntc|atc|min flow|flow min|p ?min)\d*\b",
            "the limit in the other direction",
            "reverse_capacity",
            harmless=lambda cell: not re.search(r"\d|^inf", cell),
        ),
        Concern(
            r"rea[ck]tan|réactance|impedan|^x\d?\b|\bx (?:pu|ohms?)\b",
            "a reactance",
            "reactance",
            is_missing,
            advice="it must be per unit, on 100 MVA",
            unless=r"^y\d$",  # x1 and y1 are coordinates
        ),
        Concern(
            r"susceptan|admittan|^b(?: pu)?$",
            "a susceptance",
            advice="its inverse is the 'reactance'",
            unless=r"reactance|^(?:br )?x\b",
        ),
        Concern("^state$|breaker|switch", "a status", "status", lambda c: c.casefold() != "open"),
        Concern(
            r"\b[tf]rm\b|margin\b",
            "a margin that cannot be used",
            advice="subtract it from the limit",
        ),
        Concern(r"shift|^angle$", "a phase shift", "shift"),
        Concern(
            r"circuits|parallel|^count$|^(?:number|no|num|n) (?:of )?lines",
            "a number of parallel lines",
            harmless=no_figure_but_one,
            advice="each line needs a row of its own",
        ),
        Concern(
            r"availab|derat|\b[sp] max pu",
            "the share of the limit that can be used",
            harmless=no_figure_but_one,
            advice="it belongs in the limit",
        ),
        Concern(r"\bloss|verlust", "losses, which lines do not have"),
        Concern("efficien", "losses, which lines do not have", harmless=no_figure_but_one),
        Concern(
            r"wheeling|hurdle|tariff|(?:marginal|variable) cost",
            "a cost of transport, which lines do not have",
        ),
        Concern(
            r"direction|one way|richtung",
            "the direction of a limit",
            "reverse_capacity",
            harmless=lambda cell: cell.casefold() in ("both", "bidirectional", "two-way"),
        ),
    ),
)


class ZoneEntry(Schema):
    name: str
    demand: Fraction | None = None  # a study has it in `hours`
    imports: Fraction = ZERO
    import_curve: dict[str, Any] | None = None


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


def lines_in(table: Table) -> list[LineEntry]:
    """Give an entry for each row. With times, a row that is out of service has limits of 0."""
    convention = table.convention_of("capacity", "reverse_capacity", "reactance", "shift")
    starts, ends = table.names("from"), table.names("to")
    forward = _limits(table, "capacity", convention)
    back = _limits(table, "reverse_capacity", convention)
    names = [name or None for name in table.texts("name")]
    reactances = _reactances(table, convention)
    shifts = [shift or ZERO for shift in table.optional_numbers("shift", convention)]
    entries = list(map(LineEntry, starts, ends, forward, back, names, reactances, shifts))
    _refuse_row_for_each_direction(table, entries)
    if "time" in table:
        for index in _out_of_service(table):
            entries[index] = structs.replace(entries[index], capacity=ZERO, reverse_capacity=ZERO)
    return entries


def _limits(table: Table, column: str, convention: Convention) -> list[object]:
    if column not in table:
        return [None] * len(table.row_numbers)

    def limit(cell: Cell) -> object:
        if str(cell).strip().lower() in ("inf", "infinity", "∞"):
            return "inf"
        if column == "reverse_capacity" and not str(cell).strip():
            return None
        mw = convention.number(cell) * table.found[column].unit.factor
        if mw < 0:
            raise CaseError(f"expected a limit of 0 or more, or inf; got {quoted(cell)}")
        return mw

    return table.parsed(column, limit)


def _reactances(table: Table, convention: Convention) -> list[Fraction | None]:
    """A line with none is a link, whose flow can be steered. `n/a` may only mean unknown."""
    is_clear = (not text.strip("-–—") or not is_missing(text) for text in table.texts("reactance"))
    table.require("reactance", is_clear, "a number, or an empty cell for a link")
    return table.optional_numbers("reactance", convention)


def _out_of_service(table: Table) -> Iterator[int]:
    """Yield the indices of the rows whose status takes their line out."""
    for column in table.layout.columns:
        if column.keeps and column.name in table:
            texts = table.texts(column.name)
            runs = {text: column.keeps(text) for text in texts}
            is_known = (not text or runs[text] is not None for text in texts)
            table.require(column.name, is_known, "'in service' or 'out of service'")
            yield from (index for index, text in enumerate(texts) if runs[text] is False)


def _refuse_row_for_each_direction(table: Table, entries: list[LineEntry]) -> None:
    """Rows from N to S and from S to N may be two parallel lines, or the two limits of one."""
    first_rows: dict[tuple[str, str], int] = {}
    for index, entry in enumerate(entries):
        if entry.reactance is not None or entry.reverse_capacity is not None:
            continue
        first_rows.setdefault((entry.start, entry.end), index)
        opposite = first_rows.get((entry.end, entry.start), index)
        if opposite == index:
            continue
        # A running number under `id` only counts the rows.
        is_numbered = str(entry.name).isdigit() and squashed(table.header("name")) == "id"
        if is_numbered or _own_name(entry) == _own_name(entries[opposite]):
            cause = (
                f"runs from {quoted(entry.start)} to {quoted(entry.end)}, and row "
                f"{table.row_numbers[opposite]} the other way; if these are the two limits of one "
                "line, give it one row with the column reverse_capacity; if they are parallel "
                "lines, give each a name of its own"
            )
            raise CaseError(cause, f"row {table.row_numbers[index]}")


def _own_name(entry: LineEntry) -> str:
    """Return what a name says besides the line's ends, which is nothing for `N-S`."""
    name, start, end = map(squashed, (entry.name or "", entry.start, entry.end))
    ends = f"{re.escape(start)}(?:to)?{re.escape(end)}|{re.escape(end)}(?:to)?{re.escape(start)}"
    return re.sub(ends, "", name)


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
