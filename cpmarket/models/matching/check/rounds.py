"""The rounds are replayed step by step, to check each one's stated sales and welfare."""

from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

from cpmarket.core.errors import quoted
from cpmarket.core.numbers import Number
from cpmarket.core.schema import Schema
from cpmarket.families.bilateral.check import claims
from cpmarket.models.matching.case import MatchingCase


class SavedTrades(Schema, kw_only=True):
    round: int | None = None
    sales: dict[str, Number] | None = None
    welfare: Number | None = None
    least_welfare: Number | None = None


class Round(NamedTuple):
    number: int
    prices: dict[str, Fraction]
    entry: bool  # whether a seller is among the cheapest for the first time

    @property
    def cheapest(self) -> list[str]:
        lowest = min(self.prices.values())
        return [seller for seller, price in self.prices.items() if price == lowest]


def replay(case: MatchingCase, skipping: bool) -> Iterator[Round]:
    """Yield the rounds, as if the market never cleared. `skipping` omits the uneventful ones."""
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


class FlowCheck:
    """Any maximum flow's sales pass, since there may be several."""

    def __init__(self, case: MatchingCase) -> None:
        self._capacities = {seller.name: seller.capacity for seller in case.sellers}
        self._demand = sum((buyer.demand for buyer in case.buyers), Fraction(0))
        self._keenest = sorted(case.buyers, key=lambda buyer: -buyer.value)
        self._welfares: dict[Fraction, tuple[Fraction, Fraction]] = {}

    def faults(self, stated: SavedTrades, at: Round, priced_out: bool) -> Iterator[str]:
        where, selling = f"in round {at.number},", set() if priced_out else set(at.cheapest)
        if stated.round not in (None, at.number):
            yield f"round {at.number} is numbered {stated.round}"
        offered = sum((self._capacities[seller] for seller in selling), Fraction(0))
        sold = min(offered, self._demand)
        if sold not in self._welfares:
            unsold = self._best(self._demand - sold)
            self._welfares[sold] = self._best(sold), self._best(self._demand) - unsold
        most, least = self._welfares[sold]
        yield from claims.wrong(f"{where} the welfare", stated.welfare, most)
        yield from claims.wrong(f"{where} the least welfare", stated.least_welfare, least)
        if stated.sales is None:
            return
        yield from claims.wrong(f"{where} the sum of sales", sum(stated.sales.values()), sold)
        for seller, sales in stated.sales.items():
            room = self._capacities[seller] if seller in selling else Fraction(0)
            if seller not in self._capacities:
                yield f"{where} sales name {quoted(seller)}, who is not a seller of the case"
            elif sales < 0 or (sales > room and any(claims.wrong("", sales, room))):
                yield f"{where} {quoted(seller)} cannot sell {sales}"

    def _best(self, quantity: Fraction) -> Fraction:
        """Return the most that this quantity is worth to the buyers."""
        worth = before = Fraction(0)
        for buyer in self._keenest:
            worth += buyer.value * max(Fraction(0), min(buyer.demand, quantity - before))
            before += buyer.demand
        return worth
