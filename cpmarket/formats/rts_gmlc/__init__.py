"""The source data of the Reliability Test System of the Grid Modernization Lab Consortium."""

from collections.abc import Mapping
from fractions import Fraction
from pathlib import Path
from typing import NamedTuple

from cpmarket.core.arrays import Floats
from cpmarket.core.errors import quoted, within
from cpmarket.formats import tool_tables as tables
from cpmarket.formats.curves import CostPoint, hull_pieces
from cpmarket.formats.imported import (
    Imported,
    ImportedUnit,
    ImportOptions,
    Reservoir,
    folder_with,
    store_unit,
    varying_unit,
)
from cpmarket.formats.rts_gmlc.grid import add_loads_and_grid
from cpmarket.formats.rts_gmlc.series import LOAD, PMAX, PMIN, read_series
from cpmarket.io.tables import Column, Table

_MOST_POINTS = 20
_CURVE = (
    *(f"Output_pct_{point}" for point in range(_MOST_POINTS)),
    *(f"HR_incr_{point}" for point in range(1, _MOST_POINTS)),
)
_FUEL_PRICE = "Fuel Price $/MMBTU"


class _Generator(NamedTuple):
    name: str
    bus_id: str = ""
    unit_type: str = ""
    fuel: str = ""
    pmax_mw: float = 0.0
    pmin_mw: float = 0.0
    vom: float = 0.0
    pump_load_mw: float = 0.0
    storage_roundtrip_efficiency: float = 100.0  # per cent


def locate(source: Path) -> Path | None:
    """The folder of gen.csv."""
    inner = (source / "SourceData", source / "RTS_Data" / "SourceData") if source.is_dir() else ()
    found = (folder_with(place, "gen.csv") for place in (source, *inner) if place.exists())
    return next(filter(None, found), None)


def read(folder: Path, options: ImportOptions) -> Imported:
    timeline, series = read_series(folder, options)
    path, required = folder / "gen.csv", map(Column, (PMAX, _FUEL_PRICE, "HR_avg_0"))
    with tables.open_things(path, options.reading, *required, "VOM", *_CURVE) as table:
        curves = _curves(table, tables.numbers_or(table, "VOM", 0))
    generators = tables.read_records(path, _Generator, options.reading)
    stores = [given for given in generators if given.unit_type.upper() == "STORAGE"]
    pairs = [(g, curve) for g, curve in zip(generators, curves, strict=True) if g not in stores]
    units = [_plant(given, curve, series) for given, curve in pairs]
    notes = {
        "Left out, as they burn no fuel and no series gives their output": [
            g.name for g, curve in pairs if g.pmax_mw and not curve and g.name not in series[PMAX]
        ],
        f"These units end at the last point of their heat rates, short of {PMAX}": [
            g.name for g, curve in pairs if curve and curve[-1][0] < g.pmax_mw * (1 - 1e-6)
        ],
        "Left out, as series of no unit of gen.csv": sorted(
            series[PMAX].keys() - {g.name for g in generators}
        ),
    }
    for remark, names in notes.items():
        options.note_names(remark, names)
    if stores and options.keeps("storage"):
        units += _stores(folder / "storage.csv", stores, options)
    else:
        units += [ImportedUnit(store.name, []) for store in stores]
    left_out = ["outages", "ramps", "up and down times", "start costs", "reserves"]
    market = Imported("RTS-GMLC", units, [], timeline, left_out, currency="$")
    add_loads_and_grid(market, folder, series[LOAD], options)
    return market


def _plant(
    given: _Generator, curve: list[CostPoint], series: Mapping[str, Mapping[str, Floats]]
) -> ImportedUnit:
    """A series of its minimum is output that the system must take, as from roofs and rivers."""
    maxima = series[PMAX].get(given.name)
    if maxima is not None and not curve:
        unit = varying_unit(given.name, maxima, given.vom)
    else:
        unit = ImportedUnit(given.name, hull_pieces(curve))
        unit.availability = None if maxima is None else (maxima / float(curve[-1][0])).clip(0, 1)
    unit.minimum = series[PMIN].get(given.name, given.pmin_mw)
    unit.may_stop, unit.fuel, unit.bus = given.name not in series[PMIN], given.fuel, given.bus_id
    return unit


def _stores(path: Path, stores: list[_Generator], options: ImportOptions) -> list[ImportedUnit]:
    """A store's first row is its upper reservoir. All its losses count in charging."""
    volumes: dict[str, Fraction] = {}
    if path.is_file():
        with tables.open_things(path, options.reading, Column("Max Volume GWh")) as table:
            rows = zip(table.names("name"), tables.capacities(table, "Max Volume GWh"), strict=True)
            volumes = dict(reversed(list(rows)))
    units = []
    for given in stores:
        energy, efficiency = volumes.get(given.name, 0) * 1000, given.storage_roundtrip_efficiency
        reservoir = Reservoir(float(energy), given.pump_load_mw, efficiency / 100)
        with within(place=f"unit {quoted(given.name)}"):
            units.append(store_unit(given.name, given.bus_id, given.pmax_mw, reservoir))
    options.note_names(
        f"Left out, as storage with no pump, or no volume in {path.name}",
        [unit.name for unit in units if not unit.pieces],
    )
    return units


def _curves(table: Table, running: list[Fraction]) -> list[list[CostPoint]]:
    """For each unit that burns fuel, its cost per hour at each point of its heat rate curve."""
    capacity = tables.capacities(table, PMAX)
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
                cause = f"expected a share of {PMAX} up to 1, with a heat rate in {heat}"
                raise table.error(cause, unit, f"Output_pct_{point}")
            added = share * capacity[unit] - output
            per_mwh = rate * fuel[unit] / 1000 + running[unit]
            curves[unit].append((output + added, cost + added * per_mwh))
    return curves
