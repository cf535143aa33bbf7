"""A supporting profile is the simplest set of offers that brings about an outcome."""

from collections.abc import Sequence

import numpy as np

from cpmarket.core.arrays import Flags, Integers
from cpmarket.models.zones.game.hour import NOBODY
from cpmarket.models.zones.game.market import ZonalMarket


class Profiles:
    """All offer at cost, but in each zone a setter may raise blocks to the zone's price.

    It raises every block there that costs less than the price, except the cheapest `kept` MW.
    """

    def __init__(self, table: Integers) -> None:
        """The table stacks these four arrays, each of which is [zone, profile]."""
        self.table = table
        self.level: Integers = table[0]  # of the zone's price
        self.setter: Integers = table[1]  # the player who sets its area's price, or NOBODY
        self.kept: Integers = table[2]  # the MW that the setter still offers at cost
        self.forgone: Integers = table[3]  # what its idle capacity would earn at the price

    @classmethod
    def joined(cls, parts: Sequence["Profiles"]) -> "Profiles":
        return cls(np.concatenate([part.table for part in parts], axis=2))

    def __len__(self) -> int:
        return int(self.table.shape[2])

    def __getitem__(self, which: Integers | Flags | slice) -> "Profiles":
        return Profiles(self.table[:, :, which])

    def profits(self, market: ZonalMarket) -> Integers:
        """Return [player, profile] what it earns by taking each price, less what it forgoes."""
        earned = np.zeros((len(self), market.players + 1), np.int64)
        for zone in range(market.zones):
            earned += market.taking[zone, self.level[zone]]
            earned[np.arange(len(self)), self.setter[zone]] -= self.forgone[zone]
        return earned.T[:-1]

    def offers(self, market: ZonalMarket) -> Integers:
        """Return each block's offer in the first profile."""
        hour, (level, setter, kept, _) = market.hour, self.table[:, :, 0]
        first = (market.own[np.arange(market.zones), 1:-1, setter] <= kept[:, None]).sum(axis=1)
        lowest, price = market.prices[first][hour.zone], market.prices[level][hour.zone]
        raises = (market.player == setter[hour.zone]) & (market.player != NOBODY)
        return np.where(raises & (lowest <= hour.cost) & (hour.cost < price), price, hour.cost)

    def supply_facing(self, market: ZonalMarket, player: Integers) -> Integers:
        """Return [profile, zone, level + 1] the supply if its `player` asks its costs."""
        rival = np.where(self.setter == player, NOBODY, self.setter).T
        raised = market.own[np.arange(market.zones), :, rival] - self.kept.T[:, :, None]
        below_price = np.arange(len(market.prices) + 1) <= self.level.T[:, :, None]
        supply: Integers = market.supply - np.maximum(raised, 0) * below_price
        return supply
