"""The figures that every study has, on one node or on zones. Each step weighs as its length."""

from typing import NamedTuple

import numpy as np

from cpmarket.core.arrays import Flags, Floats
from cpmarket.fleet.hours import Hours

DECIMALS = 9


class Market(NamedTuple):
    """A scenario's market in each step. One node is one zone."""

    hours: Hours
    demand: Floats  # [step, zone], as the case states it: without the charging of stores
    unserved: Floats
    contracted: Floats
    competitive: Floats
    highest: Floats  # the highest equilibrium price of a pool; on zones, the unilateral price
    pivotal: Flags  # [step]

    @property
    def served(self) -> Floats:
        """With the bids that a price curtails, or a higher price could count as a saving."""
        return np.maximum(self.demand - self.unserved, 0)

    @property
    def extra_cost(self) -> Floats:
        """[step]: what consumers could pay per hour above the competitive price."""
        extra: Floats = ((self.highest - self.competitive) * self.served).sum(1)
        return extra

    def worst(self, most: int) -> list[int]:
        """The steps with the highest extra cost."""
        extra = self.extra_cost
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


def totals_of(market: Market, cap: float) -> Totals:
    total, labels, weights = market.total, market.hours.labels, market.hours.weights
    markup, served = market.highest - market.competitive, market.served
    capped = (markup > 0) & (market.highest >= cap)
    large = (10 * markup - abs(market.competitive)).round(DECIMALS) > 0
    by_step = market.extra_cost
    extra, at_cap = total(by_step), total((markup * served * capped).sum(1))
    worst_first = np.argsort(-by_step, kind="stable")
    half = _halfway((by_step * weights)[worst_first])
    return Totals(
        steps=len(labels),
        hours=total(1),
        first=labels[0],
        last=labels[-1],
        mean_demand=market.mean(market.demand.sum(1)),
        mean_competitive_price=market.mean(market.overall(market.competitive)),
        mean_highest_price=market.mean(market.overall(market.highest)),
        median_markup=_median(market.overall(markup), weights),
        hours_with_markup=total((markup > 0).any(1)),
        hours_with_markup_above_10_percent=total(large.any(1)),
        hours_raised_to_cap=total(capped.any(1)),
        hours_pivotal=total(market.pivotal),
        energy=total(served.sum(1)),
        contracted_energy=total(market.contracted.sum(1)),
        unserved_energy=total(market.unserved.sum(1)),
        competitive_cost=total((market.competitive * served).sum(1)),
        extra_cost=extra,
        extra_cost_share_at_cap=tidy(at_cap / extra) if extra > 0 else None,
        hours_with_half_of_extra_cost=tidy(weights[worst_first[: half + 1]].sum())
        if extra > 0
        else None,
    )


def _halfway(amounts: Floats, side: float = -1) -> int:
    """The index at which the running sum reaches half of all; with a side of 1, passes it."""
    running = amounts.cumsum()
    return int((running >= running[-1] / 2 * (1 + side * 1e-12)).argmax())


def _median(values: Floats, weights: Floats) -> float:
    order = np.argsort(values, kind="stable")
    return tidy(values[order[[_halfway(weights[order], side) for side in (-1, 1)]]].mean())


def tidy(value: float) -> float:
    """Without the last digits of a sum of floats, and an `int` where it is whole."""
    rounded = round(float(f"{value:.13g}"), DECIMALS)
    return int(rounded) if rounded.is_integer() else rounded
