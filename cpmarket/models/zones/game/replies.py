"""A player's exact best reply is the choice of areas, directions and prices that pays it most.

It is a least upper bound, since the player may undercut by as little as it likes. Power flows from
cheaper areas to dearer ones. So the best that a group of zones pays, with no price below a level,
is the best choice of its cheapest area and that area's price, plus what the groups left over pay.
That recursion is solved for small groups first.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from cpmarket.core.arrays import Integers, runs
from cpmarket.models.zones.game.fills import Fills
from cpmarket.models.zones.game.market import ZonalMarket

# Far below any profit, even with profits added; and two of them still add up within 64 bits.
IMPOSSIBLE = -(2**61)
CELLS_AT_ONCE = 4_000_000  # rows whose tables would hold more profits are solved in batches


class Reply(NamedTuple):
    payment: int  # Σ price × demand
    level: tuple[int, ...]  # [zone]
    choices: tuple[int, ...]  # its areas and their levels, as in `ZonalMarket.choices`


class _Trace(NamedTuple):
    """A trace holds one row's best moves, from which its reply is read back."""

    best: Integers  # [group, step]
    split: Integers  # [move]
    place: Integers  # [move]: group × steps + step, ascending
    known: dict[tuple[int, int], Reply]  # by group and lowest step


class Replies:
    """This finds the best reply in each wanted row of some fills, among the choices in them.

    A *move* is a split of a group, with a price for the area that it takes out. A *step* numbers
    the price levels that occur. `_best` is [group, step, row] the most that the group pays with no
    price below that step, and `profit` is its sum over the islands.
    """

    def __init__(self, market: ZonalMarket, fills: Iterable[Fills], wanted: range) -> None:
        self._market, network = market, market.network
        self._by_name = market.hour.zones_by_name.tolist()
        splits, levels, rows = network.splits, len(market.prices), len(wanted)
        usable = []
        for part in fills:
            keep = part.carried & (part.row >= wanted.start) & (part.row < wanted.stop)
            usable.append(
                np.array([part.area * levels + part.level, part.row, part.profit])[:, keep]
            )
        key, row, profit = np.hstack(usable)

        # Tabulate what each choice pays in each row, and pair it with each split of its area.
        new_choice = np.diff(key, prepend=-1) > 0
        area, level = np.divmod(key[new_choice], levels)
        paid = np.full((len(area), rows), IMPOSSIBLE)
        paid[np.cumsum(new_choice) - 1, row - wanted.start] = profit
        self._levels, step = np.unique(level, return_inverse=True)
        steps = len(self._levels)
        first = np.searchsorted(area, np.arange(len(network.group) + 1))
        split, choice = runs(first[splits.area], np.diff(first)[splits.area])
        place = splits.group[split] * steps + step[choice]
        order = np.argsort(place, kind="stable")
        self._split, self._place, choice = split[order], place[order], choice[order]

        # The last group is the empty one, which pays nothing.
        self._best = np.full((len(network.masks) + 1, steps, rows), IMPOSSIBLE)
        self._best[-1] = 0
        self._value = paid[choice]
        self._solve(step[choice])
        self.profit: Integers = np.full(rows, IMPOSSIBLE)
        if steps:
            self.profit[:] = 0
            for island in network.islands:
                self.profit = np.maximum(self.profit + self._best[island, 0], IMPOSSIBLE)

    def _solve(self, step: Integers) -> None:
        """Fill in `_best`, for all groups of one size at a time."""
        network, (groups, steps, rows) = self._market.network, self._best.shape
        flat = self._best.reshape(groups * steps, rows)
        ends = np.searchsorted(self._place, network.layers * steps)
        for size in range(len(ends) - 1):
            moves = slice(ends[size], ends[size + 1])
            value, place = self._value[moves], self._place[moves]
            if not len(value):
                continue
            # A move is worth what its area pays, plus the best of each part that it leaves.
            for part in network.splits.parts[:size, self._split[moves]]:
                if len(left := np.flatnonzero(part >= 0)):
                    more = value[left] + flat[part[left] * steps + step[moves][left]]
                    value[left] = np.maximum(more, IMPOSSIBLE, out=more)
            # A group takes its best move at each step, or at any higher step.
            starts = np.flatnonzero(np.diff(place, prepend=-1))
            flat[place[starts]] = np.maximum.reduceat(value, starts)
            falling = self._best[network.layers[size] : network.layers[size + 1], ::-1]
            np.maximum.accumulate(falling, axis=1, out=falling)

    def reply(self, row: int) -> Reply:
        """Return a row's best reply; of equal ones, that which costs consumers most."""
        tight = np.flatnonzero(self._value[:, row] == self._best[:, :, row].ravel()[self._place])
        trace = _Trace(self._best[:, :, row], self._split[tight], self._place[tight], {})
        islands = self._market.network.islands
        return _together([self._within(trace, island, 0) for island in islands])

    def _within(self, trace: _Trace, group: int, lowest: int) -> Reply:
        if (group, lowest) not in trace.known:
            best, first = trace.best[group, lowest:], group * len(self._levels) + lowest
            moves = trace.place.searchsorted([first, first + int((best == best[0]).sum())])
            replies = (self._after(trace, move) for move in range(*moves))
            trace.known[group, lowest] = max(replies, key=self._dearness)
        return trace.known[group, lowest]

    def _dearness(self, reply: Reply) -> tuple[int, list[int]]:
        """Of replies with one payment, the higher price in the first zone by name counts."""
        return reply.payment, [reply.level[zone] for zone in self._by_name]

    def _after(self, trace: _Trace, move: int) -> Reply:
        market, network = self._market, self._market.network
        split, step = trace.split[move], int(trace.place[move]) % len(self._levels)
        area, level = int(network.splits.area[split]), int(self._levels[step])
        inside = network.member[:, network.group[area]]
        paid = int(market.prices[level]) * int(market.hour.demand @ inside)
        choice = area * len(market.prices) + level
        cheapest = Reply(paid, tuple((level * inside).tolist()), (choice,))
        parts = [part for part in network.splits.parts[:, split].tolist() if part >= 0]
        return _together([cheapest, *(self._within(trace, part, step) for part in parts)])


def _together(replies: list[Reply]) -> Reply:
    if len(replies) == 1:
        return replies[0]
    payments, levels, choices = zip(*replies, strict=True)
    return Reply(sum(payments), tuple(map(max, *levels)), sum(choices, ()))


def batch_size(market: ZonalMarket, choices: Integers) -> int:
    """Return how many rows to give `Replies` at once, to bound its memory."""
    network = market.network
    moves = network.splits.by_area[choices // len(market.prices)].sum()
    return max(1, CELLS_AT_ONCE // int(moves + len(network.masks) * len(market.prices)))
