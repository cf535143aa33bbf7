"""This module reads the tables of a study into one series of hours."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import NamedTuple

import numpy as np

from cpmarket.core.arrays import Floats
from cpmarket.core.case import require_names
from cpmarket.core.errors import CaseError, quoted, suggestion, within
from cpmarket.core.text import counted, listed
from cpmarket.fleet.hours import Hours
from cpmarket.fleet.plants import Genco, Store
from cpmarket.fleet.read.case_file import MarketKeys, table_of
from cpmarket.fleet.read.dated_fuels import dated_costs
from cpmarket.fleet.read.fuel_costs import Burner
from cpmarket.fleet.read.line_limits import LimitChanges
from cpmarket.fleet.read.network_tables import IMPORTS, TRADE_CONCERNS
from cpmarket.fleet.read.outages import AVAILABILITY
from cpmarket.fleet.read.series_columns import (
    named_columns,
    note_conversions,
    note_missing,
    zone_columns,
)
from cpmarket.fleet.read.series_of_units import COST, INFLOW, read_series
from cpmarket.io.limits import MAX_STEPS
from cpmarket.io.reading import Reading
from cpmarket.io.tables import Column, Concern, Layout, Source, Table, measures
from cpmarket.io.tables.arrays import read_figures
from cpmarket.io.tables.concerns import no_figure, no_figure_but_one
from cpmarket.io.tables.headers import Match
from cpmarket.io.times.clock_changes import HOUR
from cpmarket.io.times.columns import TIME_COLUMNS
from cpmarket.io.times.matching import Steps, read_steps, resampled
from cpmarket.io.times.reshaping import Series, open_series
from cpmarket.io.times.timeline import step_lengths

_MOST_ABSENT = 0.25  # a zone that lacks more of its rows may have longer steps than the others
_LOADS = ("load", "total demand", "total load", "actual total load", "actual load", "grid load")
_DEMAND = Column(
    "demand",
    (),
    (*_LOADS, "total load value", "consumption", "value", "mw"),
    measures.power_or_energy,
)
_IMPORTS = IMPORTS._replace(measure=measures.power_or_energy)
_PRICE = Column(
    "price",
    (),
    (
        "observed price",
        "day ahead price",
        "spot price",
        "rrp",
        "settlement point price",
        "lmp",
        "lbmp",
        "value",
    ),
    measures.power_price,
)
_ZONE = Column("zone", (), ("region", "region id", "area", "price area", "bidding zone", "bus"))


def _unit_of_time(text: str) -> measures.HeaderUnit | None:
    if text in ("min", "mins", "minutes"):
        return measures.HeaderUnit(Fraction(1, 60), "hours")
    if text in ("h", "hr", "hrs", "hours"):
        return measures.HeaderUnit(name="hours")
    return measures.no_unit(text)


_DURATION = Column(
    "duration", (), ("weight", "weights", "weighting"), _unit_of_time, required=False
)
_CONCERNS = (
    Concern(
        r"dura[tc]|dauer|durée|\bweight(?:ing)?s?\b|gewicht|length (?:in )?(?:h|hrs|hours|min\w*)$"
        r"|^(?:(?:number|no|num|n) (?:of )?)?(?:hours|hrs|minutes|stunden|horas|heures)"
        r"(?: per \w+)?$",
        "the hours for which a step counts",
        "duration",
        no_figure_but_one,
    ),
    *TRADE_CONCERNS,
    Concern(
        "availability|inflow",
        "a series of a unit",
        harmless=no_figure,
        advice="give it a table of its own, under the key 'availability' or 'inflow'",
    ),
)


class _Demand(NamedTuple):
    steps: Steps
    weights: Floats
    zones: list[str]  # one node is the zone ""
    demand: Floats  # [step, zone]
    imports: Floats | None


def read_hours(
    file: MarketKeys,
    gencos: Sequence[Genco],
    stores: Sequence[Store],
    zones: Collection[str] | None,
    reading: Reading,
    limits: LimitChanges | None = None,
    burners: Mapping[str, Burner] | None = None,
) -> tuple[Hours, list[str]]:
    """Read the tables of a study, and return its hours with the zones that their columns name.

    `zones` are those that the case of a network names. `burners` are given if fuel prices go by
    date.
    """
    if file.demand is not None:
        raise CaseError("expected either 'demand' or 'hours', got both", "demand")
    units, table = _units(file, gencos, reading), partial(table_of, file, reading=reading)
    store_units = dict.fromkeys(store.unit for store in stores)
    steps, weights, named, demand, imports = _read_demand(table("hours"), zones, reading)
    availability = read_series(table("availability"), AVAILABILITY, units, steps, reading)
    costs = read_series(table("costs"), COST, units, steps, reading)
    inflow = read_series(table("inflow"), INFLOW, store_units, steps, reading)
    observed = _read_observed(table("observed_prices"), named, steps, reading)
    blank = steps.blank.copy()
    for series in (*availability.values(), *costs.values(), *inflow.values()):
        blank |= np.isnan(series)
    if blank.all():
        raise CaseError("no step has a value in each of its tables", "hours")
    kept = np.flatnonzero(~blank) if blank.any() else slice(None)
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
        costs={unit: series[kept] for unit, series in costs.items()}
        if burners is None
        else dated_costs(burners, costs, steps._replace(blank=blank), reading).at(kept),
        inflow={store: series[kept] for store, series in inflow.items()},
        line_limits=limits.during(steps._replace(blank=blank)) if limits else {},
        left_out=tuple(np.cumsum(~blank)[blank].tolist()),
    )
    if hours.zone_demand.sum(1).max() <= 0:
        raise CaseError("expected a demand above 0 in at least one step", file=steps.file)
    return hours, named


def _units(
    file: MarketKeys, gencos: Sequence[Genco], reading: Reading
) -> dict[str, Fraction | None]:
    """Return the MW of each named block and bid, or None for a bid that is a share of demand."""
    units: list[tuple[str, Fraction | None]] = [
        (block.unit, block.capacity) for genco in gencos for block in genco.blocks if block.unit
    ]
    units += [(bid.unit, bid.quantity) for bid in file.demand_bids if bid.unit]
    alone = isinstance(file.blocks, str) and file.storage is None and not file.demand_bids
    with within(reading.folder / file.blocks if alone else ""):
        require_names((name for name, _ in units), "unit")
    return dict(units)


def _read_demand(source: Source, zones: Collection[str] | None, reading: Reading) -> _Demand:
    figures = (_DURATION, _DEMAND, _IMPORTS) if zones is None else (_DURATION,)
    layout = Layout(
        "hours", (*TIME_COLUMNS, *figures), MAX_STEPS, "time steps", zones or (), concerns=_CONCERNS
    )
    series = Series(layout, _DEMAND, None if zones is None else _ZONE, (_IMPORTS,))
    with open_series(source, series, reading, gaps=_MOST_ABSENT) as table:
        if zones is None:
            columns = {"": table.found["demand"]}
            importing = {"": table.found["imports"]} if _has_figures(table, "imports") else {}
        else:
            columns, importing = zone_columns(table, zones)
        for match in importing.values():
            header = quoted(table.headers[match.position])
            table.note(f"the column {header} was read as net imports, which meet a part of demand.")
        amounts = [*columns.values(), *importing.values()]
        durations = [table.found["duration"]] if _has_figures(table, "duration") else []
        values = read_figures(table, [*amounts, *durations])
        steps = read_steps(table, values)
        values = values[steps.timeline.rows]
        note_missing(table, values, [*amounts, *durations], steps)
        if durations:
            weights = values[:, -1]
            steps = _with_durations(table, steps, weights, amounts)
        elif steps.has_own_ends:
            weights = steps.lengths / HOUR
            table.note("each step counts for the time until the end that its row states.")
        else:
            weights = step_lengths(steps.timeline, table.note)
        values = _in_megawatts(table, amounts, values[:, : len(amounts)], weights)
        demand, imports = values[:, : len(columns)], None
        if importing:
            imports = np.zeros_like(demand)
            imports[:, list(map(list(columns).index, importing))] = values[:, len(columns) :]
        if (idle := demand.sum(1) <= 0).any():
            table.note(
                f"demand is 0 or less in {counted(idle.sum(), 'step')}, first in "
                f"{steps.timeline.only(idle).labels()[0]}."
            )
        return _Demand(steps, weights, list(columns), demand, imports)


def _has_figures(table: Table, column: str) -> bool:
    """A column under this header that holds only text, or nothing, is not the one meant."""
    if column not in table:
        return False
    if table.chose(column) or not all(no_figure(str(cell)) for cell in table.cells(column)):
        return True
    table.note(f"the column {quoted(table.header(column))} has no numbers, and was not read.")
    return False


def _with_durations(table: Table, steps: Steps, hours: Floats, amounts: Sequence[Match]) -> Steps:
    """Check the stated durations, and give the steps with the time that each of them spans.

    Steps that join each other span their durations. Any others are samples: each spans an hour at
    most, and counts for its duration.
    """
    timeline = steps.timeline
    if (hours <= 0).any():
        step = (hours <= 0).argmax()
        cause = f"expected a duration above 0, got {hours[step]:g}"
        raise table.error(cause, int(timeline.rows[step]), "duration")
    if timeline.periods:
        return steps
    apart, seconds = np.diff(timeline.instants), np.nan_to_num(hours * HOUR, nan=HOUR).round()
    if len(apart) and not table.found["duration"].unit.name and (hours[:-1] * 60 == apart).all():
        header = table.header("duration")
        cause = f"could be minutes or hours; head it {quoted(f'{header} (min)')} or (h)"
        raise CaseError(cause, f"column {quoted(header)}")
    joined = (seconds[:-1] == apart) | steps.blank[:-1]
    if not len(apart) or joined.mean() <= 0.5:
        spans = np.minimum(np.minimum(seconds, HOUR), steps.lengths)
        for position, unit in amounts:
            if unit.name == "MWh" and (spans != seconds).any():
                cause = "could be the energy of an hour or of the step's duration; give it in MW"
                raise CaseError(cause, f"column {quoted(table.headers[position])}")
    else:
        spans = np.minimum(seconds, np.append(apart, seconds[-1]))
    return steps._replace(lengths=np.maximum(spans, 1).astype(np.int64))


def _in_megawatts(table: Table, matches: list[Match], values: Floats, weights: Floats) -> Floats:
    """Return the figures in MW. One in MWh is the energy of its step."""
    for column, (position, (factor, unit)) in enumerate(matches):
        per_step = unit == "MWh" and (weights != 1).any()
        if factor != 1 or per_step:
            table.note(f"the column {quoted(table.headers[position])} was converted to MW.")
        if per_step:
            values[:, column] /= weights
    return values


def _read_observed(
    source: "Source | None", zones: list[str], steps: Steps, reading: Reading
) -> Floats | None:
    """Give the prices as [step, zone]. The table may cover less time; what it lacks is NaN."""
    if source is None:
        return None
    one = zones == [""]
    columns = (*TIME_COLUMNS, _PRICE) if one else TIME_COLUMNS
    layout = Layout("observed prices", columns, MAX_STEPS, "time steps", () if one else zones)
    series = Series(layout, _PRICE, None if one else _ZONE)
    with open_series(source, series, reading, gaps=1) as table:
        if one:
            found = {"": table.found["price"]}
        else:
            found = named_columns(table, zones, measures.power_price, "zone")
        if not found:
            raise CaseError(f"expected a column of prices for a zone; {suggestion('', zones)}")
        values = read_figures(table, list(found.values()))
        note_conversions(table, found.values())
        prices = resampled(table, values, read_steps(table, values), steps)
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
