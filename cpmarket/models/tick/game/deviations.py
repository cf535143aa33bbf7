"""A Genco always has a best reply among the few deviations that this module lists."""

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import accumulate
from typing import NamedTuple

from cpmarket.models.tick.game.market import AHEAD, Portfolio, TickMarket

Rivals = Callable[[int], int]  # a place in the merit order → the rivals' supply ahead of it


class OfferStack:
    """An offer stack is the supply curve of one offer for each block, given by rank."""

    def __init__(self, market: TickMarket, offers: Sequence[int]) -> None:
        self._by_rank = list(map(market.place, offers, range(len(offers))))
        merit = sorted(range(len(offers)), key=self._by_rank.__getitem__)
        self._places = sorted(self._by_rank)
        self._supply = list(accumulate((market.blocks[r].capacity for r in merit), initial=0))

    def rivals(self, portfolio: Portfolio) -> Rivals:
        places, supply, volume = self._places, self._supply, portfolio.volume
        own = [self._by_rank[rank] for rank in portfolio.ranks]
        return lambda place: supply[bisect_left(places, place)] - volume[bisect_left(own, place)]


class Reoffer(NamedTuple):
    """A Genco runs its first blocks ahead of `place`, and offers `capacity` more at that place.

    It works if the rivals' supply ahead of the place is below `room`. It then earns `base`, and
    `margin` on each step of `capacity` that fits.
    """

    place: int
    room: int
    base: int
    capacity: int = 0
    margin: int = 0

    @property
    def most(self) -> int:
        return self.base + self.capacity * self.margin

    def profit(self, rivals: int) -> int:
        left = self.room - rivals
        return self.base + min(left, self.capacity) * self.margin if left > 0 else 0

    def deterrent(self, profit: int) -> int:
        """Return the least rival supply against which it earns no more than `profit`."""
        if self.most <= profit:
            return 0
        if self.base > profit:
            return self.room
        return self.room - (profit - self.base) // self.margin


def useful_prices(market: TickMarket, offers: Iterable[int]) -> list[int]:
    """Return the prices that a best reply needs: each offer, a tick below it, and the cap.

    Rival supply is constant between them, so asking more there loses no sales.
    """
    prices = {price for offer in offers for price in (offer - 1, offer)} | {market.cap}
    return sorted(price for price in prices if price >= market.lowest_price - 1)


def deviations(
    market: TickMarket, portfolio: Portfolio, prices: Iterable[int], least: Rivals, most: Rivals
) -> Iterator[Reoffer]:
    """Yield the deviations that can be best, if rival supply is from `least` to `most`."""
    for price in prices:
        if least(market.place(price, AHEAD)) >= market.demand:
            return
        yield from _setting(market, portfolio, price, least, most)
        if market.uniform:
            yield from _leaving(market, portfolio, price, least, most)


def _setting(
    market: TickMarket, portfolio: Portfolio, price: int, least: Rivals, most: Rivals
) -> Iterator[Reoffer]:
    """Offer the last running block at the price. Under pay-as-bid, those before it too."""
    paid, affordable = price * market.tick, range(bisect_right(portfolio.floors, price))

    def selling(rivals: Rivals) -> int:
        def ahead(count: int) -> int:
            return rivals(market.place(price, portfolio.ranks[count])) + portfolio.volume[count]

        return bisect_left(affordable, market.demand, key=ahead)

    for count in range(max(selling(most) - 1, 0), selling(least)):
        rank = portfolio.ranks[count]
        block, room = market.blocks[rank], market.demand - portfolio.volume[count]
        base = portfolio.profit(count, paid)
        yield Reoffer(market.place(price, rank), room, base, block.capacity, paid - block.cost)


def _leaving(
    market: TickMarket, portfolio: Portfolio, price: int, least: Rivals, most: Rivals
) -> Iterator[Reoffer]:
    """Run whole blocks below the price, withhold the rest, and leave the price to a rival."""
    place, cheaper = market.place(price, AHEAD), bisect_left(portfolio.floors, price)

    def fitting(rivals: Rivals) -> int:
        return min(cheaper, bisect_left(portfolio.volume, market.demand - rivals(place)) - 1)

    for count in range(max(fitting(most), 1), fitting(least) + 1):
        room = market.demand - portfolio.volume[count]
        yield Reoffer(place, room, portfolio.profit(count, price * market.tick))


def best_replies(market: TickMarket, offers: Sequence[int]) -> Iterator[int]:
    """Yield the most that each player can earn against the others' offers."""
    curve, prices = OfferStack(market, offers), useful_prices(market, offers)
    for portfolio in market.players:
        rivals = curve.rivals(portfolio)
        options = deviations(market, portfolio, prices, rivals, rivals)
        yield max((each.profit(rivals(each.place)) for each in options), default=0)
