"""`verify` sorts all supply into one merit order, and runs it across the lines."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from fractions import Fraction
from functools import cached_property
from itertools import groupby
from typing import NamedTuple

from cpmarket.core.numbers import Number
from cpmarket.fleet.case import PoolCase
from cpmarket.fleet.offers import Offers
from cpmarket.fleet.plants import KILOWATT
from cpmarket.fleet.whole_steps import BUYERS, Exact, WholeSteps
from cpmarket.models.zones.check.flows import Routing

# Supply runs in this order.
IMPORTED, FIXED, OFFERED, UNSERVED = range(4)


class Tranche(NamedTuple):
    """A tranche is MW that run together. Tranches sort into the merit order."""

    kind: int
    offer: int
    tie: int  # the true cost of an offer; fixed output is cut pro rata, whatever it costs
    zone: int
    mw: Exact  # whole steps, give or take a hair; `round` leaves the hair out
    cost: int = 0
    owner: str | None = None
    block: int = 0

    @property
    def rank(self) -> tuple[int, int, int]:
        """Tranches of one rank are tied."""
        return self.kind, self.offer, self.tie


class MeritRun(NamedTuple):
    prices: list[int]
    running: dict[Tranche, Exact]  # MW, of the tranches that run at all, if only with a hair
    routing: Routing


class ZonedSystem(WholeSteps):
    """A system holds the zones' demands, the limits between them, and the supply at cost."""

    def __init__(self, case: PoolCase, prices: Iterable[Fraction] = ()) -> None:
        super().__init__(case, prices)
        self.demand = [self.mw_steps(zone.demand) for zone in case.zones]
        self.net_demand = [self.mw_steps(zone.demand - zone.imports) for zone in case.zones]

        self.limits: dict[int, dict[int, int]] = {zone: {} for zone in self.index.values()}
        never_reached = self.mw_steps(sum(map(abs, self.quantities), Fraction(1)))
        for line in self.lines:
            if line.capacity == line.reverse_capacity == 0:
                continue  # It is out, so its zones are no neighbours and neither carries a price.
            start, end = self.index[line.start], self.index[line.end]
            for a, b, limit in ((start, end, line.capacity), (end, start, line.reverse_capacity)):
                mw = never_reached if limit is None else self.mw_steps(limit)
                self.limits[a][b] = self.limits[a].get(b, 0) + mw

        # Must-run output alone decides the competitive prices, and they decide who else is on.
        self._fixed: dict[tuple[str | None, int], Exact] = {}
        self.tranches_at_cost = self.tranches({})
        self.run_at_cost = self.run(self.tranches_at_cost)
        self.competitive = self.run_at_cost.prices
        self._fixed = self._minimum_output()

    def _minimum_output(self) -> dict[tuple[str | None, int], Exact]:
        """Return the MW that are fixed, by owner and block, where a minimum binds.

        A block that costs just the competitive price is held to no more than its competitive
        output, in whole kW. A hair of that stays free, so that it can carry a price.
        """
        fixed: dict[tuple[str | None, int], Exact] = {}
        hair = Fraction(1, 2 * len(self.case.blocks) + 1)  # all hairs together round to nothing
        for each, output in self.run_at_cost.running.items():
            if each.kind != OFFERED or not each.owner:
                continue
            block = self.sellers[each.owner].blocks[each.block]
            must_run, minimum = self.mw_steps(block.must_run), self.mw_steps(block.min_output)
            if minimum <= must_run:
                continue
            kilowatt = self.mw_steps(KILOWATT)
            if each.cost < self.competitive[each.zone]:
                fixed[each.owner, each.block] = minimum
            elif more := output // kilowatt * kilowatt:
                fixed[each.owner, each.block] = min(minimum, must_run + more) - hair
        return fixed

    def tranches(self, offers: Offers) -> list[Tranche]:
        """Return all that can meet demand, in merit order. A block without an offer is at cost."""
        found = []
        # Only demand that no bid gives up can go unserved.
        without_bid: list[Exact] = list(self.net_demand)
        for name, seller in self.sellers.items():
            raised = offers.get(name, {})
            for number, block in enumerate(seller.blocks):
                zone, cost = self.zone_of(block), self.price_steps(block.cost)
                fixed = self._fixed.get((name, number), self.mw_steps(block.must_run))
                found.append(Tranche(FIXED, self.floor, 0, zone, fixed, cost, name, number))
                if cost <= self.cap:
                    offer = self.price_steps(raised[number]) if number in raised else cost
                    free = self.mw_steps(block.capacity) - fixed
                    found.append(Tranche(OFFERED, offer, cost, zone, free, cost, name, number))
                    if name == BUYERS:
                        without_bid[zone] -= free
        for zone, mw in enumerate(self.net_demand):
            found.append(Tranche(IMPORTED, self.floor, 0, zone, -mw))
            found.append(Tranche(UNSERVED, self.cap, 0, zone, without_bid[zone]))
        return sorted(each for each in found if each.mw > 0)

    def run(self, tranches: list[Tranche]) -> MeritRun:
        """Return the prices with the hairs, and the dispatch without them."""
        exact = self.merit_order(tranches)
        if all(each.mw == round(each.mw) for each in tranches):
            return exact
        _, running, routing = self.merit_order(tranches, round)
        return MeritRun(exact.prices, dict.fromkeys(exact.running, 0) | running, routing)

    def merit_order(
        self, tranches: list[Tranche], size: Callable[[Exact], Exact] = lambda mw: mw
    ) -> MeritRun:
        """Let each tranche take what the lines still allow.

        A zone's price is the offer that saturates it: one MW less demand there displaces that.
        """
        routing = Routing(self.limits, {z: max(mw, 0) for z, mw in enumerate(self.net_demand)})
        prices = dict.fromkeys(routing.saturated(), self.floor)
        running: dict[Tranche, Exact] = {}
        for (_, offer, _), group in groupby(tranches, lambda each: each.rank):
            tied = [each for each in group if each.zone not in prices]
            offered = defaultdict[int, Exact](int)
            for each in tied:
                offered[each.zone] += size(each.mw)
            sent = routing.share(offered)
            for each in tied:
                mw, of = sent[each.zone], offered[each.zone]
                if mw:
                    running[each] = size(each.mw) if mw == of else Fraction(size(each.mw) * mw, of)
            if tied:
                prices = dict.fromkeys(routing.saturated(), offer) | prices
        return MeritRun([prices[zone] for zone in range(len(self.names))], running, routing)

    def is_charging(self, tranche: Tranche) -> bool:
        return tranche.owner == BUYERS and self.case.bids[tranche.block].passed_on

    def bill(self, prices: list[int]) -> int:
        """Return what all demand would cost at these prices."""
        return sum(price * mw for price, mw in zip(prices, self.demand, strict=True))

    def contracts(self, genco: str) -> list[int]:
        sold = [0] * len(self.names)
        for zone, mw in self.sellers[genco].contract_zones:
            sold[self.index[zone]] += self.mw_steps(mw)
        return sold

    @cached_property
    def outlets(self) -> list[int]:
        """This is each set of zones' net demand plus all that it can export, by bit mask."""
        table = [0]
        for zone, demand in enumerate(self.net_demand):
            inner = [0]  # the limits, both ways, between this zone and each set of earlier ones
            for near in range(zone):
                both = self.limits[zone].get(near, 0) + self.limits[near].get(zone, 0)
                inner += [mw + both for mw in inner]
            alone = demand + sum(self.limits[zone].values())
            table += [mw + alone - lost for mw, lost in zip(table, inner, strict=True)]
        return table

    def by_zone(self, prices: Iterable[int]) -> dict[str, Number]:
        return dict(zip(self.names, map(self.price, prices), strict=True))
