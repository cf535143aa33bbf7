"""The columns of a study's tables that are named after units or zones, and their figures."""

import re
from collections.abc import Collection, Sequence

import numpy as np

from cpmarket.core.arrays import Flags, Floats
from cpmarket.core.errors import CaseError, quoted, suggestion
from cpmarket.core.text import counted, listed
from cpmarket.io.tables import Table, units
from cpmarket.io.tables.arrays import read_floats
from cpmarket.io.tables.concerns import words_of
from cpmarket.io.tables.headers import Match, loosely, unit_alone
from cpmarket.io.tables.numbers import is_number
from cpmarket.io.tables.stated_units import require_no_other_unit
from cpmarket.io.times.matching import Steps

_IMPORTS = re.compile(r"imports[ _](.+)", re.IGNORECASE)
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
    measure: units.Measure,
    kind: str,
    left_out: Collection[str] = (),
) -> dict[str, Match]:
    """The column of each unit, or each zone, that has one. Those `left_out` are passed over."""
    spellings: dict[str, list[str]] = {}
    for known in names:
        spellings.setdefault(loosely(known), []).append(known)
    passed = set(map(loosely, left_out))
    columns, unknown = {}, {}
    for position, header in table.others().items():
        name, unit = _split(header, names, measure)
        alike = [name] if name in names else spellings.get(loosely(name), [])
        if len(alike) != 1:
            if passed.isdisjoint(map(loosely, (name, header))):
                unknown[position] = header
            else:
                table.mark_read([position])
        elif alike[0] in columns:
            raise CaseError(f"the {kind} {quoted(alike[0])} has two columns; delete one")
        else:
            columns[alike[0]] = Match(position, table.unit_at(position, measure, unit))
    # Once each name has its column, no other header can be a mistyped one.
    for header in _with_numbers(table, unknown)[:1] if len(columns) < len(names) else ():
        whose = "unit of the fleet" if kind == "unit" else f"{kind} of the case"
        hint = suggestion(header, names)
        cause = f"no {whose} has this name (--ignore {quoted(header)} leaves it out); {hint}"
        raise CaseError(cause, f"column {quoted(header)}")
    _require_no_unit_in_titles(table, columns.values(), measure)
    return columns


def zone_columns(table: Table, zones: Collection[str]) -> tuple[dict[str, Match], dict[str, Match]]:
    """By zone, the columns of demand and those of imports."""
    demand: dict[str, Match] = {}
    importing: dict[str, Match] = {}
    unknown = {}
    for position, header in table.others().items():
        name, unit = _split(header, zones, units.power_or_energy)
        imported = None if name in zones else _IMPORTS.fullmatch(name)
        into, name = (importing, imported[1]) if imported else (demand, name)
        alike = (
            [zone for zone in zones if loosely(zone) == loosely(name)] if name not in zones else []
        )
        name = alike[0] if len(alike) == 1 else name
        if name in into:
            cause = f"the zone {quoted(name)} has two such columns; delete one"
            raise CaseError(cause, f"column {quoted(header)}")
        if name in zones:
            into[name] = Match(position, table.unit_at(position, units.power_or_energy, unit))
        else:
            unknown[position] = header
    for zone in zones:
        if zone not in demand:
            hint = f"; {suggestion(zone, unknown.values())}" if unknown else ""
            raise CaseError(f"has no column with the demand of the zone {quoted(zone)}{hint}")
    for header in _with_numbers(table, unknown)[:1]:
        raise CaseError(
            "names no zone of the case: no block, line or entry of 'zones' has it; expected ZONE "
            f"or 'imports ZONE'; list the zone in 'zones', or give --ignore {quoted(header)}",
            f"column {quoted(header)}",
        )
    _require_no_unit_in_titles(table, demand.values(), units.power_or_energy)
    return demand, importing


def read_figures(
    table: Table, columns: Sequence[Match], percent: bool = False, gaps: bool = True
) -> Floats:
    """Give the figures as [row, column] in MW, money or shares, with NaN for a missing value."""
    return read_floats(table, {at: unit.factor for at, unit in columns}, percent, gaps)


def note_missing(
    table: Table, values: Floats, columns: Sequence[Match], steps: Steps, among: Flags | bool = True
) -> None:
    """Say which steps are left out because one of these figures, [step, column], is missing."""
    missing = np.isnan(values)
    blank = np.asarray(missing.any(1) & among)
    if not blank.any():
        return
    headers = [quoted(table.headers[match.position]) for match in columns]
    for column in np.flatnonzero(missing.all(0))[:1]:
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
    table: Table, columns: Collection[Match], measure: units.Measure
) -> None:
    """A title like `Consumption in GWh` may or may not mean a column whose header has no unit."""
    header = next((table.headers[at] for at, unit in columns if not unit.name), None)
    if header is not None and not table.layout.by_program:
        require_no_other_unit(table.titles, measure, header)


def _split(
    header: str, names: Collection[str], measure: units.Measure
) -> tuple[str, units.HeaderUnit]:
    """`Wind (%)` is the unit Wind, in per cent."""
    found = None if header in names else re.fullmatch(_WITH_UNIT, header, re.DOTALL)
    unit = found and unit_alone(found[2], measure)
    return (found[1].strip(), unit) if found and unit else (header, units.HeaderUnit())


def _with_numbers(table: Table, headers: dict[int, str]) -> list[str]:
    """A column with an unknown name is passed over only if it holds no number, or is spare."""
    headers = {at: name for at, name in headers.items() if not _SPARE.fullmatch(words_of(name))}
    for _, cells in table.rows() if headers else ():
        if found := [header for position, header in headers.items() if is_number(cells[position])]:
            return found
    return []
