"""The referee holds supporting profiles to every player's exact best reply."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from cpmarket.core.arrays import Flags, Floats, Integers
from cpmarket.models.zones.game.clearing import ZonalDispatch
from cpmarket.models.zones.game.fills import areas_of, curves_at_cost
from cpmarket.models.zones.game.market import ZonalMarket
from cpmarket.models.zones.game.profiles import Profiles
from cpmarket.models.zones.game.replies import best_replies
from cpmarket.models.zones.game.settlements import Settlements, paying_enough, settlements_of

REPLIES_AT_ONCE = 32  # with fewer profiles than this, several players are asked in one batch
PROFILES_AT_ONCE = 64  # more profiles than this are tested in batches
MANY_BROKEN = 30  # once so many replies have paid, their areas are tried before all others


class Gain(NamedTuple):
    player: int
    money: int
    level: Integers  # [zone]: the prices that its reply brings about


def dispatch_after(market: ZonalMarket, gain: Gain) -> ZonalDispatch:
    """Return the dispatch once the player asks its reply's prices against offers at cost."""
    hour = market.hour
    own, price = hour.owner == market.genco[gain.player], market.prices[gain.level][hour.zone]
    ahead = own & (hour.cost < price)  # it wins every tie
    turn = hour.cost - ahead * (hour.cap - hour.floor + 1)
    return ZonalDispatch(market, gain.level, np.where(ahead, price, hour.cost), turn)


class Referee:
    """A referee finds out whether any player gains by new offers.

    It starts with each player's best reply to offers at cost. For a player without contracts,
    higher offers by rivals never make a reply pay less, so it is *assured* of that profit. Every
    method, and the constructor, passes checkpoints (search/stopping.py).
    """

    def __init__(self, market: ZonalMarket) -> None:
        self.market, self._areas, self._at_cost = market, areas_of(market), curves_at_cost(market)
        replies = best_replies(market, self._areas, self._at_cost, self._floors(market.players))
        competitive = market.taking[np.arange(market.zones), market.competitive, :-1].sum(axis=0)
        gains = (replies.profit - competitive).tolist()
        # This is each player's best reply to offers at cost.
        self.unilateral = list(map(Gain, range(market.players), gains, replies.level))
        self._replying_profit = replies.profit
        # The known areas are those of the replies that have paid, and of the settlements, with
        # which a reply leaves an area as it is.
        self._known = np.zeros(len(market.network.group), bool)

    @cached_property
    def assured(self) -> dict[int, int]:
        """This is what each player that is not hedged earns by replying to offers at cost."""
        unhedged = np.flatnonzero(~self.market.hedged[:-1])
        return dict(zip(unhedged.tolist(), self._replying_profit[unhedged].tolist(), strict=True))

    @cached_property
    def _broken(self) -> Floats:
        """Players who have broken the most profiles are asked first; at the start, the largest."""
        share: Floats = self.market.own[:, -1, :-1].sum(axis=0) / self.market.supply[:, -1].sum()
        return share

    @cached_property
    def settlements(self) -> Settlements:
        """These are the settlements that leave no player short of its assured profit."""
        found = settlements_of(self.market, self._areas, self._at_cost)
        self._known[found.area] = True
        gaining = (gain.player for gain in self.unilateral if gain.money > 0)
        least = {player: self.assured[player] for player in gaining if player in self.assured}
        return paying_enough(self.market, found, least)

    def unbroken(self, profiles: Profiles, lowest: Integers | None = None) -> Integers:
        """Return the rows in which nobody gains.

        With `lowest` [zone, player, profile], a deviation to a price below its level is ignored,
        since other offers might stop it (supports.py).
        """
        profit, holds = profiles.profits(self.market), np.ones(len(profiles), bool)
        for unhedged, assured in self.assured.items():
            holds &= profit[unhedged] >= assured
        left = []
        for start in range(0, len(profiles), PROFILES_AT_ONCE):
            rows = start + np.flatnonzero(holds[start : start + PROFILES_AT_ONCE])
            # A deviation that breaks one profile usually breaks many, and is quick to try.
            if self._broken.sum() > MANY_BROKEN:
                rows = self._standing(profiles, rows, profit, lowest, self._known)
            left += self._standing(profiles, rows, profit, lowest, None).tolist()
        return np.array(left, np.int64)

    def _standing(
        self,
        profiles: Profiles,
        rows: Integers,
        profit: Integers,
        lowest: Integers | None,
        allowed: Flags | None,
    ) -> Integers:
        """Return the rows in which no player beats its `profit` by a reply in the allowed areas."""
        waiting = np.argsort(-self._broken, kind="stable")
        while len(rows) and len(waiting):
            count = max(1, REPLIES_AT_ONCE // len(rows))
            asked, waiting = waiting[:count], waiting[count:]
            player, row = asked.repeat(len(rows)), np.tile(rows, len(asked))
            curves = self._at_cost.facing(player, profiles[row].supply_facing(self.market, player))
            floors = self._floors(len(row))
            if lowest is not None:
                floors = np.maximum(floors, lowest[:, player, row].T)
            replies = best_replies(self.market, self._areas, curves, floors, allowed)
            gains = replies.profit > profit[player, row]
            self._known[replies.area[gains]] = True
            gains = gains.reshape(len(asked), len(rows))
            self._broken[asked] += gains.sum(axis=1)
            rows = rows[~gains.any(axis=0)]
        return rows

    def gains_against(self, offer: Integers, profit: Integers) -> list[Gain]:
        """Return each player's best reply to any offers, if it earns more than its `profit`."""
        held_back = self.market.held_back(offer)
        supply = self.market.supply - held_back.sum(axis=2) + held_back.transpose(2, 0, 1)[:-1]
        curves = self._at_cost.facing(np.arange(self.market.players), supply)
        replies = best_replies(self.market, self._areas, curves, self._floors(len(supply)))
        money = replies.profit - profit
        gaining = np.flatnonzero(money > 0).tolist()
        return [Gain(player, int(money[player]), replies.level[player]) for player in gaining]

    def _floors(self, rows: int) -> Integers:
        """No offers bring a price below the competitive one."""
        return self.market.competitive[None].repeat(rows, axis=0)
