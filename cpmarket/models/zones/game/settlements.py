"""A *settlement* is a way in which one area could clear in an equilibrium.

It is an area, its price, its setter and the blocks that the setter raises. A deviation *stays
inside the area* if it moves that one price and leaves the lines around it full. It can move the
price only as far as the neighbours' prices. So a settlement in which another price would pay
someone more needs a neighbour whose price stands in the way, and most find none.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, fields, replace

import numpy as np

from cpmarket.core.arrays import Flags, Integers
from cpmarket.models.zones.game.fills import Fills
from cpmarket.models.zones.game.hour import NOBODY
from cpmarket.models.zones.game.market import ZonalMarket, last_below
from cpmarket.models.zones.game.network import members
from cpmarket.search.stopping import checkpoint

NO_OFFER = -1  # as the turn of the last offer to run
PROFITS_AT_ONCE = 1_000_000  # more than so many are compared in parts, to bound memory


@dataclass(frozen=True, kw_only=True)
class Settlements:
    """Settlements are sorted by area, then level.

    Equal offers run in *turn*: by true cost, then by zone. Where no offer at the price runs in the
    area, it *inherits* the price of a neighbour upstream.
    """

    area: Integers
    level: Integers
    setter: Integers
    kept: Integers  # [zone, settlement], as in a profile; 0 outside the area
    forgone: Integers  # [zone, settlement]
    output: Integers  # [zone, settlement]: of all offers
    last_turn: Integers  # of the last offer at the price that runs
    next_turn: Integers  # of the first that is not full
    # The dearest neighbour upstream must have a level from the first of these to the second, and
    # the cheapest one downstream a level up to the third. With 0, or the cap, none is needed.
    upstream_from: Integers
    upstream_to: Integers
    downstream_to: Integers

    @classmethod
    def joined(cls, parts: Sequence["Settlements"]) -> "Settlements":
        names = [each.name for each in fields(cls)]
        whole = cls(**{name: np.hstack([getattr(part, name) for part in parts]) for name in names})
        return whole[np.lexsort((whole.level, whole.area))]

    def __len__(self) -> int:
        return len(self.area)

    def __getitem__(self, which: Integers | Flags) -> "Settlements":
        parts = {each.name: getattr(self, each.name)[..., which] for each in fields(self)}
        return Settlements(**parts)


def settlements_of(market: ZonalMarket, fills: Iterable[Fills], slack: int = 0) -> Settlements:
    """Return the settlements that could be part of an equilibrium.

    The fills are those against offers at cost: row r is player r, and the last row is nobody. A
    deviation counts only if it gains more than `slack`.
    """
    taking = market.network.totals(market.taking)
    found = Settlements.joined([_settled(market, part, taking, slack) for part in fills])
    return suiting_neighbours(market, _freed_if_inherited(market, found))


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


def _settled(market: ZonalMarket, fills: Fills, taking: Integers, slack: int) -> Settlements:
    """Turn into settlements the fills at cost, and those in which the player sets the price."""
    network = market.network
    player = np.where(fills.row == market.players, NOBODY, fills.row)
    group = network.group[fills.area]
    # A setter sells only blocks that cost less than its price; else the fill is the one at cost.
    sets = (fills.marginal < fills.level) & _is_rival_level(market, group, fills.level, player)
    chosen = np.flatnonzero(fills.free & (sets | (player == NOBODY)))
    below, above = _gaining_levels(market, fills, chosen, taking, slack)
    # With no neighbour on that side, nothing keeps a player from the price that pays it more.
    held = (network.downstream[fills.area[chosen]] > 0) | (above > market.top)
    chosen, below, above = chosen[held], below[held], above[held]
    return _with_carriers(market, fills[chosen], player[chosen], below + 1, above - 1)


def _is_rival_level(
    market: ZonalMarket, group: Integers, level: Integers, player: Integers
) -> Flags:
    """Mark the prices that a setter may pick: the cap, or a cost that is not only its own here."""
    own = market.own_in_group[group, level + 1, player] - market.own_in_group[group, level, player]
    rival: Flags = own < market.offered[level]
    return rival


def _gaining_levels(
    market: ZonalMarket, fills: Fills, chosen: Integers, taking: Integers, slack: int
) -> tuple[Integers, Integers]:
    """Return the nearest level below and above each chosen fill's at which a player earns more.

    Where there is none, the answer is -1 below, and one past the cap above.
    """
    # Tabulate what each player earns in each area by setting each price.
    levels = np.arange(len(market.prices))
    areas, place = np.unique(fills.area, return_inverse=True)
    curves, curve = np.unique(place * (market.players + 1) + fills.row, return_inverse=True)
    profit = np.full((len(curves), len(levels)), np.iinfo(np.int64).min)
    deviation = fills.carried & (fills.row < market.players)
    profit[curve[deviation], fills.level[deviation]] = fills.profit[deviation]

    # The setter may move its own price either way.
    below, above = np.empty((2, len(chosen)), np.int64)
    for part in _parts(len(chosen), len(levels)):
        gains = profit[curve[chosen[part]]] > fills.profit[chosen[part], None] + slack
        level = fills.level[chosen[part], None]
        below[part] = np.where(gains & (levels < level), levels, -1).max(axis=1)
        above[part] = np.where(gains & (levels > level), levels, len(levels)).min(axis=1)

    # The others offer at cost, so they can only raise the price, past all that the setter offers.
    nearest = np.full((len(areas), len(levels)), len(levels))
    raising = np.flatnonzero(deviation)
    for part in _parts(len(raising), len(levels)):
        fill = raising[part]
        group, target = market.network.group[fills.area[fill]], fills.level[fill, None]
        gains = taking[group, :, fills.row[fill]] < fills.profit[fill, None] - slack
        starts = np.flatnonzero(np.diff(place[fill], prepend=-1))
        area = place[fill[starts]]
        targets = np.where(gains & (levels < target), target, len(levels))
        nearest[area] = np.minimum(nearest[area], np.minimum.reduceat(targets, starts))
    return below, np.minimum(above, nearest[place[chosen], fills.level[chosen]])


def _parts(rows: int, width: int) -> Iterator[slice]:
    step = max(1, PROFITS_AT_ONCE // width)
    for start in range(0, rows, step):
        checkpoint()
        yield slice(start, start + step)


def _with_carriers(
    market: ZonalMarket, fills: Fills, setter: Integers, lowest: Integers, highest: Integers
) -> Settlements:
    """Return a settlement for each fill and each way to carry its price.

    An offer at the price that has to run carries it. Otherwise the area inherits it, or, if no
    neighbour upstream has that price, the setter raises its dearest running block in one zone.
    No deviation to a level from `lowest` to `highest` pays.
    """
    zones, level = market.zones, fills.level
    zone = np.arange(zones)[:, None]
    inside = market.network.inside(fills.area)

    # 1. Find the setter's output in each zone, and the profit that it forgoes there.
    raises = inside & (setter != NOBODY)
    cheaper = market.own[zone, fills.marginal, setter] * raises
    output = cheaper + fills.running * raises
    full = fills.running == fills.offered
    cost = market.outlay[zone, fills.marginal, setter]
    cost += market.prices[fills.marginal] * market.whole(fills.running)
    earned = market.prices[level] * (market.whole(output) + market.position[:, setter]) - cost
    forgone = (market.taking[zone, level, setter] - earned) * raises
    withholds = raises & (output < market.own[zone, level, setter])
    # Unless the setter withholds, rivals may offer at the price too, and then it cannot lower it.
    lowest = np.where(withholds.any(axis=0), lowest, 0)

    # 2. Find the offers at the price that run, and the cost of the first one that waits.
    _, steps, columns = market.own.shape
    curves = market.own.ravel(), zone * steps * columns + setter % columns, columns
    dearest_running = last_below(*curves, np.broadcast_to(level, output.shape), output)
    cheapest_idle = last_below(*curves, np.broadcast_to(level, output.shape), output + 1)
    at_price = market.supply[zone, level + 1] - market.supply[zone, level]
    waits = inside & (at_price > fills.running * ~raises)
    never = len(market.prices) * zones
    waiting_level = np.where(withholds, cheapest_idle, np.where(waits, level, never))
    carries = (fills.running > 0) & ~(full & raises)  # a full block of the setter stays at cost
    is_carried = carries.any(axis=0)
    rivals = market.supply[zone, level] - market.own[zone, level, setter]
    as_filled = Settlements(
        area=fills.area,
        level=level,
        setter=setter,
        kept=np.where(full, output, cheaper),
        forgone=forgone,
        output=(rivals + cheaper + fills.running) * inside,
        last_turn=np.where(carries, fills.marginal * zones + zone, NO_OFFER).max(axis=0),
        next_turn=(waiting_level * zones + zone).min(axis=0),
        upstream_from=np.where(is_carried, lowest, level),
        upstream_to=level,
        downstream_to=highest,
    )

    # 3. Where nothing carries the price, add a settlement for each zone in which the setter runs.
    its_zone, fill = np.nonzero((output > 0) & ~is_carried)
    raised_level = dearest_running[its_zone, fill]
    with_full_block = replace(
        as_filled[fill],
        last_turn=raised_level * zones + its_zone,
        upstream_from=lowest[fill],
        upstream_to=level[fill] - 1,
    )
    kept = market.own[its_zone, raised_level, setter[fill]]
    with_full_block.kept[its_zone, np.arange(len(fill))] = kept
    # A player that neither withholds nor carries the price sets nothing.
    stands_as_filled = (setter == NOBODY) | withholds.any(axis=0)
    return Settlements.joined([as_filled[stands_as_filled], with_full_block])


def _freed_if_inherited(market: ZonalMarket, found: Settlements) -> Settlements:
    """Lift the need for a neighbour upstream where another area may inherit the price.

    A lower price would move that area's too, so the deviation would not stay inside this one.
    """
    network, inherits = market.network, found.last_turn == NO_OFFER
    sources = np.zeros(len(market.prices), np.int64)
    np.bitwise_or.at(sources, found.level[inherits], network.upstream[found.area[inherits]])
    freed = ~inherits & (sources[found.level] & network.masks[network.group[found.area]] > 0)
    return replace(found, upstream_from=np.where(freed, 0, found.upstream_from))


def suiting_neighbours(market: ZonalMarket, found: Settlements) -> Settlements:
    """Drop, until none is left to drop, each settlement that no settlement next to it suits."""
    network = market.network
    source, sink = np.nonzero(market.limit + market.limit.T)
    line = np.arange(len(source))[:, None]
    while True:
        checkpoint()
        # These mark [line, settlement] the full lines out of each area, and those into it.
        inside = network.inside(found.area)
        exports = inside[source] & members(network.downstream[found.area], market.zones)[sink]
        imports = inside[sink] & members(network.upstream[found.area], market.zones)[source]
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
        found = found[keep]
