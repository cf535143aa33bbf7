"""The recorder turns what a search found into the figures of a result, in the case's units."""

from collections import defaultdict
from collections.abc import Sequence
from fractions import Fraction
from functools import cache
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from cpmarket.core.clearing import Outcome
from cpmarket.core.numbers import Number, plain, ratio
from cpmarket.core.offers import Offer
from cpmarket.fleet.consumers import Consumers
from cpmarket.fleet.scaled import CONSUMERS, Fleet
from cpmarket.models.pool.game.contested import contested
from cpmarket.models.pool.game.merit import MeritOrder, SupplyCurve
from cpmarket.models.pool.game.threats import Threats
from cpmarket.models.pool.result import Deviation, Record
from cpmarket.search.options import Best


class Setting(NamedTuple):
    """A setting says who sets which price. That is all that a search needs to say of an outcome."""

    price: int
    setters: Sequence[SupplyCurve]  # by name; none at cost
    output: int  # of the first setter


class Recorder:
    """A recorder prepares one hour for the search, and makes a record of each setting found."""

    def __init__(self, fleet: Fleet, candidates: bool) -> None:
        self.contest = contested(fleet)
        self.market = market = MeritOrder(self.contest)
        self.threats = Threats(market)
        self._fleet, self._candidates = self.contest.fleet, candidates
        self._consumers = Consumers(fleet)
        # The bids are the blocks of the last Genco. Only those of consumers count as curtailed.
        bids = [market.gencos[-1].blocks[bid] for bid in np.flatnonzero(~fleet.bids.passed_on)]
        self._bids = SupplyCurve(CONSUMERS, False, 0, bids, 0, market.competitive)
        self._fixed_output: dict[SupplyCurve, Fraction] = {}
        self._fixed_margin: dict[SupplyCurve, Fraction] = {}  # at the competitive price
        if self.contest.fixed.any():
            self._add_fixed_output()
        first_blocks = accumulate((len(genco.blocks) for genco in market.gencos), initial=0)
        self._first = dict(zip(market.gencos, first_blocks, strict=False))
        # Many records have one price, so what depends only on the price is worked out once.
        self.taking, self._cost_at = cache(self._taking), cache(self._outlay)
        self._cost_to_consumers = cache(self._consumer_cost)
        self._most_tempted = cache(self._tempted)

    def _add_fixed_output(self) -> None:
        """Note each Genco's fixed output. What demand cannot take is cut pro rata."""
        fleet, fixed, market = self._fleet, self.contest.fixed, self.market
        wanted = max(0, int((fleet.demand - fleet.imports).sum()))
        share = Fraction(wanted, int(fixed.sum())) if self.contest.at_floor[0] else Fraction(1)
        outputs = fleet.by_genco(fixed)[0].tolist()
        margins = fleet.by_genco(fixed * (market.competitive - fleet.cost))[0].tolist()
        for genco, output, margin in zip(market.gencos, outputs, margins, strict=True):
            if output:
                self._fixed_output[genco] = output * share
                self._fixed_margin[genco] = margin * share

    def _taking(self, price: int) -> Outcome:
        """Return what each Genco gets by offering at cost. Blocks at the margin share pro rata.

        Their fixed output counts towards their shares, so it changes no competitive dispatch.
        """
        market, scale = self.market, self.market.scale
        counts_fixed = price == market.competitive
        fixed = sum(genco.at_margin for genco in market.gencos) if counts_fixed else 0
        left = max(0, market.demand - market.below[price]) + fixed
        tied = max(1, market.at[price] + fixed)

        def output(genco: SupplyCurve) -> Number:
            own_fixed = genco.at_margin if counts_fixed else 0
            share = (genco.at(price) + own_fixed) * left
            return self._mw(genco, (genco.below(price) - own_fixed) * tied + share, tied)

        gencos = [genco for genco in market.gencos if genco.name != CONSUMERS]
        return Outcome(
            price=scale.price(price),
            dispatch={genco.name: output(genco) for genco in gencos},
            profit={g.name: self._money(g, market.taking(g, price)) for g in gencos},
            unserved=scale.quantity(market.unserved),
            curtailed=output(self._bids),
        )

    def best_of(self, settings: Sequence[Setting], best: Best) -> Setting:
        """Return the outcome that reaches the highest or lowest price; of several, the first."""

        def rank(setting: Setting) -> tuple[Fraction | int, int, list[str]]:
            extreme = -setting.price if best == "highest-price" else self._bottom(setting)
            return extreme, setting.price, [genco.name for genco in setting.setters]

        return min(settings, key=rank)

    def record(self, setting: Setting) -> Record:
        market, (price, setters, output) = self.market, setting
        taking = self.taking(price)
        deviation = self._deviation(setting) if self._candidates else None
        if not setters:
            return Record(taking.price, [], [], 0, 0, {}, None, deviation, taking, {}, {})
        setter = setters[0]
        saved = setter.cost_of(setter.below(price)) - setter.cost_of(output)
        loss = self._cost_at(price) - saved - self._cost_at(market.competitive)
        offers, withheld = self._raised(setter, price, output)
        if self.threats.jointly:
            offers += self._raised(setters[1], price, setters[1].below(price))[0]
        bottom, price_range = self._bottom(setting), None
        if bottom < price and not deviation:
            price_range = [plain(Fraction(bottom, market.scale.per_price)), taking.price]
        consumer_loss = self._cost_to_consumers(price) - self._cost_to_consumers(market.competitive)
        return Record(
            price=taking.price,
            setters=[each.name for each in setters],
            offers=offers,
            consumer_loss=market.scale.money(consumer_loss),
            welfare_loss=market.scale.money(loss),
            withheld=withheld,
            price_range=price_range,
            deviation=deviation,
            _taking=taking,
            _setter_dispatch={setter.name: self._mw(setter, output)},
            _setter_profit={setter.name: self._money(setter, market.profit(setter, price, output))},
        )

    def _bottom(self, setting: Setting) -> Fraction | int:
        """Return the lowest price at which the outcome's dispatch still holds.

        A setter that sells just its contract earns the same at any price down to λc, and two that
        sell less cannot lower the price alone. No rival's cost lies in between, so each rival's
        profit is a line. The range ends where the first of them falls below its threat.
        """
        market, (price, setters, output) = self.market, setting
        outputs = [output, *(other.below(price) for other in setters[1:])]
        if all(sold > genco.contract for genco, sold in zip(setters, outputs, strict=False)):
            return price
        at_cost, low = market.competitive, Fraction(market.competitive)
        for rival, threat in self.threats.best.items():
            if (short := threat.profit - market.taking(rival, at_cost)) > 0:
                low = max(low, at_cost + Fraction(short, rival.below(price) - rival.contract))
        return min(low, Fraction(price))

    def _consumer_cost(self, price: int) -> int:
        return int(self._consumers.scaled_cost(np.array([[price]])).item())

    def _mw(self, genco: SupplyCurve, steps: int, over: int = 1) -> Number:
        """Return its fixed output plus steps / over of contested capacity, in MW."""
        total = steps + self._fixed_output.get(genco, 0) * over
        return ratio(total.numerator, total.denominator * over * self.market.scale.per_quantity)

    def _money(self, genco: SupplyCurve, steps: int) -> Number:
        total = steps + self._fixed_margin.get(genco, 0)
        return ratio(total.numerator, total.denominator * self.market.scale.per_money)

    def _outlay(self, price: int) -> int:
        """Return the cost of all that costs less than the price, and of any demand it leaves."""
        market = self.market
        cheaper = sum(genco.cost_of(genco.below(price)) for genco in market.gencos)
        return cheaper + price * max(0, market.demand - market.below[price])

    def _raised(
        self, setter: SupplyCurve, price: int, output: int
    ) -> tuple[list[Offer], dict[str, Number]]:
        """Return the setter's offers above cost, and by unit the MW that it holds back."""
        fleet, scale, last = self._fleet, self.market.scale, setter.marginal(output)
        dearest, unused = setter.costs[last], setter.upto[last + 1] - output
        offers, idle, limit = [], defaultdict[str, int](int), self.contest.limit
        tied = setter.capacities[last] or 1  # blocks of equal cost share what is unused pro rata
        raised = [
            (cost, fleet.units[at] or "", int(fleet.capacity[0, at]), free, at)
            for at, (cost, free) in enumerate(setter.blocks, self._first[setter])
            if dearest <= cost < price and (limit is None or price <= limit[0, at])
        ]
        for cost, _, size, free, at in sorted(raised):  # the cheapest first, whatever the rows
            number, mw = at - self._first[setter] + 1, scale.quantity(size)
            offer = Offer(setter.name, number, mw, scale.price(cost), scale.price(price))
            offers.append(offer.of(fleet.units[at]))
            idle[offers[-1].plant] += free * (unused if cost == dearest else tied)
        return offers, {
            plant: ratio(mw, tied * scale.per_quantity) for plant, mw in idle.items() if mw
        }

    def _tempted(self, price: int) -> tuple[int, SupplyCurve | None]:
        """Return the most that a Genco which takes this price gains by its threat, and who."""
        threats = self.threats.best.items()
        gains = ((threat.profit - self.market.taking(g, price), g) for g, threat in threats)
        return max(gains, key=lambda pair: pair[0], default=(0, None))

    def _deviation(self, setting: Setting) -> Deviation | None:
        """Return the deviation that gains most, if any gains."""
        market, threats, price = self.market, self.threats, setting.price
        gain, genco = self._most_tempted(price)
        if setting.setters and (setter := setting.setters[0]) in threats.best:
            own = threats.best[setter].profit - market.profit(setter, price, setting.output)
            if own >= gain:
                gain, genco = own, setter
        if genco is None or gain <= 0:
            return None
        scale = market.scale
        return Deviation(genco.name, scale.price(threats.best[genco].price), scale.money(gain))
