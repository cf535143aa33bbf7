"""A study's figures by step and zone stand here, with the ways to sum them over time."""

from dataclasses import dataclass, fields, replace

import numpy as np

from cpmarket.analysis.study.harm import Costs, Priced
from cpmarket.analysis.study.sums import tidy
from cpmarket.core.arrays import Flags, Floats, Integers
from cpmarket.fleet.hours import Hours


@dataclass(frozen=True, eq=False)
class Prices:
    """These are a scenario's prices and their cost, in the case's units, as [step, zone].

    One node is one zone. Money is for one hour of time, and each step weighs as its length in a
    sum or a mean.
    """

    hours: Hours
    cap: float
    demand: Floats  # This is as the case states it, without the charging of stores.
    unserved: Floats
    competitive: Floats
    highest: Floats  # See `Equilibria.highest`. Market power is measured by this price.
    dearest: Floats  # These are those of the equilibrium that costs consumers most, or NaN.
    competitive_cost: Floats  # This is the cost to consumers, as fleet/consumers.py defines it.
    loss: Floats  # The highest price adds this to that cost,
    dearest_loss: Floats  # and the dearest equilibrium adds this.

    @property
    def markup(self) -> Floats:
        return self.highest - self.competitive

    @property
    def raised_to_cap(self) -> Flags:
        return (self.markup > 0) & (self.highest >= self.cap)

    @property
    def lerner(self) -> Floats:
        """Return the mark-up as a share of the highest price, or NaN if that is not above 0."""
        return self.markup / np.where(self.highest > 0, self.highest, np.nan)

    @property
    def costs(self) -> Costs:
        equilibrium = Priced(self.dearest, self.competitive_cost + self.dearest_loss)
        unilateral = Priced(self.highest, self.competitive_cost + self.loss)
        return Costs(self.hours.weights, equilibrium, unilateral, self.unserved, self.cap)

    def overall(self, prices: Floats) -> Floats:
        """Return the mean of the zones' prices in each step, weighted by their demand."""
        if prices.shape[1] == 1:
            return prices[:, 0]
        return np.average(prices, axis=1, weights=np.maximum(self.demand, 1e-9))

    def total(self, by_step: Floats | Flags | np.bool_ | float) -> float:
        return tidy((self.hours.weights * by_step).sum())

    def mean(self, by_step: Floats) -> float:
        """Return the mean over the steps whose figure is not NaN."""
        known = ~np.isnan(by_step)
        return tidy(np.average(by_step[known], weights=self.hours.weights[known]))

    def mean_if_any(self, by_step: Floats) -> float | None:
        return None if np.isnan(by_step).all() else self.mean(by_step)


@dataclass(frozen=True, eq=False)
class Outcomes(Prices):
    """These are all of a scenario's figures by step."""

    contracted: Floats
    at_floor: Flags
    curve_used_up: Flags  # Some equilibrium takes all that the import curve has.
    min_rsi: Floats
    min_price: Floats  # This and the next are NaN in a step without a pure equilibrium.
    max_price: Floats
    equilibria: Integers  # [step]: how many outcomes
    pivotal: Flags  # [step]: whether any Genco is pivotal
    hhi: Floats  # [step]
    curtailed: Floats  # [step]: the MW of consumers' bids at the highest price; NaN if unknown

    def in_zone(self, zone: int) -> "Outcomes":
        """Return the figures of one zone. A Genco is pivotal there if its RSI there is below 1."""
        arrays = ((name, getattr(self, name)) for name in BY_STEP)
        alone = replace(self, **{name: each[:, [zone]] for name, each in arrays if each.ndim == 2})
        hours = self.hours
        if hours.observed is not None:
            hours = replace(hours, observed=hours.observed[:, [zone]])
        return replace(alone, hours=hours, pivotal=self.min_rsi[:, zone] < 1)


BY_STEP = tuple(each.name for each in fields(Outcomes) if each.name not in ("hours", "cap"))
