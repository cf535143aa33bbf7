"""A scenario's totals and means are worked out here (docs/reference/outputs.md).

Each attribute becomes a key of summary.json, in this order, unless files.py omits or renames it.
"""

import numpy as np

from cpmarket.analysis.study.hourly import StakeSums
from cpmarket.analysis.study.outcomes import Outcomes, Prices
from cpmarket.analysis.study.sums import DECIMALS, hours_with_half, median, tidy
from cpmarket.core.arrays import Floats


def main_totals(market: Prices) -> dict[str, float]:
    """Return those of the `Totals` that each draw has too."""
    return {
        "mean_competitive_price": market.mean(market.overall(market.competitive)),
        "mean_highest_price": market.mean(market.overall(market.highest)),
        "hours_raised_to_cap": market.total(market.raised_to_cap.any(1)),
        "extra_cost": market.total(market.loss.sum(1)),
    }


class Totals:
    """Every scenario has these, and so has each of its zones."""

    def __init__(self, market: Outcomes) -> None:
        total, labels, weights = market.total, market.hours.labels, market.hours.weights
        markup, exists, main = market.markup, market.equilibria > 0, main_totals(market)
        above_10_percent = (10 * markup - abs(market.competitive)).round(DECIMALS) > 0
        served = np.maximum(market.demand - market.unserved, 0)
        not_bought = market.competitive * (np.maximum(market.demand, 0) - served)
        lowest_rsi = np.fmin.reduce(market.min_rsi, axis=1)

        def mean_with_equilibrium(prices: Floats) -> float | None:
            """Return the mean over the hours with an equilibrium, or None if there are none."""
            return market.mean_if_any(np.where(exists, market.overall(prices), np.nan))

        self.steps = len(labels)
        self.steps_left_out = len(market.hours.left_out)  # They have a missing value.
        self.hours = total(1)
        self.first = labels[0]
        self.last = labels[-1]
        self.mean_demand = market.mean(market.demand.sum(1))
        self.mean_competitive_price = main["mean_competitive_price"]
        self.mean_highest_price = main["mean_highest_price"]
        self.median_markup = median(market.overall(markup), weights)
        self.hours_with_markup = total((markup > 0).any(1))
        self.hours_with_markup_above_10_percent = total(above_10_percent.any(1))
        self.hours_raised_to_cap = main["hours_raised_to_cap"]
        self.hours_pivotal = total(market.pivotal)
        self.energy = total(served.sum(1))
        self.contracted_energy = total(market.contracted.sum(1))
        self.unserved_energy = total(market.unserved.sum(1))
        self.competitive_cost = total((market.competitive_cost - not_bought).sum(1))
        self.extra_cost = main["extra_cost"]
        self.extra_cost_share_at_cap: float | None = None
        self.hours_with_half_of_extra_cost: float | None = None
        if self.extra_cost > 0:
            at_cap = total((market.loss * market.raised_to_cap).sum(1))
            self.extra_cost_share_at_cap = tidy(at_cap / self.extra_cost)
            self.hours_with_half_of_extra_cost = hours_with_half(market.loss.sum(1), weights)
        self.hours_with_equilibrium = total(exists)
        self.hours_without_equilibrium = total(~exists)
        self.mean_competitive_price_with_equilibrium = mean_with_equilibrium(market.competitive)
        self.mean_min_price = mean_with_equilibrium(market.min_price)
        self.mean_max_price = mean_with_equilibrium(market.max_price)
        self.mean_lerner = market.mean_if_any(market.overall(market.lerner).round(DECIMALS))
        self.mean_hhi = market.mean(market.hhi.round(6))
        self.mean_min_rsi = market.mean_if_any(lowest_rsi.round(DECIMALS))
        self.hours_at_floor = total(market.at_floor.any(1))


class StakeTotals:
    """A scenario has these too if its model gives the gains and losses of all equilibria."""

    def __init__(self, market: Outcomes, sums: StakeSums) -> None:
        self.extra_cost_min = tidy(float(sums.least_loss))
        self.extra_cost_after_contracts_min = tidy(sums.loss_after_contracts[0])
        self.extra_cost_after_contracts_max = tidy(sums.loss_after_contracts[1])
        self.curtailed_energy_competitive = tidy(float(sums.curtailed_at_cost))
        self.curtailed_energy_max = market.total(market.curtailed)
        self.welfare_loss_min = tidy(sums.welfare_loss[0])
        self.welfare_loss_max = tidy(sums.welfare_loss[1])
