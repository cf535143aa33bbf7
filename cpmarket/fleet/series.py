"""The tables of a study, as one series of hours."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from cpmarket.core.arrays import Floats
from cpmarket.core.errors import CaseError, quoted, suggestion
from cpmarket.core.text import counted, listed
from cpmarket.fleet.hours import Hours
from cpmarket.fleet.series_columns import named_columns, zone_columns
from cpmarket.fleet.unread import note_hours_columns
from cpmarket.io.limits import MAX_STEPS
from cpmarket.io.matching import Steps, matched, resampled
from cpmarket.io.reading import Reading
from cpmarket.io.tables import Column, Layout, Source, Table, open_table, units as measures
from cpmarket.io.tables.arrays import read_floats
from cpmarket.io.tables.grid import rows_named
from cpmarket.io.tables.headers import Match, squashed
from cpmarket.io.tables.numbers import is_number
from cpmarket.io.timeline import DATE, TIME, read_timeline, step_lengths

DEMAND = Column(
    "demand",
    (),
    ("load", "total demand", "total load", "actual total load", "actual load", "grid load"),
    measures.power_or_energy,
)
IMPORTS = Column("imports", measure=measures.power_or_energy, required=False)
PRICE = Column(
    "price",
    (),
    ("observed price", "day ahead price", "spot price", "rrp"),
    measures.price,
    shared=True,
)
HOURS = Layout("hours", (TIME, DATE, DEMAND, IMPORTS), MAX_STEPS, "time steps")


class SeriesTables(NamedTuple):
    hours: Source
    availability: "Source | None" = None
    costs: "Source | None" = None
    observed_prices: "Source | None" = None


class _Demand(NamedTuple):
    steps: Steps
    weights: Floats
    zones: list[str]  # one node is the zone ""
    demand: Floats  # [step, zone]
    imports: Floats | None


def read_hours(
    tables: SeriesTables, units: Collection[str], zones: Collection[str] | None, reading: Reading
) -> tuple[Hours, list[str]]:
    """`zones` are those that a network's case names. Also gives the zones of the columns."""
    steps, weights, named, demand, imports = _read_demand(tables.hours, zones, reading)
    known = dict.fromkeys(units)
    availability = _by_unit(tables.availability, "availability", known, steps, reading)
    costs = _by_unit(tables.costs, "costs", known, steps, reading)
    observed = _observed(tables.observed_prices, named, steps, reading)
    blank = steps.blank.copy()
    for series in (*availability.values(), *costs.values()):
        blank |= np.isnan(series)
    if blank.all():
        raise CaseError("no step has a value in each of its tables", "hours")
    kept = ~blank if blank.any() else slice(None)
    timeline = steps.timeline.only(~blank)
    if steps.timeline.periods and steps.timeline.clock[0] == 0:
        reading.notes.append(
            f"{steps.file}: the periods count from 0, but results and --hour count them from 1."
        )
        timeline = replace(timeline, clock=timeline.clock + 1)
    times = timeline.instants if timeline.offsets else timeline.clock
    hours = Hours(
        labels=tuple(timeline.labels()),
        times=None if timeline.periods else times.astype("datetime64[s]"),
        weights=weights[kept],
        zone_demand=demand[kept],
        imports=None if imports is None else imports[kept],
        observed=None if observed is None else observed[kept],
        availability={unit: series[kept] for unit, series in availability.items()},
        costs={unit: series[kept] for unit, series in costs.items()},
    )
    if hours.zone_demand.sum(1).max() <= 0:
        raise CaseError("expected a demand above 0 in at least one step", file=steps.file)
    return hours, named


def _read_demand(source: Source, zones: Collection[str] | None, reading: Reading) -> _Demand:
    layout = HOURS if zones is None else HOURS._replace(columns=(TIME, DATE), others=zones)
    with open_table(source, layout, reading) as table:
        if not squashed(table.header("time")).removeprefix("unnamed0"):
            table.note("the first column, which has no header, was read as the time.")
        if zones is None:
            columns = {"": table.found["demand"]}
            importing = {"": table.found["imports"]} if _has_imports(table) else {}
            note_hours_columns(table, reading.columns.get("price"))
        else:
            columns, importing = zone_columns(table, zones)
        for match in importing.values():
            header = quoted(table.headers[match.position])
            table.note(f"the column {header} was read as net imports, which meet a part of demand.")
        matches = [*columns.values(), *importing.values()]
        given, steps = _series(table, matches)
        _note_missing(table, given, matches, steps)
        weights = step_lengths(steps.timeline, table.note)
        values = _in_megawatts(table, matches, given[steps.timeline.rows], weights)
        demand, imports = values[:, : len(columns)], None
        if importing:
            imports = np.zeros_like(demand)
            imports[:, list(map(list(columns).index, importing))] = values[:, len(columns) :]
        if len(idle := steps.timeline.rows[demand.sum(1) <= 0]):
            table.note(
                f"demand is 0 or less in {counted(len(idle), 'step')} "
                f"({_rows(table, idle.tolist())}). The price there is the floor."
            )
        return _Demand(steps, weights, list(columns), demand, imports)


def _has_imports(table: Table) -> bool:
    if "imports" not in table:
        return False
    if table.chose("imports") or any(map(is_number, table.cells("imports"))):
        return True
    table.note(f"the column {quoted(table.header('imports'))} has no numbers, and was not read.")
    return False


def _series(table: Table, columns: Sequence[Match], percent: bool = False) -> tuple[Floats, Steps]:
    """[row, column] with NaN for a missing value, and the table's steps."""
    values = read_floats(table, {at: unit.factor for at, unit in columns}, percent, gaps=True)
    blank = np.asarray(np.isnan(values).any(1))
    timeline = read_timeline(table, blank)
    return values, Steps(table.name, timeline, table.found["time"].unit.name, blank[timeline.rows])


def _note_missing(table: Table, values: Floats, columns: Sequence[Match], steps: Steps) -> None:
    if not steps.blank.any():
        return
    missing = np.isnan(values)
    headers = [quoted(table.headers[match.position]) for match in columns]
    for column in np.flatnonzero(missing.all(0))[:1]:
        cause = "expected numbers, but each value is missing"
        raise CaseError(cause, f"column {headers[column]}")
    rows = steps.timeline.rows[steps.blank].tolist()
    first = steps.timeline.only(steps.blank).labels()[0]
    table.note(
        f"{counted(len(rows), 'step')} with a missing value in "
        f"{listed([headers[at] for at in np.flatnonzero(missing.any(0))])} "
        f"{'is' if len(rows) == 1 else 'are'} left out of every table and of the totals "
        f"({_rows(table, rows)}{'' if steps.timeline.periods else f'; the first at {first}'})."
    )


def _rows(table: Table, indices: list[int]) -> str:
    return rows_named([table.row_numbers[index] for index in indices])


def _in_megawatts(table: Table, matches: list[Match], values: Floats, weights: Floats) -> Floats:
    """A figure in MWh is the energy of its step."""
    for column, (position, (factor, unit)) in enumerate(matches):
        per_step = unit == "MWh" and (weights != 1).any()
        if factor != 1 or per_step:
            table.note(f"the column {quoted(table.headers[position])} was converted to MW.")
        if per_step:
            values[:, column] /= weights
    return values


def _observed(
    source: "Source | None", zones: list[str], steps: Steps, reading: Reading
) -> Floats | None:
    """[step, zone]. The table may cover more time or less; what it lacks is NaN."""
    if source is None:
        return None
    one = zones == [""]
    columns = (TIME, DATE, PRICE) if one else (TIME, DATE)
    layout = Layout("observed prices", columns, MAX_STEPS, "time steps", () if one else zones)
    with open_table(source, layout, reading) as table:
        found = (
            {"": table.found["price"]}
            if one
            else named_columns(table, zones, measures.price, "zone")
        )
        if not found:
            raise CaseError(f"expected a column of prices for a zone; {suggestion('', zones)}")
        values, ours = _series(table, list(found.values()))
        _note_conversions(table, found.values())
        prices = resampled(table, values[ours.timeline.rows], ours, steps)
        if np.isnan(prices).all():
            first = steps.timeline.labels()[0]
            raise CaseError(
                f"has a price for none of the times of {steps.file}, which starts at {first}"
            )
        if unknown := np.isnan(prices).any(1).sum():
            table.note(f"has no price for {unknown:,} of the {len(prices):,} steps.")
        if absent := [quoted(zone) for zone in zones if zone not in found]:
            table.note(f"has no prices for {listed(absent)}.")
        observed = np.full((len(prices), len(zones)), np.nan)
        observed[:, list(map(zones.index, found))] = prices
        return observed


def _by_unit(
    source: "Source | None", kind: str, units: Collection[str], steps: Steps, reading: Reading
) -> dict[str, Floats]:
    if source is None:
        return {}
    shares = kind == "availability"
    layout = Layout(kind, (TIME, DATE), MAX_STEPS, "time steps", others=units)
    with open_table(source, layout, reading) as table:
        measure = measures.share if shares else measures.price
        columns = named_columns(table, units, measure, "unit", reading.dropped_units)
        if not columns:
            return {}
        matches = list(columns.values())
        values, ours = _series(table, matches, percent=shares)
        _note_missing(table, values, matches, ours)
        rows = matched(table, ours, steps)
        if shares:
            _require_shares(table, values, matches)
        _note_conversions(table, matches)
        # Only a step that is left out anyway has no row here, so any value will do for it.
        return {unit: values[rows, column] for column, unit in enumerate(columns)}


def _note_conversions(table: Table, columns: Collection[Match]) -> None:
    if any(match.unit.factor != 1 for match in columns):
        table.note("some columns were converted from the units in their headers.")


def _require_shares(table: Table, values: Floats, columns: list[Match]) -> None:
    for index, column in np.argwhere((values < 0) | (values > 1))[:1]:
        cause = f"expected a share from 0 to 1, got {values[index, column]:.15g}"
        raise table.error_at(cause, table.row_numbers[index], columns[column].position)
    for column, (position, unit) in enumerate(columns):
        if unit.factor == Fraction(1, 100) and 0 < np.nanmax(values[:, column]) <= 0.01:
            table.doubt_per_cent(position)
