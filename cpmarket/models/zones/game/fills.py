"""With the lines around it full, an area is a pool. A *fill* says who runs in it at one price.

One player wins every tie. Its rivals run what they offer for less than the price. The player serves
the residual demand from its blocks that cost less, cheapest first, and the offers at the price
serve the rest. Ties go in the order of zones. A fill that overloads a line inside the area is
dropped, since the area would then split.

The functions marked `compilable` are part of loops that may be compiled (loops.py).
"""

from typing import NamedTuple

import numpy as np

from cpmarket.core.arrays import Integers
from cpmarket.models.zones.game.loops import compilable
from cpmarket.models.zones.game.market import ZonalMarket


class Areas(NamedTuple):
    """These are the arrays of a market and its `Topology` that say how each area can clear."""

    prices: Integers  # [level]
    fineness: int
    group: Integers  # [area]
    zones: Integers  # [group, place]: its zones come first
    size: Integers  # [group]: how many they are
    demand: Integers  # [area, zone]: with the exports, and less the imports, on its full lines
    total_demand: Integers  # [area]
    first_cut: Integers  # [group + 1]
    side: Integers  # [cut]: the mask of its first side
    cut_limits: Integers  # [2, cut]


class Curves(NamedTuple):
    """Each row is one player against some offers. The curves are [row, zone, level + 1]."""

    rivals: Integers  # what they offer for less than each level
    own: Integers  # what costs the player less
    supply: Integers  # the two together
    outlay: Integers  # what it costs to run the MW of `own`
    position: Integers  # [row, zone]: fixed output less contracts

    def facing(self, rows: Integers, supply: Integers) -> "Curves":
        """Return some rows' players against other offers, which make the `supply` with theirs."""
        own, supply = self.own[rows], np.ascontiguousarray(supply)
        return Curves(supply - own, own, supply, self.outlay[rows], self.position[rows])


class Fill(NamedTuple):
    marginal: int  # the level of cost at which the residual demand ends
    profit: int  # the player's
    carried: bool  # it fits, and each zone could displace the last MW to run, which sets the price
    free: bool  # it fits, and no line inside the area has to be full


def areas_of(market: ZonalMarket) -> Areas:
    network = market.network
    exports, imports = network.sends_to @ market.limit.T, network.takes_from @ market.limit
    demand = np.ascontiguousarray((market.demand + exports - imports) * network.holds)
    return Areas(
        prices=market.prices,
        fineness=market.fineness,
        group=network.group,
        zones=network.zones_of,
        size=network.size,
        demand=demand,
        total_demand=demand.sum(axis=1),
        first_cut=network.first_cut,
        side=network.masks[network.sides[0]],
        cut_limits=market.cut_limits,
    )


def curves_at_cost(market: ZonalMarket) -> Curves:
    """Return a row for each player, and one for nobody, against offers at cost."""
    own, outlay = (each.transpose(2, 0, 1).copy() for each in (market.own, market.outlay))
    supply = market.supply[None].repeat(len(own), axis=0)
    return Curves(supply - own, own, supply, outlay, market.position.T.copy())


@compilable
def levels_that_clear(
    areas: Areas, curves: Curves, row: int, area: int, floor: int, top: int
) -> tuple[int, int]:
    """Return the first and the last level, from `floor` to `top`, at which an area has a fill.

    Demand must lie between what rivals offer below the price and what all offer up to it. The
    lines inside the area are left aside.
    """
    group, demand = areas.group[area], areas.total_demand[area]
    if floor > top or demand < total(areas, group, curves.rivals, row, floor):
        return 0, -1
    if demand > total(areas, group, curves.supply, row, top + 1):
        return 0, -1
    lowest = highest = max(floor, last_below(areas, group, curves.supply, row, demand, top))
    while highest < top and total(areas, group, curves.rivals, row, highest + 1) <= demand:
        highest += 1
    return lowest, highest


@compilable
def fill_of(
    areas: Areas, curves: Curves, row: int, area: int, level: int, running: Integers
) -> Fill:
    """Fill an area at a level that clears it. `running` gets each zone's MW of the last step."""
    group, price = areas.group[area], areas.prices[level]

    # 1. The player's curve meets the residual demand at its marginal level.
    residual = areas.total_demand[area] - total(areas, group, curves.rivals, row, level)
    marginal = last_below(areas, group, curves.own, row, residual, level)

    # 2. Its cheaper blocks are full, and the rest of demand goes to that level's MW, zone by zone.
    rest = residual - total(areas, group, curves.own, row, marginal)
    profit, last_zone = (price - areas.prices[marginal]) * whole(areas, rest), 0
    for place in range(areas.size[group]):
        zone = areas.zones[group, place]
        if rest > 0:
            last_zone = zone
        running[zone] = min(rest, last_step(curves, row, zone, level, marginal))
        rest -= running[zone]
        sold = whole(areas, curves.own[row, zone, marginal]) + curves.position[row, zone]
        profit += price * sold - curves.outlay[row, zone, marginal]

    # 3. No cut may be overloaded. One that is full towards the last zone to run splits the price.
    carried, free = residual > 0, True
    for cut in range(areas.first_cut[group], areas.first_cut[group + 1]):
        side, flow = areas.side[cut], 0
        for place in range(areas.size[group]):
            zone = areas.zones[group, place]
            if side >> zone & 1:
                cheaper = curves.rivals[row, zone, level] + curves.own[row, zone, marginal]
                flow += cheaper + running[zone] - areas.demand[area, zone]
        room_out, room_back = areas.cut_limits[0, cut] - flow, areas.cut_limits[1, cut] + flow
        if room_out < 0 or room_back < 0:
            return Fill(marginal, profit, False, False)
        if room_out == 0 or room_back == 0:
            free = False
        if (room_back if side >> last_zone & 1 else room_out) == 0:
            carried = False
    return Fill(marginal, profit, carried, free)


@compilable
def last_step(curves: Curves, row: int, zone: int, level: int, marginal: int) -> int:
    """Return a zone's MW at the marginal level: the player's, and at the price the rivals' too."""
    curve = curves.supply if marginal == level else curves.own
    offered: int = curve[row, zone, marginal + 1] - curve[row, zone, marginal]
    return offered


@compilable
def total(areas: Areas, group: int, curve: Integers, row: int, level: int) -> int:
    """Add up one point of a curve, [row, zone, level], over the zones of a group."""
    amount = 0
    for place in range(areas.size[group]):
        amount += curve[row, areas.zones[group, place], level]
    return amount


@compilable
def last_below(areas: Areas, group: int, curve: Integers, row: int, quantity: int, top: int) -> int:
    """Return the last level up to `top` at which a group's curve is below `quantity`, or 0."""
    low, high = 0, top
    while low < high:
        middle = (low + high + 1) // 2
        if total(areas, group, curve, row, middle) < quantity:
            low = middle
        else:
            high = middle - 1
    return low


@compilable
def highest_in(areas: Areas, group: int, level: Integers) -> int:
    """Return the highest of some levels, [zone], in a group."""
    highest = 0
    for place in range(areas.size[group]):
        highest = max(highest, level[areas.zones[group, place]])
    return highest


@compilable
def whole(areas: Areas, fine: int) -> int:
    """Return a quantity without its hairs, as `ZonalMarket.whole` does."""
    return (fine + areas.fineness // 2) // areas.fineness
