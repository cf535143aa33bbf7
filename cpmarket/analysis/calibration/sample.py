"""A sample is the steps that a calibration fits and scores on, and it has two halves."""

from dataclasses import dataclass
from itertools import count
from math import gcd
from typing import Literal

import numpy as np

from cpmarket.analysis.study.sums import median, tidy
from cpmarket.core.arrays import Floats, Integers
from cpmarket.core.errors import CaseError
from cpmarket.fleet.hours import WEEK_HOURS, Hours

DAY_HOURS = 24
FEWEST_WEEKS = 8  # A shorter sample is split by days.


@dataclass(frozen=True, eq=False)
class Sample:
    """These are some steps of a case, each with an observed price in at least one zone."""

    steps: Integers  # [row]: the step's place among the case's hours
    observed: Floats  # [row, zone]: NaN where it is unknown
    weights: Floats  # [row]: the step's length in hours
    elapsed: Floats  # [row]: the hours from the start of the case to that of the step
    every: int  # One step in this many was taken.

    @property
    def hours(self) -> float:
        return tidy(self.weights.sum())

    def part(self, rows: Integers | slice) -> "Sample":
        return Sample(
            self.steps[rows],
            self.observed[rows],
            self.weights[rows],
            self.elapsed[rows],
            self.every,
        )

    def error(self, prices: Floats) -> float:
        """Return the mean absolute error of prices, [row, zone]. Each zone counts alike."""
        return self.mean(abs(prices - self.observed))

    def standard_error(self, prices: Floats) -> float:
        """Return that of `error`, as if the steps were drawn independently of each other."""
        by_step = np.nanmean(abs(prices - self.observed), axis=1)
        return float(by_step.std() / np.sqrt(len(by_step)))

    def mean(self, values: Floats) -> float:
        """Return the mean over time of those values, [row, zone], that have an observed price."""
        known = ~np.isnan(self.observed)
        return tidy(np.average(values[known], weights=self.weights[np.nonzero(known)[0]]))

    def medians(self) -> Floats:
        """Return each zone's median observed price, which is the constant that errs least."""
        medians = np.full(self.observed.shape[1], np.nan)
        for zone, observed in enumerate(self.observed.T):
            if (known := ~np.isnan(observed)).any():
                medians[zone] = median(observed[known], self.weights[known])
        return medians

    @property
    def split_by(self) -> Literal["weeks", "days"]:
        length = self.elapsed[-1] + self.weights[-1] - self.elapsed[0]
        return "weeks" if length >= FEWEST_WEEKS * WEEK_HOURS else "days"

    def halves(self) -> tuple[Integers, Integers]:
        """Return the rows of the first, third, fifth... week or day, and those of the others."""
        length = WEEK_HOURS if self.split_by == "weeks" else DAY_HOURS
        number = (self.elapsed - self.elapsed[0]).round(4) // length
        return np.flatnonzero(number % 2 == 0), np.flatnonzero(number % 2 == 1)

    def thinned(self, most: int) -> "Sample":
        """Return at most so many rows, evenly spread over all hours of the day and the week."""
        least_stride = -(-len(self.steps) // most)
        stride = next(each for each in count(least_stride) if gcd(each, WEEK_HOURS) == 1)
        return self.part(slice(None, None, stride))


def sample_of(hours: Hours | None, every: int) -> Sample:
    """Return each `every`th step of a case, from the first, if it has an observed price."""
    if hours is None or hours.observed is None:
        wanted = "a table of time and price" + ("" if hours else ", and the key 'hours'")
        raise CaseError(f"missing; `calibrate` needs {wanted}", "observed_prices")
    elapsed = hours.weights.cumsum() - hours.weights
    if hours.times is not None:  # Steps that are left out for a missing value take time too.
        elapsed = (hours.times - hours.times[0]) / np.timedelta64(1, "h")
    steps = np.arange(0, len(hours), every)
    steps = steps[~np.isnan(hours.observed[steps]).all(axis=1)]
    if not len(steps):
        raise CaseError("there is none in the hours that are to be fitted", "observed_prices")
    return Sample(steps, hours.observed[steps], hours.weights[steps], elapsed[steps], every)
