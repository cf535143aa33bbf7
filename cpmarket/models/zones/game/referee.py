"""The referee holds supporting profiles to every player's exact best reply."""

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
from cpmarket.models.zones.game.settlements import Settlements, paying_enough, settlements_of
from cpmarket.search.stopping import checkpoint

FIRST_BATCH = 4  # so many profiles get a full best reply before known choices are tried again
MOST_REMEMBERED = 8  # of the paying replies of one batch, only so many become known choices
REPLIES_AT_ONCE = 32  # with fewer profiles than this, several players are asked in one batch


class Gain(NamedTuple):
    player: int
    money: int
    reply: Reply


def dispatch_after(market: ZonalMarket, profile: Profiles, gain: Gain) -> ZonalDispatch:
    """Return the dispatch once the player asks its reply's prices, and wins every tie."""
    hour = market.hour
    level = np.array(gain.reply.level)
    own, price = hour.owner == market.genco[gain.player], market.prices[level][hour.zone]
    offer = np.where(own, np.maximum(hour.cost, price), profile.offers(market))
    ahead = own & (hour.cost < offer)
    return dispatch_of(market, level, offer, hour.cost - ahead * (hour.cap - hour.floor + 1))


class Referee:
    """A referee finds each profile's *regret*: the most that one player gains by new offers.

    It starts with each player's best reply to offers at cost. For a player without contracts,
    higher offers by rivals never make a reply pay less, so it is *assured* of that profit. Every
    method, and the constructor, passes checkpoints (search/stopping.py).
    """

    def __init__(self, market: ZonalMarket) -> None:
        self.market = market
        self._fills = list(self._fills_at_cost())
        self._batch = batch_size(market, market.choices)
        self.unilateral: list[Gain] = []  # each player's best reply to offers at cost
        self.assured: dict[int, int] = {}  # for each player with no net contract in any zone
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
        # The known choices make a quick, partial reply. They are those of the replies found so far,
        # and later also those of the settlements, with which a reply leaves an area as it is.
        known = [choice for gain in self.unilateral for choice in gain.reply.choices]
        self._known = np.unique(np.array(known, np.int64))
        # Players who have broken the most profiles are asked first; at the start, the largest.
        self._broken = market.own[:, -1, :-1].sum(axis=0) / market.supply[:, -1].sum()

    @cached_property
    def settlements(self) -> Settlements:
        found = settlements_of(self.market, self._fills)
        self._fills.clear()  # the largest arrays of the search
        self._known = np.union1d(self._known, found.area * len(self.market.prices) + found.level)
        return found

    def settlements_within(self, slack: int) -> Settlements:
        """Return the settlements in which no deviation inside the area gains more than `slack`."""
        return settlements_of(self.market, self._fills_at_cost(), slack)

    def promising(self, found: Settlements, regret: int = 0) -> Settlements:
        """Drop the settlements that leave a player over `regret` short of its assured profit."""
        gaining = (gain.player for gain in self.unilateral if gain.money > regret)
        least = {
            player: self.assured[player] - regret for player in gaining if player in self.assured
        }
        return paying_enough(self.market, found, least)

    def _fills_at_cost(self) -> Iterator[Fills]:
        market = self.market
        everyone = np.append(np.arange(market.players), NOBODY)
        rivals = at_cost(market, len(everyone)).offered_by_rivals(market, everyone)
        return fills_of(market, everyone, rivals, market.choices)

    def unbroken(self, profiles: Profiles, lowest: Integers | None = None) -> Integers:
        """Return the rows in which nobody gains.

        With `lowest` [zone, player, profile], a deviation to a price below its level is ignored,
        since other offers might stop it (supports.py).
        """
        limit = np.zeros(len(profiles), np.int64)
        found = [rows for rows, _ in self.regrets_within(profiles, limit, lowest)]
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
        """Return the reply to one profile that gains most, or None if it is an equilibrium."""
        everyone = np.arange(self.market.players)
        gains = self._gains(profile, everyone, known=False, limit=np.zeros(1, np.int64))[:, 0]
        if not gains.any():
            return None
        player = np.array([gains.argmax()])
        reply = self._replies(profile, player, self.market.choices).reply(0)
        return Gain(int(player[0]), int(gains.max()), reply)

    def regrets_within(
        self, profiles: Profiles, limit: Integers, lowest: Integers | None = None
    ) -> Iterator[tuple[Integers, Integers]]:
        """Yield the rows whose regret is at most their `limit`, with that regret, some at a time.

        The caller may lower the limits in between. A deviation that breaks one profile usually
        breaks many. So the most promising few face every player, first with the known choices and
        then with its full reply. Whoever gains there tries the known choices on all the rest.
        """
        profit = profiles.profits(self.market)
        regret = np.zeros(len(profiles), np.int64)  # a lower bound
        for player, assured in self.assured.items():
            np.maximum(regret, assured - profit[player], out=regret)

        def standing(rows: Integers, players: Integers, known: bool) -> Integers:
            """Return the rows that stay within their limits once these players have replied."""
            waiting = players[np.argsort(-self._broken[players], kind="stable")]
            while len(rows := rows[regret[rows] <= limit[rows]]) and len(waiting):
                asked, waiting = np.split(waiting, [max(1, REPLIES_AT_ONCE // len(rows))])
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
            rows = standing(rows, everyone, known=True)
            rows = standing(rows, everyone, known=False)
            if len(rows):
                yield rows, regret[rows]
            left, size = standing(left, np.flatnonzero(deviates), known=True), 2 * size

    def _gains(
        self,
        profiles: Profiles,
        players: Integers,
        known: bool,
        limit: Integers,
        lowest: Integers | None = None,
    ) -> Integers:
        """Return [player, profile] the gain of the best reply, or of the best of known choices."""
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
            if not known:
                for row in np.flatnonzero(gains[rows] > limit[profile[rows]])[:MOST_REMEMBERED]:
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
