"""The accounts say who earns and pays what, summed over the hours."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from fractions import Fraction

from cpmarket.core.numbers import ZERO, Number
from cpmarket.families.network.result import ONE_NODE, ByHour, NetworkOutcome
from cpmarket.models.markup import rules
from cpmarket.models.markup.check.referee import ClearedHour, MarkupReferee, Offering
from cpmarket.models.markup.check.stack import Figure, Slab, SlabKind

_Sums = defaultdict[str, Figure]


def profits_of(referee: MarkupReferee, offering: Offering, only: str = "") -> _Sums:
    profits: _Sums = defaultdict(Fraction)
    for hour in referee.clear(offering):
        for genco, earned in _earnings(referee, hour, only):
            profits[genco] += earned * hour.length
    return profits


def _earnings(
    referee: MarkupReferee, hour: ClearedHour, only: str = ""
) -> Iterator[tuple[str, Figure]]:
    for slab, mw in zip(hour.slabs, hour.dispatch.taken, strict=True):
        if slab.genco and only in ("", slab.genco) and mw:
            yield slab.genco, (_paid(referee, hour, slab) - slab.cost) * mw
    for genco, name, sold in hour.terms.contracts:
        if only in ("", genco):
            bus = referee.buses[name]
            yield genco, (hour.competitive[bus] - hour.dispatch.prices[bus]) * sold


def _paid(referee: MarkupReferee, hour: ClearedHour, slab: Slab) -> Figure:
    as_bid = referee.case.pricing == "pay-as-bid" and slab.kind is SlabKind.BLOCK
    return slab.offer if as_bid else hour.dispatch.prices[slab.bus]


class Accounts:
    """These are all the figures of one set of offers. None stands for the competitive market."""

    def __init__(self, referee: MarkupReferee, offering: Offering | None) -> None:
        self._referee = referee
        self.profit: _Sums = defaultdict(Fraction)
        self._dispatch: _Sums = defaultdict(Fraction)
        self._unserved: _Sums = defaultdict(Fraction)
        self._flows: _Sums = defaultdict(Fraction)
        self._prices: _Sums = defaultdict(Fraction)
        self._full: set[str] = set()
        self._payment: Figure = ZERO
        self._rent: Figure = ZERO
        self._curtailed: Figure = ZERO
        self._cost: Figure = ZERO
        self._besides_payment: Figure = ZERO  # the rest of `cost_to_consumers`
        self.withheld: _Sums = defaultdict(Fraction)
        self.outlay: Figure = ZERO  # true cost, and the value of the demand that is lost

        self._hours = hours = list(referee.clear(offering))
        demands = [max(sum(hour.terms.demand.values(), ZERO), ZERO) * hour.length for hour in hours]
        weights = demands if any(demands) else [hour.length for hour in hours]
        total = sum(weights)
        for hour, weight in zip(hours, weights, strict=True):
            for name, price in zip(referee.buses, hour.dispatch.prices, strict=True):
                self._prices[name] += price * weight / total
            for genco, earned in _earnings(referee, hour):
                self.profit[genco] += earned * hour.length
            self._add_supply(hour)
            self._add_lines(hour)

    @property
    def cost_to_consumers(self) -> Figure:
        """Return what positive demand pays, and the value of what it gives up."""
        return self._payment + self._besides_payment

    def _add_supply(self, hour: ClearedHour) -> None:
        """Consumers pay their bus's price, less what pay-as-bid keeps from the Gencos."""
        names, prices = list(self._referee.buses), hour.dispatch.prices
        served: list[Figure] = [hour.terms.demand[name] for name in names]
        for slab in hour.slabs:
            if slab.passed_on:
                served[slab.bus] -= slab.size
        surplus: list[Figure] = [max(-mw, ZERO) for mw in served]  # negative demand, as it is used
        for slab, mw in zip(hour.slabs, hour.dispatch.taken, strict=True):
            if slab.kind is not SlabKind.INFLOW:
                self.outlay += slab.cost * mw * hour.length
            cheap = prices[slab.bus] - slab.cost > self._referee.price_tolerance
            if slab.plant and cheap and slab.size - mw > self._referee.quantity_tolerance:
                self.withheld[slab.plant] += (slab.size - mw) * hour.length
            if slab.genco:
                self._dispatch[slab.genco] += mw * hour.length
                self._cost += slab.cost * mw * hour.length
                kept = prices[slab.bus] - _paid(self._referee, hour, slab)
                self._payment -= kept * mw * hour.length
            elif slab.kind is SlabKind.INFLOW:  # negative demand is cut before imports
                cut = min(slab.size - mw, max(-hour.terms.demand[names[slab.bus]], ZERO))
                served[slab.bus] += cut
                surplus[slab.bus] -= cut
            elif not slab.passed_on:
                served[slab.bus] -= mw
                self._besides_payment += slab.cost * mw * hour.length
                if slab.kind is SlabKind.BID:
                    self._curtailed += mw * hour.length
                else:
                    self._unserved[names[slab.bus]] += mw * hour.length
        for price, bought, sold in zip(prices, served, surplus, strict=True):
            self._payment += price * bought * hour.length
            self._besides_payment += price * sold * hour.length

    def _add_lines(self, hour: ClearedHour) -> None:
        referee, prices = self._referee, hour.dispatch.prices
        for line, flow in zip(referee.lines, hour.dispatch.flows, strict=True):
            self._flows[line.name] += flow * hour.length
            spread = prices[referee.buses[line.end]] - prices[referee.buses[line.start]]
            if referee.case.pricing == "uniform":
                self._rent += flow * spread * hour.length
            else:
                self._payment -= flow * spread * hour.length
            limits = referee.limits(line, hour.step)
            if not any(limits):  # a line that is out of service is not full
                continue
            for sign, limit in zip((1, -1), limits, strict=True):
                at_limit = sign * flow >= limit - referee.quantity_tolerance
                if at_limit and (limit or sign * spread > referee.price_tolerance):
                    self._full.add(line.name)

    def by_hour(self) -> ByHour:
        """Return the prices and flows of each step, with zones and lines in the case's order."""
        referee, case = self._referee, self._referee.case
        if case.hours is None:
            return ByHour()
        buses = [referee.buses[zone.name] for zone in case.zones]
        place = {line.name: at for at, line in enumerate(referee.lines)}
        lines = [place[line.name] for line in case.network.lines] if case.network else []
        prices, flows = [], []
        for hour in self._hours:
            price, flow = hour.dispatch.prices, hour.dispatch.flows
            prices.append([rules.reported(price[at], referee.price_tolerance) for at in buses])
            flows.append([rules.reported(flow[at], referee.quantity_tolerance) for at in lines])
        return ByHour(case.hours.labels, prices, flows)

    def outcome(self) -> NetworkOutcome:
        referee, case = self._referee, self._referee.case
        mw, money = referee.quantity_tolerance, referee.profit_tolerance
        gencos, buses = [genco.name for genco in case.gencos], [zone.name for zone in case.zones]
        lines = [line.name for line in case.network.lines] if case.network else []

        def by(names: list[str], sums: Mapping[str, Figure], within: float) -> dict[str, Number]:
            return {name or ONE_NODE: rules.reported(sums[name], within) for name in names}

        return NetworkOutcome(
            prices=by(buses, self._prices, referee.price_tolerance),
            dispatch=by(gencos, self._dispatch, mw),
            profit=by(gencos, self.profit, money),
            flows=by(lines, self._flows, mw),
            unserved=by(buses, self._unserved, mw),
            congested=[name for name in lines if name in self._full],
            payment=rules.reported(self._payment, money),
            congestion_rent=rules.reported(self._rent, money),
            curtailed=rules.reported(self._curtailed, mw),
            cost=rules.reported(self._cost, money),
        )
