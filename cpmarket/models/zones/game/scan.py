"""The `scan` engine joins settlements into supporting profiles, zone by zone, with numpy.

It starts from a profile in which every zone is open. Each step gives the next open zone every
settlement that fits, and drops the partial profiles that can no longer be completed.
"""

from collections.abc import Iterator

import numpy as np

from cpmarket.core.arrays import Flags, Integers, runs
from cpmarket.models.zones.game.network import members
from cpmarket.models.zones.game.profiles import Profiles
from cpmarket.models.zones.game.referee import Referee
from cpmarket.models.zones.game.settling import NO_OFFER
from cpmarket.search.stopping import checkpoint

OPEN = -1  # in place of the settlement of a zone that has none yet
PROFILES_AT_ONCE = 20_000  # more than so many, complete or partial, are extended in batches
PAIRS_AT_ONCE = 200_000  # and so are more pairs of a partial profile and an area


def candidates(referee: Referee) -> Iterator[Profiles]:
    """Yield in batches each supporting profile in which the players earn what they are assured."""
    if len(referee.settlements):
        yield from _Join(referee).extended(np.full((referee.market.zones, 1), OPEN), 0)


def _joining_order(joined: Flags) -> Integers:
    """Next comes the zone with most lines to those before it, since they rule out the most."""
    order: list[int] = []
    for _ in joined:
        merit = joined[order].sum(axis=0) * len(joined) + joined.sum(axis=0)
        merit[order] = -1
        order.append(int(merit.argmax()))
    return np.array(order)


class _Join:
    """A join gives each zone an area in turn. A partial profile is a column of settlements."""

    def __init__(self, referee: Referee) -> None:
        market, network, found = referee.market, referee.market.network, referee.settlements
        self._found, self._network = found, network
        self._zones, self._top = market.zones, market.top
        self._order = _joining_order(market.limit + market.limit.T > 0)
        self._areas, area = np.unique(found.area, return_inverse=True)
        self._first_zone = network.inside(self._areas)[self._order].argmax(axis=0)
        self._keys = area * (self._top + 1) + found.level
        # These have an entry for each settlement, and a last one that `OPEN` indexes.
        self._upstream = np.append(network.upstream[found.area], 0)
        self._downstream = np.append(network.downstream[found.area], 0)
        self._level = np.append(found.level, 0)
        self._upstream_from = np.append(found.upstream_from, 0)
        self._upstream_to = np.append(found.upstream_to, self._top)
        self._downstream_to = np.append(found.downstream_to, self._top)

        # An open zone is taken to pay each assured player the most that any settlement does.
        players, inside = list(referee.assured), network.inside(found.area)
        self._assured = np.array(list(referee.assured.values()), np.int64)
        earned = market.taking[:, :, players][:, found.level]  # [zone, settlement, player]
        earned -= found.forgone[:, :, None] * (found.setter[:, None] == np.array(players, np.int64))
        most = earned.max(axis=1, where=inside[:, :, None], initial=0, keepdims=True)
        self._earned = np.concatenate([earned, most], axis=1)

    def extended(self, partial: Integers, step: int) -> Iterator[Profiles]:
        """Yield every way to complete these partial profiles, whose first `step` zones are done."""
        if step == self._zones or not partial.size:
            yield self._profiles(partial[:, self._ties_hold(partial)])
            return
        waiting = partial[self._order[step]] == OPEN
        if not waiting.any():
            yield from self.extended(partial, step + 1)
            return
        batch, todo = [partial[:, ~waiting]], partial[:, waiting]
        areas = np.flatnonzero(self._first_zone == step)
        width = max(1, PAIRS_AT_ONCE // max(1, len(areas)))
        for start in range(0, todo.shape[1], width):
            for grown in self._grown(todo[:, start : start + width], areas):
                checkpoint()
                if sum(part.shape[1] for part in batch) + grown.shape[1] > PROFILES_AT_ONCE:
                    yield from self.extended(np.hstack(batch), step + 1)
                    batch = []
                batch.append(grown)
        yield from self.extended(np.hstack(batch), step + 1)

    def _grown(self, partial: Integers, areas: Integers) -> Iterator[Integers]:
        """Yield each partial profile with each settlement of these areas that fits it."""
        network, bit = self._network, 1 << np.arange(self._zones)[:, None]
        # 1. Pair each partial profile with each area that has only open zones.
        masks = network.masks[network.group[self._areas[areas]]]
        covered = ((partial != OPEN) * bit).sum(axis=0)
        column, which = np.nonzero(covered[:, None] & masks == 0)
        mask, area, near = masks[which], areas[which], partial[:, column]
        # 2. A line between two areas must flow one way for both, from the cheaper to the dearer.
        # The settlements are sorted, so those with a price between the neighbours' lie in one run.
        upstream = network.upstream[self._areas[area]] & bit > 0
        downstream = network.downstream[self._areas[area]] & bit > 0
        clash = upstream & (self._upstream[near] & mask > 0)
        clash |= downstream & (self._downstream[near] & mask > 0)
        lowest = (self._level[near] * upstream).max(axis=0)
        highest = np.where(downstream, self._upstream_to[near], self._top).min(axis=0)
        first = self._keys.searchsorted(area * (self._top + 1) + lowest)
        counts = self._keys.searchsorted(area * (self._top + 1) + highest, "right") - first
        counts = np.maximum(counts, 0) * ~clash.any(axis=0)

        # 3. Put each of those settlements in, and test the longer profiles, a batch at a time.
        ends = np.flatnonzero(np.diff(np.cumsum(counts) // PROFILES_AT_ONCE, prepend=0))
        for pairs in np.split(np.arange(len(counts)), ends):
            pair, settlement = runs(first[pairs], counts[pairs])
            pair = pairs[pair]
            suits = lowest[pair] <= self._upstream_to[settlement]
            pair, settlement = pair[suits], settlement[suits]
            grown = np.where(mask[pair] & bit > 0, settlement, near[:, pair])
            grown = grown[:, self._close_enough(grown)]
            yield grown[:, self._earns_enough(grown)]

    def _earns_enough(self, partial: Integers) -> Flags:
        most = sum(self._earned[zone, settlement] for zone, settlement in enumerate(partial))
        return np.asarray((most >= self._assured).all(axis=1))

    def _close_enough(self, partial: Integers) -> Flags:
        """Mark the profiles whose areas have, or may yet get, the neighbours' prices they need."""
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

    def _ties_hold(self, complete: Integers) -> Flags:
        """Mark the profiles in which equal offers run in turn across areas, too.

        The last turn to run is passed downstream between areas of one price. It must not come after
        an offer that waits there. Each price must be carried, and full lines must form no loop.
        """
        found, zones = self._found, self._zones
        level = found.level[complete]
        upstream = members(self._upstream[complete].ravel(), zones).reshape(zones, *complete.shape)
        tied = upstream & (level[:, None] == level)  # [zone upstream, zone, profile]
        last, reached = found.last_turn[complete], ~tied.any(axis=0)
        displaced = np.full_like(last, NO_OFFER)
        for _ in range(zones):
            displaced = np.where(tied, np.maximum(last, displaced)[:, None], NO_OFFER).max(axis=0)
            before, reached = reached, (reached[:, None] | ~tied).all(axis=0)
            if (reached == before).all():
                break
        carried = np.maximum(last, displaced) != NO_OFFER
        holds: Flags = (reached & carried & (displaced <= found.next_turn[complete])).all(axis=0)
        return holds

    def _profiles(self, complete: Integers) -> Profiles:
        found, zone = self._found, np.arange(self._zones)[:, None]
        level, setter = found.level[complete], found.setter[complete]
        kept, forgone = found.kept[zone, complete], found.forgone[zone, complete]
        return Profiles(np.array([level, setter, kept, forgone]))
