"""A Genco's best reply to any offers of its rivals.

Prices move continuously with offers, so the least upper bound of its profit gives the Genco every
tie. A reply is then a list of connected price areas, cheapest first, with every line from an
earlier area to a later one full. The Genco offers each block at its zone's price, or at cost if
that is higher. An area can have a price if two things hold:

- rivals' cheaper offers saturate none of its zones, so a running offer carries the price;
- with rivals' offers at the price, and the Genco's blocks that cost no more, its demand is met.

Profit is linear in an area's price between the offers and own costs in that area. So the best is
at one of those, or at a neighbour's price, where the two are one area.
"""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import cache
from itertools import accumulate
from typing import NamedTuple

from cpmarket.models.zones.check.cleared import ClearedZones
from cpmarket.models.zones.check.flows import Exact, Routing
from cpmarket.models.zones.check.system import FIXED, OFFERED, Tranche


class ZonalReply(NamedTuple):
    gain: Exact  # the least upper bound; 0 where no move pays
    prices: list[int]


class _Plan(NamedTuple):
    """Prices for some zones. Of two plans with one profit, the greater costs consumers more."""

    profit: Exact
    bill: int  # price times demand
    areas: tuple[tuple[int, int], ...]  # each as a bit mask of zones, with its price


class _Curve:
    """One zone's MW by price."""

    def __init__(self, steps: Iterable[tuple[int, int]]) -> None:
        ordered = sorted(steps)
        self.prices = [price for price, _ in ordered]
        self._total = [0, *accumulate(mw for _, mw in ordered)]

    def up_to(self, price: int) -> int:
        return self._total[bisect_right(self.prices, price)]


class ReplyFinder:
    """What the replies of all Gencos to one profile share."""

    def __init__(self, cleared: ClearedZones) -> None:
        self.cleared, self.system = cleared, cleared.system
        self.zones = range(len(cleared.prices))
        self.owned = defaultdict[str | None, list[Tranche]](list)
        self.net_demand = list(self.system.net_demand)  # less fixed output
        for each in cleared.tranches:
            self.owned[each.owner].append(each)
            self.net_demand[each.zone] -= each.mw if each.kind == FIXED else 0
        offered = [each for each in cleared.tranches if each.kind >= OFFERED]
        self.offered = [_Curve((t.offer, t.mw) for t in offered if t.zone == z) for z in self.zones]
        self.levels = sorted({self.system.cap, *(each.offer for each in offered)})
        # Where fixed output alone saturates a zone, no offer changes anything.
        flooded = Routing(self.system.limits, dict(enumerate(self.net_demand))).saturated()
        self.contested = sum(1 << zone for zone in self.zones if zone not in flooded)
        self.members, self.parts = cache(self._members), cache(self._parts)

    def best(self, genco: str) -> ZonalReply:
        """Of equal replies, the one that costs consumers most."""
        search = _ReplySearch(self, genco)
        plans = [search.plans(part)[0][1] for part in self.parts(self.contested)]
        prices = list(self.cleared.prices)
        for area, price in (pair for plan in plans for pair in plan.areas):
            for zone in self.members(area):
                prices[zone] = price
        profit = search.sure_profit + sum(plan.profit for plan in plans)
        return ZonalReply(profit - self.cleared.profit[genco], prices)

    def _members(self, zones: int) -> list[int]:
        return [zone for zone in self.zones if zones >> zone & 1]

    def _parts(self, zones: int) -> list[int]:
        """The connected parts of a set."""
        if not zones:
            return []
        queue = self.members(zones)[:1]
        for zone in queue:
            queue += [to for to in self.system.limits[zone] if zones >> to & 1 and to not in queue]
        part = sum(1 << zone for zone in queue)
        return [part, *self.parts(zones & ~part)]


class _ReplySearch:
    """A dynamic programme over the connected sets of zones that have no price yet."""

    def __init__(self, finder: ReplyFinder, genco: str) -> None:
        self._finder, self._system, cleared = finder, finder.system, finder.cleared
        own = finder.owned[genco]
        self._blocks = sorted((t.cost, t.zone, t.mw) for t in own if t.kind == OFFERED)
        self._offers = [
            _Curve((t.offer, t.mw) for t in own if t.kind == OFFERED and t.zone == zone)
            for zone in finder.zones
        ]
        self._costs = [
            _Curve((cost, mw) for cost, at, mw in self._blocks if at == zone)
            for zone in finder.zones
        ]
        sold = self._system.contracts(genco)
        self._position: list[Exact] = [-mw for mw in sold]  # fixed output less contracts
        self.sure_profit: Exact = sum(map(int.__mul__, self._system.competitive, sold))
        for each in own:
            if each.kind == FIXED:
                self._position[each.zone] += cleared.running.get(each, 0)
                self.sure_profit -= each.cost * cleared.running.get(each, 0)
        for zone in finder.members(~finder.contested):
            self.sure_profit += self._system.floor * self._position[zone]
        self.plans, self._alone = cache(self._plans), cache(self._area_plans)
        self._rivals = cache(self._rivals_up_to)

    def _rivals_up_to(self, price: int) -> list[int]:
        pairs = zip(self._finder.offered, self._offers, strict=True)
        return [everyone.up_to(price) - own.up_to(price) for everyone, own in pairs]

    def _needs(self, area: int, rest: int) -> tuple[tuple[int, int], ...]:
        """By zone, what offers must supply if it exports to `rest` and imports from elsewhere."""
        limits, needs = self._system.limits, []
        for zone in self._finder.members(area):
            mw = self._finder.net_demand[zone]
            for near, limit in limits[zone].items():
                if not area >> near & 1:
                    mw += limit if rest >> near & 1 else -limits[near][zone]
            needs.append((zone, mw))
        return tuple(needs)

    def _after(self, needs: Iterable[tuple[int, int]], supply: list[int]) -> Routing:
        return Routing(self._system.limits, {zone: mw - supply[zone] for zone, mw in needs})

    def _plans(self, zones: int) -> list[tuple[int, _Plan]]:
        """The best plan for each lowest price, ascending; a later one is always worse."""
        found: dict[int, _Plan] = {}
        for area in self._cheapest_areas(zones):
            options = self._alone(area, self._needs(area, zones & ~area))
            parts = self._finder.parts(zones & ~area) if options else []
            later = [self.plans(part) for part in parts]
            for price, (profit, bill, areas) in options:
                for plans in later:
                    if (at := bisect_left(plans, (price,))) == len(plans):
                        break
                    plan = plans[at][1]
                    profit, bill, areas = profit + plan.profit, bill + plan.bill, areas + plan.areas
                else:
                    if price not in found or (profit, bill) > found[price][:2]:
                        found[price] = _Plan(profit, bill, areas)
        kept: list[tuple[int, _Plan]] = []
        for price in sorted(found, reverse=True):
            if not kept or found[price][:2] > kept[-1][1][:2]:
                kept.append((price, found[price]))
        return kept[::-1]

    def _cheapest_areas(self, zones: int) -> Iterator[int]:
        """The connected sets that have enough supply before rivals alone saturate some zone."""
        finder, needs = self._finder, self._needs(zones, 0)
        levels, outlets = finder.levels, self._system.outlets

        def saturates(price: int) -> bool:
            return bool(self._after(needs, self._rivals(price)).saturated())

        top = levels[bisect_left(levels, True, hi=len(levels) - 1, key=saturates)]
        supply = [
            mw + own.up_to(top) for mw, own in zip(self._rivals(top), self._costs, strict=True)
        ]
        priced = (len(outlets) - 1) & ~zones
        areas, totals = [0], [outlets[priced]]
        for zone in self._after(needs, supply).saturated():
            mw = supply[zone] + self._system.net_demand[zone] - finder.net_demand[zone]
            areas += [area | 1 << zone for area in areas]
            totals += [total + mw for total in totals]
        for area, total in zip(areas, totals, strict=True):
            if total >= outlets[priced | area] and len(finder.parts(area)) == 1:
                yield area

    def _area_plans(self, area: int, needs: tuple[tuple[int, int], ...]) -> list[tuple[int, _Plan]]:
        """Each price that the area can have, with what the Genco then earns there."""
        zones, total = self._finder.members(area), sum(mw for _, mw in needs)
        curves = [of[zone] for zone in zones for of in (self._finder.offered, self._costs)]
        levels = sorted({self._system.cap}.union(*(curve.prices for curve in curves)))
        blocks = [block for block in self._blocks if area >> block[1] & 1]
        position = sum(self._position[zone] for zone in zones)
        demand = sum(self._system.demand[zone] for zone in zones)

        def enough(price: int) -> bool:
            rivals = self._rivals(price)
            return sum(rivals[zone] + self._costs[zone].up_to(price) for zone in zones) >= total

        plans = []
        for price in levels[bisect_left(levels, True, key=enough) :]:
            cheaper, no_dearer = self._rivals(price - 1), self._rivals(price)
            routing = self._after(needs, cheaper)
            if routing.saturated():
                break
            profit = price * position
            for cost, zone, mw in blocks:
                if cost > price:
                    break
                profit += (price - cost) * routing.send(zone, mw)
            for zone in zones:
                routing.send(zone, no_dearer[zone] - cheaper[zone])
            if not any(routing.lacking.values()):
                plans.append((price, _Plan(profit, price * demand, ((area, price),))))
        return plans
