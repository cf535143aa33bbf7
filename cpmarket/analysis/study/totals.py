"""The figures that every study has, on one node or on zones. Each step weighs as its length."""

from typing import NamedTuple

import numpy as np

from cpmarket.analysis.study.harm import Costs, Priced
from cpmarket.analysis.study.sums import DECIMALS, hours_with_half, median, tidy
from cpmarket.core.arrays import Flags, Floats
from cpmarket.fleet.hours import Hours


class Market(NamedTuple):
    """A scenario's market in each step. One node is one zone."""

    hours: Hours
    demand: Floats  # [step, zone], as the case states it: without the charging of stores
    unserved: Floats
    contracted: Floats
    competitive: Floats
    highest: Floats  # the highest equilibrium price of a pool; on zones, the unilateral price
    dearest: Floats  # the prices of the equilibrium that costs consumers most; NaN without one
    # In one hour of time: the cost to consumers at `competitive`, and what the other two add to it.
    competitive_cost: Floats
    loss: Floats
    dearest_loss: Floats
    pivotal: Flags  # [step]
    cap: float

    @property
    def served(self) -> Floats:
        """The demand that supply can meet, with the bids that a price may curtail."""
        return np.maximum(self.demand - self.unserved, 0)

    @property
    def extra_cost(self) -> Floats:
        """[step]: what consumers could lose per hour, against the competitive price."""
        extra: Floats = self.loss.sum(1)
        return extra

    @property
    def costs(self) -> Costs:
        equilibrium = Priced(self.dearest, self.competitive_cost + self.dearest_loss)
        unilateral = Priced(self.highest, self.competitive_cost + self.loss)
        return Costs(self.hours.weights, equilibrium, unilateral, self.unserved, self.cap)

    def worst(self, most: int) -> list[int]:
        """The steps that add most to the extra cost."""
        extra = self.extra_cost * self.hours.weights
        return [at for at in np.argsort(-extra, kind="stable")[:most].tolist() if extra[at] > 0]

    def overall(self, prices: Floats) -> Floats:
        """[step]: the zones' prices, weighted by their demand."""
        if prices.shape[1] == 1:
            return prices[:, 0]
        return np.average(prices, axis=1, weights=np.maximum(self.demand, 1e-9))

    def total(self, by_step: Floats | Flags | np.bool_ | float) -> float:
        return tidy((self.hours.weights * by_step).sum())

    def mean(self, by_step: Floats) -> float:
        known = ~np.isnan(by_step)
        return tidy(np.average(by_step[known], weights=self.hours.weights[known]))

    def mean_if_any(self, by_step: Floats) -> float | None:
        return None if np.isnan(by_step).all() else self.mean(by_step)


class Totals(NamedTuple):
    steps: int
    steps_left_out: int  # for a missing value
    hours: float
    first: str
    last: str
    mean_demand: float
    mean_competitive_price: float
    mean_highest_price: float
    median_markup: float
    hours_with_markup: float
    hours_with_markup_above_10_percent: float
    hours_raised_to_cap: float
    hours_pivotal: float
    energy: float
    contracted_energy: float
    unserved_energy: float
    competitive_cost: float
    extra_cost: float
    extra_cost_share_at_cap: float | None
    hours_with_half_of_extra_cost: float | None


def totals_of(market: Market) -> Totals:
    total, labels, weights = market.total, market.hours.labels, market.hours.weights
    markup, served = market.highest - market.competitive, market.served
    capped = (markup > 0) & (market.highest >= market.cap)
    large = (10 * markup - abs(market.competitive)).round(DECIMALS) > 0
    extra, at_cap = total(market.extra_cost), total((market.loss * capped).sum(1))
    not_bought = market.competitive * (np.maximum(market.demand, 0) - served)
    return Totals(
        steps=len(labels),
        steps_left_out=len(market.hours.left_out),
        hours=total(1),
        first=labels[0],
        last=labels[-1],
        mean_demand=market.mean(market.demand.sum(1)),
        mean_competitive_price=market.mean(market.overall(market.competitive)),
        mean_highest_price=market.mean(market.overall(market.highest)),
        median_markup=median(market.overall(markup), weights),
        hours_with_markup=total((markup > 0).any(1)),
        hours_with_markup_above_10_percent=total(large.any(1)),
        hours_raised_to_cap=total(capped.any(1)),
        hours_pivotal=total(market.pivotal),
        energy=total(served.sum(1)),
        contracted_energy=total(market.contracted.sum(1)),
        unserved_energy=total(market.unserved.sum(1)),
        competitive_cost=total((market.competitive_cost - not_bought).sum(1)),
        extra_cost=extra,
        extra_cost_share_at_cap=tidy(at_cap / extra) if extra > 0 else None,
        hours_with_half_of_extra_cost=hours_with_half(market.extra_cost, weights)
        if extra > 0
        else None,
    )
