"""A player's exact best reply is the choice of areas, directions and prices that pays it most.

It is a least upper bound, since the player may undercut by as little as it likes. Power flows from
cheaper areas to dearer ones. So the best that a group of zones pays, with no price below a level,
is the best choice of its cheapest area and that area's price, plus what the groups left over pay.
That recursion is solved for small groups first.

Replies are compared by their *score*, which adds up over areas: first the profit, then what
consumers pay, and then the level of each zone in the order of their names. Each zone's area comes
last, only so that it can be read off.
"""

from typing import NamedTuple

import numpy as np

from cpmarket.core.arrays import Flags, Integers
from cpmarket.models.zones.game import loops
from cpmarket.models.zones.game.fills import (
    Areas,
    Curves,
    fill_of,
    highest_in,
    last_below,
    levels_that_clear,
)
from cpmarket.models.zones.game.loops import compilable
from cpmarket.models.zones.game.market import ZonalMarket
from cpmarket.models.zones.game.network import Splits

PROFIT, PAYMENT, LEVELS = 0, 1, 2  # the places in a score
IMPOSSIBLE = -(2**61)  # the profit where no reply is allowed; far below any other
NONE = -1  # in place of a level


class Replies(NamedTuple):
    profit: Integers  # [row]
    level: Integers  # [row, zone]
    area: Integers  # [row, zone]


def best_replies(
    market: ZonalMarket,
    areas: Areas,
    curves: Curves,
    lowest: Integers,
    allowed: Flags | None = None,
) -> Replies:
    """Return the best reply in each row of the curves; of equal ones, the dearest for consumers.

    A reply has no level below `lowest` [row, zone], and only areas that are `allowed` [area].
    """
    splits, bought = market.network.splits, market.hour.demand.copy()
    by_name = LEVELS + market.hour.zones_by_name.argsort()
    allowed = np.ones(len(areas.group), bool) if allowed is None else allowed
    score = np.zeros((len(lowest), LEVELS + 2 * market.zones), np.int64)
    arguments = areas, splits, curves, np.ascontiguousarray(lowest), allowed, bought, by_name, score
    loops.run_in_parts(_score_replies, len(score), market.work, *arguments)
    return Replies(score[:, PROFIT], score[:, by_name], score[:, LEVELS + market.zones :])


def _score_replies(
    areas: Areas,
    splits: Splits,
    curves: Curves,
    lowest: Integers,
    allowed: Flags,
    bought: Integers,
    by_name: Integers,
    answer: Integers,
    start: int,
    stop: int,
) -> None:
    """Add the scores of some rows' best replies to `answer`. `bought` is each zone's demand."""
    groups, levels, places = len(areas.size), len(areas.prices), answer.shape[1]
    # A group has a best score for each level of its cheapest area. Of those from a level up, the
    # best is at `best_from`. Above its `ceiling`, a group has none.
    best = np.empty((groups, levels, places), np.int64)
    best_from, ceiling = np.empty((groups, levels), np.int64), np.empty(groups, np.int64)
    score, running = np.empty(places, np.int64), np.empty(len(bought), np.int64)
    for row in range(start, stop):
        floor = lowest[row]
        for group in range(groups):
            # 1. Skip a group that cannot take all the imports that its lines bring.
            ceiling[group] = _ceiling(areas, splits, curves, row, group, floor)
            if ceiling[group] == NONE:
                continue
            for level in range(ceiling[group] + 1):
                best[group, level, PROFIT] = IMPOSSIBLE

            # 2. Try each area as the cheapest, at each price that leaves the other parts dearer.
            for split in range(splits.first[group], splits.first[group + 1]):
                area, top = splits.area[split], ceiling[group]
                if not allowed[area]:
                    continue
                for at in range(splits.part_count[split]):
                    top = min(top, ceiling[splits.parts[split, at]])
                low = highest_in(areas, areas.group[area], floor)
                low, high = levels_that_clear(areas, curves, row, area, low, top)
                for level in range(low, high + 1):
                    _, profit, carried, _ = fill_of(areas, curves, row, area, level, running)
                    if not carried:
                        continue
                    for at in range(splits.part_count[split]):
                        part = splits.parts[split, at]
                        profit += best[part, best_from[part, level], PROFIT]
                    if profit < best[group, level, PROFIT]:
                        continue
                    _score_area(areas, area, level, bought, by_name, score)
                    for at in range(splits.part_count[split]):
                        part = splits.parts[split, at]
                        _add(score, best[part, best_from[part, level]])
                    score[PROFIT] = profit
                    if _is_better(score, best[group, level]):
                        for place in range(places):
                            best[group, level, place] = score[place]
            ceiling[group] = _rank_levels(best[group], ceiling[group], best_from[group])

        # 3. The reply is the best of each island, at any price.
        for island in splits.islands:
            if ceiling[island] == NONE:
                answer[row, PROFIT] = IMPOSSIBLE
                break
            _add(answer[row], best[island, best_from[island, 0]])


@compilable
def _ceiling(
    areas: Areas, splits: Splits, curves: Curves, row: int, group: int, floor: Integers
) -> int:
    """Return the highest level that all of a group can reach, while every line into it is full.

    The rivals' cheaper offers must leave some of its demand. Most groups fail that at once.
    """
    demand = areas.total_demand[splits.importing[group]]
    ceiling = last_below(areas, group, curves.rivals, row, demand, len(areas.prices) - 1)
    for place in range(areas.size[group]):
        if demand > 0 and floor[areas.zones[group, place]] <= ceiling:
            return ceiling
    return NONE


@compilable
def _score_area(
    areas: Areas, area: int, level: int, bought: Integers, by_name: Integers, score: Integers
) -> None:
    """Set `score` to that of one area at one price, but for its profit."""
    for place in range(len(score)):
        score[place] = 0
    group = areas.group[area]
    for place in range(areas.size[group]):
        zone = areas.zones[group, place]
        score[PAYMENT] += areas.prices[level] * bought[zone]
        score[by_name[zone]], score[LEVELS + len(by_name) + zone] = level, area


@compilable
def _rank_levels(best: Integers, ceiling: int, best_from: Integers) -> int:
    """Fill in a group's `best_from`, and return the highest level at which it has a score."""
    highest = leader = NONE
    for level in range(ceiling, -1, -1):
        if best[level, PROFIT] != IMPOSSIBLE:
            highest = max(highest, level)
            if leader == NONE or _is_better(best[level], best[leader]):
                leader = level
        best_from[level] = leader
    return highest


@compilable
def _add(score: Integers, other: Integers) -> None:
    for place in range(len(score)):
        score[place] += other[place]


@compilable
def _is_better(score: Integers, other: Integers) -> bool:
    place = 0
    while place < len(score) - 1 and score[place] == other[place]:
        place += 1
    better: bool = score[place] > other[place]
    return better
