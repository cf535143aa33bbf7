"""The source data of the Reliability Test System of the Grid Modernization Lab Consortium."""

import re
from fractions import Fraction
from pathlib import Path

import numpy as np

from cpmarket.core.errors import CaseError
from cpmarket.formats import tool_tables as tables
from cpmarket.formats.curves import CostPoint, hull_pieces
from cpmarket.formats.imported import (
    Imported,
    ImportedUnit,
    ImportOptions,
    folder_with,
    varying_unit,
)
from cpmarket.formats.steps import DAY, Series, on_common_steps
from cpmarket.io.clock_changes import HOUR
from cpmarket.io.tables import Column, Table
from cpmarket.io.timeline import in_order

_MOST_POINTS = 20
_CURVE = (
    *(f"Output_pct_{point}" for point in range(_MOST_POINTS)),
    *(f"HR_incr_{point}" for point in range(1, _MOST_POINTS)),
)
_PMAX, _FUEL_PRICE = "PMax MW", "Fuel Price $/MMBTU"
_CALENDAR = ("Year", "Month", "Day", "Period")
_WEATHER = ("wind", "pv", "rtpv", "hydro")


def locate(source: Path) -> Path | None:
    """The folder of gen.csv."""
    inner = (source / "SourceData", source / "RTS_Data" / "SourceData") if source.is_dir() else ()
    found = (folder_with(place, "gen.csv") for place in (source, *inner) if place.exists())
    return next(filter(None, found), None)


def read(folder: Path, options: ImportOptions) -> Imported:
    run = "REAL_TIME" if (options.step or HOUR) < HOUR else "DAY_AHEAD"
    series = (
        folder.parent if folder.name == "SourceData" else folder / ".."
    ) / "timeseries_data_files"
    files = {path.name.lower(): path for path in sorted(series.glob("*/*"))}
    load = files.get(f"{run}_regional_load.csv".lower())
    if load is None:
        raise CaseError(
            f"the demand is missing; expected {series / 'Load' / run}_regional_Load.csv"
        )
    weather = [path for kind in _WEATHER if (path := files.get(f"{run}_{kind}.csv".lower()))]
    timeline, (areas, *outputs) = on_common_steps(
        [_series(path, options) for path in (load, *weather)], options
    )
    maxima = {name: column for columns in outputs for name, column in columns.items()}
    required = map(Column, (_PMAX, _FUEL_PRICE, "HR_avg_0"))
    with tables.open_things(
        folder / "gen.csv", options.reading, *required, "VOM", *_CURVE
    ) as table:
        names = tables.distinct_names(table)
        running = tables.numbers_or(table, "VOM", 0)
        curves = _curves(table, running)
    units = [
        varying_unit(name, maxima[name], float(cost))
        if name in maxima
        else ImportedUnit(name, hull_pieces(points))
        for name, cost, points in zip(names, running, curves, strict=True)
    ]
    options.note_names(
        "Left out, as they burn no fuel and no series gives their output",
        [unit.name for unit in units if not unit.pieces and unit.name not in maxima],
    )
    demand = sum(areas.values(), np.zeros(len(timeline.rows)))
    left_out = ["the network", "minimum output", "ramps", "start costs", "storage", "reserves"]
    return Imported("RTS-GMLC", units, demand, timeline, left_out)


def _curves(table: Table, running: list[Fraction]) -> list[list[CostPoint]]:
    """For each unit that burns fuel, its cost per hour at each point of its heat rate curve."""
    capacity = tables.capacities(table, _PMAX)
    fuel = tables.numbers_or(table, _FUEL_PRICE, 0)
    curves: list[list[CostPoint]] = [[] for _ in capacity]
    for point in range(_MOST_POINTS):
        heat = f"HR_incr_{point}" if point else "HR_avg_0"
        shares = tables.given_numbers(table, f"Output_pct_{point}")
        for unit, (share, rate) in enumerate(
            zip(shares, tables.given_numbers(table, heat), strict=True)
        ):
            output, cost = curves[unit][-1] if curves[unit] else (0, 0)
            if not fuel[unit] or share is None or share * capacity[unit] <= output:
                continue
            if rate is None or share > 1:
                cause = f"expected a share of {_PMAX} up to 1, with a heat rate in {heat}"
                raise table.error(cause, unit, f"Output_pct_{point}")
            added = share * capacity[unit] - output
            per_mwh = rate * fuel[unit] / 1000 + running[unit]
            curves[unit].append((output + added, cost + added * per_mwh))
    return curves


def _series(path: Path, options: ImportOptions) -> Series:
    """The periods of a day count from 1: 24 of them a day ahead, and 288 in real time."""
    with tables.open_steps(path, options.reading, *map(Column, _CALENDAR)) as table:
        columns = tables.float_columns(table)
        year, month, day, period = (table.parsed(name, _whole) for name in _CALENDAR)
        days = [f"{y:04}-{m:02}-{d:02}" for y, m, d in zip(year, month, day, strict=True)]
        try:
            midnights = np.array(days, "datetime64[s]").astype(np.int64)
        except ValueError as error:
            raise CaseError(f"expected a date in Year, Month and Day: {error}") from None
        length = DAY // max(*period, 288 if path.name.upper().startswith("REAL") else 24)
        clock = midnights + (np.array(period) - 1) * length
        texts = [f"{date}, period {number}" for date, number in zip(days, period, strict=True)]
        return Series(path.name, in_order(table, "Period", texts, clock, clock), columns)


def _whole(cell: object) -> int:
    if not re.fullmatch(r"0*[1-9][0-9]{0,3}", str(cell).strip()):
        raise CaseError(f"expected a whole number from 1, got {str(cell)[:60]!r}")
    return int(str(cell))
