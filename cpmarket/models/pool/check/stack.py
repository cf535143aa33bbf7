"""A lot is the offered MW of one block, and a stack holds lots in the order in which they run."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator
from itertools import accumulate
from typing import NamedTuple


class Lot(NamedTuple):
    offer: int
    cost: int
    capacity: int
    genco: str
    at_margin: int = 0  # MW more, which are fixed but for a hair that can carry the price


class LotStack:
    def __init__(self, parts: Iterable[Iterable[Lot]]) -> None:
        self._lots = sorted(lot for part in parts for lot in part)
        self.offers = [lot.offer for lot in self._lots]
        self._supply = [0, *accumulate(lot.capacity for lot in self._lots)]
        self._cost = [0, *accumulate(lot.capacity * lot.cost for lot in self._lots)]

    def __iter__(self) -> Iterator[Lot]:
        return iter(self._lots)

    def below(self, price: int) -> int:
        return self._supply[bisect_left(self.offers, price)]

    def cost_below(self, price: int) -> int:
        return self._cost[bisect_left(self.offers, price)]

    def at(self, price: int) -> list[Lot]:
        return self._lots[bisect_left(self.offers, price) : bisect_right(self.offers, price)]

    def last_of(self, quantity: int) -> Lot:
        """Return the lot that completes a quantity, or the first if the quantity is 0."""
        return self._lots[max(0, bisect_left(self._supply, quantity) - 1)]

    def clearing_price(self, demand: int, cap: int) -> int:
        return cap if demand > self._supply[-1] else self.last_of(demand).offer

    def margin(self, price: int, quantity: int) -> int:
        """Return what the first `quantity` earns above its cost."""
        if not quantity:
            return 0
        covering = bisect_left(self._supply, quantity)
        unused = (self._supply[covering] - quantity) * self._lots[covering - 1].cost
        return price * quantity - self._cost[covering] + unused
