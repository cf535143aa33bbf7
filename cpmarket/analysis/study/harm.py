"""Harm has one measure: how much more one market costs consumers than another.

The cost to consumers is that of `fleet.consumers`. Each step compares like with like: the dearest
equilibria if both markets have one, and otherwise the unilateral prices of both.
"""

from typing import NamedTuple

import numpy as np

from cpmarket.analysis.study.sums import tidy
from cpmarket.core.arrays import Flags, Floats

FLOAT_ERROR = 1e-13  # Two sums that differ by less than this share count as equal.


class Priced(NamedTuple):
    """These are prices, [step, zone], and what they cost consumers in one hour of time."""

    price: Floats
    cost: Floats


class Costs(NamedTuple):
    """These are what a market could cost consumers. A pool gives its equilibrium for both."""

    weights: Floats  # [step]: its length in hours
    equilibrium: Priced  # the one that costs consumers most; NaN in a step that has none
    unilateral: Priced
    unserved: Floats  # [step, any zones]: MW, which the costs count at the cap
    cap: float

    @property
    def has_equilibrium(self) -> Flags:
        return ~np.isnan(self.equilibrium.price[:, 0])

    @property
    def payment(self) -> float:
        """Return the cost of all steps in equilibrium, or at unilateral prices without one."""
        return float(self.weights @ self.priced(self.has_equilibrium).cost.sum(1))

    def priced(self, in_equilibrium: Flags) -> Priced:
        """Return the equilibrium in these steps, and the unilateral prices in the others."""
        pairs = zip(self.equilibrium, self.unilateral, strict=True)
        return Priced(*(np.where(in_equilibrium[:, None], *pair) for pair in pairs))


class HarmParts(NamedTuple):
    """A harm has these two parts, each with its hours. On one node the first is all of it."""

    harm_in_equilibria: float
    hours_compared_in_equilibria: float
    harm_at_unilateral_prices: float
    hours_compared_at_unilateral_prices: float


class Comparison:
    """This sets two markets with the same steps and the same demand like with like."""

    def __init__(self, before: Costs, after: Costs) -> None:
        self.in_equilibrium = before.has_equilibrium & after.has_equilibrium  # [step]
        self.before, self.after = (side.priced(self.in_equilibrium) for side in (before, after))
        self._weights = before.weights
        old, new, cap = self.before.cost, self.after.cost, max(before.cap, after.cap)
        if old.shape != new.shape or before.cap != after.cap:
            # Only all zones together can be compared. Demand that goes unserved is lost whatever
            # the cap, so a lower cap saves nothing on it.
            old, new = (
                (cost.sum(1) + side.unserved.sum(1) * (cap - side.cap))[:, None]
                for cost, side in ((old, before), (new, after))
            )
        same = np.isclose(old, new, rtol=FLOAT_ERROR, atol=0)
        self.rise: Floats = np.where(same, 0, new - old)  # [step, zone], for one hour of time

    @property
    def by_step(self) -> Floats:
        """Return the harm in each step, over its whole length."""
        harm: Floats = self.rise.sum(1) * self._weights
        return harm

    @property
    def harm(self) -> float:
        return tidy(self.by_step.sum())

    @property
    def payment_before(self) -> float:
        """Return the first market's cost at the prices compared, which depend on both markets."""
        return tidy(self._weights @ self.before.cost.sum(1))

    @property
    def payment_after(self) -> float:
        return tidy(self._weights @ self.before.cost.sum(1) + self.harm)

    @property
    def parts(self) -> HarmParts:
        steps, sums = (self.in_equilibrium, ~self.in_equilibrium), (self.by_step, self._weights)
        return HarmParts(*(tidy(each[part].sum()) for part in steps for each in sums))
