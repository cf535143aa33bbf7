"""This module lists the equilibria on zones again, without the solver, to find any missing.

It rests on one fact (models/zones.md): each outcome has a supporting profile. So every way to cut
the network into areas is tried, with every support of each area that no move inside it beats. What
is left is tested against each Genco's best reply. Where a Genco with a contract would lower a
price, all blocks of that zone are also tried at the price.
"""

from collections.abc import Collection, Iterator, Sequence
from functools import cache
from typing import NamedTuple

from cpmarket.core.errors import quoted
from cpmarket.core.text import listed
from cpmarket.core.verdict import UnfinishedError
from cpmarket.fleet.whole_steps import Exact
from cpmarket.models.zones.check.areas import AreaMap, Needs, Raised, ZonalPlayer
from cpmarket.models.zones.check.cleared import ClearedZones
from cpmarket.models.zones.check.replies import ReplyPlan, best_reply
from cpmarket.models.zones.check.supports import AreaSupport, AreaSupports
from cpmarket.models.zones.check.system import Tranche

# Past either count, of zones or of profiles to test, completeness is reported as unchecked.
MOST_RELISTED_ZONES = 6
MOST_PROFILES = 200_000


class _Placed(NamedTuple):
    """This is an area in a layout, whose order is such that no area exports to a later one."""

    zones: int
    dearer: int  # the neighbours that it exports to


Layout = tuple[_Placed, ...]


class Relisting:
    def __init__(self, areas: AreaMap, players: Sequence[ZonalPlayer]) -> None:
        self._areas, self._players = areas, list(players)
        self._known: list[tuple[ZonalPlayer, ReplyPlan]] = []  # replies that have paid before
        self._layouts, self._supports = cache(self._layouts_of), cache(self._supports_of)
        self._up_to = cache(self._supports_up_to)

    def missing(self, outcomes: Collection[object]) -> Iterator[str]:
        """Describe each equilibrium whose `outcome` is not among those given."""
        if len(self._areas.zones) > MOST_RELISTED_ZONES:
            raise UnfinishedError(f"the case has more than {MOST_RELISTED_ZONES} zones")
        seen, layouts = set(outcomes), self._layouts(self._areas.contested)
        profiles = ((layout, each) for layout in layouts for each in self._profiles(layout))
        for count, (layout, supports) in enumerate(profiles):
            if count == MOST_PROFILES:
                raise UnfinishedError(f"more than {MOST_PROFILES:,} profiles need a test")
            cleared = self._equilibrium(layout, supports)
            if cleared is not None and outcome(cleared) not in seen:
                seen.add(outcome(cleared))
                yield _in_words(cleared)

    def _layouts_of(self, zones: int) -> list[Layout]:
        """Return each way to cut these zones into areas, if all other zones are dearer."""
        areas, found = self._areas, {}
        area = zones
        while area:
            if len(areas.parts(area)) == 1:
                near = {to for zone in areas.members(area) for to in areas.system.limits[zone]}
                first = _Placed(area, sum(1 << to for to in near) & areas.contested & ~zones)
                if self._supports(areas.needs(*first)):
                    for rest in self._layouts(zones & ~area):
                        found[frozenset((first, *rest))] = (first, *rest)
            area = (area - 1) & zones
        return list(found.values()) if zones else [()]

    def _supports_of(self, needs: Needs) -> list[AreaSupport]:
        return list(AreaSupports(self._areas, self._players, needs))

    def _supports_up_to(self, area: _Placed, ceiling: int) -> list[AreaSupport]:
        """Return an area's supports that no move beats, up to its importers' price `ceiling`."""
        return [
            each
            for each in self._supports(self._areas.needs(*area))
            if each.price <= ceiling and (each.beaten_above is None or each.beaten_above > ceiling)
        ]

    def _profiles(self, layout: Layout) -> Iterator[list[AreaSupport]]:
        places = range(len(layout))
        importers = [[i for i in places if layout[i].zones & area.dearer] for area in layout]
        exporters = [[i for i in places if place in importers[i]] for place in places]
        last = [max(exporters[place], default=place) for place in places]
        ready = [[i for i in places if last[i] == place] for place in places]

        def holds(chosen: list[AreaSupport], place: int) -> bool:
            """Apply the tests of an area that need its exporters' prices."""
            own, floor = chosen[place], self._areas.system.floor - 1
            least = max((chosen[i].price for i in exporters[place]), default=floor)
            if own.carrier != "marginal" and (own.carrier == "exporter") != (least == own.price):
                return False
            if own.beaten_below is None or own.beaten_below < least:
                return True
            # A lower price would also lower that of an importer whose price this area carries.
            return any(chosen[i][:2] == (own.price, "exporter") for i in importers[place])

        def extended(chosen: list[AreaSupport]) -> Iterator[list[AreaSupport]]:
            if (place := len(chosen)) == len(layout):
                yield chosen
                return
            prices = (chosen[i].price for i in importers[place])
            for support in self._up_to(layout[place], min(prices, default=self._areas.system.cap)):
                longer = [*chosen, support]
                if all(holds(longer, i) for i in ready[place]):
                    yield from extended(longer)

        return extended([])

    def _equilibrium(self, layout: Layout, supports: list[AreaSupport]) -> ClearedZones | None:
        """Return the market at this profile, if it clears as stated and no deviation pays."""
        raised = [each for support in supports for each in support.raised]

        def profit(player: ZonalPlayer) -> Exact:
            return player.sure_profit + sum(each.profits.get(player.name, 0) for each in supports)

        setters = {each.owner for each in raised}
        for place, (player, plan) in enumerate(self._known):
            if player.name in setters and min(player.position) < 0:
                continue  # other offers may deter it
            if _pays(player, plan, raised, profit(player)):
                self._known.insert(0, self._known.pop(place))
                return None
        cleared = self._cleared(raised)
        for area, support in zip(layout, supports, strict=True):
            if any(cleared.prices[z] != support.price for z in self._areas.members(area.zones)):
                return None
        if any(cleared.profit[player.name] != profit(player) for player in self._players):
            return None
        return self._holding(cleared, set())

    def _cleared(self, raised: Raised) -> ClearedZones:
        offers = {(t.owner, t.block, t.kind): t for t in raised}
        tranches = (offers.get((t.owner, t.block, t.kind), t) for t in self._areas.at_cost.tranches)
        return ClearedZones(self._areas.system, sorted(tranches))

    def _holding(
        self, cleared: ClearedZones, tried: set[tuple[Tranche, ...]]
    ) -> ClearedZones | None:
        """Return this market if no deviation pays, or one with its outcome in which none does."""
        for place, player in enumerate(self._players):
            if (plan := best_reply(player, cleared.raised)).profit > cleared.profit[player.name]:
                self._known.insert(0, (player, plan))
                self._players.insert(0, self._players.pop(place))
                return self._deterred(cleared, plan, tried) if min(player.position) < 0 else None
        setters = {each.owner for each in cleared.raised if each.owner}
        return None if any(map(cleared.undercuts_a_hair, setters)) else cleared

    def _deterred(
        self, cleared: ClearedZones, plan: ReplyPlan, tried: set[tuple[Tranche, ...]]
    ) -> ClearedZones | None:
        """Try each zone whose price the plan lowers, with all its cheaper blocks at the price."""
        blocks = [block for player in self._players for block in player.blocks]
        for zone, after in enumerate(plan.prices(cleared.prices)):
            if after < (price := cleared.prices[zone]):
                more = [
                    b._replace(offer=price) for b in blocks if b.zone == zone and b.cost < price
                ]
                raised = self._cleared([*cleared.raised, *more])
                if tuple(raised.raised) not in tried and outcome(raised) == outcome(cleared):
                    tried.add(tuple(raised.raised))
                    if holding := self._holding(raised, tried):
                        return holding
        return None


def _pays(player: ZonalPlayer, plan: ReplyPlan, raised: Raised, profit: Exact) -> bool:
    """Say whether a reply to other offers can bring about its prices here too, and earns more."""
    total = player.sure_profit
    for needs, price in plan.areas:
        if (earned := player.earns_against(raised, needs, price)) is None:
            return False
        total += earned
    return total > profit


def outcome(cleared: ClearedZones) -> tuple[Exact, ...]:
    gencos = cleared.system.case.gencos
    return *cleared.prices, *(cleared.profit[genco.name] for genco in gencos)


def _in_words(cleared: ClearedZones) -> str:
    prices = cleared.system.by_zone(cleared.prices)
    setters = [
        quoted(name) for name in sorted({each.owner for each in cleared.raised if each.owner})
    ]
    how = f"set by {listed(setters)}" if setters else "all offers at cost"
    return f"the equilibrium at {', '.join(f'{p} in {zone}' for zone, p in prices.items())} ({how})"
