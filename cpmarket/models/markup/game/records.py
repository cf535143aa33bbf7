"""The operator's figures become a result's records, by name and in the order of the case."""

from collections import defaultdict
from fractions import Fraction

from cpmarket.core.numbers import Number
from cpmarket.families.network.result import ONE_NODE, NetworkOutcome
from cpmarket.models.markup import rules
from cpmarket.models.markup.game.deviations import MarkupReply
from cpmarket.models.markup.game.market import Amount, Profile, Settled
from cpmarket.models.markup.game.operator import MarkupOperator
from cpmarket.models.markup.result import MarkupDeviation, MarkupRecord, NearestMarkups


class MarkupRecords:
    def __init__(self, operator: MarkupOperator) -> None:
        self._operator, market, case = operator, operator.market, operator.market.case
        self._gencos = [genco.name for genco in case.gencos]
        self._plants = [
            rules.plant(genco.name, *each)
            for genco in case.gencos
            for each in enumerate(genco.blocks)
        ]
        self._buses = {zone.name or ONE_NODE: market.bus_at[zone.name] for zone in case.zones}
        place = {line.name: at for at, line in enumerate(market.lines)}
        lines = case.network.lines if case.network else ()
        self._lines = {line.name: place[line.name] for line in lines}
        at_cost = operator.settle(None)
        self._least_to_consumers = at_cost.cost_to_consumers
        self._least_outlay = at_cost.cost + at_cost.lost_value
        self.competitive = self.outcome(at_cost)

    def _mw(self, value: Amount) -> Number:
        return rules.reported(value, self._operator.tolerances.quantity)

    def _money(self, value: Amount) -> Number:
        return rules.reported(value, self._operator.tolerances.profit)

    def outcome(self, settled: Settled) -> NetworkOutcome:
        sold: list[Amount] = [Fraction(0)] * (len(self._gencos) + 1)  # the last is of the bids
        market = self._operator.market
        for owner, output, passed_on in zip(
            market.owner, settled.output, market.passed_on, strict=True
        ):
            if not passed_on:
                sold[owner] += output
        buses, within = self._buses.items(), self._operator.tolerances.price
        return NetworkOutcome(
            prices={name: rules.reported(settled.prices[at], within) for name, at in buses},
            dispatch=dict(zip(self._gencos, map(self._mw, sold[:-1]), strict=True)),
            profit=dict(zip(self._gencos, map(self._money, settled.profit), strict=True)),
            flows={name: self._mw(settled.flows[at]) for name, at in self._lines.items()},
            unserved={name: self._mw(settled.unserved[at]) for name, at in buses},
            congested=[name for name, at in self._lines.items() if settled.full[at]],
            payment=self._money(settled.payment),
            congestion_rent=self._money(settled.congestion_rent),
            curtailed=self._mw(sold[-1]),
            cost=self._money(settled.cost),
        )

    def record(self, profile: Profile, settled: Settled) -> MarkupRecord:
        withheld = defaultdict[str, Amount](Fraction)
        for plant, mw in zip(self._plants, settled.withheld, strict=False):  # bids follow
            withheld[plant] += mw
        least = self._operator.tolerances.quantity
        return MarkupRecord(
            markups=self._operator.market.markups(profile),
            consumer_loss=self._money(settled.cost_to_consumers - self._least_to_consumers),
            welfare_loss=self._money(settled.cost + settled.lost_value - self._least_outlay),
            withheld={plant: self._mw(mw) for plant, mw in withheld.items() if mw > least},
            **self.outcome(settled).figures(),
        )

    def nearest(self, profile: Profile, reply: MarkupReply) -> NearestMarkups:
        operator = self._operator
        genco = operator.market.player_names[reply.player]
        markup = operator.market.markups(reply.profile)[genco]
        gain = self._money(operator.money(reply.gain))
        prices = self.outcome(operator.settle(reply.profile)).prices
        return NearestMarkups(
            regret=gain,
            deviation=MarkupDeviation(genco, markup, gain, prices),
            **vars(self.record(profile, operator.settle(profile))),
        )
