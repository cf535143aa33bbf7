"""A *settlement* is a way in which one area could clear in an equilibrium.

It is an area, its price, its setter and the blocks that the setter raises. A deviation *stays
inside the area* if it moves that one price and leaves the lines around it full. It can move the
price only as far as the neighbours' prices. So a settlement in which another price would pay
someone more needs a neighbour whose price stands in the way, and most find none.
"""

from collections.abc import Mapping

import numpy as np

from cpmarket.core.arrays import Flags, Integers
from cpmarket.models.zones.game import loops, settling
from cpmarket.models.zones.game.fills import Areas, Curves
from cpmarket.models.zones.game.market import ZonalMarket
from cpmarket.models.zones.game.settling import BY_ZONE, NO_OFFER
from cpmarket.search.stopping import checkpoint


class Settlements:
    """Settlements are sorted by area, then level.

    Equal offers run in *turn*: by true cost, then by zone. Where no offer at the price runs in the
    area, it *inherits* the price of a neighbour upstream.
    """

    def __init__(self, table: Integers) -> None:
        """The table has a column for each settlement."""
        self.table = table
        self.area: Integers = table[settling.AREA]
        self.level: Integers = table[settling.LEVEL]
        self.setter: Integers = table[settling.SETTER]
        # These are the turns of the last offer at the price that runs, and the first that waits.
        self.last_turn: Integers = table[settling.LAST_TURN]
        self.next_turn: Integers = table[settling.NEXT_TURN]
        # The dearest neighbour upstream must have a level from the first of these to the second,
        # and the cheapest downstream a level up to the third. With 0, or the cap, none is needed.
        self.upstream_from: Integers = table[settling.UPSTREAM_FROM]
        self.upstream_to: Integers = table[settling.UPSTREAM_TO]
        self.downstream_to: Integers = table[settling.DOWNSTREAM_TO]
        # These are [zone, settlement], and 0 outside the area. The first two are as in a profile.
        by_zone = table[BY_ZONE:].reshape(3, (len(table) - BY_ZONE) // 3, len(self.area))
        self.kept: Integers = by_zone[0]
        self.forgone: Integers = by_zone[1]
        self.output: Integers = by_zone[2]  # of all offers

    def __len__(self) -> int:
        return len(self.area)

    def __getitem__(self, which: Integers | Flags) -> "Settlements":
        return Settlements(self.table[:, which])


def settlements_of(market: ZonalMarket, areas: Areas, curves: Curves) -> Settlements:
    """Return the settlements that could be part of an equilibrium, given the curves at cost."""
    at_cost = settling.AtCost(
        curves=curves,
        taking=market.taking.transpose(2, 0, 1).copy(),
        offered=market.offered,
        competitive=market.competitive,
        downstream=market.network.downstream,
        deterrable=market.deterrable,
    )
    work = len(curves.own) * len(market.prices)
    numbers = np.hstack(loops.run_in_parts(settling.settle, len(areas.group), work, areas, at_cost))
    found = Settlements(numbers.reshape(-1, BY_ZONE + 3 * market.zones).T)
    found = found[_covering_the_network(market, found)]
    _free_if_inherited(market, found)
    return suiting_neighbours(market, found)


def _covering_the_network(market: ZonalMarket, found: Settlements) -> Integers:
    """Return, in order, the settlements that others can complete to cover every zone once.

    Prices must rise along the full lines. So this is the recursion of replies.py without profits:
    an area is the cheapest of some group, and the parts that it leaves are covered at no less.
    """
    splits, levels = market.network.splits, len(market.prices)
    order = np.lexsort((found.level, found.area))
    level, keys = found.level[order], (found.area * levels + found.level)[order]
    used = np.flatnonzero(np.bincount(found.area, minlength=len(market.network.group))[splits.area])
    group, parts = splits.first.searchsorted(used, "right") - 1, splits.parts[used]
    area_key = splits.area[used] * levels

    # 1. From small groups to large, find the highest price that a group's cheapest area can have.
    # The last entry stands for no part at all.
    highest, first = np.full(len(splits.first), -1), keys.searchsorted(area_key)
    highest[-1] = market.top
    for _ in range(market.zones):
        end = keys.searchsorted(area_key + highest[parts].min(axis=1, initial=market.top), "right")
        np.maximum.at(highest, group[first < end], level[end[first < end] - 1])

    # 2. From the whole network down, find the lowest price at which each group is left over.
    lowest = np.full(len(splits.first), levels)
    lowest[splits.islands] = 0
    for _ in range(market.zones):
        first = keys.searchsorted(area_key + lowest[group])
        np.minimum.at(lowest, parts[first < end], level[first[first < end], None])

    # 3. Keep the settlements that lie between the two in some split.
    opened, closed = (np.bincount(at[first < end], minlength=len(keys) + 1) for at in (first, end))
    return order[np.flatnonzero((opened - closed).cumsum())]


def paying_enough(market: ZonalMarket, found: Settlements, least: Mapping[int, int]) -> Settlements:
    """Keep the settlements with which each of some players can still earn its `least` profit.

    Each zone outside the area is taken to pay the player the most that any settlement does.
    """
    zone = np.arange(market.zones)[:, None]
    while len(found):
        inside = market.network.inside(found.area)
        keep = np.ones(len(found), bool)
        for player, needed in least.items():
            earned = market.taking[zone, found.level, player]
            earned -= found.forgone * (found.setter == player)
            best = earned.max(axis=1, where=inside, initial=0, keepdims=True)
            keep &= np.where(inside, earned, best).sum(axis=0) >= needed
        if keep.all():
            break
        found = suiting_neighbours(market, found[keep])
    return found


def _free_if_inherited(market: ZonalMarket, found: Settlements) -> None:
    """Lift the need for a neighbour upstream where another area may inherit the price.

    A lower price would move that area's too, so the deviation would not stay inside this one.
    """
    network, inherits = market.network, found.last_turn == NO_OFFER
    sources = np.zeros(len(market.prices), np.int64)
    np.bitwise_or.at(sources, found.level[inherits], network.upstream[found.area[inherits]])
    freed = ~inherits & (sources[found.level] & network.masks[network.group[found.area]] > 0)
    found.upstream_from[freed] = 0


def suiting_neighbours(market: ZonalMarket, found: Settlements) -> Settlements:
    """Drop, until none is left to drop, each settlement that no settlement next to it suits."""
    network = market.network
    source, sink = np.nonzero(market.limit + market.limit.T)
    line = np.arange(len(source))[:, None]
    # These mark [line, settlement] the full lines out of each area, and those into it.
    inside = network.inside(found.area)
    exports = inside[source] & network.sends_to[found.area].T[sink]
    imports = inside[sink] & network.takes_from[found.area].T[source]
    while True:
        checkpoint()
        # These count [line, level] the lower levels at which some settlement sends, or receives.
        sending, receiving = np.zeros((2, len(source), market.top + 2), np.int64)
        for counts, ends in ((sending, exports), (receiving, imports)):
            which, settlement = np.nonzero(ends)
            counts[which, found.level[settlement] + 1] = 1
            counts.cumsum(axis=1, out=counts)
        cheap_senders = sending[line, found.upstream_to + 1]
        cheaper_receivers = receiving[line, found.level]

        # Every full line needs a settlement at its other end, and power flows to the dearer one.
        no_sender = imports & (cheap_senders == 0)
        no_receiver = exports & (cheaper_receivers == receiving[:, -1:])
        keep = ~(no_sender | no_receiver).any(axis=0)
        # On each side, one neighbour must be close enough in price, unless none is needed.
        close_upstream = imports & (cheap_senders > sending[line, found.upstream_from])
        close_downstream = exports & (receiving[line, found.downstream_to + 1] > cheaper_receivers)
        needs_no_sender = (found.upstream_from == 0) & (found.last_turn != NO_OFFER)
        keep &= close_upstream.any(axis=0) | needs_no_sender
        keep &= close_downstream.any(axis=0) | (found.downstream_to == market.top)
        if keep.all():
            return found
        found, exports, imports = found[keep], exports[:, keep], imports[:, keep]
