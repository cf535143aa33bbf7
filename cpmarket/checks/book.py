"""The operator's book of offers: how it clears, and each Genco's best reply to it."""

from bisect import bisect_left, bisect_right
from fractions import Fraction
from itertools import accumulate, groupby
from math import lcm
from typing import NamedTuple

from cpmarket.checks.offers import Offers
from cpmarket.market.pool import PoolCase


class Lot(NamedTuple):
    offer: int
    cost: int
    capacity: int
    genco: str


class Reply(NamedTuple):
    profit: Fraction  # the least upper bound
    price: Fraction
    how: str  # "at cost", "at" or "just under"


class Book:
    """Prices and quantities are kept as whole multiples of a unit that makes them all exact."""

    def __init__(self, case: PoolCase, offers: Offers, reference: Fraction | None = None) -> None:
        """Contracts are struck at `reference`, or else at this book's own price."""
        blocks = [block for genco in case.gencos for block in genco.blocks]
        prices = [case.price_cap, *(b.cost for b in blocks)]
        prices += [price for own in offers.values() for price in own.values()]
        quantities = [case.demand, *(b.capacity for b in blocks)]
        self._per_price = lcm(*{price.denominator for price in prices})
        self._per_mw = lcm(*{quantity.denominator for quantity in quantities})
        self._cap, self._demand = self._steps(case.price_cap), int(case.demand * self._per_mw)
        self._contracts = {genco.name: genco.contract for genco in case.gencos}
        self._own = {
            genco.name: [
                Lot(
                    self._steps(offers.get(genco.name, {}).get(index, block.cost)),
                    cost,
                    block.capacity.numerator * self._per_mw // block.capacity.denominator,
                    genco.name,
                )
                for index, block in enumerate(genco.blocks)
                if block.capacity and (cost := self._steps(block.cost)) <= self._cap
            ]
            for genco in case.gencos
        }
        self._all = _Stack([lot for own in self._own.values() for lot in own])
        self._levels = sorted({self._cap, *self._all.offers})
        self._clear(reference)

    def _steps(self, price: Fraction) -> int:
        return price.numerator * self._per_price // price.denominator

    def _clear(self, reference: Fraction | None) -> None:
        left, price = self._demand, self._cap
        runs: list[tuple[Lot, Fraction | int]] = []
        for (offer, _), group in groupby(self._all.lots, key=lambda lot: lot[:2]):
            tied = list(group)
            capacity = sum(lot.capacity for lot in tied)
            share = 1 if capacity <= left else Fraction(left, capacity)
            runs += [(lot, lot.capacity * share) for lot in tied]
            left = max(0, left - capacity)
            if not left:
                price = offer
                break
        output: dict[str, Fraction | int] = dict.fromkeys(self._own, 0)
        margin = dict(output)
        for lot, quantity in runs:
            output[lot.genco] += quantity
            margin[lot.genco] += (price - lot.cost) * quantity
        self.price = Fraction(price, self._per_price)
        self._reference = self.price if reference is None else reference
        self.unserved = Fraction(left, self._per_mw)
        self.dispatch = {name: Fraction(mw, self._per_mw) for name, mw in output.items()}
        self.profit = {name: self._profit(name, price, margin[name]) for name in margin}

    def _profit(self, genco: str, price: int, margin: Fraction | int) -> Fraction:
        profit = Fraction(margin, self._per_price * self._per_mw)
        if contract := self._contracts[genco]:
            profit += (self._reference - Fraction(price, self._per_price)) * contract
        return profit

    def best_reply(self, genco: str) -> Reply:
        """Against the others' offers, whatever they are.

        Offering at cost gives the lowest price that the Genco can bring about, and the most profit
        at that price. For a higher one it serves what the others leave, which changes only at
        their offers; so the best is at one of those or the cap, or just under it if a tie is lost.
        """
        offered = _Stack(self._own[genco])
        costs = _Stack([lot._replace(offer=lot.cost) for lot in offered.lots])

        def clears(price: int) -> bool:
            others = self._all.below(price + 1) - offered.below(price + 1)
            return others + costs.below(price + 1) >= self._demand

        lowest = self._cap
        for prices in (self._levels, costs.offers):
            if (index := bisect_left(prices, True, key=clears)) < len(prices):
                lowest = min(lowest, prices[index])
        best = self._profit(genco, lowest, costs.margin(lowest, costs.below(lowest))), lowest, 0
        for index in range(bisect_right(self._levels, lowest), len(self._levels)):
            level = self._levels[index]
            residual = self._demand - self._all.below(level) + offered.below(level)
            if residual <= 0:
                break
            profit = self._profit(genco, level, costs.margin(level, residual))
            if profit > best[0]:
                best = profit, level, residual
        profit, price, residual = best
        how = "at cost"
        if residual:
            dearest = costs.last_of(residual).cost
            ahead = any(lot.genco != genco and lot.cost <= dearest for lot in self._all.at(price))
            how = "just under" if ahead else "at"
        return Reply(profit, Fraction(price, self._per_price), how)


class _Stack:
    """Lots in the order in which they run."""

    def __init__(self, lots: list[Lot]) -> None:
        self.lots = sorted(lots)
        self.offers = [lot.offer for lot in self.lots]
        self._supply = [0, *accumulate(lot.capacity for lot in self.lots)]
        self._cost = [0, *accumulate(lot.capacity * lot.cost for lot in self.lots)]

    def below(self, price: int) -> int:
        return self._supply[bisect_left(self.offers, price)]

    def at(self, price: int) -> list[Lot]:
        return self.lots[bisect_left(self.offers, price) : bisect_right(self.offers, price)]

    def last_of(self, quantity: int) -> Lot:
        return self.lots[bisect_left(self._supply, quantity) - 1]

    def margin(self, price: int, quantity: int) -> int:
        """What the first `quantity` earns above its cost."""
        if not quantity:
            return 0
        covering = bisect_left(self._supply, quantity)
        unused = (self._supply[covering] - quantity) * self.lots[covering - 1].cost
        return price * quantity - self._cost[covering] + unused
