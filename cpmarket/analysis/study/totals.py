"""A scenario's totals and means are worked out here (docs/reference/outputs.md)."""

from typing import Any, NamedTuple

import numpy as np

from cpmarket.analysis.study.hourly import StakeSums
from cpmarket.analysis.study.outcomes import Outcomes, Prices
from cpmarket.analysis.study.sums import DECIMALS, hours_with_half, median, tidy
from cpmarket.core.arrays import Floats


class Totals(NamedTuple):
    """Every scenario has these, and so has each of its zones."""

    steps: int
    steps_left_out: int  # They have a missing value.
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
    mean_lerner: float | None
    mean_hhi: float
    mean_min_rsi: float | None
    hours_at_floor: float
    hours_with_equilibrium: float
    hours_without_equilibrium: float
    # These three are over the hours with an equilibrium, and None if there are no such hours.
    mean_competitive_price_with_equilibrium: float | None
    mean_min_price: float | None
    mean_max_price: float | None


class StakeTotals(NamedTuple):
    """A scenario has these too if its model gives the gains and losses of all equilibria."""

    extra_cost_min: float
    extra_cost_after_contracts_min: float
    extra_cost_after_contracts_max: float
    curtailed_energy_competitive: float
    curtailed_energy_max: float
    welfare_loss_min: float
    welfare_loss_max: float


def main_totals(market: Prices) -> dict[str, Any]:
    """Return those of the `Totals` that each draw has too."""
    return {
        "mean_competitive_price": market.mean(market.overall(market.competitive)),
        "mean_highest_price": market.mean(market.overall(market.highest)),
        "hours_raised_to_cap": market.total(market.raised_to_cap.any(1)),
        "extra_cost": market.total(market.loss.sum(1)),
    }


def totals_of(market: Outcomes) -> Totals:
    total, labels, weights = market.total, market.hours.labels, market.hours.weights
    markup, exists, main = market.markup, market.equilibria > 0, main_totals(market)
    above_10_percent = (10 * markup - abs(market.competitive)).round(DECIMALS) > 0
    served = np.maximum(market.demand - market.unserved, 0)
    not_bought = market.competitive * (np.maximum(market.demand, 0) - served)
    extra_cost, share_at_cap, hours_with_half_of_it = main["extra_cost"], None, None
    if extra_cost > 0:
        share_at_cap = tidy(total((market.loss * market.raised_to_cap).sum(1)) / extra_cost)
        hours_with_half_of_it = hours_with_half(market.loss.sum(1), weights)

    def mean_with_equilibrium(prices: Floats) -> float | None:
        return market.mean_if_any(np.where(exists, market.overall(prices), np.nan))

    return Totals(
        steps=len(labels),
        steps_left_out=len(market.hours.left_out),
        hours=total(1),
        first=labels[0],
        last=labels[-1],
        mean_demand=market.mean(market.demand.sum(1)),
        **main,
        median_markup=median(market.overall(markup), weights),
        hours_with_markup=total((markup > 0).any(1)),
        hours_with_markup_above_10_percent=total(above_10_percent.any(1)),
        hours_pivotal=total(market.pivotal),
        energy=total(served.sum(1)),
        contracted_energy=total(market.contracted.sum(1)),
        unserved_energy=total(market.unserved.sum(1)),
        competitive_cost=total((market.competitive_cost - not_bought).sum(1)),
        extra_cost_share_at_cap=share_at_cap,
        hours_with_half_of_extra_cost=hours_with_half_of_it,
        mean_lerner=market.mean_if_any(market.overall(market.lerner).round(DECIMALS)),
        mean_hhi=market.mean(market.hhi.round(6)),
        mean_min_rsi=market.mean_if_any(np.fmin.reduce(market.min_rsi, axis=1).round(DECIMALS)),
        hours_at_floor=total(market.at_floor.any(1)),
        hours_with_equilibrium=total(exists),
        hours_without_equilibrium=total(~exists),
        mean_competitive_price_with_equilibrium=mean_with_equilibrium(market.competitive),
        mean_min_price=mean_with_equilibrium(market.min_price),
        mean_max_price=mean_with_equilibrium(market.max_price),
    )


def stake_totals(market: Outcomes, sums: StakeSums) -> StakeTotals:
    return StakeTotals(
        extra_cost_min=tidy(float(sums.least_loss)),
        extra_cost_after_contracts_min=tidy(sums.loss_after_contracts[0]),
        extra_cost_after_contracts_max=tidy(sums.loss_after_contracts[1]),
        curtailed_energy_competitive=tidy(float(sums.curtailed_at_cost)),
        curtailed_energy_max=market.total(market.curtailed),
        welfare_loss_min=tidy(sums.welfare_loss[0]),
        welfare_loss_max=tidy(sums.welfare_loss[1]),
    )
