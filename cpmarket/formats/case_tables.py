"""An imported market becomes the tables of a case."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from math import ceil, inf, nextafter
from typing import NamedTuple

import numpy as np

from cpmarket.core.arrays import Floats
from cpmarket.core.case import MAX_BLOCKS, require_names
from cpmarket.core.errors import CaseError, quoted, within
from cpmarket.core.numbers import LARGEST_EXPONENT, exact
from cpmarket.fleet.hours import WEEK_HOURS
from cpmarket.fleet.read.genco_names import name_key
from cpmarket.formats.grid import ImportedGrid, ImportedLine, by_bus, by_zone
from cpmarket.formats.imported import Imported, ImportedUnit, ImportOptions, Piece, Reservoir
from cpmarket.formats.names import Names, unlike_a_total
from cpmarket.formats.slices import Slice, slices, tidy
from cpmarket.io.limits import require_count
from cpmarket.io.times.timeline import numbered, step_lengths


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
    inflow: float
    initial: float | None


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
    level: str = "buses"  # or "zones": what the lines join
    durations: Floats | None = None  # in hours, where the labels do not imply them
    imports: dict[str, Floats] = field(default_factory=dict)
    blocks: list[BlockRow] = field(default_factory=list)
    stores: list[StoreRow] = field(default_factory=list)
    bids: list[BidRow] = field(default_factory=list)
    takers: list[str] = field(default_factory=list)
    availability: dict[str, Floats] = field(default_factory=dict)
    costs: dict[str, Floats] = field(default_factory=dict)
    inflow: dict[str, Floats] = field(default_factory=dict)


def case_tables(market: Imported, options: ImportOptions) -> CaseTables:
    units = [unit for unit in market.units if unit.pieces]
    if not units:
        options.omissions.require_dropped()  # they may be the cause
        raise CaseError("has no generator with any capacity")
    require_count(sum(len(unit.pieces) for unit in units + market.buyers), MAX_BLOCKS, "blocks")
    require_names((unit.name.strip() for unit in units if not unit.reservoir), "units")
    if market.steps == 1:
        idle = [unit.name for unit in units if _only_shifts(unit)]
        options.note_names("Left out, as storage that has nothing to do in one time step", idle)
        units = [unit for unit in units if not _only_shifts(unit)]
    weighted = market.durations is not None and market.durations[0] != 1
    is_study = market.steps > 1 or weighted or any(unit.reservoir for unit in units)
    builder = _Builder(market, options, is_study)
    builder.add_demand()
    builder.add_units(units)
    builder.choose_steps()
    options.note_names(
        "Renamed, so that the case's tables can tell them apart",
        builder.zone_names.changed + builder.unit_names.changed,
    )
    return builder.tables


def _only_shifts(unit: ImportedUnit) -> bool:
    """Say whether it is a store that gives back no more than it takes."""
    store = unit.reservoir
    return store is not None and store.initial is None and not np.any(store.inflow)


class _Builder:
    def __init__(self, market: Imported, options: ImportOptions, is_study: bool) -> None:
        self.market, self.options, self.is_study = market, options, is_study
        self.timeline = market.timeline or numbered(1)
        self.unit_names, self.zone_names = Names("unit"), Names("zone")
        self.grid = self._grid() if market.grid or options.network else None
        zones = self.grid.zones.values() if self.grid else [""]
        self.tables = CaseTables(
            self.timeline.labels() if is_study else [],
            {zone: np.zeros(market.steps) for zone in zones},
        )
        if self.grid:
            self.tables.lines, self.tables.level = self.grid.branches, self.grid.level

    def _grid(self) -> ImportedGrid:
        given = self.market.grid
        if given is None or not given.zones:
            raise CaseError("has no network; leave out --network")
        level = self.options.network or given.level
        grid = by_zone(given, self.options.note) if level == "zones" else by_bus(given)
        names = {
            zone: self.zone_names.new(zone, self.is_study)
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
            level,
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
        units = self._with_distinct_gencos(self._unlike_totals(self._bounded(units)))
        strategic = {_genco(unit) for unit in units if unit.strategic}
        for unit in sorted(units, key=lambda unit: unit.reservoir is not None):
            place, genco = f"unit {quoted(unit.name)}", _genco(unit)
            zone = self._zone(unit.bus, place)
            if unit.reservoir:
                self._add_store(unit, unit.reservoir, zone)
                continue
            kept = np.max(unit.minimum) > 0 and self.options.omissions.keeps("min-output")
            with within(place=place):
                parts = list(slices(_stopped(unit), unit.minimum) if kept else slices(unit, 0.0))
            for name, part in self._named(unit, parts):
                minimums = (0.0, part.minimum) if unit.may_stop else (part.minimum, 0.0)
                plant = genco, name, part.capacity, part.cost, genco in strategic
                self.tables.blocks.append(BlockRow(*plant, *minimums, unit.fuel, zone))
        self.tables.takers = [g for g in dict.fromkeys(map(_genco, units)) if g not in strategic]
        self.options.note_names("Price takers, who always offer at cost", self.tables.takers)

    def _add_store(self, unit: ImportedUnit, store: Reservoir, zone: str) -> None:
        """A store with a column of inflow is scheduled over all steps, even if that is all 0."""
        inflow = np.broadcast_to(store.inflow, self.market.steps)
        spans_weeks = self.market.stores_span_all_steps and self.market.steps > WEEK_HOURS
        has_column = inflow.min() < inflow.max() or (spans_weeks and _only_shifts(unit))
        name = self.unit_names.new(unit.name, has_column)
        if has_column:
            self.tables.inflow[name] = inflow
        self.tables.stores.append(
            StoreRow(
                _genco(unit),
                name,
                tidy(unit.pieces[0].capacity),
                tidy(store.energy),
                tidy(store.charge_power),
                store.charge_efficiency,
                store.discharge_efficiency,
                zone,
                0.0 if has_column else float(inflow[0]),
                None if store.initial is None else tidy(store.initial),
            )
        )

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

    def _with_distinct_gencos(self, units: list[ImportedUnit]) -> list[ImportedUnit]:
        """A table reads `Gas` and `gas` as one Genco, but two such units are each their own."""
        taken: dict[str, str] = {}
        for unit in (unit for unit in units if not unit.owner):
            genco, number = unit.name, 1
            while taken.setdefault(name_key(genco), unit.name) != unit.name:
                number += 1
                genco = f"{unit.name} ({number})"
            unit.owner = genco
        return units

    def _named(self, unit: ImportedUnit, parts: list[Slice]) -> Iterator[tuple[str, Slice]]:
        """Yield the slices with names, and put their series into the tables or the figures."""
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

    def choose_steps(self) -> None:
        """A case has no step without weight. Such a step bears on others only through a store."""
        tables, options = self.tables, self.options
        total = np.sum(list(tables.demand.values()), axis=0)
        durations = self.market.durations
        if durations is None:
            durations = step_lengths(self.timeline, note=lambda _: None)
        kept = durations > 0
        if not (total[kept] > 0).any():
            raise CaseError("expected a demand above 0 in at least one step that has a weight")
        if not self.is_study:
            return
        empty = self.timeline.only(~kept).labels()
        if tables.stores:
            what = "what storage does in the steps with no weight,"
            options.omissions.add("steps", what, empty)
        else:
            options.note_names("Left out, as they have no weight", empty)
        timeline = self.timeline.only(kept)
        tables.labels = timeline.labels()
        all_series = tables.demand, tables.imports, tables.availability, tables.costs, tables.inflow
        for series in all_series:
            series.update({name: values[kept] for name, values in series.items()})
        if tables.lines:
            tables.lines = [line.during(kept) for line in tables.lines]
        if not np.allclose(durations[kept], step_lengths(timeline, note=lambda _: None)):
            tables.durations = durations[kept]


def _stopped(unit: ImportedUnit) -> ImportedUnit:
    """A unit that may stop must do so in a step where less than its minimum is available."""
    if not unit.may_stop or unit.availability is None:
        return unit
    available = unit.availability * sum(piece.capacity for piece in unit.pieces)
    short = (available < unit.minimum) & ~np.isclose(available, unit.minimum)
    return replace(unit, availability=np.where(short, 0.0, unit.availability))


def _genco(unit: ImportedUnit) -> str:
    return unit.owner or unit.name.strip()
