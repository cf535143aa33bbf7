"""From what a search found to the figures of a result."""

from collections.abc import Sequence
from typing import NamedTuple

from cpmarket.core.clearing import Outcome
from cpmarket.core.numbers import ratio
from cpmarket.core.offers import Offer
from cpmarket.models.pool.game.deviations import Deviations
from cpmarket.models.pool.game.merit import Market, Supply
from cpmarket.models.pool.result import Deviation, Record
from cpmarket.search.options import Best


class Point(NamedTuple):
    """An outcome as a search states it."""

    price: int
    setters: Sequence[Supply]  # by name; none at cost
    output: int  # of the first setter


def best_of(points: Sequence[Point], best: Best) -> Point:
    sign = -1 if best == "highest-price" else 1
    return min(points, key=lambda point: (sign * point.price, [g.name for g in point.setters]))


class Ledger:
    """Makes records. With `judged` deviations, a record says which of them breaks it."""

    def __init__(self, market: Market, judged: Deviations | None) -> None:
        self._market, self._judged = market, judged
        self._taking: dict[int, Outcome] = {}
        self._tempted: dict[int, tuple[int, Supply | None]] = {}

    def taking(self, price: int) -> Outcome:
        """What each Genco gets by offering at cost. Blocks at the margin share pro rata."""
        if price not in self._taking:
            market, scale = self._market, self._market.scale
            left, tied = max(0, market.demand - market.below[price]), market.at[price] or 1
            dispatch = {
                g.name: ratio(g.below(price) * tied + g.at(price) * left, tied * scale.per_quantity)
                for g in market.gencos
            }
            profit = {g.name: scale.money(market.taking(g, price)) for g in market.gencos}
            unserved = scale.quantity(market.unserved)
            self._taking[price] = Outcome(scale.price(price), dispatch, profit, unserved)
        return self._taking[price]

    def record(self, point: Point) -> Record:
        market, scale, taking = self._market, self._market.scale, self.taking(point.price)
        deviation = self._deviation(point, self._judged) if self._judged else None
        if not point.setters:
            return Record(taking.price, [], [], deviation, taking, {}, {})
        setter = point.setters[0]
        return Record(
            taking.price,
            [each.name for each in point.setters],
            self._offers(setter, point),
            deviation,
            taking,
            {setter.name: scale.quantity(point.output)},
            {setter.name: scale.money(market.profit(setter, point.price, point.output))},
        )

    def _offers(self, setter: Supply, point: Point) -> list[Offer]:
        scale, dearest = self._market.scale, setter.costs[setter.marginal(point.output)]
        return [
            Offer(
                setter.name,
                number,
                scale.quantity(scale.to_quantity(block.capacity)),
                scale.price(cost),
                scale.price(point.price),
            )
            for number, block in enumerate(setter.genco.blocks, 1)
            if dearest <= (cost := scale.to_price(block.cost)) < point.price
        ]

    def _deviation(self, point: Point, deviations: Deviations) -> Deviation | None:
        """The one that gains most."""
        market, threats, price = self._market, deviations.threats, point.price
        if price not in self._tempted:
            gains = ((threat.profit - market.taking(g, price), g) for g, threat in threats.items())
            self._tempted[price] = max(gains, key=lambda pair: pair[0], default=(0, None))
        gain, genco = self._tempted[price]
        for setter in point.setters[:1]:
            if setter in threats:
                own = threats[setter].profit - market.profit(setter, price, point.output)
                if own >= gain:
                    gain, genco = own, setter
        if genco is None or gain <= 0:
            return None
        scale = market.scale
        return Deviation(genco.name, scale.price(threats[genco].price), scale.money(gain))
