"""From what a search found to the figures of a result."""

from collections.abc import Sequence
from typing import NamedTuple

from cpmarket.core.clearing import Outcome
from cpmarket.core.numbers import ratio
from cpmarket.core.offers import Offer
from cpmarket.models.pool.game.merit import MeritOrder, SupplyCurve
from cpmarket.models.pool.game.threats import Threats
from cpmarket.models.pool.result import Deviation, Record
from cpmarket.search.options import Best


class Setting(NamedTuple):
    """Who sets which price: all that a search needs to say of an outcome."""

    price: int
    setters: Sequence[SupplyCurve]  # by name; none at cost
    output: int  # of the first setter


def best_of(settings: Sequence[Setting], best: Best) -> Setting:
    sign = -1 if best == "highest-price" else 1
    return min(
        settings, key=lambda setting: (sign * setting.price, [g.name for g in setting.setters])
    )


class Recorder:
    """Makes records. Given the threats, a record also names the deviation that breaks it."""

    def __init__(self, market: MeritOrder, threats: Threats | None) -> None:
        self._market, self._threats = market, threats
        self._taking: dict[int, Outcome] = {}
        self._tempted: dict[int, tuple[int, SupplyCurve | None]] = {}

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

    def record(self, setting: Setting) -> Record:
        market, scale, taking = self._market, self._market.scale, self.taking(setting.price)
        deviation = self._deviation(setting, self._threats) if self._threats else None
        if not setting.setters:
            return Record(taking.price, [], [], deviation, taking, {}, {})
        setter = setting.setters[0]
        return Record(
            taking.price,
            [each.name for each in setting.setters],
            self._offers(setter, setting),
            deviation,
            taking,
            {setter.name: scale.quantity(setting.output)},
            {setter.name: scale.money(market.profit(setter, setting.price, setting.output))},
        )

    def _offers(self, setter: SupplyCurve, setting: Setting) -> list[Offer]:
        scale, dearest = self._market.scale, setter.costs[setter.marginal(setting.output)]
        offer = scale.price(setting.price)
        return [
            Offer(setter.name, number, scale.quantity(capacity), scale.price(cost), offer)
            for number, (cost, capacity) in enumerate(setter.blocks, 1)
            if dearest <= cost < setting.price
        ]

    def _deviation(self, setting: Setting, threats: Threats) -> Deviation | None:
        """The deviation that gains most, if any gains."""
        market, price = self._market, setting.price
        if price not in self._tempted:
            gains = (
                (threat.profit - market.taking(g, price), g) for g, threat in threats.best.items()
            )
            self._tempted[price] = max(gains, key=lambda pair: pair[0], default=(0, None))
        gain, genco = self._tempted[price]
        for setter in setting.setters[:1]:
            if setter in threats.best:
                own = threats.best[setter].profit - market.profit(setter, price, setting.output)
                if own >= gain:
                    gain, genco = own, setter
        if genco is None or gain <= 0:
            return None
        scale = market.scale
        return Deviation(genco.name, scale.price(threats.best[genco].price), scale.money(gain))
