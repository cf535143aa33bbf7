"""This module finds a Genco's best reply to any offers of its rivals.

Prices move continuously with offers, so the least upper bound of its profit gives the Genco every
tie. A reply is then a list of price areas, cheapest first, in which it offers each block at its
zone's price, or at cost if that is higher.

Profit is linear in an area's price between the offers and own costs in that area. So the best is at
one of those, or at a neighbour's price, where the two are one area.
"""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator
from functools import cache, reduce
from typing import NamedTuple, TypeVar

from cpmarket.fleet.whole_steps import Exact
from cpmarket.models.zones.check.areas import Needs, Raised, ZonalPlayer, of_area

Key = TypeVar("Key")


class ReplyPlan(NamedTuple):
    """A plan gives prices to some areas, and says what the Genco earns there."""

    profit: Exact
    bill: int  # price times demand
    areas: tuple[tuple[Needs, int], ...]

    def beside(self, other: "ReplyPlan") -> "ReplyPlan":
        return ReplyPlan(self[0] + other[0], self[1] + other[1], self[2] + other[2])

    def prices(self, now: list[int]) -> list[int]:
        """Return each zone's price. A zone in none of the plan's areas keeps its price."""
        moved = {zone: price for needs, price in self.areas for zone, _ in needs}
        return [moved.get(zone, price) for zone, price in enumerate(now)]


def best_reply(player: ZonalPlayer, raised: Raised) -> ReplyPlan:
    """Return the plan of most profit; of equal ones, that which costs consumers most."""
    search, best = _ReplySearch(player, raised), ReplyPlan(player.sure_profit, 0, ())
    for part in player.areas.parts(player.areas.contested):
        best = best.beside(search.plans(part)[0][1])
    return best


def best_at_each_price(player: ZonalPlayer, raised: Raised) -> dict[tuple[int, int], ReplyPlan]:
    """Return for each zone and price the best reply among those that give the zone that price."""
    search, areas = _ReplySearch(player, raised, every_level=True), player.areas
    # For each set of zones that is left, this has the best plan for all others, by its last price.
    around = defaultdict[int, dict[int, ReplyPlan]](dict)
    found: dict[tuple[int, int], ReplyPlan] = {}

    def spread(plan: ReplyPlan, price: int, later: dict[int, ReplyPlan]) -> ReplyPlan:
        for part in later:
            others = (each for other, each in later.items() if other != part)
            _keep(around[part], price, reduce(ReplyPlan.beside, others, plan))
        return reduce(ReplyPlan.beside, later.values(), plan)

    parts = {part: search.plans(part)[0][1] for part in areas.parts(areas.contested)}
    spread(ReplyPlan(player.sure_profit, 0, ()), areas.system.floor, parts)
    while around:
        outside = around.pop(zones := max(around))  # a set comes after all that contain it
        for area, price, plan, later in search.first_areas(zones):
            if before := [each for least, each in outside.items() if least <= price]:
                whole = spread(max(before).beside(plan), price, later)
                for zone in areas.members(area):
                    _keep(found, (zone, price), whole)
    return found


def _keep(best: dict[Key, ReplyPlan], key: Key, plan: ReplyPlan) -> None:
    if key not in best or plan[:2] > best[key][:2]:
        best[key] = plan


class _ReplySearch:
    """This is a dynamic programme over the connected sets of zones that have no price yet."""

    def __init__(self, player: ZonalPlayer, raised: Raised, every_level: bool = False) -> None:
        """With `every_level`, an area is also tried at the offers and costs of other zones."""
        self._player, self._areas, self._every_level = player, player.areas, every_level
        self._raised = [each for each in raised if each.owner != player.name]
        self._levels = sorted({*self._areas.levels, *(each.offer for each in self._raised)})
        self.plans, self._alone = cache(self._plans), cache(self._area_plans)
        self._rivals = cache(lambda price: player.rivals(self._raised, price))

    def first_areas(self, zones: int) -> Iterator[tuple[int, int, ReplyPlan, dict[int, ReplyPlan]]]:
        """Yield each cheapest area with a price and its plan, and the best plan of each part."""
        for area in self._cheapest_areas(zones):
            options = self._alone(self._areas.needs(area, zones & ~area))
            parts = self._areas.parts(zones & ~area) if options else []
            left = {part: self.plans(part) for part in parts}
            for price, plan in options:
                if any(not plans or plans[-1][0] < price for plans in left.values()):
                    break
                later = {part: of[bisect_left(of, (price,))][1] for part, of in left.items()}
                yield area, price, plan, later

    def _plans(self, zones: int) -> list[tuple[int, ReplyPlan]]:
        """Return the best plan for each lowest price, ascending. A later one is always worse."""
        found: dict[int, ReplyPlan] = {}
        for _, price, plan, later in self.first_areas(zones):
            _keep(found, price, reduce(ReplyPlan.beside, later.values(), plan))
        kept: list[tuple[int, ReplyPlan]] = []
        for price in sorted(found, reverse=True):
            if not kept or found[price][:2] > kept[-1][1][:2]:
                kept.append((price, found[price]))
        return kept[::-1]

    def _with_own(self, price: int) -> list[Exact]:
        pairs = zip(self._rivals(price), self._player.supply, strict=True)
        return [mw + own.up_to(price) for mw, own in pairs]

    def _saturates(self, needs: Needs, price: int) -> bool:
        """Say whether rivals alone saturate a zone, so that the price cannot be higher."""
        return bool(self._areas.after(needs, of_area(needs, self._rivals(price))).saturated())

    def _cheapest_areas(self, zones: int) -> Iterator[int]:
        """Yield the connected sets that have enough supply before rivals alone saturate a zone."""
        areas, levels, system = self._areas, self._levels, self._areas.system
        needs, outlets = areas.needs(zones, 0), system.outlets
        top = bisect_left(levels, True, hi=len(levels) - 1, key=lambda p: self._saturates(needs, p))
        supply = self._with_own(levels[top])
        priced = (len(outlets) - 1) & ~zones
        sets = [0]
        totals: list[Exact] = [outlets[priced]]
        for zone in areas.after(needs, of_area(needs, supply)).saturated():
            mw = supply[zone] + system.net_demand[zone] - areas.net_demand[zone]
            sets += [each | 1 << zone for each in sets]
            totals += [total + mw for total in totals]
        for area, total in zip(sets, totals, strict=True):
            if total >= outlets[priced | area] and len(areas.parts(area)) == 1:
                yield area

    def _area_plans(self, needs: Needs) -> list[tuple[int, ReplyPlan]]:
        """Return each price that the area can have, with what the Genco then earns there."""
        system, zones = self._areas.system, dict(needs)
        offers = {system.cap, *(each.offer for each in self._raised if each.zone in zones)}
        levels = sorted(offers.union(*(self._areas.supply[zone].costs for zone in zones)))
        levels = self._levels if self._every_level else levels
        total, demand = sum(zones.values()), sum(system.demand[zone] for zone in zones)
        first = bisect_left(levels, total, key=lambda p: sum(of_area(needs, self._with_own(p))))
        plans = []
        for price in levels[first:]:
            offered = (of_area(needs, self._rivals(limit)) for limit in (price - 1, price))
            if (profit := self._player.earns(needs, price, *offered)) is not None:
                plans.append((price, ReplyPlan(profit, price * demand, ((needs, price),))))
            elif self._saturates(needs, price - 1):
                break
        return plans
