"""This module finds what a Genco can earn in one price area.

An area is a connected set of zones with one price. The lines to it from cheaper areas are full, and
so are those from it to dearer ones. Sets of zones are bit masks.
"""

from bisect import bisect_right
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from functools import cache, lru_cache
from itertools import accumulate

from cpmarket.fleet.whole_steps import Exact
from cpmarket.models.zones.check.cleared import ClearedZones
from cpmarket.models.zones.check.flows import Routing
from cpmarket.models.zones.check.system import FIXED, OFFERED, Tranche

# An area's needs are its zones, each with the MW that offers must meet there.
Needs = tuple[tuple[int, Exact], ...]
Raised = Sequence[Tranche]  # a profile, as the tranches that are offered above cost


class CostCurve:
    def __init__(self, steps: Iterable[tuple[int, Exact]]) -> None:
        ordered = sorted(steps)
        self.costs = [cost for cost, _ in ordered]
        self._total: list[Exact] = [0, *accumulate(mw for _, mw in ordered)]

    def up_to(self, price: int) -> Exact:
        return self._total[bisect_right(self.costs, price)]


class AreaMap:
    """This holds what no offer changes: the network, and the supply in each zone at cost."""

    def __init__(self, at_cost: ClearedZones) -> None:
        self.at_cost, self.system = at_cost, at_cost.system
        self.running = self.system.run(at_cost.tranches).running
        self.zones = range(len(at_cost.prices))
        self.net_demand: list[Exact] = list(self.system.net_demand)  # less fixed output
        self.owned = defaultdict[str | None, list[Tranche]](list)
        for each in at_cost.tranches:
            self.owned[each.owner].append(each)
            if each.kind == FIXED:
                self.net_demand[each.zone] -= each.mw
        offered = [each for each in at_cost.tranches if each.kind >= OFFERED]
        self.supply = self.curves(offered)
        self.blocks_at = Counter(each.offer for each in offered)  # how many have each cost
        self.levels = sorted({self.system.cap, *self.blocks_at})
        # Where fixed output alone saturates a zone, its price is the floor whatever is offered.
        flooded = Routing(self.system.limits, dict(enumerate(self.net_demand))).saturated()
        self.contested = sum(1 << zone for zone in self.zones if zone not in flooded)
        self.members, self.parts = cache(self._members), cache(self._connected_parts)
        self.needs = cache(self._needs)

    def curves(self, at_cost: list[Tranche]) -> list[CostCurve]:
        return [CostCurve((t.offer, t.mw) for t in at_cost if t.zone == z) for z in self.zones]

    def after(self, needs: Needs, supply: Iterable[Exact]) -> Routing:
        """Return the area once it has taken this supply, which is in the order of its zones."""
        pairs = zip(needs, supply, strict=True)
        return Routing(self.system.limits, {zone: need - mw for (zone, need), mw in pairs})

    def _members(self, zones: int) -> list[int]:
        return [zone for zone in self.zones if zones >> zone & 1]

    def _connected_parts(self, zones: int) -> list[int]:
        if not zones:
            return []
        queue = self.members(zones)[:1]
        for zone in queue:
            queue += [to for to in self.system.limits[zone] if zones >> to & 1 and to not in queue]
        part = sum(1 << zone for zone in queue)
        return [part, *self.parts(zones & ~part)]

    def _needs(self, area: int, dearer: int) -> Needs:
        """Return the area's needs if it exports to the `dearer` zones and imports from the rest."""
        limits, needs = self.system.limits, []
        for zone in self.members(area):
            mw = self.net_demand[zone]
            for near, limit in limits[zone].items():
                if not area >> near & 1:
                    mw += limit if dearer >> near & 1 else -limits[near][zone]
            needs.append((zone, mw))
        return tuple(needs)


class ZonalPlayer:
    """A player is a strategic Genco. Its profit is `sure_profit` plus what each area pays it."""

    def __init__(self, areas: AreaMap, name: str) -> None:
        self.areas, self.name, system = areas, name, areas.system
        self.blocks = [each for each in areas.owned[name] if each.kind == OFFERED]  # by cost
        self.supply = areas.curves(self.blocks)
        sold = system.contracts(name)
        self.position: list[Exact] = [-mw for mw in sold]  # fixed output less contracts
        self.sure_profit: Exact = sum(map(int.__mul__, system.competitive, sold))
        for each in areas.owned[name]:
            if each.kind == FIXED:
                self.position[each.zone] += areas.running.get(each, 0)
                self.sure_profit -= each.cost * areas.running.get(each, 0)
        for zone in areas.members(~areas.contested):
            self.sure_profit += system.floor * self.position[zone]
        self.earns = lru_cache(2**16)(self._earns)
        self._rivals_at_cost = cache(self._others)

    def _others(self, price: int) -> list[Exact]:
        pairs = zip(self.areas.supply, self.supply, strict=True)
        return [everyone.up_to(price) - own.up_to(price) for everyone, own in pairs]

    def rivals(self, raised: Raised, price: int) -> list[Exact]:
        """Return by zone the MW that others offer at this price or less."""
        supply = list(self._rivals_at_cost(price))
        for each in raised:
            if each.cost <= price < each.offer and each.owner != self.name:
                supply[each.zone] -= each.mw
        return supply

    def earns_against(self, raised: Raised, needs: Needs, price: int) -> Exact | None:
        cheaper, no_dearer = self.rivals(raised, price - 1), self.rivals(raised, price)
        return self.earns(needs, price, *(of_area(needs, mw) for mw in (cheaper, no_dearer)))

    def _earns(
        self, needs: Needs, price: int, cheaper: tuple[Exact, ...], no_dearer: tuple[Exact, ...]
    ) -> Exact | None:
        """Return the most that it earns in an area at a price, given rivals' MW below and up to it.

        Return None if the area cannot have that price. If cheaper offers saturate a zone, no
        running offer carries the price; and if all offers up to it leave demand unmet, it is too
        low.
        """
        routing = self.areas.after(needs, cheaper)
        if routing.saturated():
            return None
        profit: Exact = price * sum(self.position[zone] for zone, _ in needs)
        for each in self.blocks:
            if each.cost <= price and each.zone in routing.lacking:
                profit += (price - each.cost) * round(routing.send(each.zone, each.mw))
        for (zone, _), below, up_to in zip(needs, cheaper, no_dearer, strict=True):
            routing.send(zone, up_to - below)
        return None if any(routing.lacking.values()) else profit


def of_area(needs: Needs, by_zone: list[Exact]) -> tuple[Exact, ...]:
    return tuple([by_zone[zone] for zone, _ in needs])
