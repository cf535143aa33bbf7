"""A scenario folder of ASSUME, the agent-based simulation of electricity markets."""

from collections.abc import Collection, Mapping
from fractions import Fraction
from pathlib import Path
from typing import Any, NamedTuple

import msgspec
import numpy as np
import yaml

from cpmarket.core.arrays import Floats
from cpmarket.core.errors import CaseError, quoted, within
from cpmarket.formats import tool_tables as tables
from cpmarket.formats.imported import Imported, ImportedUnit, ImportOptions, Piece, folder_with
from cpmarket.formats.steps import Series, on_common_steps
from cpmarket.io.input_file import InputFile
from cpmarket.io.limits import require_count
from cpmarket.io.tables import Column, Table
from cpmarket.io.timeline import Timeline, read_timeline

AGGREGATE = "renewables_operator"  # stands for many small owners
_LONGEST_CONFIG = 1_000_000
_OTHER_PARTS = {
    "storage_units": "storage",
    "exchange_units": "imports and exports",
    "industrial_dsm_units": "flexible industry",
    "residential_dsm_units": "flexible households",
}


class _Market(msgspec.Struct):
    product_type: str = "energy"
    maximum_bid_price: float | None = None


class _Scenario(NamedTuple):
    folder: Path
    settings: Mapping[str, Any]
    market: str
    price_cap: float | None

    def file(self, name: str) -> Path | None:
        """The study case may name another file for a table, or switch the table off."""
        used = self.settings[name] if name in self.settings else self.required(name).is_file()
        return self.required(name) if used else None

    def required(self, name: str) -> Path:
        given = self.settings.get(name)
        return self.folder / (given if isinstance(given, str) else f"{name}.csv")


class _Plant(NamedTuple):
    name: str
    owner: str
    fuel: str
    bids: bool
    max_power: Fraction
    efficiency: Fraction
    emission_factor: Fraction
    additional_cost: Fraction


def locate(source: Path) -> Path | None:
    return folder_with(source, "powerplant_units.csv", "config.yaml")


def read(folder: Path, options: ImportOptions) -> Imported:
    scenario = _scenario(folder, options)
    plants = _plants(scenario, options)
    demand = _demand(scenario, options)
    fuels = {plant.fuel for plant in plants} | {"co2"}
    timeline, (loads, shares, prices) = on_common_steps(
        [
            demand,
            _series(
                scenario.file("availability_df"), {p.name for p in plants}, demand.timeline, options
            ),
            _series(scenario.file("fuel_prices_df"), fuels, demand.timeline, options),
        ],
        options,
    )
    unpriced = sorted(fuels - prices.keys() - {"renewable", "co2", *tables.ABSENT})
    options.note_names("Fuels with no price cost 0, as in ASSUME", unpriced)
    options.note_names(
        f"Left out, as they do not bid in {quoted(scenario.market)}",
        [plant.name for plant in plants if not plant.bids],
    )
    units = [_unit(plant, shares.get(plant.name), prices) for plant in plants]
    left_out = [
        "the network",
        "minimum output",
        "ramps",
        "start costs",
        "part-load efficiency",
        "other markets",
    ]
    left_out += [part for name, part in _OTHER_PARTS.items() if scenario.file(name)]
    return Imported("ASSUME", units, loads["demand"], timeline, left_out, scenario.price_cap)


def _scenario(folder: Path, options: ImportOptions) -> _Scenario:
    """The first study case of config.yaml, which is ASSUME's default, and its energy market."""
    path = folder / "config.yaml"
    if not path.is_file():
        return _Scenario(folder, {}, "EOM", None)
    options.reading.files.append(path)
    with within(path):
        text = InputFile(path).read()
        require_count(len(text), _LONGEST_CONFIG, "characters")
        try:
            name, settings = next(iter(yaml.safe_load(text).items()))
            markets = msgspec.convert(settings["markets_config"], dict[str, _Market], strict=False)
        except (yaml.YAMLError, ValueError, RecursionError) as error:
            raise CaseError(" ".join(str(error).split())[:200]) from None
        except (AttributeError, KeyError, StopIteration, TypeError):
            raise CaseError("expected a study case with the key 'markets_config'") from None
        energy = [key for key, market in markets.items() if market.product_type == "energy"]
        if not energy:
            raise CaseError(f"the study case {quoted(name)} has no market for energy")
    market = "EOM" if "EOM" in energy else energy[0]
    options.note(
        f"The market is {quoted(market)} of the study case {quoted(name)}, over the whole length "
        "of the series."
    )
    return _Scenario(folder, settings, market, markets[market].maximum_bid_price)


def _bidding(scenario: _Scenario) -> Column:
    return Column("bidding", (f"bidding_{scenario.market}",), ("bidding_energy",), required=False)


def _bids(table: Table) -> list[bool]:
    absent = "bidding" not in table
    return [absent or text.lower() not in tables.ABSENT for text in table.texts("bidding")]


def _plants(scenario: _Scenario, options: ImportOptions) -> list[_Plant]:
    columns = (
        *(Column("max_power"), _bidding(scenario), "unit_operator", "fuel_type"),
        *("efficiency", "emission_factor"),
        Column("additional_cost", ("additional_costs",), required=False),
    )
    with tables.open_things(
        scenario.required("powerplant_units"), options.reading, *columns
    ) as table:
        efficiencies = tables.numbers_or(table, "efficiency", 1)
        for index, efficiency in enumerate(efficiencies):
            if efficiency < Fraction(1, 10**6):
                cause = f"expected an efficiency above 0, got {float(efficiency):g}"
                raise table.error(cause, index, "efficiency")
        return list(
            map(
                _Plant,
                tables.distinct_names(table),
                table.texts("unit_operator"),
                table.texts("fuel_type"),
                _bids(table),
                tables.capacities(table, "max_power"),
                efficiencies,
                tables.numbers_or(table, "emission_factor", 0),
                tables.numbers_or(table, "additional_cost", 0),
            )
        )


def _demand(scenario: _Scenario, options: ImportOptions) -> Series:
    with tables.open_things(
        scenario.required("demand_units"), options.reading, _bidding(scenario)
    ) as table:
        names = tables.distinct_names(table)
        buyers = [name for name, bids in zip(names, _bids(table), strict=True) if bids]
    path = scenario.required("demand_df")
    with tables.open_steps(path, options.reading) as table:
        columns = tables.float_columns(table, set(buyers))
        if not columns:
            raise CaseError(f"has no column for a unit that buys in {quoted(scenario.market)}")
        timeline = read_timeline(table)
    options.note_names(
        "Left out, as demand with no series", [n for n in buyers if n not in columns]
    )
    return Series(path.name, timeline, {"demand": np.abs(list(columns.values())).sum(axis=0)})


def _series(
    path: Path | None, names: Collection[str], steps: Timeline, options: ImportOptions
) -> Series:
    """A table of one row holds for all steps."""
    if path is None:
        return Series("", steps, {})
    with tables.open_steps(path, options.reading) as table:
        columns = tables.float_columns(table, names)
        if columns and len(table.row_numbers) > 1:
            return Series(path.name, read_timeline(table), columns)
    return Series(path.name, steps, {n: np.repeat(v, len(steps.rows)) for n, v in columns.items()})


def _unit(plant: _Plant, shares: Floats | None, prices: Mapping[str, Floats]) -> ImportedUnit:
    if not plant.bids or not plant.max_power:
        return ImportedUnit(plant.name, [])
    capacity = float(plant.max_power)
    if shares is not None:  # ASSUME takes a column that goes above 1 to be in MW
        shares = (shares / capacity if shares.max() > 1 else shares).clip(0, 1)
    fuel = prices.get(plant.fuel, 0.0) + prices.get("co2", 0.0) * float(plant.emission_factor)
    costs = np.atleast_1d(fuel / float(plant.efficiency) + float(plant.additional_cost))
    varies = costs.min() < costs.max()
    return ImportedUnit(
        plant.name,
        [Piece(capacity, float(costs.mean() if varies else costs[0]))],
        owner=plant.owner or None,
        strategic=plant.owner != AGGREGATE,
        availability=shares,
        costs=costs if varies else None,
    )
