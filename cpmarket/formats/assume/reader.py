"""This module reads a scenario folder of ASSUME, an agent-based simulation of power markets."""

from collections.abc import Mapping
from math import inf
from pathlib import Path

import msgspec
import numpy as np

from cpmarket.core.arrays import Floats
from cpmarket.core.errors import quoted
from cpmarket.formats import tool_tables as tables
from cpmarket.formats.assume import demand, plants
from cpmarket.formats.assume.grid import read_grid
from cpmarket.formats.assume.scenario import DEFAULT_CAP, StudyCase, read_study_case
from cpmarket.formats.imported import Imported, ImportedUnit, ImportOptions
from cpmarket.formats.steps import on_common_steps

# A column of forecasts_df that starts so replaces an input. The others only guide ASSUME's agents.
_INPUT_FORECASTS = ("availability_", "fuel_price_")


def read(folder: Path, options: ImportOptions) -> Imported:
    case = read_study_case(folder, options)
    fleet = plants.read_plants(case)
    buyers = [unit for unit in case.units("demand_units", demand.DemandUnit) if unit.bidding]
    exchanges = []
    if case.file("exchange_units") and options.omissions.keeps("imports"):
        exchanges = [u for u in case.units("exchange_units", demand.ExchangeUnit) if u.bidding]
    stores = []
    if case.file("storage_units") and options.omissions.keeps("storage"):
        stores = case.units("storage_units", plants.StoreRecord)
    first = demand.demand_series(case, buyers)
    fuels = {plant.fuel_type for plant in fleet} | {"co2"}
    wanted = {
        "availability_df": {plant.name for plant in fleet} | {store.name for store in stores},
        "fuel_prices_df": fuels,
        "exchanges_df": set(demand.exchange_columns(exchanges)),
    }
    timeline, (loads, shares, prices, flows) = on_common_steps(
        [first, *(case.series(name, columns, first.timeline) for name, columns in wanted.items())],
        options,
        case.step,
        case.dates,
    )
    unpriced = sorted(fuels - prices.keys() - {"renewable", "co2", *tables.ABSENT})
    options.note_names("Fuels with no price cost 0, as in ASSUME", unpriced)
    options.note_names(
        f"Left out, as they do not bid in {quoted(case.market)}",
        [plant.name for plant in fleet if not plant.bidding]
        + [store.name for store in stores if not store.bidding],
    )
    units = [plants.plant_unit(plant, shares.get(plant.name), prices) for plant in fleet]
    units += plants.store_units(case, [store for store in stores if store.bidding], shares)
    units += [ImportedUnit(store.name, []) for store in stores if not store.bidding]
    if case.config.maximum_bid_price is msgspec.UNSET:
        options.note(f"The market names no cap; ASSUME's default is {DEFAULT_CAP:,g}.")
    currency = (case.config.price_unit or "").partition("/")[0].strip() or None
    market = Imported("ASSUME", units, [], timeline, price_cap=case.config.cap, currency=currency)
    demand.add_demand(market, case, buyers, loads)
    demand.add_exchanges(market, exchanges, flows)
    market.grid = read_grid(case)
    _omit_bid_limits(case, market, loads)
    _omit_other_tables(case, buyers)
    return market


def _omit_bid_limits(case: StudyCase, market: Imported, loads: Mapping[str, Floats]) -> None:
    """Name those of the market's limits on bids that would bind."""
    config, omit = case.config, case.options.omissions.add
    units = [unit for unit in market.units if unit.pieces]
    most = config.maximum_bid_volume or inf
    large = [unit.name for unit in units if unit.pieces[0].capacity > most]
    large += [name for name, mw in loads.items() if mw.max() > most]
    omit("bid-limits", f"the maximum_bid_volume of {most:g} MW, which cuts", large)
    least = -inf if config.minimum_bid_price is None else config.minimum_bid_price
    cheap = [
        unit.name
        for unit in units
        if np.min(unit.pieces[0].cost if unit.costs is None else unit.costs) < least
    ]
    omit("bid-limits", f"the minimum_bid_price of {least:g}, which lifts", cheap)
    if config.price_tick or config.volume_tick:
        omit("bid-limits", "the market's price_tick or volume_tick")


def _omit_other_tables(case: StudyCase, buyers: list[demand.DemandUnit]) -> None:
    omit = case.options.omissions.add
    flexible = map(case.file, ("industrial_dsm_units", "residential_dsm_units"))
    omit("flexible-demand", "the units of", [path.name for path in flexible if path])
    if path := case.file("forecasts_df"):
        with tables.open_steps(path, case.options.reading) as table:
            headers = table.others().values()
        names = {unit.name for unit in buyers}
        inputs = [head for head in headers if head.startswith(_INPUT_FORECASTS) or head in names]
        omit("forecasts", f"the inputs in {path.name},", inputs)
