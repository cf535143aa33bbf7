"""The search for a mixed equilibrium runs from one start, for a fixed amount of work.

It repeats three steps:

1. Each player's best reply on a grid of prices (replies.py) shows its regret. The replies of those
   with the most are added to their lists of curves.
2. The grid is halved where winning a tie is what pays.
3. The mixtures move towards an equilibrium of the listed curves (listed.py).

Once no regret seems too large, outcome.py works out all of them exactly, and that alone decides.
"""

import random
from collections import defaultdict
from collections.abc import Container, Iterator
from itertools import count

import numpy as np

from cpmarket.core.arrays import Floats, Integers
from cpmarket.models.zones.game.mixed.game import Curve, MixedGame, Mixture
from cpmarket.models.zones.game.mixed.listed import ListedGame
from cpmarket.models.zones.game.mixed.outcome import Expected, expected, scales
from cpmarket.models.zones.game.mixed.replies import MixedReply, best_reply

WORK_OF_A_ROUND = 3_000_000  # So many operations stand for what a round does outside kernels.
MOVERS = 5  # So many players get a new curve in a round.
ROLL_CALL = 10  # Players who are content with one curve are asked only in every such round.
NEGLIGIBLE = 1e-6  # Until the end, combinations of curves with a smaller chance are skipped.
FINEST_GRID = 100  # Levels lie about so many price steps apart at least, for room to undercut.
CHANCE_STEPS = 10**6  # A probability of the answer is a whole number of millionths.
MOST_COMBINATIONS = 1_000_000  # With more over all levels, a profile is too large to check.


def starts(game: MixedGame) -> Iterator[list[Curve]]:
    """Yield profiles to start from, without end. In each, some players ask one price for all."""

    def asking(price: int, players: Container[int]) -> list[Curve]:
        return [
            tuple(max(cost, price) if player in players else cost for cost in game.at_cost(player))
            for player in game.players
        ]

    floor, cap = int(game.costs[0]), int(game.costs[-1])
    yield asking(cap, [])
    for largest in (4, 1, 3, 2):
        yield asking(cap, game.players[-largest:])
    for seed in count():
        draw = random.Random(seed)
        price = cap - (cap - floor) // 10 * draw.randrange(10)
        yield asking(price, [player for player in game.players[-6:] if draw.random() < 0.6])


class MixedSearch:
    """This is the search from one start. `least` is the least relative regret so far."""

    def __init__(self, game: MixedGame, start: list[Curve], regret: float) -> None:
        self._game, self._regret = game, regret
        self._goal = regret  # It is lowered if the exact regret turns out larger than it seemed.
        self._listed, self._levels = ListedGame(game, start), _first_grid(game, start)
        self._most_work = 0
        self._replies: dict[int, MixedReply] = {}  # the latest of each player
        self.least = np.inf

    def run(self, work: int) -> Expected | None:
        """Return a profile whose exact regret is small enough, or None if the work runs out.

        `work` counts operations. A search that has run out of it can be run on.
        """
        self._most_work = int(self._game.work[0]) + work
        game = self._game
        everyone = asked = list(game.players)
        for number in count(1):
            game.work[0] += WORK_OF_A_ROUND
            played = self._listed.played()
            regret = self._ask(asked, played)
            if regret <= self._goal and asked != everyone:
                asked, regret = everyone, self._ask(everyone, played)
            if game.work[0] >= self._most_work:
                break
            if regret > self._regret and asked == everyone:
                self.least = min(self.least, regret)
            if regret <= self._goal and _can_check(game, final := _final(game, played)):
                found = expected(game, final)
                self.least = min(self.least, found.relative_regret)
                if found.relative_regret <= self._regret:
                    return found
                self._goal *= 0.9
            restless = self._improve()
            asked = restless if number % ROLL_CALL else everyone
        return None

    def _ask(self, players: list[int], played: list[Mixture]) -> float:
        """Find these players' best replies, and return the largest relative regret of anyone."""
        profile = self._game.profile(played, self._levels, self._most_work)
        for player in players:
            self._replies[player] = best_reply(self._game, profile, player, NEGLIGIBLE)
        bound, _, profit = self._profits()
        return float(((bound - profit) / scales(profit)).max(initial=0))

    def _profits(self) -> Floats:
        """Return [3, player] the bound, the best on the grid and the profit of each reply."""
        rows = [(reply.bound, reply.best, reply.profit) for reply in self._replies.values()]
        return np.array(rows, float).reshape(-1, 3).T

    def _improve(self) -> list[int]:
        """Take the three steps once. Return the players who have a choice, or want one."""
        game, listed = self._game, self._listed
        bound, best, profit = self._profits()
        scale = scales(best)
        gain, tie = (best - profit) / scale, (bound - best) / scale
        slack = 0.3 * max(self._goal, min(0.1, self.least / 3))  # A smaller gain is not pursued.
        for player in np.argsort(-gain, kind="stable")[:MOVERS].tolist():
            if gain[player] > max(slack, 0.2 * gain.max()):
                listed.add(player, self._replies[player].curve, self._levels)
        large_tie = max(0.4 * self._goal, 0.7 * gain.max(), 0.5 * tie.max())
        for player in np.flatnonzero(tie > large_tie).tolist():
            offers = np.array(self._replies[player].undercutting)
            self._levels = _halved(self._levels, offers[offers > game.tranches[player].cost])
        listed.settle(self._levels, scale, slack, self._most_work)
        return [
            player
            for player in game.players
            if len(listed.mixtures[player]) > 1 or gain[player] + tie[player] > slack
        ]


def _can_check(game: MixedGame, mixtures: list[Mixture]) -> bool:
    """Say whether the players' states have few enough combinations to go through them all."""
    profile = game.profile(mixtures, game.levels_of(mixtures))
    is_new = np.diff(np.sort(profile.path[::2]), prepend=-1) > 0  # A player's states stay together.
    states = np.add.reduceat(is_new, profile.first[:-1], axis=1, dtype=float)
    return bool(states.prod(axis=1).sum() <= MOST_COMBINATIONS)


def _first_grid(game: MixedGame, start: list[Curve]) -> Integers:
    """Return the costs and the start's offers, with seven more levels below the cap."""
    levels = game.costs[-2:]
    for _ in range(3):
        levels = _split(levels, np.arange(len(levels) - 1))
    return np.union1d(levels, game.levels_of([{curve: 1} for curve in start]))


def _halved(levels: Integers, offers: Integers) -> Integers:
    """Halve the gap below each of these offers, and the gaps near it that are not much finer."""
    gaps, wide = np.diff(levels), set[int]()
    for below in levels.searchsorted(offers) - 1:
        near = range(max(below - 1, 0), min(below + 3, len(gaps)))
        wide.update(gap for gap in near if gaps[gap] > 0.6 * gaps[below])
    return _split(levels, np.fromiter(wide, np.int64))


def _split(levels: Integers, gaps: Integers) -> Integers:
    """Add a round price near the middle of each of these gaps, unless it is too narrow."""
    low, high = levels[gaps], levels[gaps + 1]
    wide = high - low >= 2 * FINEST_GRID
    unit = 10 ** np.log10((high - low)[wide] // 5).astype(np.int64)
    return np.union1d(levels, ((low + high)[wide] + unit) // (2 * unit) * unit)


def _final(game: MixedGame, mixtures: list[Mixture]) -> list[Mixture]:
    """Round the chances, and lower tied offers so that the operator takes them in turn."""
    raising = defaultdict[int, set[int]](set)  # by price, the players who raise an offer to it
    for player, mixture in enumerate(mixtures):
        for curve in mixture:
            for offer, cost in zip(curve, game.at_cost(player), strict=True):
                if offer > cost:
                    raising[offer].add(player)
    final = []
    for player, mixture in enumerate(mixtures):
        tranches, lowered = game.tranches[player], defaultdict[Curve, int](int)
        totals = np.rint(np.cumsum([0, *mixture.values()]) * CHANCE_STEPS).astype(np.int64)
        for curve, steps in zip(mixture, np.diff(totals).tolist(), strict=True):
            offers = [offer - sum(other > player for other in raising[offer]) for offer in curve]
            lawful = np.maximum(offers, tranches.cost)
            for zone in np.unique(tranches.zone):  # Two levels may be only a step apart.
                lawful[tranches.zone == zone] = np.maximum.accumulate(lawful[tranches.zone == zone])
            lowered[tuple(lawful.tolist())] += steps
        final.append({curve: lowered[curve] / CHANCE_STEPS for curve in sorted(lowered)})
    return final
