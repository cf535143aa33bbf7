"""The operator's book of offers: how it clears, and each Genco's best reply to it."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator
from fractions import Fraction
from itertools import accumulate
from math import lcm
from typing import NamedTuple

from cpmarket.core.numbers import Number, ratio
from cpmarket.fleet.case import Genco, PoolCase
from cpmarket.fleet.offers import Offers

Exact = Fraction | int  # only a pro rata share is a fraction


class Lot(NamedTuple):
    offer: int
    cost: int
    capacity: int
    genco: str


class Move(NamedTuple):
    """A move that pays."""

    gain: Number  # the least upper bound
    price: Number
    how: str  # "at cost", "at" or "just under"


class Plants:
    """A case in whole steps of price and MW, fine enough for the given offer prices too."""

    def __init__(self, case: PoolCase, prices: Iterable[Fraction] = ()) -> None:
        self.case, self.gencos = case, {genco.name: genco for genco in case.gencos}
        blocks = [block for genco in case.gencos for block in genco.blocks]
        prices = [case.price_cap, *prices, *(block.cost for block in blocks)]
        quantities = [
            case.demand,
            *(b.capacity for b in blocks),
            *(g.contract for g in case.gencos),
        ]
        self.per_price = lcm(*{price.denominator for price in prices})
        self.per_mw = lcm(*{quantity.denominator for quantity in quantities})
        self.cap, self.demand = (
            _steps(case.price_cap, self.per_price),
            _steps(case.demand, self.per_mw),
        )
        self.contracts = {genco.name: _steps(genco.contract, self.per_mw) for genco in case.gencos}
        self.at_cost = {genco.name: self.stack(genco, {}) for genco in case.gencos}
        self.competitive = _Stack(self.at_cost.values()).clearing_price(self.demand, self.cap)

    def stack(self, genco: Genco, prices: dict[int, Fraction]) -> "_Stack":
        lots = [
            Lot(
                _steps(prices.get(index, block.cost), self.per_price),
                cost,
                _steps(block.capacity, self.per_mw),
                genco.name,
            )
            for index, block in enumerate(genco.blocks)
            if block.capacity and (cost := _steps(block.cost, self.per_price)) <= self.cap
        ]
        return _Stack([lots])

    def money(self, steps: Exact) -> Number:
        return ratio(steps.numerator, steps.denominator * self.per_price * self.per_mw)

    def mw(self, steps: Exact) -> Number:
        return ratio(steps.numerator, steps.denominator * self.per_mw)


class OfferBook:
    """The market cleared at some offers. Every other block is offered at cost."""

    def __init__(self, plants: Plants, offers: Offers) -> None:
        self._plants = plants
        raised = {name: plants.stack(plants.gencos[name], own) for name, own in offers.items()}
        self._own = plants.at_cost | raised
        self._all = _Stack(self._own.values())
        self._levels = sorted({plants.cap, *self._all.offers})
        self._price = price = self._all.clearing_price(plants.demand, plants.cap)

        output: dict[str, Exact] = dict.fromkeys(self._own, 0)
        self._profit: dict[str, Exact] = {name: self._forward(name, price) for name in output}
        for lot, quantity in self._all.accepted(plants.demand):
            output[lot.genco] += quantity
            self._profit[lot.genco] += (price - lot.cost) * quantity
        served = min(plants.demand, self._all.below(plants.cap + 1))
        self.price = Fraction(price, plants.per_price)
        self.on_edge = self._all.cheaper_than(price) == plants.demand  # nothing is withheld
        self.unserved, self.payment = (
            plants.mw(plants.demand - served),
            plants.money(price * served),
        )
        self.dispatch = {name: plants.mw(steps) for name, steps in output.items()}
        self.profit = {name: plants.money(steps) for name, steps in self._profit.items()}

    def _forward(self, genco: str, price: int) -> int:
        return (self._plants.competitive - price) * self._plants.contracts[genco]

    def best_reply(self, genco: str) -> Move | None:
        """Against the others' offers, whatever they are. None if no move pays.

        Offering at cost gives the lowest price that the Genco can bring about, and the most profit
        at that price. For a higher one it serves what the others leave, which changes only at
        their offers; so the best is at one of those or the cap, or just under it if a tie is lost.
        """
        plants, offered = self._plants, self._own[genco]
        costs = plants.at_cost[genco]
        lowest = self._price if offered is costs else self._price_at_cost(offered, costs)
        best = costs.margin(lowest, costs.below(lowest)) + self._forward(genco, lowest), lowest, 0
        for index in range(bisect_right(self._levels, lowest), len(self._levels)):
            level = self._levels[index]
            residual = plants.demand - self._all.below(level) + offered.below(level)
            if residual <= 0:
                break
            profit = costs.margin(level, residual) + self._forward(genco, level)
            if profit > best[0]:
                best = profit, level, residual
        profit, price, residual = best
        if profit <= self._profit[genco]:
            return None
        how = "at cost"
        if residual:
            dearest = costs.last_of(residual).cost
            ahead = any(lot.genco != genco and lot.cost <= dearest for lot in self._all.at(price))
            how = "just under" if ahead else "at"
        return Move(plants.money(profit - self._profit[genco]), ratio(price, plants.per_price), how)

    def _price_at_cost(self, offered: "_Stack", costs: "_Stack") -> int:
        """The price if one Genco went back from these offers to its costs."""

        def clears(price: int) -> bool:
            others = self._all.below(price + 1) - offered.below(price + 1)
            return others + costs.below(price + 1) >= self._plants.demand

        prices = sorted({*self._levels, *costs.offers})
        return prices[min(bisect_left(prices, True, key=clears), len(prices) - 1)]


class _Stack:
    """Lots in the order in which they run."""

    def __init__(self, parts: Iterable[Iterable[Lot]]) -> None:
        self._lots = sorted(lot for part in parts for lot in part)
        self.offers = [lot.offer for lot in self._lots]
        self._supply = [0, *accumulate(lot.capacity for lot in self._lots)]
        self._cost = [0, *accumulate(lot.capacity * lot.cost for lot in self._lots)]

    def __iter__(self) -> Iterator[Lot]:
        return iter(self._lots)

    def below(self, price: int) -> int:
        return self._supply[bisect_left(self.offers, price)]

    def cheaper_than(self, price: int) -> int:
        return sum(lot.capacity for lot in self._lots if lot.cost < price)

    def at(self, price: int) -> list[Lot]:
        return self._lots[bisect_left(self.offers, price) : bisect_right(self.offers, price)]

    def last_of(self, quantity: int) -> Lot:
        return self._lots[bisect_left(self._supply, quantity) - 1]

    def clearing_price(self, demand: int, cap: int) -> int:
        return cap if demand > self._supply[-1] else self.last_of(demand).offer

    def accepted(self, demand: int) -> Iterator[tuple[Lot, Exact]]:
        """What runs. Lots that tie with the last in offer and cost share pro rata."""
        start = stop = len(self._lots)
        if demand < self._supply[-1]:
            offer, cost = self.last_of(demand)[:2]
            start, stop = (bisect_left(self._lots, (offer, cost + step)) for step in (0, 1))
        yield from ((lot, lot.capacity) for lot in self._lots[:start])
        left, tied = demand - self._supply[start], self._supply[stop] - self._supply[start]
        yield from ((lot, Fraction(lot.capacity * left, tied)) for lot in self._lots[start:stop])

    def margin(self, price: int, quantity: int) -> int:
        """What the first `quantity` earns above its cost."""
        if not quantity:
            return 0
        covering = bisect_left(self._supply, quantity)
        unused = (self._supply[covering] - quantity) * self._lots[covering - 1].cost
        return price * quantity - self._cost[covering] + unused


def _steps(value: Fraction, per_unit: int) -> int:
    return value.numerator * per_unit // value.denominator
