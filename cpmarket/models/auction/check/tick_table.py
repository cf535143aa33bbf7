"""Profiles of an auction on a tick are cleared many at a time, in exact integers."""

from collections.abc import Iterator
from functools import lru_cache
from itertools import product
from math import factorial, prod

import numpy as np

from cpmarket.core.arrays import Integers
from cpmarket.families.finite.completeness import choices_of, is_best_reply, require_few_profiles
from cpmarket.models.auction.ticks import TickAuction

MOST_PROFILES = 5_000_000  # past these, completeness goes unchecked
MOST_WORK = 100_000_000  # or past so many profiles × levels of demand × the draws of all firms
CHUNK = 200_000  # so many profiles × levels of demand are cleared at a time


class ProfileTable:
    """An array of offers has a row for each firm, and a column for each profile."""

    def __init__(self, auction: TickAuction) -> None:
        self.auction = auction
        self._sizes = np.array(auction.capacities, dtype=np.int64)
        levels, self._chances = np.array(auction.demand, dtype=np.int64).T
        self._levels = levels[:, None]
        self._shape = [len(auction.offers(firm)) for firm in range(len(auction.names))]
        self.replies = lru_cache(maxsize=4096)(self._replies)  # records share rivals' offers

    def expected_price(self, profile: tuple[int, ...]) -> int:
        """Return the expected price in ticks, times `per_chance` so that it is whole."""
        return int(self._chances @ self._prices(np.array(profile)[:, None])[:, 0])

    def profit(self, firm: int, offers: Integers) -> Integers:
        auction, own, costs = self.auction, offers[firm], self.auction.costs
        cheaper = np.array([cost < costs[firm] for cost in costs])[:, None]
        ahead = self._sizes @ ((offers < own) | (offers == own) & cheaper)
        equals = [each for each, cost in enumerate(costs) if cost == costs[firm] and each != firm]
        tied = self._sizes[equals, None] * (offers[equals] == own)
        sold = np.zeros((len(self._levels), len(own)), dtype=np.int64)
        for wins in product((0, 1), repeat=len(equals)):
            orders = factorial(sum(wins)) * factorial(len(wins) - sum(wins))  # that give this draw
            chance = auction.per_draw * orders // factorial(len(wins) + 1)
            left = self._levels - (ahead + np.array(wins, dtype=np.int64) @ tied)
            sold += chance * np.minimum(np.maximum(left, 0), self._sizes[firm])
        paid = self._prices(offers) if auction.uniform else own
        profits: Integers = self._chances @ (sold * (paid * auction.tick - costs[firm]))
        return profits

    def _replies(self, firm: int, profile: tuple[int, ...]) -> list[int]:
        """Return the firm's profit at each of its offers, from the lowest, against these rivals."""
        offers = np.repeat(np.array(profile)[:, None], self._shape[firm], axis=1)
        offers[firm] = self.auction.offers(firm)
        profits: list[int] = self.profit(firm, offers).tolist()
        return profits

    def equilibria(self) -> Iterator[tuple[int, ...]]:
        most = min(MOST_PROFILES, MOST_WORK // (len(self._levels) * sum(self.auction.draws)))
        require_few_profiles(self._shape, most)
        count, step = prod(self._shape), CHUNK // len(self._levels) + 1
        stable, profits = np.ones(count, dtype=bool), np.empty(count, dtype=np.int64)
        for firm, choices in enumerate(self._shape):
            if choices > 1:
                for start in range(0, count, step):
                    numbers = np.arange(start, min(start + step, count))
                    profits[numbers] = self.profit(firm, self._profiles(numbers))
                stable &= is_best_reply(profits, firm, self._shape)
        found = np.flatnonzero(stable)
        for start in range(0, len(found), step):
            yield from map(tuple, self._profiles(found[start : start + step]).T.tolist())

    def _profiles(self, numbers: Integers) -> Integers:
        lowest: Integers = np.array(self.auction.lowest)
        return lowest[:, None] + choices_of(numbers, self._shape)

    def _prices(self, offers: Integers) -> Integers:
        """Return each level's price: the lowest offer at which supply meets it, or else the cap."""
        prices = np.full((len(self._levels), offers.shape[1]), self.auction.cap)
        for own in offers:
            met = self._sizes @ (offers <= own) >= self._levels
            np.minimum(prices, own, out=prices, where=met)
        return prices
