"""How each area can settle in a supporting profile, and what its neighbours' prices must be.

A *settlement* is an area, its price, its setter and the blocks that the setter raises. A deviation
*stays inside the area* if it moves that one price, within the neighbours' prices, and leaves the
lines around it full. Rivals gain from none if the neighbours' prices are close enough.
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
TABLE = 1_000_000  # profits that are compared at once, to bound memory


@dataclass(frozen=True, kw_only=True)
class Settlements:
    """Sorted by area, then level.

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
    upstream_from: Integers  # the least level of the dearest neighbour upstream; 0 needs none
    upstream_to: Integers  # and its greatest
    downstream_to: Integers  # the greatest level of the cheapest one downstream; the cap needs none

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
    """From the fills against offers at cost, in which row r is player r and the last is nobody.

    A deviation counts only if it gains more than `slack`.
    """
    taking = market.network.totals(market.taking)
    found = Settlements.joined([_settled(market, part, taking, slack) for part in fills])
    return supported(market, _spared(market, found))


def paying(market: ZonalMarket, found: Settlements, least: Mapping[int, int]) -> Settlements:
    """Those in which each of some players can earn its `least`, at best in all other zones."""
    zone = np.arange(market.zones)[:, None]
    while len(found):
        inside = market.network.member[:, market.network.group[found.area]]
        keep = np.ones(len(found), bool)
        for player, needed in least.items():
            earned = market.taking[zone, found.level, player]
            earned -= found.forgone * (found.setter == player)
            best = earned.max(axis=1, where=inside, initial=0, keepdims=True)
            keep &= np.where(inside, earned, best).sum(axis=0) >= needed
        if keep.all():
            break
        found = supported(market, found[keep])
    return found


def _settled(market: ZonalMarket, fills: Fills, taking: Integers, slack: int) -> Settlements:
    network, top = market.network, len(market.prices) - 1
    player = np.where(fills.row == market.players, NOBODY, fills.row)
    group = network.group[fills.area]
    # A setter sells only blocks that cost less than its price; else the fill is the one at cost.
    sets = (fills.tier < fills.level) & _is_rival_level(market, group, fills.level, player)
    chosen = np.flatnonzero(fills.free & (sets | (player == NOBODY)))
    below, above = _gaining_levels(market, fills, chosen, taking, slack)
    # With no neighbour on that side, nothing keeps a player from the price that pays it more.
    held = (network.downstream[fills.area[chosen]] > 0) | (above > top)
    chosen, below, above = chosen[held], below[held], above[held]
    return _with_carriers(market, fills[chosen], player[chosen], below + 1, above - 1)


def _is_rival_level(
    market: ZonalMarket, group: Integers, level: Integers, player: Integers
) -> Flags:
    """A setter's price is the cap, or the cost of some block other than its own in the area."""
    own = market.own_in_group[group, level + 1, player] - market.own_in_group[group, level, player]
    rival: Flags = own < market.offered[level]
    return rival


def _gaining_levels(
    market: ZonalMarket, fills: Fills, chosen: Integers, taking: Integers, slack: int
) -> tuple[Integers, Integers]:
    """The nearest level below and above each chosen fill's, at which a player earns more."""
    levels = np.arange(len(market.prices))
    areas, place = np.unique(fills.area, return_inverse=True)
    curves, curve = np.unique(place * (market.players + 1) + fills.row, return_inverse=True)
    profit = np.full((len(curves), len(levels)), np.iinfo(np.int64).min)
    deviation = fills.carried & (fills.row < market.players)
    profit[curve[deviation], fills.level[deviation]] = fills.profit[deviation]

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
        area, targets = (
            place[fill[starts]],
            np.where(gains & (levels < target), target, len(levels)),
        )
        nearest[area] = np.minimum(nearest[area], np.minimum.reduceat(targets, starts))
    return below, np.minimum(above, nearest[place[chosen], fills.level[chosen]])


def _parts(rows: int, width: int) -> Iterator[slice]:
    step = max(1, TABLE // width)
    for start in range(0, rows, step):
        checkpoint()
        yield slice(start, start + step)


def _with_carriers(
    market: ZonalMarket, fills: Fills, setter: Integers, lowest: Integers, highest: Integers
) -> Settlements:
    """Each fill with each way to carry its price.

    An offer at the price that has to run carries it. Otherwise the area inherits it, or, if no
    neighbour upstream has that price, the setter raises its dearest running block in one zone.
    """
    zones, level = market.zones, fills.level
    zone = np.arange(zones)[:, None]
    inside = market.network.member[:, market.network.group[fills.area]]
    raises = inside & (setter != NOBODY)
    cheaper = market.own[zone, fills.tier, setter] * raises
    output = cheaper + fills.running * raises
    full = fills.running == fills.offered
    cost = market.spent[zone, fills.tier, setter]
    cost += market.prices[fills.tier] * market.whole(fills.running)
    earned = market.prices[level] * (market.whole(output) + market.position[:, setter]) - cost
    forgone = (market.taking[zone, level, setter] - earned) * raises
    withholds = raises & (output < market.own[zone, level, setter])
    # Rivals may offer at the price too unless the setter withholds, and then it cannot lower it.
    lowest = lowest * withholds.any(axis=0)

    _, steps, columns = market.own.shape
    curves = market.own.ravel(), zone * steps * columns + setter % columns, columns
    dearest = last_below(*curves, np.broadcast_to(level, output.shape), output)
    idle = last_below(*curves, np.broadcast_to(level, output.shape), output + 1)
    at_price = market.supply[zone, level + 1] - market.supply[zone, level]
    waits = inside & (at_price > fills.running * ~raises)
    never = len(market.prices) * zones
    turn = np.where(withholds, idle, np.where(waits, level, never)) * zones + zone
    running = (fills.running > 0) & ~(full & raises)
    rivals = market.supply[zone, level] - market.own[zone, level, setter]
    plain = Settlements(
        area=fills.area,
        level=level,
        setter=setter,
        kept=np.where(full, output, cheaper),
        forgone=forgone,
        output=(rivals + cheaper + fills.running) * inside,
        last_turn=np.where(running, fills.tier * zones + zone, NO_OFFER).max(axis=0),
        next_turn=turn.min(axis=0),
        upstream_from=np.where(running.any(axis=0), lowest, level),
        upstream_to=level,
        downstream_to=highest,
    )

    place, fill = np.nonzero((output > 0) & ~running.any(axis=0))
    carried = plain[fill]
    carried.kept[place, np.arange(len(fill))] = market.own[
        place, dearest[place, fill], setter[fill]
    ]
    carried = replace(
        carried,
        last_turn=dearest[place, fill] * zones + place,
        upstream_from=lowest[fill],
        upstream_to=level[fill] - 1,
    )
    # A player that neither withholds nor carries the price sets nothing.
    return Settlements.joined([plain[(setter == NOBODY) | withholds.any(axis=0)], carried])


def _spared(market: ZonalMarket, found: Settlements) -> Settlements:
    """A lower price does not stay inside an area whose price a neighbour may inherit."""
    network, inherits = market.network, found.last_turn == NO_OFFER
    sources = np.zeros(len(market.prices), np.int64)
    np.bitwise_or.at(sources, found.level[inherits], network.upstream[found.area[inherits]])
    spared = ~inherits & (sources[found.level] & network.masks[network.group[found.area]] > 0)
    return replace(found, upstream_from=np.where(spared, 0, found.upstream_from))


def supported(market: ZonalMarket, found: Settlements) -> Settlements:
    """Drop, until none is left to drop, each settlement that no settlement next to it suits."""
    network, top = market.network, len(market.prices) - 1
    source, sink = np.nonzero(market.limit + market.limit.T)
    line = np.arange(len(source))[:, None]
    while True:
        checkpoint()
        inside = network.member[:, network.group[found.area]]
        exports = inside[source] & members(network.downstream[found.area], market.zones)[sink]
        imports = inside[sink] & members(network.upstream[found.area], market.zones)[source]
        # For each full line, how many settlements at its two ends lie below each level.
        sending, receiving = np.zeros((2, len(source), top + 2), np.int64)
        for counts, ends in ((sending, exports), (receiving, imports)):
            which, settlement = np.nonzero(ends)
            counts[which, found.level[settlement] + 1] = 1
            counts.cumsum(axis=1, out=counts)
        sent, received = sending[line, found.upstream_to + 1], receiving[line, found.level]
        close_upstream = imports & (sent > sending[line, found.upstream_from])
        close_downstream = exports & (receiving[line, found.downstream_to + 1] > received)
        keep = ~(imports & (sent == 0) | exports & (received == receiving[:, -1:])).any(axis=0)
        keep &= close_upstream.any(axis=0) | (found.upstream_from == 0) & (found.last_turn >= 0)
        keep &= close_downstream.any(axis=0) | (found.downstream_to == top)
        if keep.all():
            return found
        found = found[keep]
