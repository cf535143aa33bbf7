"""This module prices some steps of a case under changes that are on trial."""

from dataclasses import dataclass, replace

import numpy as np

from cpmarket.analysis.calibration import Price
from cpmarket.analysis.periods import hours_of, periods_of, scheduled_in_time
from cpmarket.core.arrays import Floats, Integers
from cpmarket.fleet.case import PoolCase
from cpmarket.fleet.changes import Scenario
from cpmarket.fleet.hourly import HourlyModel
from cpmarket.fleet.scaled import Fleet
from cpmarket.fleet.scenarios import apply
from cpmarket.search.run import Run
from cpmarket.search.stopping import Attempt


@dataclass(frozen=True)
class Pricer:
    """A pricer gives one kind of price for a case. It never looks at the observed prices."""

    case: PoolCase  # It is without the changes.
    model: HourlyModel
    price: Price
    run: Run

    def prices(self, changes: Scenario, steps: Integers) -> Floats:
        """Return the prices, [row, zone], of some steps. Raises `StoppedError` after Ctrl-C."""
        if self.case.storage:  # Stores link the hours, so they are scheduled over all of them.
            trial = Attempt(self.run)  # Its notes are not for the user.
            market = _only(scheduled_in_time(apply(self.case, changes), trial), steps)
        else:
            market = apply(_only(self.case, steps), changes)
        fleets = (period.fleet for period in periods_of(market, self.model))
        return np.vstack([self._scaled_prices(fleet) / fleet.scale.per_price for fleet in fleets])

    def _scaled_prices(self, fleet: Fleet) -> Integers:
        if self.price == "competitive":
            return self.model.clear(fleet).price
        if self.price == "unilateral":
            return self.model.replies(fleet).highest
        found = self.model.equilibria(fleet)
        if found.replies is None:  # Every hour has an equilibrium.
            return found.highest
        return np.where(found.exists[:, None], found.ranges().highest, found.highest)


def _only(case: PoolCase, steps: Integers) -> PoolCase:
    return replace(case, hours=hours_of(case).at(steps))
