"""The columns of a study's tables that are named after units or zones."""

import re
from collections.abc import Collection
from unicodedata import normalize

from cpmarket.core.errors import CaseError, quoted, suggestion
from cpmarket.io.tables import Table, units
from cpmarket.io.tables.headers import Match, unit_alone
from cpmarket.io.tables.numbers import is_number

_IMPORTS = re.compile(r"imports[ _](.+)", re.IGNORECASE)


def named_columns(
    table: Table,
    names: Collection[str],
    measure: units.Measure,
    kind: str,
    left_out: Collection[str] = (),
) -> dict[str, Match]:
    """The column of each unit, or each zone, that has one. Those `left_out` are passed over."""
    loosely: dict[str, list[str]] = {}
    for known in names:
        loosely.setdefault(_loose(known), []).append(known)
    passed = set(map(_loose, left_out))
    columns, unknown = {}, {}
    for position, header in table.others().items():
        name, unit = _split(header, names, measure)
        alike = [name] if name in names else loosely.get(_loose(name), [])
        if len(alike) != 1:
            if passed.isdisjoint(map(_loose, (name, header))):
                unknown[position] = header
        elif alike[0] in columns:
            raise CaseError(f"the {kind} {quoted(alike[0])} has two columns; delete one")
        else:
            columns[alike[0]] = Match(position, table.unit_at(position, measure, unit))
    for header in _with_numbers(table, unknown)[:1]:
        whose = "unit of the fleet" if kind == "unit" else f"{kind} of the case"
        cause = f"no {whose} has this name; {suggestion(header, names)}"
        raise CaseError(cause, f"column {quoted(header)}")
    if unknown:
        table.note(
            f"no {kind} is named {', '.join(map(quoted, list(unknown.values())[:5]))}: not read."
        )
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
            [zone for zone in zones if _loose(zone) == _loose(name)] if name not in zones else []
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
            "or 'imports ZONE'; delete the column, or list the zone in 'zones'",
            f"column {quoted(header)}",
        )
    return demand, importing


def _split(
    header: str, names: Collection[str], measure: units.Measure
) -> tuple[str, units.HeaderUnit]:
    """`Wind (%)` is the unit Wind, in per cent."""
    found = None if header in names else re.fullmatch(r"(.*)[(\[]([^(\[]*)[)\]]", header, re.DOTALL)
    unit = found and unit_alone(found[2], measure)
    return (found[1].strip(), unit) if found and unit else (header, units.HeaderUnit())


def _with_numbers(table: Table, headers: dict[int, str]) -> list[str]:
    """A column with an unknown name is passed over only if it holds no number."""
    for _, cells in table.rows() if headers else ():
        if found := [header for position, header in headers.items() if is_number(cells[position])]:
            return found
    return []


def _loose(name: str) -> str:
    return "".join(normalize("NFKC", name).casefold().replace("_", " ").split())
