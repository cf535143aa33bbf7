"""A *support* is a way in which one area can clear in a supporting profile (models/zones.md).

All offer at cost but one setter. It raises to the price its blocks that cost less and are not full,
and a full one only if nothing else would carry the price. This is the check's own counterpart of
the search's settlement.
"""

from bisect import bisect_left
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import groupby, permutations
from typing import Literal, NamedTuple

from cpmarket.fleet.whole_steps import Exact
from cpmarket.models.zones.check.areas import AreaMap, Needs, ZonalPlayer, of_area
from cpmarket.models.zones.check.system import Tranche

# The price is carried by an offer that would run anyway, by a full block that is raised for it, or
# by an offer in an area that exports to this one.
Carrier = Literal["marginal", "raised", "exporter"]


class AreaSupport(NamedTuple):
    price: int
    carrier: Carrier
    raised: tuple[Tranche, ...]
    profits: dict[str, Exact]  # of each player that has a stake in the area
    beaten_above: int | None  # the lowest higher price at which some Genco would earn more here
    beaten_below: int | None  # the highest lower price at which a setter that withholds would


class AreaSupports:
    def __init__(self, areas: AreaMap, players: Sequence[ZonalPlayer], needs: Needs) -> None:
        self._areas, self._needs, zones = areas, needs, dict(needs)
        self._blocks = {p: [b for b in p.blocks if b.zone in zones] for p in players}
        self._position = {p: sum(p.position[zone] for zone in zones) for p in players}
        self._players = [p for p in players if self._blocks[p] or self._position[p]]
        self._total = sum(zones.values())
        self._levels = areas.levels[bisect_left(areas.levels, self._total, key=self._at_cost) :]
        # This is what each would earn at each price that it can set against offers at cost.
        self._could = {p: dict(self._settable(p)) for p in self._players if self._blocks[p]}

    def _supply(self, price: int) -> list[Exact]:
        return [self._areas.supply[zone].up_to(price) for zone, _ in self._needs]

    def _at_cost(self, price: int) -> Exact:
        return sum(self._supply(price))

    def _settable(self, player: ZonalPlayer) -> Iterator[tuple[int, Exact]]:
        for price in self._levels:
            if sum(of_area(self._needs, player.rivals((), price - 1))) >= self._total:
                break
            if (profit := player.earns_against((), self._needs, price)) is not None:
                yield price, profit

    def __iter__(self) -> Iterator[AreaSupport]:
        for price in self._levels:
            cheaper = self._supply(price - 1)
            if sum(cheaper) > self._total:
                break
            carrier = self._carrier(price, cheaper)
            if carrier is not None:
                yield self._support(price, carrier, (), self._profits(price))
        for setter, could in self._could.items():
            for price in sorted({*could, *self._shut_out(setter)} - self._own_levels(setter)):
                fills = (self._set_by(setter, price, order) for order in self._orders(setter))
                yield from {frozenset(each.raised): each for of in fills for each in of}.values()

    def _orders(self, setter: ZonalPlayer) -> Iterator[list[Tranche]]:
        """Yield its blocks by cost, with those of equal cost in every order of their zones."""
        cells = {(block.cost, block.zone) for block in self._blocks[setter]}
        costs = Counter(cost for cost, _ in cells)
        for order in permutations({zone for cost, zone in cells if costs[cost] > 1}):
            place = {zone: at for at, zone in enumerate(order)}
            yield sorted(self._blocks[setter], key=lambda b: (b.cost, place.get(b.zone, 0)))

    def _own_levels(self, setter: ZonalPlayer) -> set[int]:
        """Return the costs that only its blocks in this area have. It sets no such price."""
        own = Counter(block.cost for block in self._blocks[setter])
        alone = {cost for cost, count in own.items() if count == self._areas.blocks_at[cost]}
        return alone - {self._areas.system.cap}

    def _shut_out(self, setter: ZonalPlayer) -> Iterator[int]:
        """Yield the prices at which rivals' cheaper blocks meet the need exactly."""
        for price in self._levels[bisect_left(self._levels, max(self._could[setter], default=0)) :]:
            cheaper = sum(of_area(self._needs, setter.rivals((), price - 1)))
            if cheaper > self._total:
                break
            if cheaper == self._total:
                yield price

    def _carrier(self, price: int, cheaper: list[Exact]) -> Carrier | None:
        """Return what carries the price, if these MW are offered below it and the rest at it.

        Return None if the area cannot clear so, or only as several areas.
        """
        routing = self._areas.after(self._needs, cheaper)
        if sum(cheaper) == self._total:
            return None if any(routing.lacking.values()) else "exporter"
        unmet = self._areas.after(self._needs, self._supply(price)).lacking
        if routing.saturated() or any(unmet.values()):
            return None
        return "marginal"

    def _set_by(
        self, setter: ZonalPlayer, price: int, fill_order: list[Tranche]
    ) -> Iterator[AreaSupport]:
        rivals = setter.rivals((), price - 1)
        routing = self._areas.after(self._needs, of_area(self._needs, rivals))
        raised: list[Tranche] = []
        dearest: dict[int, list[Tranche]] = {}  # by zone, of the full blocks
        profit = price * self._position[setter]
        cheaper = (block for block in fill_order if block.cost < price)
        for (cost, zone), group in groupby(cheaper, lambda block: (block.cost, block.zone)):
            blocks = [block._replace(offer=price) for block in group]
            mw = sum(block.mw for block in blocks)
            sent = routing.send(zone, mw)
            profit += (price - cost) * round(sent)
            if sent < mw:
                raised += blocks
            else:
                rivals[zone] += mw
                dearest[zone] = blocks
        carrier = self._carrier(price, list(of_area(self._needs, rivals)))
        if carrier is None or not (raised or carrier == "exporter"):
            return
        profits = self._profits(price) | {setter.name: profit}
        if raised:
            yield self._support(price, carrier, tuple(raised), profits, setter)
        if carrier == "exporter":
            withholder = setter if raised else None  # else rivals may hold the price up too
            for blocks in dearest.values():
                yield self._support(price, "raised", (*raised, *blocks), profits, withholder)

    def _profits(self, price: int) -> dict[str, Exact]:
        """Return each player's profit if all its blocks that cost less than the price run."""
        return {
            player.name: price * self._position[player]
            + sum((price - b.cost) * round(b.mw) for b in self._blocks[player] if b.cost < price)
            for player in self._players
        }

    def _support(
        self,
        price: int,
        carrier: Carrier,
        raised: tuple[Tranche, ...],
        profits: dict[str, Exact],
        setter: ZonalPlayer | None = None,
    ) -> AreaSupport:
        def better(player: ZonalPlayer) -> Iterator[int]:
            return (at for at, more in self._could[player].items() if more > profits[player.name])

        above = min((at for p in self._could for at in better(p) if at > price), default=None)
        below = max((at for at in better(setter) if at < price), default=None) if setter else None
        return AreaSupport(price, carrier, raised, profits, above, below)
