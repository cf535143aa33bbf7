"""This loop goes through the fills against offers at cost, and keeps those that could settle.

In a settlement one player sets the area's price, or nobody does. If another price would pay
someone more, the settlement notes how close a neighbour's price must be to stand in the way.
"""

from typing import NamedTuple

import numpy as np

from cpmarket.core.arrays import Flags, Integers
from cpmarket.models.zones.game.fills import (
    Areas,
    Curves,
    fill_of,
    highest_in,
    last_below,
    last_step,
    levels_that_clear,
    total,
    whole,
)
from cpmarket.models.zones.game.loops import compilable
from cpmarket.models.zones.game.replies import IMPOSSIBLE

NO_OFFER = -1  # as the turn of the last offer to run
# A settlement is a row of numbers, which settlements.py explains.
AREA, LEVEL, SETTER, LAST_TURN, NEXT_TURN, UPSTREAM_FROM, UPSTREAM_TO, DOWNSTREAM_TO = range(8)
BY_ZONE = 8  # from here on come each zone's kept MW, each one's forgone profit, and its output


class AtCost(NamedTuple):
    """This is a market in which all offer at cost. Row r is player r, and the last is nobody."""

    curves: Curves
    taking: Integers  # [row, zone, level]
    offered: Integers  # [level]
    competitive: Integers  # [zone]
    downstream: Integers  # [area]
    deterrable: Flags  # [row]: no fill is dropped for this player's gain, as offers may deter it


def settle(areas: Areas, market: AtCost, start: int, stop: int) -> Integers:
    """Return the settlements of some areas, with their rows of numbers laid end to end."""
    curves, (rows, zones, levels) = market.curves, market.taking.shape
    nobody = rows - 1
    found = [0 for _ in range(0)]  # numba must see what an empty list is to hold
    # These hold what each player earns in the area at hand, by setting each level that clears it.
    # As a deviation, a level counts only if the fill carries it.
    profit, deviation = np.empty((rows, levels), np.int64), np.empty((rows, levels), np.int64)
    could_settle = np.empty((rows, levels), np.int64)
    low, high = np.empty(rows, np.int64), np.empty(rows, np.int64)
    running, new = np.empty(zones, np.int64), np.empty(BY_ZONE + 3 * zones, np.int64)
    for area in range(start, stop):
        group = areas.group[area]
        floor = highest_in(areas, group, market.competitive)

        # 1. Fill the area for each player that has a stake in it, at each price.
        for row in range(rows):
            low[row], high[row] = 0, -1
            if row == nobody or _has_stake(areas, curves, row, group):
                low[row], high[row] = levels_that_clear(areas, curves, row, area, floor, levels - 1)
            for level in range(low[row], high[row] + 1):
                fill = fill_of(areas, curves, row, area, level, running)
                profit[row, level] = fill.profit
                counts = fill.carried and row != nobody and not market.deterrable[row]
                deviation[row, level] = fill.profit if counts else IMPOSSIBLE
                # A setter sells only blocks that cost less than its price. That price is the cap,
                # or a cost that is not only its own here.
                own = total(areas, group, curves.own, row, level + 1)
                own -= total(areas, group, curves.own, row, level)
                sets = fill.marginal < level and own < market.offered[level]
                could_settle[row, level] = fill.free and (sets or row == nobody)

        # 2. Find how far the price of each such fill can move before someone earns more.
        for row in range(rows):
            for level in range(low[row], high[row] + 1):
                if not could_settle[row, level]:
                    continue
                # The setter may move its price either way. The others can only raise it.
                below = level - 1
                while below >= low[row] and deviation[row, below] <= profit[row, level]:
                    below -= 1
                above = _gaining_level(
                    deviation[row], profit[row, level], level + 1, high[row], levels
                )
                for other in range(nobody):
                    first, last = max(low[other], level + 1), min(high[other], above - 1)
                    if first <= last:
                        earns = total(areas, group, market.taking, other, level)
                        above = _gaining_level(deviation[other], earns, first, last, above)
                # With no neighbour downstream, nothing keeps a player from a higher price.
                if market.downstream[area] or above == levels:
                    marginal = fill_of(areas, curves, row, area, level, running).marginal
                    new[AREA], new[LEVEL], new[DOWNSTREAM_TO] = area, level, above - 1
                    lowest = below + 1 if below >= low[row] else 0
                    _with_carriers(areas, market, row, marginal, running, lowest, new, found)
    return np.array(found, np.int64)


@compilable
def _gaining_level(deviation: Integers, profit: int, first: int, last: int, otherwise: int) -> int:
    """Return the lowest level from `first` to `last` that pays more than `profit`, if any does."""
    for level in range(first, last + 1):
        if deviation[level] > profit:
            return level
    return otherwise


@compilable
def _has_stake(areas: Areas, curves: Curves, row: int, group: int) -> bool:
    for place in range(areas.size[group]):
        zone = areas.zones[group, place]
        if curves.own[row, zone, -1] or curves.position[row, zone]:
            return True
    return False


@compilable
def _with_carriers(
    areas: Areas,
    market: AtCost,
    row: int,
    marginal: int,
    running: Integers,
    lowest: int,
    new: Integers,
    found: list[int],
) -> None:
    """Complete a fill's `new` settlement, and add it to `found` for each way to carry its price.

    An offer at the price that has to run carries it. Otherwise the area inherits it, or, if no
    neighbour upstream has that price, the setter raises its dearest running block in one zone.
    The setter gains by no price from `lowest` up to its own.
    """
    curves, (rows, zones, levels) = market.curves, market.taking.shape
    level, group, raises = new[LEVEL], areas.group[new[AREA]], row < rows - 1
    kept, forgone, output = BY_ZONE, BY_ZONE + zones, BY_ZONE + 2 * zones
    for place in range(BY_ZONE, len(new)):
        new[place] = 0

    # 1. Find the setter's output in each zone, and the profit that it forgoes there. Find too the
    # turns of the last offer at the price that runs, and of the first that waits.
    withholds, last_turn, next_turn = False, NO_OFFER, levels * zones * zones
    for place in range(areas.size[group]):
        zone = areas.zones[group, place]
        cheaper, at_price = curves.own[row, zone, marginal], running[zone]
        new[output + zone] = curves.rivals[row, zone, level] + cheaper + running[zone]
        is_full = running[zone] == last_step(curves, row, zone, level, marginal)
        if running[zone] and not (raises and is_full):  # a full block of the setter stays at cost
            last_turn = marginal * zones + zone
        if raises:
            sold, at_price = cheaper + running[zone], 0
            new[kept + zone] = sold if is_full else cheaper
            cost = curves.outlay[row, zone, marginal]
            cost += areas.prices[marginal] * whole(areas, running[zone])
            earned = areas.prices[level] * (whole(areas, sold) + curves.position[row, zone]) - cost
            new[forgone + zone] = market.taking[row, zone, level] - earned
            if sold < curves.own[row, zone, level]:
                cheapest_idle = last_below(areas, zone, curves.own, row, sold + 1, level)
                withholds, next_turn = True, min(next_turn, cheapest_idle * zones + zone)
        if last_step(curves, row, zone, level, level) > at_price:
            next_turn = min(next_turn, level * zones + zone)
    # Unless the setter withholds, rivals may offer at the price too, and then it cannot lower it.
    lowest = lowest if withholds else 0
    new[SETTER], new[LAST_TURN], new[NEXT_TURN] = row if raises else -1, last_turn, next_turn

    # 2. The fill stands as it is, unless its player neither withholds nor carries the price.
    if withholds or not raises:
        new[UPSTREAM_FROM], new[UPSTREAM_TO] = level if last_turn == NO_OFFER else lowest, level
        for number in new:
            found.append(number)

    # 3. Where nothing carries the price, add a settlement for each zone in which the setter runs.
    if raises and last_turn == NO_OFFER:
        new[UPSTREAM_FROM], new[UPSTREAM_TO] = lowest, level - 1
        for place in range(areas.size[group]):
            zone = areas.zones[group, place]
            sold = new[kept + zone]
            if sold:
                dearest_running = last_below(areas, zone, curves.own, row, sold, level)
                new[LAST_TURN] = dearest_running * zones + zone
                new[kept + zone] = curves.own[row, zone, dearest_running]
                for number in new:
                    found.append(number)
                new[kept + zone] = sold
