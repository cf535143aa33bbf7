"""An imported market becomes the tables of a case."""

from collections.abc import Iterator
from dataclasses import replace
from math import ceil, inf, nextafter
from typing import Any

import numpy as np

from cpmarket.core.arrays import Floats
from cpmarket.core.case import MAX_BLOCKS, require_names
from cpmarket.core.errors import CaseError, quoted, within
from cpmarket.core.numbers import LARGEST_EXPONENT, exact
from cpmarket.fleet.hours import WEEK_HOURS
from cpmarket.fleet.read.genco_names import name_key
from cpmarket.fleet.read.named_totals import names_a_total
from cpmarket.formats.grid import ImportedGrid, by_bus, by_zone
from cpmarket.formats.imported import Imported, ImportedUnit, ImportOptions, Piece, Reservoir
from cpmarket.formats.names import Names
from cpmarket.formats.slices import Slice, slices, tidy
from cpmarket.io.limits import require_count
from cpmarket.io.times.timeline import step_lengths

Row = dict[str, Any]  # The keys are the headers of its table.


class CaseTables:
    """These tables hold a market. A series has all steps, of which only the `kept` are written."""

    def __init__(self, market: Imported, options: ImportOptions) -> None:
        self._market, self._options = market, options
        units = _usable_units(market, options)
        weighted = market.durations is not None and market.durations[0] != 1
        self.is_study = market.steps > 1 or weighted or any(unit.reservoir for unit in units)
        self._unit_names, self._zone_names = Names("unit"), Names("zone")
        self.grid = self._zones_and_lines() if market.grid or options.network else None
        zones = self.grid.zones.values() if self.grid else [""]
        self.demand = {zone: np.zeros(market.steps) for zone in zones}  # It includes the bids.
        self.imports: dict[str, Floats] = {}
        self.blocks: list[Row] = []
        self.stores: list[Row] = []
        self.bids: list[Row] = []
        self.availability: dict[str, Floats] = {}
        self.costs: dict[str, Floats] = {}
        self.inflow: dict[str, Floats] = {}
        self._add_demand()
        self._add_units(units)
        self._choose_steps()
        renamed = self._zone_names.changed + self._unit_names.changed
        options.note_names("Renamed, so that the case's tables can tell them apart", renamed)

    def _zones_and_lines(self) -> ImportedGrid:
        given = self._market.grid
        if given is None or not given.zones:
            raise CaseError("has no network; leave out --network")
        level = self._options.network or given.level
        grid = by_zone(given, self._options.note) if level == "zones" else by_bus(given)
        distinct = dict.fromkeys(grid.zones.values())
        names = {zone: self._zone_names.new(zone, self.is_study) for zone in distinct}
        line_names, lines = Names("line"), []
        for line in grid.branches:
            name = line_names.new(line.name)
            lines.append(line._replace(name=name, start=names[line.start], end=names[line.end]))
        return ImportedGrid({bus: names[zone] for bus, zone in grid.zones.items()}, lines, level)

    def _zone(self, bus: str, place: str) -> str:
        if self.grid is None:
            return ""
        self.grid.require_bus(bus, place)
        return self.grid.zones[bus]

    def _add_demand(self) -> None:
        """A case's bids are parts of its demand, so a load below 0 beside them is an import."""
        demand, imports = self.demand, self.imports
        for bus, mw in self._market.loads:
            demand[self._zone(bus, "a load")] += mw
        for bus, mw in self._market.imports:
            zone = self._zone(bus, "an exchange")
            imports[zone] = imports.get(zone, 0) + mw
        bids: dict[str, Floats | float] = {}
        for buyer in filter(lambda buyer: buyer.pieces, self._market.buyers):
            zone = self._zone(buyer.bus, f"buyer {quoted(buyer.name)}")
            with within(place=f"buyer {quoted(buyer.name)}"):
                parts = list(slices(buyer, buyer.minimum, apart=True))
            demand[zone] += sum(part.mw for part in parts if part.minimum)
            for name, part in self._named(buyer, [part for part in parts if not part.minimum]):
                row = {"unit": name, "price": part.cost, "quantity": part.capacity, "zone": zone}
                self.bids.append(row)
                bids[zone] = bids.get(zone, 0) + part.mw
        for zone, bid in bids.items():
            if (surplus := (-demand[zone]).clip(0)).any():
                imports[zone] = imports.get(zone, 0) + surplus
            demand[zone] = demand[zone].clip(0) + bid
            if not self.is_study:  # the sum of floats may fall a hair short of that of decimals
                least = sum(exact(row["quantity"]) for row in self.bids if row["zone"] == zone)
                if exact(float(demand[zone][0])) < least:
                    demand[zone][0] = nextafter(float(least), inf)
        if not all(np.abs(mw).max() < 10.0**LARGEST_EXPONENT for mw in demand.values()):
            raise CaseError("expected a demand of an ordinary size")
        names = [row["unit"] for row in self.bids]
        self._options.note_names("Demand that answers to the price, kept as bids", names)

    def _add_units(self, units: list[ImportedUnit]) -> None:
        self._bound_capacities(units)
        _name_gencos(units, self._options)
        strategic = {unit.owner for unit in units if unit.strategic}
        for unit in sorted(units, key=lambda unit: unit.reservoir is not None):
            place = f"unit {quoted(unit.name)}"
            zone = self._zone(unit.bus, place)
            if unit.reservoir:
                self._add_store(unit, unit.reservoir, zone)
                continue
            binds = np.max(unit.minimum) > 0 and self._options.omissions.keeps("min-output")
            with within(place=place):
                parts = list(slices(_stopped(unit), unit.minimum) if binds else slices(unit, 0.0))
            for name, part in self._named(unit, parts):
                row = {
                    "genco": unit.owner,
                    "unit": name,
                    "capacity": part.capacity,
                    "cost": part.cost,
                    "strategic": unit.owner in strategic,
                    "must_run": 0.0 if unit.may_stop else part.minimum,
                    "min_output": part.minimum if unit.may_stop else 0.0,
                    "fuel": unit.fuel,
                    "zone": zone,
                }
                self.blocks.append(row)
        self.takers = list(dict.fromkeys(u.owner for u in units if u.owner not in strategic))
        self._options.note_names("Price takers, who always offer at cost", self.takers)

    def _add_store(self, unit: ImportedUnit, store: Reservoir, zone: str) -> None:
        """A store with a column of inflow is scheduled over all steps, even if that is all 0."""
        inflow = np.broadcast_to(store.inflow, self._market.steps)
        spans_weeks = self._market.stores_span_all_steps and self._market.steps > WEEK_HOURS
        has_column = inflow.min() < inflow.max() or (spans_weeks and _only_shifts(unit))
        name = self._unit_names.new(unit.name, has_column)
        if has_column:
            self.inflow[name] = inflow
        row = {
            "genco": unit.owner,
            "unit": name,
            "power": tidy(unit.pieces[0].capacity),
            "energy": tidy(store.energy),
            "charge_power": tidy(store.charge_power),
            "charge_efficiency": store.charge_efficiency,
            "discharge_efficiency": store.discharge_efficiency,
            "zone": zone,
            "inflow": 0.0 if has_column else float(inflow[0]),
            "initial": None if store.initial is None else tidy(store.initial),
        }
        self.stores.append(row)

    def _bound_capacities(self, units: list[ImportedUnit]) -> None:
        """An unlimited unit gets twice what could ever be bought, to leave room for scenarios."""
        bought = [*self.demand.values(), *(-mw for mw in self.imports.values())]
        charging = sum(unit.reservoir.charge_power for unit in units if unit.reservoir)
        most = 2.0 * ceil(np.max(sum(mw.clip(0) for mw in bought)) + charging)
        unlimited = [unit for unit in units if unit.pieces[-1].capacity == inf]
        for unit in unlimited:
            unit.pieces[-1] = Piece(most, unit.pieces[-1].cost)
        remark = f"Units of unlimited capacity have {most:,.0f} MW"
        self._options.note_names(remark, [unit.name for unit in unlimited])

    def _named(self, unit: ImportedUnit, parts: list[Slice]) -> Iterator[tuple[str, Slice]]:
        """Yield the slices with names, and put their series into the tables or the figures."""
        for number, part in enumerate(parts, 1):
            varies = self.is_study and not (part.shares is None and part.costs is None)
            suffix = f"#{number}" if len(parts) > 1 else ""
            name = self._unit_names.new(unit.name.strip() + suffix, varies)
            if varies and part.shares is not None:
                self.availability[name] = part.shares
            elif part.shares is not None:
                mw = part.capacity * float(part.shares[0])
                part = part._replace(capacity=mw, shares=None, minimum=min(part.minimum, mw))
            if varies and part.costs is not None:
                self.costs[name] = part.costs
            yield name, part

    def _choose_steps(self) -> None:
        """A case has no step without weight. Such a step bears on others only through a store."""
        timeline, durations = self._market.timeline, self._market.durations
        if durations is None:
            durations = step_lengths(timeline, note=lambda _: None)
        self.kept = durations > 0
        if not (np.sum(list(self.demand.values()), axis=0)[self.kept] > 0).any():
            raise CaseError("expected a demand above 0 in at least one step that has a weight")
        empty, timeline = timeline.only(~self.kept).labels(), timeline.only(self.kept)
        if self.stores:
            what = "what storage does in the steps with no weight,"
            self._options.omissions.add("steps", what, empty)
        else:
            self._options.note_names("Left out, as they have no weight", empty)
        self.labels = timeline.labels()  # Only the steps that are kept have one.
        implied = np.allclose(durations[self.kept], step_lengths(timeline, note=lambda _: None))
        self.durations = None if implied else durations


def _usable_units(market: Imported, options: ImportOptions) -> list[ImportedUnit]:
    units = [unit for unit in market.units if unit.pieces]
    if not units:
        options.omissions.require_dropped()  # they may be the cause
        raise CaseError("has no generator with any capacity")
    require_count(sum(len(unit.pieces) for unit in units + market.buyers), MAX_BLOCKS, "blocks")
    require_names((unit.name.strip() for unit in units if not unit.reservoir), "units")
    if market.steps > 1:
        return units
    idle = [unit.name for unit in units if _only_shifts(unit)]
    options.note_names("Left out, as storage that has nothing to do in one time step", idle)
    return [unit for unit in units if not _only_shifts(unit)]


def _only_shifts(unit: ImportedUnit) -> bool:
    """Say whether it is a store that gives back no more than it takes."""
    store = unit.reservoir
    return store is not None and store.initial is None and not np.any(store.inflow)


def _stopped(unit: ImportedUnit) -> ImportedUnit:
    """A unit that may stop must do so in a step where less than its minimum is available."""
    if not unit.may_stop or unit.availability is None:
        return unit
    available = unit.availability * sum(piece.capacity for piece in unit.pieces)
    short = (available < unit.minimum) & ~np.isclose(available, unit.minimum)
    return replace(unit, availability=np.where(short, 0.0, unit.availability))


def _name_gencos(units: list[ImportedUnit], options: ImportOptions) -> None:
    """Give each unit an owner, and names that a table of blocks reads back as they are meant.

    Such a table refuses a row named `Total`, which in a source is a plant or a firm. And it reads
    `Gas` and `gas` as one Genco, but two such units without owners are each their own.
    """
    owners = {unit.owner or unit.name.strip() for unit in units}
    plants, firms = [], []
    taken: dict[str, str] = {}
    for unit in units:
        unit.name = unit.name.strip()
        if names_a_total(unit.name, owners):
            unit.name += " unit"
            plants.append(unit.name)
        if not unit.owner:
            unit.owner, number = unit.name, 1
            while taken.setdefault(name_key(unit.owner), unit.name) != unit.name:
                number += 1
                unit.owner = f"{unit.name} ({number})"
        elif names_a_total(unit.owner, owners):
            unit.owner += " Genco"
            firms.append(unit.owner)
    renamed = list(dict.fromkeys(plants + firms))
    options.note_names("Read as plants or firms, not as totals, and renamed", renamed)
