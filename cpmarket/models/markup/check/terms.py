"""Each hour's terms are read from the case in fractions, with the rounding that `solve` notes."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from math import ceil
from typing import NamedTuple

from msgspec import structs

from cpmarket.core.numbers import ZERO
from cpmarket.fleet.case import PoolCase
from cpmarket.fleet.hour_scale import scale_of
from cpmarket.fleet.hours import Hours
from cpmarket.fleet.plants import Block
from cpmarket.fleet.rounded import as_solved
from cpmarket.fleet.study_scale import scale_of_hours

FLOAT_ERROR = 2**-50  # relative


class HourTerms(NamedTuple):
    """One node is the bus without a name."""

    blocks: Mapping[str, Sequence[Block]]  # by Genco: what is available, at the hour's cost
    bids: Sequence[Block]  # each with its price as its cost
    passed_on: Sequence[bool]  # for each bid: it is a store's or a neighbour's, and no consumer's
    demand: Mapping[str, Fraction]  # by bus
    imports: Mapping[str, Fraction]
    contracts: Sequence[tuple[str, str, Fraction]]  # Genco, bus, MW
    cap: Fraction
    floor: Fraction
    per_mw: int  # the steps of the scale in one MW


def terms_of(case: PoolCase, notes: list[str]) -> list[HourTerms]:
    if case.hours is not None:
        study = _Study(case, case.hours)
        notes += study.scale.notes
        return [study.terms(step) for step in range(len(case.hours))]
    per_mw, case = scale_of(case).per_quantity, as_solved(case, notes)
    bids = zip(case.bids, case.bid_quantities(), strict=True)
    terms = HourTerms(
        blocks={genco.name: genco.blocks for genco in case.gencos},
        bids=[Block(mw, bid.price, zone=bid.zone) for bid, mw in bids],
        passed_on=[bid.passed_on for bid in case.bids],
        demand={zone.name: zone.demand for zone in case.zones},
        imports={zone.name: zone.imports for zone in case.zones},
        contracts=[
            (genco.name, bus, mw)
            for genco in case.gencos
            for bus, mw in genco.contract_zones or [("", genco.contract)]
            if mw
        ],
        cap=case.price_cap,
        floor=case.floor,
        per_mw=per_mw,
    )
    return [terms]


class _Study:
    def __init__(self, case: PoolCase, hours: Hours) -> None:
        self._case, self._hours = case, hours
        self.scale = scale_of_hours(case, hours)
        self._stores = hours.storage or {}

    def _mw(self, value: Fraction) -> Fraction:
        return Fraction(ceil(value * self.scale.per_quantity), self.scale.per_quantity)

    def _times(self, mw: Fraction | int, factor: float) -> Fraction:
        """Round a product up, unless it is whole but for the error of a series' floats."""
        steps = float(mw * self.scale.per_quantity) * factor
        whole = round(steps)
        if steps - whole > abs(steps) * FLOAT_ERROR:
            whole += 1
        return Fraction(whole, self.scale.per_quantity)

    def _nearest_mw(self, value: float) -> Fraction:
        return Fraction(round(value * self.scale.per_quantity), self.scale.per_quantity)

    def _price(self, value: Fraction | float) -> Fraction:
        return Fraction(round(float(value) * self.scale.per_price), self.scale.per_price)

    def terms(self, step: int) -> HourTerms:
        case, hours = self._case, self._hours
        names = [zone.name for zone in case.zones]
        demand = {
            n: self._times(1, d)
            for n, d in zip(names, hours.zone_demand[step].tolist(), strict=True)
        }
        imports = [zone.imports for zone in case.zones]
        if hours.imports is not None:
            imports = [self._times(1, mw) for mw in hours.imports[step].tolist()]
        blocks = {g.name: [self._block(each, step) for each in g.blocks] for g in case.gencos}
        bids = [
            self._varied(
                Block(bid.mw(demand[bid.zone or ""]), bid.price, bid.unit, zone=bid.zone), step
            )
            for bid in case.bids
        ]
        for bid in self._charging(step):
            bids.append(bid)
            demand[bid.zone or ""] += bid.capacity
        costs = (block.cost for own in (*blocks.values(), bids) for block in own)
        return HourTerms(
            blocks=blocks,
            bids=bids,
            passed_on=[place >= len(case.bids) for place in range(len(bids))],
            demand=demand,
            imports=dict(zip(names, map(self._mw, imports), strict=True)),
            contracts=list(self._contracts(blocks)),
            cap=self._price(case.price_cap),
            floor=min(ZERO, *costs) if case.price_floor is None else self._price(case.price_floor),
            per_mw=self.scale.per_quantity,
        )

    def _varied(self, block: Block, step: int) -> Block:
        unit, hours = block.unit or "", self._hours
        cost = hours.costs[unit][step] if unit in hours.costs else block.cost
        block = structs.replace(block, cost=self._price(cost))
        if unit in hours.availability:
            return block.cut_to(self._times(block.capacity, float(hours.availability[unit][step])))
        return block.resized(self._mw)

    def _block(self, block: Block, step: int) -> Block:
        block = self._varied(block.resized(self._mw), step)
        if (store := self._stores.get(block.unit or "")) is None:
            return block
        available = block.cut_to(min(block.capacity, self._nearest_mw(store.power[step])))
        return structs.replace(available, cost=self._water_price(store.cost[step]))

    def _charging(self, step: int) -> Iterator[Block]:
        zones = {block.unit: block.zone for block in self._case.blocks} if self._stores else {}
        for unit in (store.unit for store in self._case.storage):
            store = self._stores[unit]
            price = min(self._water_price(store.bid[step]), self._price(self._case.price_cap))
            yield Block(self._nearest_mw(store.charging[step]), price, zone=zones[unit])

    def _water_price(self, value: float) -> Fraction:
        floor = self._case.price_floor
        return self._price(value if floor is None else max(value, float(floor)))

    def _contracts(self, blocks: Mapping[str, list[Block]]) -> Iterator[tuple[str, str, Fraction]]:
        for genco in self._case.gencos:
            if self._case.share_of(genco) is None:
                sold = genco.contract_zones or [("", genco.contract)]
                yield from ((genco.name, bus, self._mw(mw)) for bus, mw in sold if mw)
            available = defaultdict[tuple[str, Fraction], Fraction](Fraction)
            for block, share in zip(blocks[genco.name], self._case.shares_sold(genco), strict=True):
                if share:
                    available[block.zone or "", share] += block.capacity
            for (bus, share), mw in available.items():
                yield genco.name, bus, self._times(mw, float(share))
