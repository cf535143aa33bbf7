"""This module reads the Reliability Test System of the Grid Modernization Lab Consortium."""

from collections.abc import Mapping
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
    store_unit,
    varying_unit,
)
from cpmarket.formats.rts_gmlc.grid import add_loads_and_grid
from cpmarket.formats.rts_gmlc.series import INFLOW, LOAD, PMAX, PMIN, read_series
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


class _Reservoir(NamedTuple):
    name: str
    energy: float  # MWh
    initial: float | None


def read(folder: Path, options: ImportOptions) -> Imported:
    timeline, series = read_series(folder, options)
    required = map(Column, (PMAX, _FUEL_PRICE, "HR_avg_0"))
    columns: list[str | Column] = [*required, *_CURVE, *tables.columns_of(_Generator)]
    with tables.open_things(folder / "gen.csv", options.reading, *columns) as table:
        generators, curves = tables.records(table, _Generator), _curves(table)
    reservoirs = _reservoirs(folder / "storage.csv", options)
    units, stores, unknown, short = [], [], [], []
    for given, curve in zip(generators, curves, strict=True):
        has_output = bool(curve) or given.name in series[PMAX]
        is_fed = given.name in reservoirs and reservoirs[given.name].name in series[INFLOW]
        if given.unit_type.upper() == "STORAGE" or (is_fed and not has_output):
            stores.append(given)
            continue
        units.append(_plant(given, curve, series))
        if given.pmax_mw and not has_output:
            unknown.append(given.name)
        if curve and curve[-1][0] < given.pmax_mw * (1 - 1e-6):
            short.append(given.name)
    omit = options.omissions.add
    omit("missing-series", "the units with no fuel and no series of their output,", unknown)
    omit("cost-curves", f"the capacity between the last heat rate and {PMAX} of", short)
    strays = sorted(series[PMAX].keys() - {given.name for given in generators})
    options.note_names("Left out, as series of no unit of gen.csv", strays)
    if stores and options.omissions.keeps("storage"):
        units += _stores(stores, reservoirs, series[INFLOW], options)
    else:
        units += [ImportedUnit(store.name, []) for store in stores]
    market = Imported("RTS-GMLC", units, [], timeline, currency="$")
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


def _reservoirs(path: Path, options: ImportOptions) -> dict[str, _Reservoir]:
    """Read the upper reservoir of each unit, which is its first row."""
    found: dict[str, _Reservoir] = {}
    if not path.is_file():
        return found
    most, first = "Max Volume GWh", "Initial Volume GWh"
    with tables.open_things(path, options.reading, Column(most), "Storage", first) as table:
        volumes = tables.capacities(table, most), tables.given_numbers(table, first)
        rows = zip(table.names("name"), table.texts("Storage"), *volumes, strict=True)
        for unit, name, energy, initial in rows:
            level = None if initial is None else float(initial * 1000)
            found.setdefault(unit, _Reservoir(name, float(energy * 1000), level))
    return found


def _stores(
    stores: list[_Generator],
    reservoirs: Mapping[str, _Reservoir],
    inflows: Mapping[str, Floats],
    options: ImportOptions,
) -> list[ImportedUnit]:
    """All the losses of a store count in charging."""
    units = []
    for given in stores:
        name, energy, initial = reservoirs.get(given.name, _Reservoir("", 0.0, None))
        efficiency, inflow = given.storage_roundtrip_efficiency / 100, inflows.get(name, 0.0)
        reservoir = Reservoir(energy, given.pump_load_mw, efficiency, 1.0, inflow, initial)
        with within(place=f"unit {quoted(given.name)}"):
            units.append(store_unit(given.name, given.bus_id, given.pmax_mw, reservoir))
    omit = options.omissions.add
    unsized = [store.name for store in stores if store.name not in reservoirs]
    omit("storage", "the storage with no volume in storage.csv,", unsized)
    omit("storage-costs", "the VOM of", [store.name for store in stores if store.vom])
    omit("storage-limits", f"the {PMIN} of", [store.name for store in stores if store.pmin_mw])
    return units


def _curves(table: Table) -> list[list[CostPoint]]:
    """Return for each unit that burns fuel its cost per hour at each point of its heat rates."""
    capacity, running = tables.capacities(table, PMAX), tables.numbers_or(table, "vom", 0)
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
