"""A scenario folder of ASSUME, the agent-based simulation of electricity markets."""

from pathlib import Path

import msgspec

from cpmarket.core.errors import quoted
from cpmarket.formats import tool_tables as tables
from cpmarket.formats.assume import demand, plants
from cpmarket.formats.assume.scenario import DEFAULT_CAP, StudyCase, read_study_case
from cpmarket.formats.grid import ImportedGrid
from cpmarket.formats.imported import Imported, ImportOptions, folder_with
from cpmarket.formats.pypsa.components import AcLine, Bus
from cpmarket.formats.pypsa.grid import line_branch
from cpmarket.formats.steps import on_common_steps
from cpmarket.io.tables import Column

_OTHER_PARTS = {
    "industrial_dsm_units": "flexible industry",
    "residential_dsm_units": "flexible households",
    "forecasts_df": "the series of forecasts_df",
}


def locate(source: Path) -> Path | None:
    return folder_with(source, "powerplant_units.csv", "config.yaml")


def read(folder: Path, options: ImportOptions) -> Imported:
    case = read_study_case(folder, options)
    fleet = plants.read_plants(case)
    buyers = [unit for unit in case.units("demand_units", demand.DemandUnit) if unit.bidding]
    exchanges = []
    if case.file("exchange_units") and options.keeps("imports"):
        exchanges = [u for u in case.units("exchange_units", demand.ExchangeUnit) if u.bidding]
    first = demand.demand_series(case, buyers)
    fuels = {plant.fuel_type for plant in fleet} | {"co2"}
    wanted = {
        "availability_df": {plant.name for plant in fleet},
        "fuel_prices_df": fuels,
        "exchanges_df": set(demand.exchange_columns(exchanges)),
    }
    timeline, (loads, shares, prices, flows) = on_common_steps(
        [first, *(case.series(name, columns, first.timeline) for name, columns in wanted.items())],
        options,
    )
    unpriced = sorted(fuels - prices.keys() - {"renewable", "co2", *tables.ABSENT})
    options.note_names("Fuels with no price cost 0, as in ASSUME", unpriced)
    options.note_names(
        f"Left out, as they do not bid in {quoted(case.market)}",
        [plant.name for plant in fleet if not plant.bidding],
    )
    units = [plants.plant_unit(plant, shares.get(plant.name), prices) for plant in fleet]
    left_out = ["ramps", "up and down times", "start costs", "part-load efficiency"]
    left_out += ["other markets"] * case.other_markets
    left_out += [part for name, part in _OTHER_PARTS.items() if case.file(name)]
    if case.file("storage_units") and options.keeps("storage"):
        units += plants.read_stores(case)
        left_out.append("the running costs, inflow, outages and initial charge of storage")
    if case.config.maximum_bid_price is msgspec.UNSET:
        options.note(f"The market names no cap; ASSUME's default is {DEFAULT_CAP:,g}.")
    currency = (case.config.price_unit or "").partition("/")[0].strip() or None
    market = Imported("ASSUME", units, [], timeline, left_out, case.config.cap, currency)
    if most := case.config.maximum_bid_volume:
        sizes = [(p.name, p.max_power or 0) for p in fleet if p.bidding]
        sizes += [(name, float(mw.max())) for name, mw in loads.items()]
        options.note_names(
            f"The market's maximum_bid_volume of {most:,g} MW is not applied to",
            [name for name, mw in sizes if mw > most],
        )
    demand.add_demand(market, case, buyers, loads)
    demand.add_exchanges(market, exchanges, flows)
    market.grid = _grid(case)
    return market


def _grid(case: StudyCase) -> ImportedGrid | None:
    """The tables are PyPSA's. Without a `zones_identifier` each bus is a zone."""
    parameters, reading = case.config.parameters, case.options.reading
    buses, lines = (
        case.folder / (parameters.network_path or "") / name for name in ("buses.csv", "lines.csv")
    )
    if not buses.is_file() or not case.options.keeps("network"):
        return None
    by_name = {bus.name: bus for bus in tables.read_records(buses, Bus, reading)}
    zones = {name: name for name in by_name}
    if column := parameters.zones_identifier:
        with tables.open_things(buses, reading, Column(column)) as table:
            zones = dict(zip(by_name, table.names(column), strict=True))
    given = tables.read_records(lines, AcLine, reading) if lines.is_file() else []
    branches = [line_branch(line, by_name, {}) for line in given]
    if branches and not any(branch.reactance for branch in branches):
        branches = [branch._replace(reactance=None) for branch in branches]
    return ImportedGrid(zones, branches)
