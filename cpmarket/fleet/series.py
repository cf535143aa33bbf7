"""The tables of a study, as one series of hours."""

import re
from collections.abc import Collection
from dataclasses import replace
from datetime import UTC, datetime
from fractions import Fraction
from pathlib import Path
from typing import NamedTuple

import numpy as np

from cpmarket.core.arrays import Floats, Integers
from cpmarket.core.errors import CaseError, quoted, suggestion
from cpmarket.fleet.hours import Hours
from cpmarket.io.limits import MAX_STEPS
from cpmarket.io.reading import Reading
from cpmarket.io.tables import Column, Layout, Source, Table, open_table, units as measures
from cpmarket.io.tables.arrays import read_floats
from cpmarket.io.tables.headers import Match, squashed
from cpmarket.io.tables.numbers import is_number
from cpmarket.io.tables.times import readings_of
from cpmarket.io.timeline import DATE, TIME, Timeline, read_timeline, step_lengths

DEMAND = Column("demand", (), ("load", "total demand", "total load"), measures.power_or_energy)
IMPORTS = Column("imports", measure=measures.power_or_energy, required=False, shared=True)
PRICE = Column("price", (), ("observed price", "day ahead price", "spot price"), measures.price)
HOURS = Layout("hours", (TIME, DATE, DEMAND, IMPORTS), MAX_STEPS, "time steps")


class SeriesTables(NamedTuple):
    hours: Source
    availability: "Source | None" = None
    costs: "Source | None" = None
    observed_prices: "Source | None" = None


class _Steps(NamedTuple):
    """The steps of the table of hours, which the other tables must have too."""

    file: str
    timeline: Timeline
    zone: str


def read_hours(
    tables: SeriesTables, units: Collection[str], zones: Collection[str] | None, reading: Reading
) -> tuple[Hours, list[str]]:
    """`zones` are those that a network's case names. Also gives the zones of the columns."""
    hours, availability, costs, observed = tables
    layout = HOURS if zones is None else HOURS._replace(columns=(TIME, DATE), others=zones)
    with open_table(hours, layout, reading) as table:
        if not squashed(table.headers[table.found["time"].position]).removeprefix("unnamed0"):
            table.note("the first column, which has no header, was read as the time.")
        columns, importing = _demand_columns(table, zones)
        given = read_floats(
            table, {at: unit.factor for at, unit in [*columns.values(), *importing.values()]}
        )
        timeline = read_timeline(table)
        weights = step_lengths(timeline, table.note)
        matches = [*columns.values(), *importing.values()]
        values = _in_megawatts(table, matches, given[timeline.rows], weights)
        demand, imports = values[:, : len(columns)], None
        if importing:
            imports = np.zeros_like(demand)
            imports[:, [list(columns).index(zone) for zone in importing]] = values[
                :, len(columns) :
            ]
        steps = _Steps(
            hours.name if isinstance(hours, Path) else "hours",
            timeline,
            table.found["time"].unit.name,
        )
        if timeline.periods and timeline.clock[0] == 0:
            table.note("the periods count from 0, but results and --hour count them from 1.")
            timeline = replace(timeline, clock=timeline.clock + 1)
    times = timeline.instants if timeline.offsets else timeline.clock
    known = dict.fromkeys(units)
    series = Hours(
        labels=tuple(timeline.labels()),
        times=None if timeline.periods else times.astype("datetime64[s]"),
        weights=weights,
        zone_demand=demand,
        imports=imports,
        observed=None if observed is None else _observed(observed, list(columns), steps, reading),
        availability=_by_unit(availability, "availability", known, steps, reading),
        costs=_by_unit(costs, "costs", known, steps, reading),
    )
    return series, list(columns)


def _demand_columns(
    table: Table, zones: Collection[str] | None
) -> tuple[dict[str, Match], dict[str, Match]]:
    """By zone, the columns of demand and those of imports. One node is the zone ""."""
    if zones is None:
        demand = {"": table.found["demand"]}
        importing = {"": table.found["imports"]} if "imports" in table else {}
    else:
        demand, importing = _zone_columns(table, zones)
    for match in importing.values():
        header = quoted(table.headers[match.position])
        table.note(f"the column {header} was read as net imports, which meet a part of demand.")
    return demand, importing


def _zone_columns(
    table: Table, zones: Collection[str]
) -> tuple[dict[str, Match], dict[str, Match]]:
    demand: dict[str, Match] = {}
    importing: dict[str, Match] = {}
    first = next(iter(table.rows()))[1]
    for position, header in table.others().items():
        name, unit = (
            (header, measures.HeaderUnit()) if header in zones else _split(header, DEMAND.measure)
        )
        imported = None if name in zones else re.fullmatch(r"imports[ _](.+)", name, re.IGNORECASE)
        into, name = (importing, imported[1]) if imported else (demand, name)
        if name in into:
            raise CaseError(
                f"the zone {quoted(name)} has two such columns; delete one",
                f"column {quoted(header)}",
            )
        if name in zones or is_number(first[position]):
            into[name] = Match(position, table.unit_at(position, DEMAND.measure, unit))
    for zone in (*zones, *importing):
        if zone not in demand:
            cause = f"has no column with the demand of the zone {quoted(zone)}"
            raise CaseError(f"{cause}; {suggestion(zone, demand)}")
    for zone in demand.keys() - set(zones):
        cause = "names no zone of the case: no block, line or entry of 'zones' has it"
        place = f"column {quoted(table.headers[demand[zone].position])}"
        raise CaseError(f"{cause}; delete the column, or list the zone in 'zones'", place)
    return demand, importing


def _in_megawatts(table: Table, matches: list[Match], values: Floats, weights: Floats) -> Floats:
    """A figure in MWh is the energy of its step."""
    for column, (position, (factor, unit)) in enumerate(matches):
        per_step = unit == "MWh" and (weights != 1).any()
        if factor != 1 or per_step:
            table.note(f"the column {quoted(table.headers[position])} was converted to MW.")
        if per_step:
            values[:, column] /= weights
    return values


def _observed(source: Source, zones: list[str], steps: _Steps, reading: Reading) -> Floats:
    """[step, zone]. The table may cover more time or less; what it lacks is NaN."""
    one = zones == [""]
    columns = (TIME, DATE, PRICE._replace(shared=True)) if one else (TIME, DATE)
    layout = Layout("observed prices", columns, MAX_STEPS, "time steps", () if one else zones)
    with open_table(source, layout, reading) as table:
        found = (
            {"": (table.found["price"].position, table.found["price"].unit.factor)}
            if one
            else _unit_columns(table, zones, measures.price)
        )
        if not found:
            raise CaseError(f"expected a column of prices for a zone; {suggestion('', zones)}")
        values = read_floats(table, dict(found.values()))
        ours, theirs = read_timeline(table), steps.timeline
        in_utc = ours.offsets and theirs.offsets
        here, there = (each.instants if in_utc else each.clock for each in (ours, theirs))
        order = np.argsort(here, kind="stable")
        at = order[np.minimum(np.searchsorted(here[order], there), len(here) - 1)]
        at = np.arange(len(here)) if np.array_equal(here, there) else at
        known = (here[at] == there) & (ours.periods == theirs.periods)
        if not known.any():
            raise CaseError(
                f"has none of the times of {steps.file}, which starts at {theirs.labels()[0]}"
            )
        if not known.all():
            table.note(f"has no price for {(~known).sum():,} of the {len(known):,} steps.")
        observed = np.full((len(there), len(zones)), np.nan)
        observed[np.ix_(known, [zones.index(zone) for zone in found])] = values[
            ours.rows[at[known]]
        ]
        return observed


def _by_unit(
    path: "Source | None", kind: str, units: Collection[str], steps: _Steps, reading: Reading
) -> dict[str, Floats]:
    if path is None:
        return {}
    shares = kind == "availability"
    layout = Layout(kind, (TIME, DATE), MAX_STEPS, "time steps", others=units)
    with open_table(path, layout, reading) as table:
        columns = _unit_columns(table, units, measures.share if shares else measures.price)
        if not columns:
            return {}
        factors = dict(columns.values())
        values = read_floats(table, factors, percent=shares)
        rows = _matched(table, steps)
        if shares:
            _require_shares(table, values, list(factors))
        if any(factor != 1 for factor in factors.values()):
            table.note("some columns were converted from the units in their headers.")
        return {unit: values[rows, column] for column, unit in enumerate(columns)}


def _require_shares(table: Table, values: Floats, positions: list[int]) -> None:
    if values.min() < 0 or values.max() > 1:
        index, column = divmod(int(((values < 0) | (values > 1)).argmax()), len(positions))
        cause = f"expected a share from 0 to 1, got {values[index, column]:.15g}"
        raise table.error_at(cause, table.row_numbers[index], positions[column])


def _unit_columns(
    table: Table, units: Collection[str], measure: measures.Measure
) -> dict[str, tuple[int, Fraction]]:
    """For each unit with a column, its position and the factor of its header."""
    loosely: dict[str, list[str]] = {}
    for known in units:
        loosely.setdefault(_loose(known), []).append(known)
    columns, unknown = {}, {}
    for position, header in table.others().items():
        name, unit = (header, measures.HeaderUnit()) if header in units else _split(header, measure)
        alike = [name] if name in units else loosely.get(_loose(name), [])
        if len(alike) != 1:
            unknown[position] = header
        elif alike[0] in columns:
            raise CaseError(f"the unit {quoted(alike[0])} has two columns; delete one")
        else:
            columns[alike[0]] = position, table.unit_at(position, measure, unit).factor
    if unknown:
        _require_remarks(table, unknown, units)
    return columns


def _split(header: str, measure: measures.Measure) -> tuple[str, measures.HeaderUnit]:
    """`Wind (%)` is the unit Wind, in per cent."""
    found = re.fullmatch(r"(.*)[(\[]([^(\[]*)[)\]]", header, re.DOTALL)
    unit = found and measure(squashed(found[2]))
    return (found[1].strip(), unit) if found and unit else (header, measures.HeaderUnit())


def _require_remarks(table: Table, headers: dict[int, str], units: Collection[str]) -> None:
    """A column with no unit's name is passed over only if it holds no number."""
    for _, cells in table.rows():
        for position, header in headers.items():
            if is_number(cells[position]):
                cause = f"no unit of the fleet has this name; {suggestion(header, units)}"
                raise CaseError(cause, f"column {quoted(header)}")
    table.note(f"no unit is named {', '.join(map(quoted, list(headers.values())[:5]))}: not read.")


def _loose(name: str) -> str:
    return "".join(name.casefold().replace("_", " ").split())


def _matched(table: Table, steps: _Steps) -> Integers:
    """The table's row for each step."""
    ours, theirs = read_timeline(table), steps.timeline
    zone = table.found["time"].unit.name
    if ours.periods != theirs.periods:
        kinds = ("numbers of periods", "times")[:: 1 if ours.periods else -1]
        raise CaseError(f"has {kinds[0]}, but {steps.file} has {kinds[1]}; use the same in both")
    if ours.offsets and theirs.offsets:
        here, there = ours.instants, theirs.instants
    else:
        here, there = ours.clock, theirs.clock
        if zone and steps.zone and zone != steps.zone:
            raise CaseError(
                f"has times in {zone}, but {steps.file} in {steps.zone}; use one zone in both, or "
                "give each time its offset from UTC"
            )
    mixed = ours.offsets != theirs.offsets
    if not np.array_equal(here, there):
        hint = "; only one of the two tables gives offsets from UTC" if mixed else ""
        if (step := _first_unmatched(there, here)) is not None:
            raise CaseError(f"the time {theirs.labels()[step]} of {steps.file} is missing{hint}")
        step = _first_unmatched(here, there) or 0
        cause = f"the time {ours.labels()[step]} is missing from {steps.file}{hint}"
        raise table.error(cause, int(ours.rows[step]), "time")
    if mixed:
        table.note(f"only this or {steps.file} gives offsets from UTC; clock times were matched.")
    return ours.rows


def _first_unmatched(times: Integers, others: Integers) -> int | None:
    """The first of `times` that `others` has less often."""
    ours, theirs = np.sort(times), np.sort(others)
    counts = [
        np.searchsorted(side, times, "right") - np.searchsorted(side, times)
        for side in (ours, theirs)
    ]
    unmatched = np.flatnonzero(counts[0] > counts[1])
    return int(unmatched[0]) if len(unmatched) else None


def find_hour(hours: Hours, wanted: str | int, flag: str = "--hour") -> int:
    """The index of a time, or of a period counted from 1."""
    text = str(wanted).strip()
    span = f"{hours.labels[0]} to {hours.labels[-1]}"
    if hours.times is None:
        number = text.lstrip("0")
        if number not in hours.labels:
            raise CaseError(f"expected a period from {span}, got {quoted(wanted)}", flag)
        return hours.labels.index(number)
    if re.fullmatch(r"\d{1,7}", text, re.ASCII) and 1 <= int(text) <= len(hours):
        return int(text) - 1
    readings = [] if text.isdigit() and len(text) < 8 else readings_of(text)
    found = sorted({index for time in readings for index in _steps_at(hours, time)})
    if not found:
        raise CaseError(
            f"expected one of the times from {span}, or a period from 1 to {len(hours):,}, "
            f"got {quoted(wanted)}",
            flag,
        )
    if len(found) > 1:
        choices = " or ".join(f"{hours.labels[index]} (period {index + 1})" for index in found)
        raise CaseError(f"{quoted(wanted)} could be {choices}; give the period", flag)
    return found[0]


def _steps_at(hours: Hours, time: datetime) -> list[int]:
    """A time without an offset means the clock time, as the labels show it."""
    if time.tzinfo and datetime.fromisoformat(hours.labels[0]).tzinfo:
        second = (time - datetime(1970, 1, 1, tzinfo=UTC)).total_seconds()
        return np.flatnonzero(hours.times == np.datetime64(round(second), "s")).tolist()
    clock = time.replace(tzinfo=None)
    minute = clock.isoformat(timespec="minutes")
    return [
        index
        for index, label in enumerate(hours.labels)
        if label.startswith(minute) and datetime.fromisoformat(label).replace(tzinfo=None) == clock
    ]
