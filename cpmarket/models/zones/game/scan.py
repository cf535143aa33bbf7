"""The `scan` engine: joins the areas' settlements into supporting profiles, with numpy."""

from collections.abc import Iterator
from dataclasses import dataclass
from math import inf

import numpy as np

from cpmarket.core.arrays import Flags, Integers, runs
from cpmarket.models.zones.game.hour import NOBODY
from cpmarket.models.zones.game.market import ZonalMarket
from cpmarket.models.zones.game.network import members
from cpmarket.models.zones.game.profiles import Profiles
from cpmarket.models.zones.game.referee import Referee
from cpmarket.models.zones.game.settlements import NO_OFFER, Settlements, supported
from cpmarket.search.stopping import checkpoint

OPEN = -1  # in place of the settlement of a zone that has none yet
BATCH = 20_000  # profiles, whole or in part, that are worked on at once
MANY = 1_500  # settlements, beyond which it pays to split them before the join
PAIRS = 200_000  # of a partial profile and an area


class TooManyProfilesError(Exception):
    """More than the caller has asked to be built."""


def candidates(
    referee: Referee, found: Settlements, regret: int = 0, most: float = inf
) -> Iterator[Profiles]:
    """Each supporting profile once, in batches, building at `most` so many partial ones.

    Those are left out in which a player earns less than it is assured, by more than `regret`.
    """
    allowance = _Allowance(most)
    pending = [found]
    while pending:
        part = referee.promising(pending.pop(), regret)
        if len(part) > MANY and (halves := _halves(referee.market, part)):
            allowance.spend(len(part))
            pending += halves
        else:
            join = _Join(referee, part, regret, allowance)
            yield from join.extended(np.full((referee.market.zones, 1), OPEN), 0)


@dataclass
class _Allowance:
    left: float

    def spend(self, built: int) -> None:
        self.left -= built
        if self.left < 0:
            raise TooManyProfilesError


def _halves(market: ZonalMarket, found: Settlements) -> list[Settlements]:
    """With one zone's price low, and high. Either rules out many settlements of other zones."""
    inside = market.network.member[:, market.network.group[found.area]]
    for member in inside[np.argsort(-inside.sum(axis=1), kind="stable")]:
        levels = np.unique(found.level[member])
        if len(levels) > 1:
            high = found.level >= levels[len(levels) // 2]
            return [supported(market, found[~member | side]) for side in (high, ~high)]
    return []


def _in_order(joined: Flags) -> Integers:
    """Next comes the zone with most lines to those before it, since they rule out the most."""
    order: list[int] = []
    for _ in joined:
        merit = joined[order].sum(axis=0) * len(joined) + joined.sum(axis=0)
        merit[order] = -1
        order.append(int(merit.argmax()))
    return np.array(order)


class _Join:
    """Gives each zone an area in turn. A partial profile is a column of the zones' settlements."""

    def __init__(
        self, referee: Referee, found: Settlements, regret: int, allowance: _Allowance
    ) -> None:
        market, network = referee.market, referee.market.network
        self._regret, self._allowance = regret, allowance
        self._found, self._network = found, network
        self._zones, self._top = market.zones, len(market.prices) - 1
        self._order = _in_order(market.limit + market.limit.T > 0)
        self._areas, area = np.unique(found.area, return_inverse=True)
        self._first_zone = network.member[self._order][:, network.group[self._areas]].argmax(axis=0)
        self._keys = area * (self._top + 1) + found.level
        # By settlement, and last for `OPEN`.
        self._upstream = np.append(network.upstream[found.area], 0)
        self._downstream = np.append(network.downstream[found.area], 0)
        self._level = np.append(found.level, 0)
        self._upstream_from = np.append(found.upstream_from, 0)
        self._upstream_to = np.append(found.upstream_to, self._top)
        self._downstream_to = np.append(found.downstream_to, self._top)

        # What each assured player earns in each zone, and in an open zone the most that it can.
        players, inside = list(referee.assured), network.member[:, network.group[found.area]]
        self._assured = np.array(list(referee.assured.values()), np.int64)
        self._taking = market.taking[:, :, players]
        self._sets = np.append(found.setter, NOBODY)[:, None] == np.array(players, np.int64)
        self._forgone = np.pad(found.forgone, ((0, 0), (0, 1)))
        self._most = np.array(
            [
                self._earned(zone, np.flatnonzero(settled)).max(axis=0, initial=0)
                for zone, settled in enumerate(inside)
            ]
        )

    def extended(self, partial: Integers, step: int) -> Iterator[Profiles]:
        if step == self._zones or not partial.size:
            yield self._profiles(partial[:, self._ties_hold(partial)])
            return
        waiting = partial[self._order[step]] == OPEN
        batch, todo = [partial[:, ~waiting]], partial[:, waiting]
        areas = np.flatnonzero(self._first_zone == step)
        width = max(1, PAIRS // max(1, len(areas)))
        for start in range(0, todo.shape[1], width):
            for grown in self._grown(todo[:, start : start + width], areas):
                checkpoint()
                if sum(part.shape[1] for part in batch) + grown.shape[1] > BATCH:
                    yield from self.extended(np.hstack(batch), step + 1)
                    batch = []
                batch.append(grown)
        yield from self.extended(np.hstack(batch), step + 1)

    def _grown(self, partial: Integers, areas: Integers) -> Iterator[Integers]:
        """Each partial profile with each settlement of these areas that suits its neighbours."""
        network, bit = self._network, 1 << np.arange(self._zones)[:, None]
        masks = network.masks[network.group[self._areas[areas]]]
        covered = ((partial != OPEN) * bit).sum(axis=0)
        column, which = np.nonzero(covered[:, None] & masks == 0)
        mask, area, near = masks[which], areas[which], partial[:, column]
        upstream = network.upstream[self._areas[area]] & bit > 0
        downstream = network.downstream[self._areas[area]] & bit > 0
        clash = upstream & (self._upstream[near] & mask > 0)
        clash |= downstream & (self._downstream[near] & mask > 0)
        lowest = (self._level[near] * upstream).max(axis=0)
        highest = np.where(downstream, self._upstream_to[near], self._top).min(axis=0)
        first = self._keys.searchsorted(area * (self._top + 1) + lowest)
        counts = self._keys.searchsorted(area * (self._top + 1) + highest, "right") - first
        counts = np.maximum(counts, 0) * ~clash.any(axis=0)

        ends = np.flatnonzero(np.diff(np.cumsum(counts) // BATCH, prepend=0))
        for pairs in np.split(np.arange(len(counts)), ends):
            pair, settlement = runs(first[pairs], counts[pairs])
            pair = pairs[pair]
            suits = lowest[pair] <= self._upstream_to[settlement]
            pair, settlement = pair[suits], settlement[suits]
            grown = np.where(mask[pair] & bit > 0, settlement, near[:, pair])
            self._allowance.spend(len(pair))
            grown = grown[:, self._close_enough(grown)]
            yield grown[:, self._earns_enough(grown)]

    def _earned(self, zone: int, settlement: Integers) -> Integers:
        """[settlement, assured player]."""
        earned: Integers = self._taking[zone, self._level[settlement]]
        earned -= self._forgone[zone, settlement, None] * self._sets[settlement]
        return earned

    def _earns_enough(self, partial: Integers) -> Flags:
        most = sum(
            np.where(settlement[:, None] == OPEN, self._most[zone], self._earned(zone, settlement))
            for zone, settlement in enumerate(partial)
        )
        return np.asarray((self._assured - most <= self._regret).all(axis=1))

    def _close_enough(self, partial: Integers) -> Flags:
        """Whether each area has, or may yet get, the neighbours' prices that it needs."""
        unsettled, level = partial == OPEN, self._level[partial]
        upstream, downstream = self._upstream[partial], self._downstream[partial]
        least, most = self._upstream_from[partial], self._downstream_to[partial]
        held_up, held_down = least == 0, most == self._top
        high = np.where(unsettled, self._top, level)
        for zone in range(self._zones):
            held_up |= (upstream & 1 << zone > 0) & (high[zone] >= least)
            held_down |= (downstream & 1 << zone > 0) & (level[zone] <= most)
        close: Flags = (held_up & held_down).all(axis=0)
        return close

    def _ties_hold(self, whole: Integers) -> Flags:
        """Whether offers at one price run in turn across areas, and no full lines form a loop."""
        found, zones = self._found, self._zones
        level = found.level[whole]
        upstream = members(self._upstream[whole].ravel(), zones).reshape(zones, *whole.shape)
        tied = upstream & (level[:, None] == level)  # [zone upstream, zone, profile]
        last, reached = found.last_turn[whole], ~tied.any(axis=0)
        displaced = np.full_like(last, NO_OFFER)
        for _ in range(zones):
            displaced = np.where(tied, np.maximum(last, displaced)[:, None], NO_OFFER).max(axis=0)
            before, reached = reached, (reached[:, None] | ~tied).all(axis=0)
            if (reached == before).all():
                break
        carried = np.maximum(last, displaced) != NO_OFFER
        holds: Flags = (reached & carried & (displaced <= found.next_turn[whole])).all(axis=0)
        return holds

    def _profiles(self, whole: Integers) -> Profiles:
        found, zone = self._found, np.arange(self._zones)[:, None]
        return Profiles.of(
            found.level[whole],
            found.setter[whole],
            found.kept[zone, whole],
            found.forgone[zone, whole],
        )
