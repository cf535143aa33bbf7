"""Holding supporting profiles to every player's exact best reply."""

from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from cpmarket.core.arrays import Integers
from cpmarket.models.zones.game.clearing import ZonalDispatch, dispatch_of
from cpmarket.models.zones.game.fills import Fills, fills_of
from cpmarket.models.zones.game.hour import NOBODY
from cpmarket.models.zones.game.market import ZonalMarket
from cpmarket.models.zones.game.profiles import Profiles, at_cost
from cpmarket.models.zones.game.replies import Replies, Reply, batch_size
from cpmarket.models.zones.game.settlements import Settlements, paying, settlements_of
from cpmarket.search.stopping import checkpoint

FIRST_BATCH = 4  # profiles that get a full best reply before known deviations are tried again
LESSONS = 8  # deviations remembered from one batch
FEW = 32  # best replies that cost less in one batch than one player after another


class Gain(NamedTuple):
    player: int
    amount: int
    reply: Reply


def dispatch_after(market: ZonalMarket, profile: Profiles, gain: Gain) -> ZonalDispatch:
    """Once the player offers at its reply's prices all that costs less, and wins every tie."""
    hour = market.hour
    level = np.array(gain.reply.level)
    own, price = hour.owner == market.genco[gain.player], market.prices[level][hour.zone]
    offer = np.where(own, np.maximum(hour.cost, price), profile.offers(market))
    ahead = own & (hour.cost < offer)
    return dispatch_of(market, level, offer, hour.cost - ahead * (hour.cap - hour.floor + 1))


class Referee:
    """A profile's *regret* is the most that any one player gains by changing its own offers.

    Every method, and the constructor, passes checkpoints (search/stopping.py).
    """

    def __init__(self, market: ZonalMarket) -> None:
        self.market = market
        self._fills = list(self._fills_at_cost())
        self._batch = batch_size(market, market.choices)
        self.unilateral: list[Gain] = []  # each player's best reply to offers at cost
        # A player with no net contract in any zone can count on that profit against any offers.
        self.assured: dict[int, int] = {}
        competitive = at_cost(market).profits(market)[:, 0]
        for start in range(0, market.players, self._batch):
            checkpoint()
            players = range(start, min(start + self._batch, market.players))
            replies = Replies(market, self._fills, players)
            for row, (player, profit) in enumerate(zip(players, replies.profit, strict=True)):
                gain = int(profit - competitive[player])
                self.unilateral.append(Gain(player, gain, replies.reply(row)))
                if (market.position[:, player] >= 0).all():
                    self.assured[player] = int(profit)
        # The choices of replies found so far; and those of settlements, which leave an area alone.
        self._known = np.unique(
            np.array([each for gain in self.unilateral for each in gain.reply.choices], np.int64)
        )
        # Players who have broken the most profiles are asked first; at the start, the largest.
        self._broken = market.own[:, -1, :-1].sum(axis=0) / market.supply[:, -1].sum()

    @cached_property
    def settlements(self) -> Settlements:
        found = settlements_of(self.market, self._fills)
        self._fills.clear()  # the largest arrays of the search
        self._known = np.union1d(self._known, found.area * len(self.market.prices) + found.level)
        return found

    def settlements_within(self, slack: int) -> Settlements:
        """Also those in which a deviation inside the area gains no more than `slack`."""
        return settlements_of(self.market, self._fills_at_cost(), slack)

    def promising(self, found: Settlements, regret: int = 0) -> Settlements:
        """Without those that leave some player short of what it is assured by more than that."""
        gaining = (gain.player for gain in self.unilateral if gain.amount > regret)
        least = {
            player: self.assured[player] - regret for player in gaining if player in self.assured
        }
        return paying(self.market, found, least)

    def _fills_at_cost(self) -> Iterator[Fills]:
        market = self.market
        everyone = np.append(np.arange(market.players), NOBODY)
        rivals = at_cost(market, len(everyone)).offered_by_rivals(market, everyone)
        return fills_of(market, everyone, rivals, market.choices)

    def unbroken(self, profiles: Profiles, lowest: Integers | None = None) -> Integers:
        """Return the rows in which nobody gains.

        With `lowest` [zone, player, profile], a deviation to a price below its level is ignored.
        """
        limit = np.zeros(len(profiles), np.int64)
        found = [rows for rows, _ in self.within(profiles, limit, lowest)]
        return np.sort(np.concatenate([limit[:0], *found]))

    def gain_against(self, offer: Integers, profit: Integers) -> Gain | None:
        """Return a reply to any offers that earns its player more than `profit`, if there is one.

        A player that is assured is returned before others, since no higher offers deter it.
        """
        market, held_back = self.market, self.market.held_back(offer)
        supply = market.supply - held_back.sum(axis=2)
        choices = market.choices_without(held_back.sum(axis=2) + market.own.max(axis=2))
        size = batch_size(market, choices)
        # Those who raise an offer are asked first, since they have the most ways to deviate.
        waiting = np.argsort(held_back.sum(axis=(0, 1))[:-1] == 0, kind="stable")
        for players in np.split(waiting, range(size, len(waiting), size)):
            rivals = supply[:, :, None] - (market.own - held_back)[:, :, players]
            fills = fills_of(market, players, rivals, choices)
            replies = Replies(market, fills, range(len(players)))
            gains = replies.profit - profit[players]
            if rows := np.flatnonzero(gains > 0).tolist():
                row = max(rows, key=lambda row: players[row] in self.assured)
                return Gain(int(players[row]), int(gains[row]), replies.reply(row))
        return None

    def largest_gain(self, profile: Profiles) -> Gain | None:
        gains = self._gains(profile, np.arange(self.market.players), False, np.zeros(1, np.int64))[
            :, 0
        ]
        if not gains.any():
            return None
        player = np.array([gains.argmax()])
        reply = self._replies(profile, player, self.market.choices).reply(0)
        return Gain(int(player[0]), int(gains.max()), reply)

    def within(
        self, profiles: Profiles, limit: Integers, lowest: Integers | None = None
    ) -> Iterator[tuple[Integers, Integers]]:
        """The profiles whose regret is at most their `limit`, with that regret, some at a time.

        The caller may lower the limits in between. A deviation that breaks one profile usually
        breaks many. So the most promising few face every player, first with the deviations known so
        far and then with its full reply. Whoever gains there tries the known ones on all the rest.
        """
        profit = profiles.profits(self.market)
        regret = np.zeros(len(profiles), np.int64)  # a lower bound
        for player, assured in self.assured.items():
            np.maximum(regret, assured - profit[player], out=regret)

        def standing(rows: Integers, players: Integers, known: bool) -> Integers:
            waiting = players[np.argsort(-self._broken[players], kind="stable")]
            while len(rows := rows[regret[rows] <= limit[rows]]) and len(waiting):
                asked, waiting = np.split(waiting, [max(1, FEW // len(rows))])
                floors = None if lowest is None else lowest[:, :, rows]
                gains = self._gains(profiles[rows], asked, known, limit[rows], floors)
                deviates[asked] |= (gains > regret[rows]).any(axis=1)
                regret[rows] = np.maximum(regret[rows], gains.max(axis=0))
                self._broken[asked] += (gains > limit[rows]).sum(axis=1)
            return rows

        everyone = np.arange(self.market.players)
        left, size = np.flatnonzero(regret <= limit), FIRST_BATCH
        while len(left):
            deviates = np.zeros(len(everyone), bool)
            rows, left = np.split(left[np.lexsort((left, regret[left]))], [size])
            if len(rows := standing(standing(rows, everyone, True), everyone, False)):
                yield rows, regret[rows]
            left, size = standing(left, np.flatnonzero(deviates), True), 2 * size

    def _gains(
        self,
        profiles: Profiles,
        players: Integers,
        known: bool,
        limit: Integers,
        lowest: Integers | None = None,
    ) -> Integers:
        """[player, profile]: of the best reply, or of the best that is made of known choices."""
        choices = self._known if known else self.market.choices
        size = batch_size(self.market, choices) if known else self._batch
        player, profile = np.repeat(players, len(profiles)), np.arange(len(profiles))
        profile = np.tile(profile, len(players))
        gains = -profiles.profits(self.market)[player, profile]
        for start in range(0, len(player), size):
            rows = slice(start, start + size)
            floors = None if lowest is None else lowest[:, player[rows], profile[rows]]
            replies = self._replies(profiles[profile[rows]], player[rows], choices, floors)
            gains[rows] += replies.profit
            for row in (
                () if known else np.flatnonzero(gains[rows] > limit[profile[rows]])[:LESSONS]
            ):
                self._known = np.union1d(self._known, replies.reply(int(row)).choices)
        return gains.reshape(len(players), len(profiles))

    def _replies(
        self,
        profiles: Profiles,
        player: Integers,
        choices: Integers,
        lowest: Integers | None = None,
    ) -> Replies:
        rivals = profiles.offered_by_rivals(self.market, player)
        fills = fills_of(self.market, player, rivals, choices)
        if lowest is not None and lowest.any():
            inside = self.market.network.member[:, self.market.network.group]  # [zone, area]
            fills = (
                part[part.level >= (lowest[:, part.row] * inside[:, part.area]).max(axis=0)]
                for part in fills
            )
        return Replies(self.market, fills, range(len(profiles)))
