"""With the lines around it full, an area is a pool. A *fill* says who runs in it at one price.

One player wins every tie. Its rivals run what they offer for less than the price. The player serves
the residual demand from its blocks that cost less, cheapest first, and the offers at the price
serve the rest. Ties go in the order of zones. A fill that overloads a line inside the area is
dropped, since the area would then split.
"""

from collections.abc import Iterator
from dataclasses import dataclass, fields

import numpy as np

from cpmarket.core.arrays import Flags, Integers
from cpmarket.models.zones.game.market import ZonalMarket, last_below
from cpmarket.search.stopping import checkpoint

FILLS_AT_ONCE = 100_000  # more than so many are worked out in parts, to bound memory


@dataclass(frozen=True, kw_only=True)
class Fills:
    """Fills are sorted by area, then level, then row."""

    area: Integers  # [fill]
    level: Integers  # [fill]
    row: Integers  # [fill]: which player, against which offers
    marginal: Integers  # [fill]: the level of cost at which the residual demand ends
    offered: Integers  # [zone, fill]: the MW that are offered in that last step
    running: Integers  # [zone, fill]: those that run
    profit: Integers  # [fill]: the player's
    carried: Flags  # [fill]: every zone could displace the last MW to run, which sets the price
    free: Flags  # [fill]: no line inside the area has to be full

    def __getitem__(self, which: Integers | Flags) -> "Fills":
        return Fills(**{each.name: getattr(self, each.name)[..., which] for each in fields(self)})


def fills_of(
    market: ZonalMarket, player: Integers, rivals: Integers, choices: Integers
) -> Iterator[Fills]:
    """Yield the fills of these choices, in parts that each hold whole areas.

    Each row is one question: a `player`, and its `rivals`' supply curves [zone, level + 1, row].
    """
    levels, width = len(market.prices), max(1, FILLS_AT_ONCE // len(player))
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

    # 1. Keep the rows and choices in which demand lies between what rivals offer below the price
    # and what all offer up to it. The areas of one group share these two sums.
    group_levels, at = np.unique(network.group[area] * steps + level, return_inverse=True)
    most = market.own_in_group.reshape(-1, columns)[group_levels + 1][:, player]
    least = np.zeros_like(most)
    for inside, curve in zip(network.member[:, group_levels // steps], rivals, strict=True):
        step = group_levels[inside] % steps
        least[inside] += curve[step]
        most[inside] += curve[step + 1]
    demand = market.area_demand[:, area].sum(axis=0)
    possible = (least.min(axis=1)[at] <= demand) & (demand <= most.max(axis=1)[at])
    area, level, demand, at = area[possible], level[possible], demand[possible, None], at[possible]
    residual = demand - least[at]
    place, row = np.nonzero((residual >= 0) & (demand <= most[at]))
    area, level, residual = area[place], level[place], residual[place, row]
    group, player = network.group[area], player[row]

    # 2. The player's curve meets the residual demand at its marginal level. Cheaper blocks are
    # full, and the rest of demand goes to that level's MW, zone by zone.
    curve = group * steps * columns + player
    marginal = last_below(own_in_group, curve, columns, level, residual)
    rest = residual - own_in_group[curve + marginal * columns]
    inside = network.member[:, group]
    rival_at, own_at = level * rows + row, marginal * columns + player
    rivals, own = rivals.reshape(zones, -1), market.own.reshape(zones, -1)
    cheaper, kept = rivals.take(rival_at, axis=1), own.take(own_at, axis=1)
    offered = (rivals.take(rival_at + rows, axis=1) - cheaper) * (marginal == level)
    offered += own.take(own_at + columns, axis=1) - kept
    offered *= inside
    running = np.empty_like(offered)
    last_zone = np.zeros_like(rest)
    margin = (market.prices[level] - market.prices[marginal]) * market.whole(rest)
    for zone in range(zones):
        last_zone += rest > 0
        rest = rest - np.minimum(rest, offered[zone], out=running[zone])

    # 3. Test the lines inside the area, and add up the player's profit.
    surplus = cheaper + kept + running - market.area_demand.take(area, axis=1)
    fit, carried, free = _within_limits(market, group, surplus, last_zone - 1)
    sold = market.whole(kept) + market.position.take(player, axis=1)
    earned = market.prices[level] * sold - market.outlay.reshape(zones, -1).take(own_at, axis=1)
    return Fills(
        area=area,
        level=level,
        row=row,
        marginal=marginal,
        offered=offered,
        running=running,
        profit=(earned * inside).sum(axis=0) + margin,
        carried=carried & (residual > 0),
        free=free,
    )[fit]


def _within_limits(
    market: ZonalMarket, group: Integers, surplus: Integers, last_zone: Integers
) -> tuple[Flags, Flags, Flags]:
    """Mark the fills that overload no cut, those that carry their price, and the free ones.

    The price is carried if no cut is full towards the last zone to run, and a fill is free if no
    cut is full at all. Each pass tests one more cut of every fill that still fits.
    """
    network = market.network
    fit, carried, free = np.ones((3, len(group)), bool)
    cut, end = network.first_cut[group], network.first_cut[group + 1]
    pending = np.flatnonzero(cut < end)
    cut = cut[pending]
    while len(pending):
        side = network.sides[0, cut]
        flow = (surplus.take(pending, axis=1) * network.member.take(side, axis=1)).sum(axis=0)
        out, back = market.cut_limits[0, cut] - flow, market.cut_limits[1, cut] + flow
        spare = np.minimum(out, back)
        fit[pending[spare < 0]] = False
        if len(full := np.flatnonzero(spare == 0)):
            free[pending[full]] = False
            towards = np.where(
                network.member[last_zone[pending[full]], side[full]], back[full], out[full]
            )
            carried[pending[full]] &= towards > 0
        cut += 1
        more = (spare >= 0) & (cut < end[pending])
        pending, cut = pending[more], cut[more]
    return fit, carried, free
