"""One area as a pool: who runs at a given price, if one player wins every tie.

Rivals run what they offer for less. The player serves the residual demand from its blocks that cost
less, cheapest first, and the offers at the price serve the rest. Ties go in the order of zones.
A fill that overloads a line inside the area is dropped: it is the fill of smaller areas.
"""

from collections.abc import Iterator
from dataclasses import dataclass, fields

import numpy as np

from cpmarket.core.arrays import Flags, Integers
from cpmarket.models.zones.game.market import ZonalMarket, last_below
from cpmarket.search.stopping import checkpoint

PART = 100_000  # fills that are tried at once, to bound memory


@dataclass(frozen=True, kw_only=True)
class Fills:
    """Sorted by area, then level, then row."""

    area: Integers  # [fill]
    level: Integers  # [fill]
    row: Integers  # [fill]: which player, against which offers
    tier: Integers  # [fill]: the level of cost at which the residual demand ends
    offered: Integers  # [zone, fill]: the MW in that tier
    running: Integers  # [zone, fill]: those that run
    profit: Integers  # [fill]: the player's
    carried: Flags  # [fill]: every zone could displace the last MW to run, which sets the price
    free: Flags  # [fill]: no line inside the area has to be full

    def __getitem__(self, which: Integers | Flags) -> "Fills":
        return Fills(**{each.name: getattr(self, each.name)[..., which] for each in fields(self)})


def fills_of(
    market: ZonalMarket, player: Integers, rivals: Integers, choices: Integers
) -> Iterator[Fills]:
    """For each row's player and rivals' supply curves, in parts that each hold whole areas."""
    levels, width = len(market.prices), max(1, PART // len(player))
    ends = np.unique(choices.searchsorted(choices[width::width] // levels * levels))
    for part in np.split(choices, ends):
        checkpoint()
        yield _fills(market, player % (market.players + 1), rivals, *np.divmod(part, levels))


def _fills(
    market: ZonalMarket, player: Integers, rivals: Integers, area: Integers, level: Integers
) -> Fills:
    network, zones = market.network, market.zones
    _, steps, rows = rivals.shape
    columns = market.players + 1
    own_in_group = market.own_in_group.ravel()

    # The least that runs in each group at each level, and the most that can.
    points, at = np.unique(network.group[area] * steps + level, return_inverse=True)
    most = market.own_in_group.reshape(-1, columns)[points + 1][:, player]
    least = np.zeros_like(most)
    for inside, curve in zip(network.member[:, points // steps], rivals, strict=True):
        step = points[inside] % steps
        least[inside] += curve[step]
        most[inside] += curve[step + 1]
    demand = market.area_demand[:, area].sum(axis=0)
    some = (least.min(axis=1)[at] <= demand) & (demand <= most.max(axis=1)[at])
    area, level, demand, at = area[some], level[some], demand[some, None], at[some]
    residual = demand - least[at]
    place, row = np.nonzero((residual >= 0) & (demand <= most[at]))
    area, level, residual = area[place], level[place], residual[place, row]
    group, player = network.group[area], player[row]

    curve = group * steps * columns + player
    tier = last_below(own_in_group, curve, columns, level, residual)
    rest = residual - own_in_group[curve + tier * columns]
    inside = network.member[:, group]
    rival_at, own_at = level * rows + row, tier * columns + player
    rivals, own = rivals.reshape(zones, -1), market.own.reshape(zones, -1)
    cheaper, kept = rivals.take(rival_at, axis=1), own.take(own_at, axis=1)
    offered = (rivals.take(rival_at + rows, axis=1) - cheaper) * (tier == level)
    offered += own.take(own_at + columns, axis=1) - kept
    offered *= inside
    running = np.empty_like(offered)
    last = np.zeros_like(rest)
    margin = (market.prices[level] - market.prices[tier]) * market.whole(rest)
    for zone in range(zones):
        last += rest > 0
        rest = rest - np.minimum(rest, offered[zone], out=running[zone])

    surplus = cheaper + kept + running - market.area_demand.take(area, axis=1)
    fit, carried, free = _within_limits(market, group, surplus, last - 1)
    sold = market.whole(kept) + market.position.take(player, axis=1)
    earned = market.prices[level] * sold - market.spent.reshape(zones, -1).take(own_at, axis=1)
    return Fills(
        area=area,
        level=level,
        row=row,
        tier=tier,
        offered=offered,
        running=running,
        profit=(earned * inside).sum(axis=0) + margin,
        carried=carried & (residual > 0),
        free=free,
    )[fit]


def _within_limits(
    market: ZonalMarket, group: Integers, surplus: Integers, last: Integers
) -> tuple[Flags, Flags, Flags]:
    """Whether no cut is overloaded, none is full towards the `last` zone, and none is full."""
    network = market.network
    fit, carried, free = np.ones((3, len(group)), bool)
    cut, end = network.first_cut[group], network.first_cut[group + 1]
    open_ = np.flatnonzero(cut < end)
    cut = cut[open_]
    while len(open_):
        side = network.sides[0, cut]
        flow = (surplus.take(open_, axis=1) * network.member.take(side, axis=1)).sum(axis=0)
        out, back = market.cut_limits[0, cut] - flow, market.cut_limits[1, cut] + flow
        spare = np.minimum(out, back)
        fit[open_[spare < 0]] = False
        if len(full := np.flatnonzero(spare == 0)):
            free[open_[full]] = False
            towards = np.where(network.member[last[open_[full]], side[full]], back[full], out[full])
            carried[open_[full]] &= towards > 0
        cut += 1
        more = (spare >= 0) & (cut < end[open_])
        open_, cut = open_[more], cut[more]
    return fit, carried, free
