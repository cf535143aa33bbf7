"""This module finds the operator's exact dispatch at given offers, and flows that deliver it."""

from collections import defaultdict
from fractions import Fraction
from functools import cached_property
from itertools import pairwise, product
from math import lcm

import numpy as np

from cpmarket.core.arrays import Integers
from cpmarket.fleet.scaled import UNLIMITED, Lines
from cpmarket.models.zones.game.hour import NOBODY, ZonalHour
from cpmarket.models.zones.game.market import ZonalMarket
from cpmarket.models.zones.game.sharing import Exact, shares_of


class ZonalDispatch:
    """This is the dispatch at some offers, given the price level that they bring about by zone.

    Supply runs in tiers, and each takes what the network still allows. Imports beyond a zone's
    demand come first, then fixed output, then all that is offered below its zone's price. The
    offers at the price follow in `turn`, and those of one turn share. Unserved demand comes last.
    """

    def __init__(self, market: ZonalMarket, level: Integers, offer: Integers, turn: Integers):
        hour, fixed = market.hour, market.fixed
        if (offer == hour.cost).all():  # no minimum output changes the competitive outcome
            fixed = np.where(market.hair, hour.must_run, fixed)
        price = market.prices[level][hour.zone]
        flexible = hour.flexible(fixed)
        demand = np.maximum(hour.demand - hour.imports, 0)
        marginal = np.flatnonzero((offer == price) & (flexible > 0))
        turns = list(zip(offer[marginal].tolist(), turn[marginal].tolist(), strict=True))
        # Tiers 0 to 2 are imports, fixed output and cheaper offers. The last is unserved demand.
        tier_of = {each: number for number, each in enumerate(sorted(set(turns)), 3)}
        tier = np.full_like(offer, 2)
        tier[marginal] = [tier_of[each] for each in turns]
        offered = np.zeros((len(tier_of) + 4, market.zones), np.int64)
        offered[0], offered[1] = demand - (hour.demand - hour.imports), hour.by_zone(fixed)
        offered[-1] = np.maximum(demand - hour.by_zone(flexible * (hour.owner == NOBODY)), 0)
        flexible *= offer <= price
        np.add.at(offered, (tier, hour.zone), flexible)
        self._by_block = hour.zone, tier, flexible, fixed

        self._share = shares_of(offered, demand, hour.limit)  # [tier][zone]
        self.unserved = list(map(_part, self._share[-1], offered[-1].tolist()))  # [zone]
        self.surplus: list[Exact] = (-demand).tolist()  # [zone]: what it sends to the others
        for shares, amounts in zip(self._share, offered.tolist(), strict=True):
            for zone, mw in enumerate(amounts):
                if mw:
                    self.surplus[zone] += _part(shares[zone], mw)

    @cached_property
    def output(self) -> list[Exact]:
        return self.output_of(slice(None))

    def output_of(self, blocks: Integers | slice) -> list[Exact]:
        """Return the output of only some blocks, since that of all takes long."""
        columns = (each[blocks].tolist() for each in self._by_block)
        output = []
        for zone, tier, flexible, fixed in zip(*columns, strict=True):
            mw = _part(self._share[tier][zone], flexible) if flexible else 0
            output.append(mw + _part(self._share[1][zone], fixed) if fixed else mw)
        return output


def _part(share: Exact, mw: int) -> Exact:
    """Return a share of some MW, as an integer where it is whole, since fractions are slow."""
    if isinstance(share, int):
        return share * mw
    whole, rest = divmod(share.numerator * mw, share.denominator)
    return Fraction(share.numerator * mw, share.denominator) if rest else whole


def line_flows(lines: Lines, row: int, hour: ZonalHour, dispatch: ZonalDispatch) -> list[Exact]:
    """Return each line's flow. Parallel lines share by their limits, and unlimited ones equally."""
    # Of equal ways through a mesh, the zones' names choose, and not their order in the case.
    order = hour.zones_by_name
    place = np.argsort(order).tolist()
    flow = _flows([dispatch.surplus[zone] for zone in order], hour.limit[order][:, order].tolist())
    columns = (lines.start, lines.end, lines.capacity[row], lines.reverse_capacity[row])
    parallel = defaultdict[tuple[int, int], list[tuple[int, int, int]]](list)
    for line, (a, b, out, back) in enumerate(zip(*(c.tolist() for c in columns), strict=True)):
        parallel[a, b].append((line, 1, out))
        parallel[b, a].append((line, -1, back))
    flows: list[Exact] = [0] * len(lines.names)
    for (a, b), bundle in parallel.items():
        if sent := flow[place[a]][place[b]]:
            bundle = [each for each in bundle if each[2] == UNLIMITED] or bundle
            total = sum(limit for _, _, limit in bundle)
            for line, sign, limit in bundle:
                mw = sent if limit == total else _part(Fraction(sent, total), limit)
                flows[line] = sign * mw
    return flows


def _settle_dead_ends(
    lines: list[tuple[int, int]], left: list[int], flow: list[list[int]]
) -> list[tuple[int, int]]:
    """Pass the surplus `left` of each zone with one neighbour on to it, and enter that `flow`.

    This repeats, and so settles all of a tree. Return the lines whose flows are still open.
    """
    zones = range(len(left))
    neighbours = [[b for a, b in lines if a == zone] for zone in zones]
    for _, zone in product(zones, zones):
        if len(neighbours[zone]) == 1:
            neighbour, surplus = neighbours[zone].pop(), left[zone]
            neighbours[neighbour].remove(zone)
            flow[zone][neighbour], flow[neighbour][zone] = max(surplus, 0), max(-surplus, 0)
            left[zone], left[neighbour] = 0, left[neighbour] + surplus
    return [(a, b) for a, b in lines if b in neighbours[a]]


def _flows(surplus: list[Exact], limit: list[list[int]]) -> list[list[Exact]]:
    """Return the flows with the least sum, which therefore run in no loop."""
    unit = lcm(*(each.denominator for each in surplus))
    left = [each.numerator * (unit // each.denominator) for each in surplus]
    zones = range(len(left))
    lines = [(a, b) for a, b in product(zones, zones) if limit[a][b] or limit[b][a]]
    flow = [[0] * len(left) for _ in zones]
    lines = _settle_dead_ends(lines, left, flow)
    while any(left):
        # The shortest path from a surplus to a deficit; undoing a flow counts as a step back.
        room = {(a, b): flow[b][a] or limit[a][b] * unit - flow[a][b] for a, b in lines}
        paths = {zone: (0, [zone]) for zone in zones if left[zone] > 0}
        known = None
        while paths != known:
            known = paths.copy()
            for a, b in lines:
                if room[a, b] and a in paths:
                    length = paths[a][0] + (-1 if flow[b][a] else 1)
                    if b not in paths or length < paths[b][0]:
                        paths[b] = length, [*paths[a][1], b]
        _, path = min(found for zone, found in paths.items() if left[zone] < 0)
        sent = min(left[path[0]], -left[path[-1]], *(room[line] for line in pairwise(path)))
        for a, b in pairwise(path):
            if flow[b][a]:
                flow[b][a] -= sent
            else:
                flow[a][b] += sent
        left[path[0]] -= sent
        left[path[-1]] += sent
    return [[Fraction(mw, unit) if mw % unit else mw // unit for mw in row] for row in flow]
