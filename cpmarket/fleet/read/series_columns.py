"""In a study's tables, columns are named after units or zones. This module finds and reads them."""

import re
from collections.abc import Collection, Sequence

import numpy as np

from cpmarket.core.arrays import Flags, Floats
from cpmarket.core.errors import CaseError, quoted, suggestion
from cpmarket.core.text import counted, listed
from cpmarket.io.tables import Table, measures
from cpmarket.io.tables.concerns import words_of
from cpmarket.io.tables.headers import Match, loosely, unit_alone
from cpmarket.io.tables.numbers import is_number
from cpmarket.io.tables.stated_units import require_no_other_unit
from cpmarket.io.times.matching import Steps

_WITH_UNIT = r"(.*)[(\[（]([^(\[（]*)[)\]）]"
# Figures under these headers are not those of a unit or a zone whose name is mistyped.
_SPARE = re.compile(
    r"(?:row |record )?(?:id|index|no|nr|number)|unnamed \d+|row|count|length(?: k?m)?|version"
    r"|revision|comments?|notes?|remarks?|(?:\w+ )?flag|dst|week(?:day)?|temp(?:erature)?(?: [cf])?"
    r"|(?:total|sum|average|mean)(?: [kmg]wh?)?|demand|duration"
)


def named_columns(
    table: Table,
    names: Collection[str],
    measure: measures.Measure,
    kind: str,
    left_out: Collection[str] = (),
    strays: bool = False,
) -> dict[str, Match]:
    """Find the column of each unit or zone that has one, and pass over those of the `left_out`.

    Unless there may be `strays`, any other column of numbers is refused as a mistyped name.
    """
    columns, unknown = _by_name(table, names, measure, kind)
    passed = set(map(loosely, left_out))
    for position, header in list(unknown.items()):
        if not passed.isdisjoint(map(loosely, (header, _split(header, names, measure)[0]))):
            table.mark_read([position])
            del unknown[position]
    # Once each name has its column, no other header can be a mistyped one.
    if not strays and len(columns) < len(names) and (stray := _first_with_numbers(table, unknown)):
        whose = "unit of the fleet" if kind == "unit" else f"{kind} of the case"
        hint = suggestion(stray, names)
        cause = f"no {whose} has this name (--ignore {quoted(stray)} leaves it out); {hint}"
        if (found := re.fullmatch(_WITH_UNIT, stray)) and found[1].strip() in names:
            cause = f"{quoted(found[2])} is not a unit of this table; convert the figures"
        raise CaseError(cause, f"column {quoted(stray)}")
    _require_no_unit_in_titles(table, columns.values(), measure)
    return columns


def zone_columns(table: Table, zones: Collection[str]) -> tuple[dict[str, Match], dict[str, Match]]:
    """Find each zone's column of demand, and its column of imports if it has one."""
    importers = {f"imports {zone}": zone for zone in zones if f"imports {zone}" not in zones}
    columns, unknown = _by_name(table, {*zones, *importers}, measures.power_or_energy, "zone")
    for zone in zones:
        if zone not in columns:
            hint = f"; {suggestion(zone, unknown.values())}" if unknown else ""
            raise CaseError(f"has no column with the demand of the zone {quoted(zone)}{hint}")
    if stray := _first_with_numbers(table, unknown):
        raise CaseError(
            "names no zone of the case: no block, line or entry of 'zones' has it; expected ZONE "
            f"or 'imports ZONE'; list the zone in 'zones', or give --ignore {quoted(stray)}",
            f"column {quoted(stray)}",
        )
    demand = {name: match for name, match in columns.items() if name not in importers}
    _require_no_unit_in_titles(table, demand.values(), measures.power_or_energy)
    return demand, {importers[name]: match for name, match in columns.items() if name in importers}


def _by_name(
    table: Table, names: Collection[str], measure: measures.Measure, kind: str
) -> tuple[dict[str, Match], dict[int, str]]:
    """Return the column of each name that has one, and the other headers by their positions."""
    spellings: dict[str, list[str]] = {}
    for known in names:
        spellings.setdefault(loosely(known), []).append(known)
    columns, unknown = {}, {}
    for position, header in table.others().items():
        name, unit = _split(header, names, measure)
        alike = [name] if name in names else spellings.get(loosely(name), [])
        if len(alike) != 1:
            unknown[position] = header
        elif alike[0] in columns:
            raise CaseError(f"the {kind} {quoted(alike[0])} has two columns; delete one")
        else:
            columns[alike[0]] = Match(position, table.unit_at(position, measure, unit))
    return columns, unknown


def note_missing(
    table: Table, values: Floats, columns: Sequence[Match], steps: Steps, among: Flags | bool = True
) -> None:
    """Say which steps are left out because one of these figures, [step, column], is missing."""
    missing = np.isnan(values)
    blank = np.asarray(missing.any(1) & among)
    if not blank.any():
        return
    headers = [quoted(table.headers[match.position]) for match in columns]
    if missing.all(0).any():
        column = missing.all(0).argmax()
        raise CaseError("expected numbers, but each value is missing", f"column {headers[column]}")
    table.note(
        f"{counted(blank.sum(), 'step')} with a missing value in "
        f"{listed([headers[at] for at in np.flatnonzero(missing[blank].any(0))])} "
        f"{'is' if blank.sum() == 1 else 'are'} left out of every table and of the totals; the "
        f"first is {steps.timeline.only(blank).labels()[0]}."
    )


def note_conversions(table: Table, columns: Collection[Match]) -> None:
    if any(match.unit.factor != 1 for match in columns):
        table.note("some columns were converted from the units in their headers.")


def _require_no_unit_in_titles(
    table: Table, columns: Collection[Match], measure: measures.Measure
) -> None:
    """A title like `Consumption in GWh` may or may not mean a column whose header has no unit."""
    header = next((table.headers[at] for at, unit in columns if not unit.name), None)
    if header is not None and not table.layout.by_program:
        require_no_other_unit(table.titles, measure, header)


def _split(
    header: str, names: Collection[str], measure: measures.Measure
) -> tuple[str, measures.HeaderUnit]:
    """Split a header like `Wind (%)` into the name Wind and the unit per cent."""
    found = None if header in names else re.fullmatch(_WITH_UNIT, header, re.DOTALL)
    if found and (unit := unit_alone(found[2], measure)):
        return found[1].strip(), unit
    return header, measures.HeaderUnit()


def _first_with_numbers(table: Table, headers: dict[int, str]) -> str | None:
    """Return one of these headers that is not spare and has a number under it, if there is one."""
    headers = {at: name for at, name in headers.items() if not _SPARE.fullmatch(words_of(name))}
    if not headers:
        return None
    rows = table.rows()
    return next(
        (name for _, row in rows for at, name in headers.items() if is_number(row[at])), None
    )
