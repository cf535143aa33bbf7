"""An imported market as the tables of a case."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from math import ceil, inf, nextafter
from typing import NamedTuple

import numpy as np

from cpmarket.core.arrays import Floats
from cpmarket.core.case import MAX_BLOCKS, require_names
from cpmarket.core.errors import CaseError, quoted, within
from cpmarket.core.numbers import LARGEST_EXPONENT, exact
from cpmarket.formats.grid import ImportedGrid, ImportedLine, by_bus, by_zone
from cpmarket.formats.imported import Imported, ImportedUnit, ImportOptions, Piece
from cpmarket.formats.names import Names, unlike_a_total
from cpmarket.formats.slices import Slice, slices
from cpmarket.io.limits import require_count


class BlockRow(NamedTuple):
    genco: str
    unit: str
    capacity: float
    cost: float
    strategic: bool
    must_run: float
    min_output: float
    fuel: str
    zone: str


class StoreRow(NamedTuple):
    genco: str
    unit: str
    power: float
    energy: float
    charge_power: float
    charge_efficiency: float
    discharge_efficiency: float
    zone: str


class BidRow(NamedTuple):
    unit: str
    price: float
    quantity: float
    zone: str


@dataclass
class CaseTables:
    labels: list[str]  # none, for one hour
    demand: dict[str, Floats]  # by zone, with the bids; one node is the zone ""
    lines: list[ImportedLine] | None = None  # None on one node
    imports: dict[str, Floats] = field(default_factory=dict)
    blocks: list[BlockRow] = field(default_factory=list)
    stores: list[StoreRow] = field(default_factory=list)
    bids: list[BidRow] = field(default_factory=list)
    takers: list[str] = field(default_factory=list)
    availability: dict[str, Floats] = field(default_factory=dict)
    costs: dict[str, Floats] = field(default_factory=dict)


def case_tables(market: Imported, options: ImportOptions) -> CaseTables:
    units = [unit for unit in market.units if unit.pieces]
    if all(unit.reservoir for unit in units):
        raise CaseError("has no generator with any capacity")
    require_count(sum(len(unit.pieces) for unit in units + market.buyers), MAX_BLOCKS, "blocks")
    require_names((unit.name.strip() for unit in units if not unit.reservoir), "units")
    if market.steps == 1 and (stores := [unit.name for unit in units if unit.reservoir]):
        options.note_names("Left out, as storage needs more than one time step", stores)
        units = [unit for unit in units if not unit.reservoir]
    builder = _Builder(market, options)
    builder.add_demand()
    builder.add_units(units)
    builder.drop_steps_without_demand()
    options.note_names(
        "Renamed, so that the case's tables can tell them apart",
        builder.zone_names.changed + builder.unit_names.changed,
    )
    return builder.tables


class _Builder:
    def __init__(self, market: Imported, options: ImportOptions) -> None:
        self.market, self.options = market, options
        self.unit_names, self.zone_names = Names("unit"), Names("zone")
        self.grid = None if options.network is None else self._grid()
        zones = self.grid.zones.values() if self.grid else [""]
        self.tables = CaseTables(
            market.timeline.labels() if market.timeline and market.steps > 1 else [],
            {zone: np.zeros(market.steps) for zone in zones},
            self.grid.branches if self.grid else None,
        )

    def _grid(self) -> ImportedGrid:
        given = self.market.grid
        if given is None or not given.zones:
            raise CaseError("has no network; leave out --network")
        grid = (
            by_zone(given, self.options.note) if self.options.network == "zones" else by_bus(given)
        )
        names = {
            zone: self.zone_names.new(zone, self.market.steps > 1)
            for zone in dict.fromkeys(grid.zones.values())
        }
        lines = Names("line")
        return ImportedGrid(
            {bus: names[zone] for bus, zone in grid.zones.items()},
            [
                line._replace(
                    name=lines.new(line.name), start=names[line.start], end=names[line.end]
                )
                for line in grid.branches
            ],
        )

    def _zone(self, bus: str, place: str) -> str:
        if self.grid is None:
            return ""
        self.grid.require_bus(bus, place)
        return self.grid.zones[bus]

    def add_demand(self) -> None:
        """A case's bids are parts of its demand, so a load below 0 beside them is an import."""
        tables = self.tables
        for bus, mw in self.market.loads:
            tables.demand[self._zone(bus, "a load")] += mw
        for bus, mw in self.market.imports:
            zone = self._zone(bus, "an exchange")
            tables.imports[zone] = tables.imports.get(zone, 0) + mw
        bids: dict[str, Floats | float] = {}
        for buyer in filter(lambda buyer: buyer.pieces, self.market.buyers):
            zone = self._zone(buyer.bus, f"buyer {quoted(buyer.name)}")
            with within(place=f"buyer {quoted(buyer.name)}"):
                parts = list(slices(buyer, buyer.minimum, apart=True))
            tables.demand[zone] += sum(part.mw for part in parts if part.minimum)
            for name, part in self._named(buyer, [part for part in parts if not part.minimum]):
                tables.bids.append(BidRow(name, part.cost, part.capacity, zone))
                bids[zone] = bids.get(zone, 0) + part.mw
        for zone, bid in bids.items():
            if (surplus := (-tables.demand[zone]).clip(0)).any():
                tables.imports[zone] = tables.imports.get(zone, 0) + surplus
            tables.demand[zone] = tables.demand[zone].clip(0) + bid
            if not tables.labels:  # the sum of floats may fall a hair short of that of decimals
                least = sum(exact(row.quantity) for row in tables.bids if row.zone == zone)
                if exact(float(tables.demand[zone][0])) < least:
                    tables.demand[zone][0] = nextafter(float(least), inf)
        if not all(np.abs(mw).max() < 10.0**LARGEST_EXPONENT for mw in tables.demand.values()):
            raise CaseError("expected a demand of an ordinary size")
        self.options.note_names(
            "Demand that answers to the price, kept as bids", [bid.unit for bid in tables.bids]
        )

    def add_units(self, units: list[ImportedUnit]) -> None:
        units = self._unlike_totals(self._bounded(units))
        strategic = {_genco(unit) for unit in units if unit.strategic}
        for unit in sorted(units, key=lambda unit: unit.reservoir is not None):
            place, genco = f"unit {quoted(unit.name)}", _genco(unit)
            zone = self._zone(unit.bus, place)
            if unit.reservoir:
                name, power = self.unit_names.new(unit.name), unit.pieces[0].capacity
                self.tables.stores.append(StoreRow(genco, name, power, *unit.reservoir, zone))
                continue
            kept = np.max(unit.minimum) > 0 and self.options.keeps("min-output")
            with within(place=place):
                parts = list(slices(unit, unit.minimum if kept else 0.0))
            for name, part in self._named(unit, parts):
                minimums = (0.0, part.minimum) if unit.may_stop else (part.minimum, 0.0)
                plant = genco, name, part.capacity, part.cost, genco in strategic
                self.tables.blocks.append(BlockRow(*plant, *minimums, unit.fuel, zone))
        self.tables.takers = [g for g in dict.fromkeys(map(_genco, units)) if g not in strategic]
        self.options.note_names("Price takers, who always offer at cost", self.tables.takers)

    def _bounded(self, units: list[ImportedUnit]) -> list[ImportedUnit]:
        """An unlimited unit gets twice what could ever be bought, to leave room for scenarios."""
        bought = [*self.tables.demand.values(), *(-mw for mw in self.tables.imports.values())]
        charging = sum(unit.reservoir.charge_power for unit in units if unit.reservoir)
        most = 2.0 * ceil(np.max(sum(mw.clip(0) for mw in bought)) + charging)
        self.options.note_names(
            f"Units of unlimited capacity have {most:,.0f} MW",
            [unit.name for unit in units if unit.pieces[-1].capacity == inf],
        )
        return [
            replace(unit, pieces=[*unit.pieces[:-1], Piece(most, unit.pieces[-1].cost)])
            if unit.pieces[-1].capacity == inf
            else unit
            for unit in units
        ]

    def _unlike_totals(self, units: list[ImportedUnit]) -> list[ImportedUnit]:
        owners = set(map(_genco, units))
        names = {u.name: unlike_a_total(u.name.strip(), "unit", owners) for u in units}
        firms = {u.owner: unlike_a_total(u.owner, "Genco", owners) for u in units if u.owner}
        self.options.note_names(
            "Read as plants or firms, not as totals, and renamed",
            [new for old, new in (*names.items(), *firms.items()) if new != old.strip()],
        )
        return [replace(u, name=names[u.name], owner=u.owner and firms[u.owner]) for u in units]

    def _named(self, unit: ImportedUnit, parts: list[Slice]) -> Iterator[tuple[str, Slice]]:
        """Their series go into the tables, or into their figures if there is one hour."""
        for number, part in enumerate(parts, 1):
            varies = bool(self.tables.labels) and not (part.shares is None and part.costs is None)
            suffix = f"#{number}" if len(parts) > 1 else ""
            name = self.unit_names.new(unit.name.strip() + suffix, varies)
            if varies and part.shares is not None:
                self.tables.availability[name] = part.shares
            elif part.shares is not None:
                mw = part.capacity * float(part.shares[0])
                part = part._replace(capacity=mw, shares=None, minimum=min(part.minimum, mw))
            if varies and part.costs is not None:
                self.tables.costs[name] = part.costs
            yield name, part

    def drop_steps_without_demand(self) -> None:
        tables = self.tables
        total = np.sum(list(tables.demand.values()), axis=0)
        kept = total > 0
        if not kept.any():
            raise CaseError(f"expected a demand above 0, got {total.max():g} at most")
        if not kept.all():
            dropped = [tables.labels[step] for step in np.flatnonzero(~kept)]
            self.options.note_names("Left out, as their demand is not above 0", dropped)
            tables.labels = [tables.labels[step] for step in np.flatnonzero(kept)]
            for series in (tables.demand, tables.imports, tables.availability, tables.costs):
                series.update({name: values[kept] for name, values in series.items()})


def _genco(unit: ImportedUnit) -> str:
    return unit.owner or unit.name.strip()
