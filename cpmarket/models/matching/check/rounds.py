"""The rounds of rising prices, replayed one by one."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple

from cpmarket.bilateral.check.packing import Stock, Want, most_earned
from cpmarket.models.matching.case import MatchingCase


class Round(NamedTuple):
    number: int
    prices: dict[str, Fraction]
    entry: bool  # whether a seller is among the cheapest for the first time

    @property
    def cheapest(self) -> list[str]:
        lowest = min(self.prices.values())
        return [seller for seller, price in self.prices.items() if price == lowest]


def replay(case: MatchingCase, skipping: bool) -> Iterator[Round]:
    """The rounds, as if the market never cleared. `skipping` omits those that change nothing."""
    prices = {seller.name: seller.start_price for seller in case.sellers}
    waiting = set(prices)
    lowest_value = min(buyer.value for buyer in case.buyers)
    number = 1
    while True:
        lowest = min(prices.values())
        cheapest = {seller for seller, price in prices.items() if price == lowest}
        yield Round(number, dict(prices), entry=bool(cheapest & waiting))
        waiting -= cheapest
        for seller in cheapest:
            prices[seller] += case.step
        number += 1
        if not skipping:
            continue
        # Those who have moved are within a step of each other, and each price moves once a lap.
        moving = prices.keys() - waiting
        event = min([lowest_value, *(prices[seller] for seller in waiting)])
        laps = (event - lowest) // case.step - 1
        if laps > 0:
            number += laps * len({prices[seller] for seller in moving})
            for seller in moving:
                prices[seller] += laps * case.step


def refusers(case: MatchingCase, at: Round) -> list[str]:
    lowest = min(at.prices.values())
    return [
        buyer.name
        for buyer in case.buyers
        if buyer.value < lowest or (buyer.value == lowest and not case.accept_zero)
    ]


def can_serve(case: MatchingCase, sellers: Sequence[str]) -> bool | None:
    """Whether these sellers can serve every buyer, or None if bounded work does not tell."""
    stocks = [Stock(s.capacity, Fraction(0)) for s in case.sellers if s.name in sellers]
    demand = sum(buyer.demand for buyer in case.buyers)
    if sum(stock.capacity for stock in stocks) < demand:
        return False
    wants = (Want(buyer.demand, Fraction(1), range(len(stocks))) for buyer in case.buyers)
    served = most_earned(wants, stocks, goal=demand)
    return True if served.found == demand else False if served.limit < demand else None
