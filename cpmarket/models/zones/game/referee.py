"""Holding supporting profiles to every player's exact best reply."""

from collections.abc import Callable, Iterable, Iterator
from functools import cached_property
from typing import NamedTuple, TypeVar

import numpy as np

from cpmarket.core.arrays import Integers
from cpmarket.models.zones.game.clearing import Dispatch, dispatch_of
from cpmarket.models.zones.game.fills import fills_of
from cpmarket.models.zones.game.hour import NOBODY
from cpmarket.models.zones.game.market import ZonalMarket
from cpmarket.models.zones.game.profiles import Profiles, at_cost
from cpmarket.models.zones.game.replies import Replies, Reply, batch_size
from cpmarket.models.zones.game.settlements import Settlements, settlements_of

T = TypeVar("T")

FIRST_BATCH = 8  # profiles that get a full best reply before known deviations are tried again
LESSONS = 8  # deviations remembered from one batch
FEW = 64  # best replies that cost less in one batch than one player after another


class SearchStoppedError(Exception):
    """The time is up, or the user has interrupted."""


class Gain(NamedTuple):
    player: int
    amount: int
    reply: Reply


def dispatch_after(market: ZonalMarket, profile: Profiles, gain: Gain) -> Dispatch:
    """Once the player offers at its reply's prices all that costs less, and wins every tie."""
    hour = market.hour
    level = np.array(gain.reply.level)
    own, price = hour.owner == market.genco[gain.player], market.prices[level][hour.zone]
    offer = np.where(own, np.maximum(hour.cost, price), profile.offers(market))
    ahead = own & (hour.cost < offer)
    return dispatch_of(market, level, offer, hour.cost - ahead * (hour.cap - hour.floor + 1))


class Referee:
    """A profile's *regret* is the most that any one player gains by changing its own offers.

    Any method, and the constructor, raises `SearchStoppedError` once `stop` returns true.
    """

    def __init__(self, market: ZonalMarket, stop: Callable[[], bool] = bool) -> None:
        self.market, self._stop = market, stop
        everyone = np.append(np.arange(market.players), NOBODY)
        rivals = at_cost(market, len(everyone)).offered_by_rivals(market, everyone)
        self._fills = list(self.watched(fills_of(market, everyone, rivals, market.choices)))
        self._batch = batch_size(market, market.choices)
        self.unilateral: list[Gain] = []  # each player's best reply to offers at cost
        # A player with no net contract in any zone can count on that profit against any offers.
        self.assured: dict[int, int] = {}
        competitive = at_cost(market).profits(market)[:, 0]
        for start in self.watched(range(0, market.players, self._batch)):
            players = range(start, min(start + self._batch, market.players))
            replies = Replies(market, self._fills, players)
            for row, (player, profit) in enumerate(zip(players, replies.profit, strict=True)):
                gain = int(profit - competitive[player])
                self.unilateral.append(Gain(player, gain, replies.reply(row)))
                if (market.position[:, player] >= 0).all():
                    self.assured[player] = int(profit)
        self._known = [np.unique(gain.reply.choices) for gain in self.unilateral]
        # Players who have broken the most profiles are asked first; at the start, the largest.
        self._broken = market.own[:, -1, :-1].sum(axis=0) / market.supply[:, -1].sum()

    @cached_property
    def settlements(self) -> Settlements:
        found = settlements_of(self.market, self.watched(self._fills))
        self._fills.clear()  # the largest arrays of the search
        return found

    def watched(self, items: Iterable[T]) -> Iterator[T]:
        for item in items:
            if self._stop():
                raise SearchStoppedError
            yield item

    def equilibria(self, profiles: Profiles) -> Profiles:
        return profiles[self._regrets(profiles, 0, least=False) == 0]

    def nearest(self, batches: Iterable[Profiles]) -> tuple[Profiles, Gain]:
        """Of these profiles and the one at cost, the first with the least regret, and why."""
        best, least = at_cost(self.market), max(gain.amount for gain in self.unilateral)
        for profiles in self.watched(batches):
            regret = self._regrets(profiles, least, least=True)
            if len(profiles) and regret.min() <= least:
                ties = [profiles[regret == regret.min()], *[best] * int(regret.min() == least)]
                best, least = Profiles.joined(ties).in_order()[:1], int(regret.min())
        gain = self.largest_gain(best)
        if gain is None:
            raise RuntimeError("the search missed an equilibrium")
        return best, gain

    def largest_gain(self, profile: Profiles) -> Gain | None:
        gains = self._gains_of_all(profile, np.arange(self.market.players))[:, 0]
        if not gains.any():
            return None
        player = np.array([gains.argmax()])
        reply = self._replies(profile, player, self.market.choices).reply(0)
        return Gain(int(player[0]), int(gains.max()), reply)

    def _regrets(self, profiles: Profiles, limit: int, least: bool) -> Integers:
        """Exact up to `limit`, and lower bounds beyond. With `least`, exact up to the least."""
        market = self.market
        profit = profiles.profits(market)
        regret = np.zeros(len(profiles), np.int64)
        for player, assured in self.assured.items():
            np.maximum(regret, assured - profit[player], out=regret)
        players = np.argsort(-self._broken, kind="stable")
        for turn, player in enumerate(players):
            left = np.flatnonzero(regret <= limit)
            if len(left) * (len(players) - turn) <= FEW:
                gains = self._gains_of_all(profiles[left], players[turn:])
                regret[left] = np.maximum(regret[left], gains.max(axis=0))
                break
            if least and turn < 3:  # a likely winner's regret rules out most of the others early
                likely = profiles[left[[regret[left].argmin()]]]
                limit = min(limit, int(self._gains_of_all(likely, players).max()))
                left = np.flatnonzero(regret <= limit)
            gain = self._gains(profiles[left], player, profit[player, left], limit)
            regret[left] = np.maximum(regret[left], gain)
            self._broken[player] += np.count_nonzero(gain > limit)
        return regret

    def _gains(self, profiles: Profiles, player: int, profit: Integers, limit: int) -> Integers:
        """Exact up to `limit`. A deviation that breaks one profile usually breaks many."""
        gain = np.zeros_like(profit)
        left, size, learnt = np.arange(len(profiles)), FIRST_BATCH, True
        while len(left):
            if learnt and len(left) > size:
                known = self._profits(profiles[left], np.full(len(left), player), known=True)
                gain[left] = np.maximum(known - profit[left], 0)
                left, learnt = left[gain[left] <= limit], False
                continue
            # Neighbours in the list are alike, so a spread of them teaches more.
            chosen = np.arange(len(left)) % -(-len(left) // min(size, self._batch)) == 0
            rows, left, size = left[chosen], left[~chosen], 2 * size
            replies = self._replies(profiles[rows], np.full(len(rows), player), self.market.choices)
            gain[rows] = replies.profit - profit[rows]
            for row in np.flatnonzero(gain[rows] > limit)[:LESSONS]:
                choices = replies.reply(int(row)).choices
                self._known[player], learnt = np.union1d(self._known[player], choices), True
        return gain

    def _gains_of_all(self, profiles: Profiles, players: Integers) -> Integers:
        """[player, profile]."""
        pairs = profiles[np.tile(np.arange(len(profiles)), len(players))]
        best = self._profits(pairs, np.repeat(players, len(profiles)), known=False)
        now = profiles.profits(self.market)[players]
        gains: Integers = best.reshape(now.shape) - now
        return gains

    def _profits(self, profiles: Profiles, player: Integers, known: bool) -> Integers:
        """Of the best replies; or, for one player, of the best among its known deviations."""
        choices = self._known[player[0]] if known else self.market.choices
        size = batch_size(self.market, choices) if known else self._batch
        profit = np.empty_like(player)
        for start in range(0, len(player), size):
            rows = slice(start, start + size)
            profit[rows] = self._replies(profiles[rows], player[rows], choices).profit
        return profit

    def _replies(self, profiles: Profiles, player: Integers, choices: Integers) -> Replies:
        rivals = profiles.offered_by_rivals(self.market, player)
        fills = self.watched(fills_of(self.market, player, rivals, choices))
        return Replies(self.market, fills, range(len(profiles)))
