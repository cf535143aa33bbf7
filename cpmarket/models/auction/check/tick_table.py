"""Clearing profiles of an auction on a tick, many at a time, in exact integers."""

from collections.abc import Iterator
from itertools import product
from math import factorial, prod

import numpy as np

from cpmarket.core.arrays import Integers
from cpmarket.models.auction.ticks import TickAuction

MOST_PROFILES = 5_000_000
MOST_WORK = 100_000_000  # profiles × levels of demand × the draws of all firms
CHUNK = 200_000  # profiles × levels of demand


class ProfileTable:
    """An array of offers has a row for each firm, and a column for each profile."""

    def __init__(self, auction: TickAuction) -> None:
        self.auction = auction
        self._sizes = np.array(auction.capacities, dtype=np.int64)
        levels, self._chances = np.array(auction.demand, dtype=np.int64).T
        self._levels = levels[:, None]
        self._shape = [len(auction.offers(firm)) for firm in range(len(auction.names))]

    def expected_price(self, offers: Integers) -> Integers:
        """In ticks, times the steps in a chance of one."""
        weighted: Integers = self._chances @ self._prices(offers)
        return weighted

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

    def replies(self, firm: int, profile: tuple[int, ...]) -> list[int]:
        """The firm's profit at each of its offers, from the lowest, against these rivals."""
        offers = np.repeat(np.array(profile)[:, None], self._shape[firm], axis=1)
        offers[firm] = self.auction.offers(firm)
        profits: list[int] = self.profit(firm, offers).tolist()
        return profits

    def too_large(self) -> str:
        """Why completeness is not checked, or nothing if it can be."""
        most = min(MOST_PROFILES, MOST_WORK // (len(self._levels) * sum(self.auction.draws)))
        if prod(self._shape) <= most:
            return ""
        return f"that takes clearing every profile, which in this case is done for at most {most:,}"

    def equilibria(self) -> Iterator[tuple[int, ...]]:
        count, step = prod(self._shape), CHUNK // len(self._levels) + 1
        stable, profits = np.ones(count, dtype=bool), np.empty(count, dtype=np.int64)
        for firm, choices in enumerate(self._shape):
            if choices > 1:
                for start in range(0, count, step):
                    numbers = np.arange(start, min(start + step, count))
                    profits[numbers] = self.profit(firm, self._profiles(numbers))
                table = profits.reshape(prod(self._shape[:firm]), choices, -1)
                stable &= (table == table.max(axis=1, keepdims=True)).ravel()
        found = np.flatnonzero(stable)
        for start in range(0, len(found), step):
            yield from map(tuple, self._profiles(found[start : start + step]).T.tolist())

    def _profiles(self, numbers: Integers) -> Integers:
        """The profiles with these numbers. The last firm's offer counts fastest."""
        offers = np.empty((len(self._shape), len(numbers)), dtype=np.int64)
        for firm in reversed(range(len(self._shape))):
            numbers, above = np.divmod(numbers, self._shape[firm])
            offers[firm] = self.auction.lowest[firm] + above
        return offers

    def _prices(self, offers: Integers) -> Integers:
        """At each level: the lowest offer up to which supply meets demand, or else the cap."""
        prices = np.full((len(self._levels), offers.shape[1]), self.auction.cap)
        for own in offers:
            met = self._sizes @ (offers <= own) >= self._levels
            np.minimum(prices, own, out=prices, where=met)
        return prices
