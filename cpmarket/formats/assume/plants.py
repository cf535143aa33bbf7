"""This module reads ASSUME's power plants and storage."""

from collections.abc import Mapping
from math import inf
from typing import NamedTuple

import numpy as np

from cpmarket.core.arrays import Floats
from cpmarket.core.errors import CaseError, quoted, within
from cpmarket.formats import tool_tables as tables
from cpmarket.formats.assume.scenario import StudyCase
from cpmarket.formats.imported import ImportedUnit, Piece, Reservoir, store_unit

AGGREGATE = "renewables_operator"  # stands for many small owners


class PowerPlant(NamedTuple):
    name: str
    max_power: float | None
    bidding: str = "any"
    unit_operator: str = ""
    fuel_type: str = ""
    node: str = "node0"
    min_power: float = 0.0
    efficiency: float = 1.0
    emission_factor: float = 0.0
    partial_load_eff: bool = False
    additional_cost: float | None = None
    additional_costs: float | None = None
    fixed_cost: float = 0.0  # this and the next are older names for a cost per MWh
    variable_cost: float = 0.0

    @property
    def running_cost(self) -> float:
        stated = (self.additional_cost, self.additional_costs)
        return next((c for c in stated if c is not None), self.fixed_cost + self.variable_cost)


class StoreRecord(NamedTuple):
    name: str
    max_power_discharge: float
    max_power_charge: float
    bidding: str = "any"
    unit_operator: str = ""
    node: str = "node0"
    efficiency_charge: float = 1.0
    efficiency_discharge: float = 1.0
    capacity: float | None = None
    max_soc: float | None = None
    min_soc: float = 0.0
    max_volume: float | None = None
    min_volume: float = 0.0
    initial_soc: float | None = None
    natural_inflow: float = 0.0
    min_power_charge: float = 0.0
    min_power_discharge: float = 0.0
    additional_cost_charge: float = 0.0
    additional_cost_discharge: float = 0.0
    variable_cost_charge: float = 0.0  # this and the next are older names of those two
    variable_cost_discharge: float = 0.0

    @property
    def has_costs(self) -> bool:
        newer = self.additional_cost_charge, self.additional_cost_discharge
        return any((*newer, self.variable_cost_charge, self.variable_cost_discharge))

    def levels(self) -> tuple[float, float, float | None]:
        """Return the least, greatest and first MWh held. Files without `capacity` give MWh."""
        if self.capacity is not None:
            size = self.capacity
            least, most = size * self.min_soc, size * (1 if self.max_soc is None else self.max_soc)
        elif self.max_volume is not None:
            size, least, most = self.max_volume, self.min_volume, self.max_volume
        elif self.max_soc is not None:
            size, least, most = self.max_soc, self.min_soc, self.max_soc
        else:
            raise CaseError("expected its MWh in the column 'capacity'")
        first = self.initial_soc
        return least, most, first * size if first is not None and first <= 1 else first


def read_plants(case: StudyCase) -> list[PowerPlant]:
    plants = case.units("powerplant_units", PowerPlant)
    for plant in plants:
        with within(case.required("powerplant_units"), f"unit {quoted(plant.name)}"):
            if plant.efficiency < 1e-6:
                raise CaseError(f"expected an efficiency above 0, got {plant.efficiency:g}")
            if not 0 <= (plant.max_power or 0) < inf:
                raise CaseError(
                    f"expected a finite max_power of 0 or more, got {plant.max_power:g}"
                )
            if not np.isfinite([plant.efficiency, plant.emission_factor, plant.running_cost]).all():
                raise CaseError("expected a finite efficiency, emission factor and cost")
    curved = [plant.name for plant in plants if plant.partial_load_eff and plant.bidding]
    case.options.omissions.add("cost-curves", "the part-load efficiency of", curved)
    older = [plant for plant in plants if plant.fixed_cost or plant.variable_cost]
    newer = {p.name for p in older if (p.additional_cost, p.additional_costs) != (None, None)}
    case.options.note_names(
        "fixed_cost and variable_cost, of older versions of ASSUME, were added as costs per MWh",
        [plant.name for plant in older if plant.name not in newer],
    )
    case.options.note_names(
        "fixed_cost and variable_cost were not read where there is an additional_cost",
        sorted(newer),
    )
    return plants


def plant_unit(
    plant: PowerPlant, shares: Floats | None, prices: Mapping[str, Floats]
) -> ImportedUnit:
    if not plant.bidding or not plant.max_power:
        return ImportedUnit(plant.name, [])
    if shares is not None:  # ASSUME takes a column that goes above 1 to be in MW
        shares = (shares / plant.max_power if shares.max() > 1 else shares).clip(0, 1)
    fuel = prices.get(plant.fuel_type, 0.0) + prices.get("co2", 0.0) * plant.emission_factor
    costs = np.atleast_1d(fuel / plant.efficiency + plant.running_cost)
    varies = costs.min() < costs.max()
    return ImportedUnit(
        plant.name,
        [Piece(plant.max_power, float(costs.mean() if varies else costs[0]))],
        owner=plant.unit_operator,
        strategic=plant.unit_operator != AGGREGATE,
        availability=shares,
        costs=costs if varies else None,
        minimum=plant.min_power,
        fuel="" if plant.fuel_type.lower() in tables.ABSENT else plant.fuel_type,
        bus=plant.node,
    )


def store_units(
    case: StudyCase, stores: list[StoreRecord], shares: Mapping[str, Floats]
) -> list[ImportedUnit]:
    """`shares` are the columns of the table of availability."""
    units, limited = [], []
    for given in stores:
        with within(case.required("storage_units"), f"unit {quoted(given.name)}"):
            least, most, first = given.levels()
            reservoir = Reservoir(
                most - least,
                abs(given.max_power_charge),
                given.efficiency_charge,
                given.efficiency_discharge,
                given.natural_inflow,
                None if first is None else min(max(first, least), most) - least,
            )
            unit = store_unit(given.name, given.node, given.max_power_discharge, reservoir)
        unit.owner, unit.strategic = given.unit_operator, given.unit_operator != AGGREGATE
        units.append(unit)
        has_outages = np.min(shares.get(given.name, 1.0)) < 1
        if has_outages or given.min_power_charge or given.min_power_discharge:
            limited.append(given.name)
    omit = case.options.omissions.add
    omit("storage-costs", "the running costs of", [s.name for s in stores if s.has_costs])
    omit("storage-limits", "the availability or minimum power of", limited)
    return units
