"""Supporting profiles, many at a time."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cpmarket.core.arrays import Flags, Integers
from cpmarket.models.zones.game.hour import NOBODY
from cpmarket.models.zones.game.market import ZonalMarket


@dataclass(frozen=True)
class Profiles:
    """All offer at cost, but in each zone a setter may raise blocks to the zone's price.

    It raises every block there that costs less than the price, except the cheapest `kept` MW.
    """

    table: Integers  # [4, zone, profile]

    @classmethod
    def of(cls, level: Integers, setter: Integers, kept: Integers, forgone: Integers) -> "Profiles":
        return cls(np.array([level, setter, kept, forgone], np.int64))

    @classmethod
    def joined(cls, parts: Sequence["Profiles"]) -> "Profiles":
        return cls(np.concatenate([part.table for part in parts], axis=2))

    @property
    def level(self) -> Integers:
        return self.table[0]  # type: ignore[no-any-return]

    @property
    def setter(self) -> Integers:
        """The player who sets the price of the zone's area, or `NOBODY`."""
        return self.table[1]  # type: ignore[no-any-return]

    @property
    def kept(self) -> Integers:
        return self.table[2]  # type: ignore[no-any-return]

    @property
    def forgone(self) -> Integers:
        """What the setter's idle capacity in the zone would earn at the price."""
        return self.table[3]  # type: ignore[no-any-return]

    def __len__(self) -> int:
        return int(self.table.shape[2])

    def __getitem__(self, which: Integers | Flags | slice) -> "Profiles":
        return Profiles(self.table[:, :, which])

    def profits(self, market: ZonalMarket) -> Integers:
        """[player, profile]."""
        earned = np.zeros((len(self), market.players + 1), np.int64)
        for zone in range(market.zones):
            earned += market.taking[zone, self.level[zone]]
            earned[np.arange(len(self)), self.setter[zone]] -= self.forgone[zone]
        return earned.T[:-1]

    def offers(self, market: ZonalMarket) -> Integers:
        """[block]: the offers of the first profile."""
        hour, (level, setter, kept, _) = market.hour, self.table[:, :, 0]
        first = (market.own[np.arange(market.zones), 1:-1, setter] <= kept[:, None]).sum(axis=1)
        lowest, price = market.prices[first][hour.zone], market.prices[level][hour.zone]
        raises = (market.player == setter[hour.zone]) & (market.player != NOBODY)
        return np.where(raises & (lowest <= hour.cost) & (hour.cost < price), price, hour.cost)

    def offered_by_rivals(self, market: ZonalMarket, player: Integers) -> Integers:
        """[zone, level + 1, profile]: what the rivals of each profile's player offer for less."""
        zone = np.arange(market.zones)[:, None]
        rival = np.where(self.setter == player, NOBODY, self.setter)
        raised = np.maximum(market.own[zone, :, rival] - self.kept[:, :, None], 0)
        raised *= np.arange(len(market.prices) + 1) <= self.level[:, :, None]
        rivals: Integers = market.supply[:, :, None] - market.own[:, :, player]
        rivals -= raised.transpose(0, 2, 1)
        return rivals

    def order(self) -> Integers:
        """Indices in an order that does not depend on how the profiles were found."""
        return np.lexsort(np.vstack(list(self.table))[::-1])

    def in_order(self) -> "Profiles":
        return self[self.order()]


def at_cost(market: ZonalMarket, copies: int = 1) -> Profiles:
    level = np.tile(market.competitive[:, None], copies)
    return Profiles.of(level, np.full_like(level, NOBODY), 0 * level, 0 * level)
