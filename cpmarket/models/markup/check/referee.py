"""The referee clears each hour of a case at given offers."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from fractions import Fraction
from itertools import chain
from statistics import median
from typing import NamedTuple

from cpmarket.core.numbers import ZERO
from cpmarket.fleet.case import PoolCase
from cpmarket.fleet.network import Line
from cpmarket.models.markup import rules
from cpmarket.models.markup.check.stack import Figure, Slab, SlabDispatch, SlabKind, on_one_node
from cpmarket.models.markup.check.terms import HourTerms, terms_of

# On a grid, two figures are the same within these shares of a typical price, of the largest load,
# and of all load's worth at the highest competitive price.
SAME_PRICE = SAME_QUANTITY = 1e-8
SAME_PROFIT = 2e-10
WIDEST_PRICE_RANGE = 10**6

Offering = Callable[[str, int, Fraction], Fraction]  # Genco, block from 0, its cost → its offer


def at_markups(markups: Mapping[str, Fraction]) -> Offering:
    def offer(genco: str, block: int, cost: Fraction) -> Fraction:
        markup = markups.get(genco)
        return cost + abs(cost) * markup if markup else cost

    return offer


class ClearedHour(NamedTuple):
    terms: HourTerms
    length: Fraction  # in hours
    step: int
    slabs: Sequence[Slab]
    dispatch: SlabDispatch
    competitive: Sequence[Figure]  # [bus]: the prices at which contracts were sold


class _Minimum(NamedTuple):
    mw: Fraction
    hair: bool  # the block costs just the competitive price, so a hair of these MW stays free


class MarkupReferee:
    def __init__(self, case: PoolCase) -> None:
        self.notes: list[str] = []
        self.case, self._hours = case, terms_of(case, self.notes)
        self._lengths = rules.step_lengths(case)
        self.steps = len(self._lengths)
        self.hours = max(float(sum(self._lengths)), self.steps)  # by which errors in MW add up
        self.buses = {name: place for place, name in enumerate(rules.buses_by_name(case))}
        self.lines = rules.lines_by_name(case)
        self._loads = [
            [max(t.demand[bus], ZERO) + max(-t.imports[bus], ZERO) for bus in self.buses]
            for t in self._hours
        ]
        self.price_tolerance = self.quantity_tolerance = self.profit_tolerance = 0.0
        self._on_grid = len(self.buses) > 1
        if self._on_grid:
            self._choose_units()

        self._at_cost = [self._cleared(step, None) for step in range(self.steps)]
        self._minimums = list(map(self._fixed_minimums, range(self.steps)))
        if self._on_grid:
            worth = sum(map(self._worth, range(self.steps)))
            self.profit_tolerance = SAME_PROFIT * (worth or self._price_unit)

    def _choose_units(self) -> None:
        """Choose the typical price and quantity by which a power flow's figures are divided."""
        cap = float(self._hours[0].cap)
        dearest = max(abs(cap), *(abs(float(terms.floor)) for terms in self._hours)) or 1
        costs = [
            abs(min(float(block.cost), cap))
            for terms in self._hours
            for block in chain(*terms.blocks.values(), terms.bids)
        ]
        typical = median([cost for cost in costs if cost] or [dearest])
        self._price_unit = max(typical, dearest / WIDEST_PRICE_RANGE)
        inflows = (_inflow(terms, bus) for terms in self._hours for bus in self.buses)
        self._mw_unit = float(max(chain(inflows, *self._loads)) or 1)
        self.price_tolerance = SAME_PRICE * self._price_unit
        self.quantity_tolerance = SAME_QUANTITY * self._mw_unit

    def limits(self, line: Line, step: int) -> tuple[float, float]:
        """Return the MW that a line can carry in a step, forward and back."""
        if self.case.hours is not None and line.name in self.case.hours.line_limits:
            forward, back = self.case.hours.line_limits[line.name]
            return float(forward[step]), float(back[step])
        return rules.limit(line.capacity), rules.limit(line.reverse_capacity)

    def _power_flow(self, step: int, slabs: Sequence[Slab]) -> SlabDispatch:
        from cpmarket.models.markup.check.power_flow import Wire, Wiring

        wires = {}
        for line in self.lines:
            forward, back = self.limits(line, step)
            if forward or back:  # else the line is out, and ties no angles
                ends = self.buses[line.start], self.buses[line.end]
                reactance = None if line.reactance is None else float(line.reactance)
                wires[line.name] = Wire(*ends, -back, forward, reactance, rules.shift(line))
        wiring = Wiring(len(self.buses), list(wires.values()), self._price_unit, self._mw_unit)
        dispatch = wiring.clear(slabs, self._loads[step], self._hours[step].floor)
        carried = dict(zip(wires, dispatch.flows, strict=True))
        return dispatch._replace(flows=[carried.get(line.name, 0.0) for line in self.lines])

    def _worth(self, step: int) -> float:
        slabs, dispatch = self._at_cost[step]
        highest = max(self._price_unit, *(abs(float(p)) for p in dispatch.prices))
        inflow = sum(slab.size for slab in slabs if slab.kind is SlabKind.INFLOW)
        return float(highest * (sum(self._loads[step]) + inflow) * self._lengths[step])

    def clear(self, offering: Offering | None) -> Iterator[ClearedHour]:
        """Clear each hour. None stands for the competitive market, without minimum output."""
        for step, (terms, length) in enumerate(zip(self._hours, self._lengths, strict=True)):
            at_cost = self._at_cost[step]
            cleared = at_cost if offering is None else self._cleared(step, offering)
            yield ClearedHour(terms, length, step, *cleared, at_cost[1].prices)

    def _cleared(self, step: int, offering: Offering | None) -> tuple[list[Slab], SlabDispatch]:
        terms, load = self._hours[step], self._loads[step]
        slabs = [*self._plants(step, offering), *self._rest(terms, load)]
        slabs = [slab for slab in slabs if slab.size > 0 or slab.hair]
        if offering is not None and slabs == self._at_cost[step][0]:
            return self._at_cost[step]
        if not self._on_grid:
            return slabs, on_one_node(slabs, load[0], terms.floor)
        return slabs, self._power_flow(step, slabs)

    def _fixed_minimums(self, step: int) -> dict[tuple[str, int], _Minimum]:
        """Return the minimum output that binds in an hour, by Genco and block."""
        terms, (slabs, dispatch), minimums = self._hours[step], self._at_cost[step], {}
        for slab, mw in zip(slabs, dispatch.taken, strict=True):
            if slab.kind is SlabKind.BLOCK:
                block = terms.blocks[slab.genco][slab.block]
                if block.min_output <= block.must_run:
                    continue
                margin = dispatch.prices[slab.bus] - block.cost
                if margin > self.price_tolerance:
                    minimums[slab.genco, slab.block] = _Minimum(block.min_output, hair=False)
                elif (steps := rules.whole_kilowatts(mw, terms.per_mw)) > 0:
                    called = block.must_run + Fraction(steps, terms.per_mw)
                    least = min(block.min_output, called)
                    minimums[slab.genco, slab.block] = _Minimum(least, hair=True)
        return minimums

    def _plants(self, step: int, offering: Offering | None) -> Iterator[Slab]:
        terms, minimums = self._hours[step], {} if offering is None else self._minimums[step]
        for genco, blocks in terms.blocks.items():
            for place, block in enumerate(blocks):
                bus, cost = self.buses[block.zone or ""], block.cost
                forced, hair = minimums.get((genco, place), (block.must_run, False))
                if forced:
                    yield Slab(SlabKind.FORCED, bus, forced, terms.floor, cost, genco)
                if cost <= terms.cap:
                    offer = min(offering(genco, place, cost), terms.cap) if offering else cost
                    size = block.capacity - forced if forced else block.capacity
                    plant = rules.plant(genco, place, block)
                    yield Slab(SlabKind.BLOCK, bus, size, offer, cost, genco, place, plant, hair)

    def _rest(self, terms: HourTerms, load: Sequence[Fraction]) -> Iterator[Slab]:
        firm = list(load)
        for bid, passed_on in zip(terms.bids, terms.passed_on, strict=True):
            if bid.cost <= terms.cap:
                bus = self.buses[bid.zone or ""]
                firm[bus] -= bid.capacity
                yield Slab(SlabKind.BID, bus, bid.capacity, bid.cost, bid.cost, passed_on=passed_on)
        for name, bus in self.buses.items():
            yield Slab(SlabKind.INFLOW, bus, _inflow(terms, name), terms.floor, terms.floor)
            yield Slab(SlabKind.SHEDDING, bus, firm[bus], terms.cap, terms.cap)


def _inflow(terms: HourTerms, bus: str) -> Fraction:
    """Return a bus's imports and negative demand, which arrive at any price."""
    return max(-terms.demand[bus], ZERO) + max(terms.imports[bus], ZERO)
