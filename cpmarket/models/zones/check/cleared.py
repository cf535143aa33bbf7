"""This module clears a market with zones at given offers, for `clear` and `verify`."""

from collections import defaultdict
from fractions import Fraction

from cpmarket.core.numbers import Number, plain
from cpmarket.families.network.result import NetworkClearing
from cpmarket.fleet.network import Line
from cpmarket.fleet.whole_steps import BUYERS, Exact
from cpmarket.models.zones.check.flows import loop_in
from cpmarket.models.zones.check.system import OFFERED, UNSERVED, Tranche, ZonedSystem


class ClearedZones:
    """This is a market cleared at some offers, in the system's steps. `figures` converts them."""

    def __init__(self, system: ZonedSystem, tranches: list[Tranche]) -> None:
        self.system, self.tranches = system, tranches
        self.raised = [t for t in tranches if t.kind == OFFERED and t.offer > t.cost]
        # No minimum output changes the competitive outcome.
        run = system.run(tranches) if self.raised else system.run_at_cost
        self.merit_order = tranches if self.raised else system.tranches_at_cost
        self.prices, self.running, self._routing = run
        self.output: dict[str, Exact] = dict.fromkeys(system.sellers, 0)
        self.profit: dict[str, Exact] = {name: self.from_contracts(name) for name in system.sellers}
        self.outlay: dict[str, Exact] = dict.fromkeys(system.sellers, 0)
        self.unserved: list[Exact] = [0] * len(self.prices)
        bought: list[Exact] = list(system.consumers_demand)
        self.curtailed: Exact = 0
        for each, mw in self.running.items():
            price = self.prices[each.zone]
            if each.owner is not None:
                self.output[each.owner] += mw
                self.outlay[each.owner] += each.cost * mw
                self.profit[each.owner] += (price - each.cost) * mw
            if each.owner == BUYERS and not system.is_charging(each):
                self.curtailed += mw
                bought[each.zone] -= mw
            if each.kind == UNSERVED:
                self.unserved[each.zone] += mw
                bought[each.zone] -= mw
        self.payment = sum(max(mw, 0) * p for mw, p in zip(bought, self.prices, strict=True))

    def from_contracts(self, genco: str) -> int:
        terms = zip(self.system.competitive, self.prices, self.system.contracts(genco), strict=True)
        return sum((agreed - price) * mw for agreed, price, mw in terms)

    def after_reply(self, genco: str, prices: list[int]) -> "ClearedZones":
        """Return the limit as the Genco offers its cheaper blocks ever closer to these prices."""
        ahead = self.system.cap - self.system.floor + 1

        def moved(each: Tranche) -> Tranche:
            if each.owner != genco or each.kind != OFFERED:
                return each
            if each.cost >= prices[each.zone]:
                return each._replace(offer=each.cost)
            return each._replace(offer=prices[each.zone], tie=each.cost - ahead)

        return ClearedZones(self.system, sorted(map(moved, self.tranches)))

    def undercuts_a_hair(self, genco: str) -> bool:
        """Say whether the Genco would sell more by winning every tie, if only a hair more."""

        def sold(market: ClearedZones) -> Exact:
            running = self.system.merit_order(market.tranches).running.items()
            return sum(mw for t, mw in running if t.owner == genco and t.cost < self.prices[t.zone])

        return sold(self.after_reply(genco, self.prices)) > sold(self)

    def withheld(self, genco: str | None = None) -> dict[str, Number]:
        """Return by plant the MW that cost less than their zone's price and do not run."""
        idle = defaultdict[str, Exact](int)
        for each in self.raised:
            if each.owner and genco in (None, each.owner) and each.cost < self.prices[each.zone]:
                unit = self.system.sellers[each.owner].blocks[each.block].unit
                plant = unit or f"{each.owner} block {each.block + 1}"
                idle[plant] += round(each.mw) - self.running.get(each, 0)
        return {plant: self.system.mw(mw) for plant, mw in idle.items() if mw}

    def figures(self) -> NetworkClearing:
        system, flows = self.system, self._flows()
        gencos = [genco.name for genco in system.case.gencos]
        price = dict(zip(system.names, self.prices, strict=True))
        rent = sum((price[line.end] - price[line.start]) * mw for line, mw in flows.items())
        return NetworkClearing(
            prices=system.by_zone(self.prices),
            dispatch={name: system.mw(self.output[name]) for name in gencos},
            profit={name: system.money(self.profit[name]) for name in gencos},
            flows={line.name: plain(mw) for line, mw in flows.items()},
            unserved=dict(zip(system.names, map(system.mw, self.unserved), strict=True)),
            congested=[
                line.name
                for line, mw in flows.items()
                if mw == line.capacity or -mw == line.reverse_capacity
                if mw or price[line.start] != price[line.end]
            ],
            payment=system.money(self.payment),
            congestion_rent=plain(Fraction(rent, system.per_price)),
            curtailed=system.mw(self.curtailed),
            cost=system.money(sum(self.outlay[name] for name in gencos)),
        )

    def _flows(self) -> dict[Line, Fraction]:
        """Return MW without loops. Parallel lines share by limit, and unlimited ones equally."""
        system = self.system
        net = {
            (start, end): mw
            for start, limits in system.limits.items()
            for end, limit in limits.items()
            if (mw := limit - self._routing.room[start][end]) > 0
        }
        while loop := loop_in(arc for arc, mw in net.items() if mw):
            least = min(net[arc] for arc in loop)
            net |= {arc: net[arc] - least for arc in loop}
        parallel = defaultdict[tuple[int, int], list[tuple[Line, int, Fraction | None]]](list)
        for line in system.lines:
            start, end = system.index[line.start], system.index[line.end]
            parallel[start, end].append((line, 1, line.capacity))
            parallel[end, start].append((line, -1, line.reverse_capacity))
        flows = dict.fromkeys(system.lines, Fraction(0))
        for arc, mw in net.items():
            unlimited = [Fraction(limit is None) for *_, limit in parallel[arc]]
            weights = unlimited if any(unlimited) else [limit or 0 for *_, limit in parallel[arc]]
            for (line, sign, _), weight in zip(parallel[arc], weights, strict=True):
                flows[line] += Fraction(sign * mw * weight, sum(weights) * system.per_mw)
        return flows
