"""These are the figures of an audit in one period, each from clearing the offers with a change."""

from functools import cached_property

import numpy as np

from cpmarket.analysis.audit.clearing import profits
from cpmarket.analysis.audit.offered import Offered
from cpmarket.analysis.indices import ResidualSupply, positions_of
from cpmarket.analysis.periods import CELLS, hours_within
from cpmarket.core.arrays import Arrays, Flags, Floats, Integers
from cpmarket.fleet.consumers import Consumers
from cpmarket.fleet.hourly import HourlyModel
from cpmarket.fleet.hours import Hours
from cpmarket.fleet.mitigation import Threshold
from cpmarket.fleet.offer_limits import singled_out, threshold_above
from cpmarket.search.stopping import checkpoint


class Counterfactuals:
    """These are the prices of some hours as they were offered, and had one Genco offered less."""

    def __init__(self, offered: Offered, model: HourlyModel) -> None:
        self.offered, self.model, self.fleet = offered, model, offered.fleet
        self.cleared = offered.clear(model)
        self.price = self.cleared.price  # [hour, zone]
        self.paid = self.price[:, self.fleet.zone]  # [hour, step]
        self.strategic = self.fleet.strategic[self.fleet.owner]  # [step]
        self.demand = Consumers(self.fleet).demand
        weights = np.where(self.demand.any(1, keepdims=True), self.demand, 1)
        self._weights = weights / weights.sum(1, keepdims=True) / self.fleet.scale.per_price

    def mean(self, prices: Integers) -> Floats:
        """Weigh scaled prices, [hour, Genco, zone], by demand. The answer is in money."""
        means: Floats = np.einsum("hgz,hz->hg", prices, self._weights)
        return means

    def any_of_genco(self, steps: Flags) -> Flags:
        """Return [hour, Genco] whether one of its steps is marked."""
        return self.fleet.by_genco(steps.astype(np.int64)) > 0

    def with_lowered(self, steps: Flags) -> Integers:
        """Return the prices, [hour, Genco, zone], if each Genco alone lowers these steps."""
        offered, lowered = self.offered, self.offered.lowered(steps)
        passes_price = (lowered < self.paid) & (self.paid <= offered.price) & (offered.quantity > 0)
        return self._with_change(lowered, offered.quantity, passes_price)

    def with_unoffered(self) -> Integers:
        """Return the same if each Genco alone adds the MW that it did not offer."""
        offered = self.offered
        would_run = (offered.unoffered > 0) & (offered.price < self.paid)
        return self._with_change(offered.price, offered.quantity + offered.unoffered, would_run)

    def _with_change(self, price: Integers, quantity: Integers, matters: Flags) -> Integers:
        """Clear each hour again for each Genco, with its steps changed to these.

        Only MW that come to lie below their zone's price can move any price. So the hour is cleared
        only for a Genco with a step that `matters` in this way.
        """
        offered, fleet = self.offered, self.fleet
        prices = self.price[:, None].repeat(len(fleet.gencos), axis=1)
        hours, gencos = np.nonzero(self.any_of_genco(matters) & fleet.strategic)
        at_once = min(hours_within(CELLS, fleet), self.model.most_hours(fleet))
        for start in range(0, len(hours), at_once):
            checkpoint()
            hour, genco = hours[start : start + at_once], gencos[start : start + at_once]
            own = fleet.owner == genco[:, None]
            market = offered.market(
                hour,
                np.where(own, price[hour], offered.price[hour]),
                np.where(own, quantity[hour], offered.quantity[hour]),
            )
            prices[hour, genco] = self.model.clear(market).price
        return prices

    @cached_property
    def fall(self) -> Integers:
        """This is how far the prices fall, [hour, Genco, zone], if a Genco lowers all its steps."""
        return self.price[:, None] - self.with_lowered(self.strategic)


class PeriodAudit(Counterfactuals):
    """This adds the tests, and gives the columns of an audit's tables."""

    def __init__(
        self, offered: Offered, model: HourlyModel, conduct: Threshold, impact: Threshold
    ) -> None:
        super().__init__(offered, model)
        fleet, reference = self.fleet, offered.reference
        lowered = offered.lowered(self.strategic)
        self.reference_price = model.clear(fleet._replace(cost=lowered)).price
        self._limit = threshold_above(reference, conduct, fleet.scale)
        self.failing = self.strategic & (offered.quantity > 0) & (offered.price > self._limit)
        self.mitigated = self.with_lowered(self.failing)  # [hour, Genco, zone]
        too_high = self.price[:, None] > threshold_above(self.mitigated, impact, fleet.scale)
        self.fails_in = too_high & (self.demand > 0)[:, None]  # [hour, Genco, zone]

    def involved(self) -> Flags:
        """Mark [hour, step] the failing steps that would run, or run more, if they were lowered."""
        fleet, offered = self.fleet, self.offered
        after = self.mitigated[:, fleet.owner, fleet.zone]
        was_out = (offered.price > after) | (offered.price >= self.paid)
        involved: Flags = self.failing & was_out & (offered.reference <= after)
        return involved

    def by_zone(self, hours: Hours) -> Arrays:
        """Return the figures of each of these hours and each zone."""
        fleet, offered, scale = self.fleet, self.offered, self.fleet.scale
        at_reference = np.where(self.strategic, offered.reference, offered.price)
        found = self.model.equilibria(fleet._replace(cost=at_reference))
        ranges, exists = found.ranges(), found.exists[:, None]
        unknown = np.full(hours.zone_demand.shape, np.nan)
        return {
            "demand": hours.zone_demand,
            "price": self.price / scale.per_price,
            "reference_price": self.reference_price / scale.per_price,
            "observed_price": unknown if hours.observed is None else hours.observed,
            "min_price": np.where(exists, ranges.lowest / scale.per_price, np.nan),
            "max_price": np.where(exists, ranges.highest / scale.per_price, np.nan),
        }

    def by_genco(self, pivotal: int | None) -> Arrays:
        """Return the figures of each hour and Genco."""
        fleet, offered, scale = self.fleet, self.offered, self.fleet.scale
        everyone = np.ones((1, len(fleet.gencos)))
        idle = offered.quantity + offered.unoffered - self.cleared.output
        in_the_money = offered.costed & (self.paid > self._limit)
        rsi, is_pivotal = self._pivotal(pivotal)
        extra_cost = (self.fall * self.demand[:, None]).sum(2)
        return {
            "price": self.mean(self.price[:, None]) * everyone,
            "reference_price": self.mean(self.reference_price[:, None]) * everyone,
            "impact": self.mean(self.fall),
            "extra_cost": extra_cost / scale.per_price / scale.per_quantity,
            "impact_unoffered": self.mean(self.price[:, None] - self.with_unoffered()),
            "fails_conduct": self.any_of_genco(self.failing),
            "fails_impact": self.fails_in.any(2),
            "output_gap": fleet.by_genco(idle * in_the_money) / scale.per_quantity,
            "rsi": rsi,
            "pivotal": is_pivotal,
            **self._replies(),
        }

    def _pivotal(self, suppliers: int | None) -> tuple[Floats, Flags]:
        """Return a Genco's lowest RSI in the zones of its plants, and whether it is pivotal."""
        fleet = self.fleet
        supply, positions = ResidualSupply(fleet), positions_of(fleet, fleet.must_run)
        has_plant = np.zeros((len(fleet.gencos), len(fleet.zones)), bool)
        has_plant[fleet.owner, fleet.zone] = True
        rsi = np.fmin.reduce(np.where(has_plant, supply.rsi(positions), np.nan), axis=2)
        is_pivotal = supply.is_below(positions)
        if suppliers is not None:
            is_pivotal |= singled_out(fleet, suppliers)
        return rsi, is_pivotal

    def _replies(self) -> Arrays:
        """Let each Genco reply with the MW that it offered, while its rivals keep their offers."""
        fleet, offered, strike = self.fleet, self.offered, self.reference_price
        profit = profits(fleet, self.cleared, offered.cost, strike)
        best, prices = profit.copy(), self.price[:, None].repeat(len(fleet.gencos), axis=1)
        has_offers = self.any_of_genco(offered.quantity > 0) & fleet.strategic
        for genco in np.flatnonzero(has_offers.any(0)):
            checkpoint()
            hours = np.flatnonzero(has_offers[:, genco])
            asked = np.where(fleet.owner == genco, offered.reference[hours], offered.price[hours])
            market = offered.market(hours, asked, offered.quantity[hours])
            market = market._replace(strategic=np.arange(len(fleet.gencos)) == genco)
            at_cost = profits(market, self.model.clear(market), offered.cost[hours], strike[hours])
            replies = self.model.replies(market)
            gain = replies.gain[:, genco] / fleet.scale.per_price / fleet.scale.per_quantity
            best[hours, genco] = at_cost[:, genco] + gain
            prices[hours, genco] = replies.price[:, genco]
        return {"profit": profit, "best_reply_profit": best, "best_reply_price": self.mean(prices)}
