"""This is the search for the values that err least on one sample. Nothing in it is random.

A price is a step function of each value, and may jump to the cap, so slopes say little. DIRECT
(dividing rectangles) first surveys the whole of the ranges, and Nelder and Mead's simplex then
descends from the best point. A long sample is thinned for both, and a last descent takes all of it.
That finds a low error, but does not prove it to be the least.

The least error often lies at the edge of a *cliff*: with slightly fewer contracts, say, some hours
jump to the cap. Hours outside the sample have their cliffs a little nearer or further, so values at
the edge fail on them. The search therefore steps back, if that costs less than a standard error.
"""

from collections.abc import Callable, Sequence
from math import floor, inf, log10
from typing import NamedTuple

import numpy as np
from scipy.optimize import direct, minimize

from cpmarket.analysis.calibration.sample import Sample
from cpmarket.analysis.ranges import Range
from cpmarket.core.arrays import Floats, Integers
from cpmarket.core.numbers import exact, plain

Values = tuple[float, ...]  # one for each range

MOST_STEPS_SURVEYED = 400  # A longer sample is thinned to this many steps.
SURVEYED_PER_KEY = 15  # DIRECT tries about so many points for each key.
FEWEST_VALUES = 200  # Values are rounded to the fewest decimals that leave a range so many.
# A descent starts with a simplex of the first size and ends at the second, as shares of each range,
# or else when it has tried so many points for each key.
WIDE_DESCENT = (0.25, 0.004, 80)
LAST_DESCENT = (0.03, 0.01, 8)
MOST_DESCENTS = 4  # A simplex can collapse on a step or in a valley, so a good descent is repeated.
GOOD_DESCENT = 0.01  # It takes this share off the error.
NEARBY = 0.1  # The search looks this share of a range to either side of the best value.
CLIFF = 2  # There is a cliff if the error there is so many times as large.
STEPS_BACK = (NEARBY, NEARBY / 2, NEARBY / 4)  # The longest that costs little enough is taken.


class Trial(NamedTuple):
    point: Floats  # It has a share from 0 to 1 of each range.
    values: Values  # They are the values at that point, rounded.
    error: float
    prices: Floats | None  # [row, zone]; None if only a thinned sample was priced


class ValueSearch:
    """A search knows the observed prices of its own sample, and no others.

    If it is interrupted, `best` is the best trial so far. Before the first, it has no values.
    """

    def __init__(
        self, ranges: Sequence[Range], sample: Sample, prices: Callable[[Values, Integers], Floats]
    ) -> None:
        self._ranges, self._whole, self._prices_at = ranges, sample, prices
        self._sample = sample.thinned(MOST_STEPS_SURVEYED)
        self._errors: dict[Values, float] = {}  # on `_sample`
        self.best = Trial(np.zeros(len(ranges)), (), inf, None)
        self.undetermined: list[str] = []  # These keys err just as much nearby.
        self.stepped_back: list[str] = []  # These keys were moved away from a cliff.

    def run(self) -> Values:
        """Search the ranges, and return the best values."""
        self._survey()
        for _ in range(MOST_DESCENTS):
            before = self.best.error
            self._descend(*WIDE_DESCENT)
            if self.best.error >= before * (1 - GOOD_DESCENT):
                break
        if not self._has_whole_sample:
            self._sample, self._errors = self._whole, {}
            self.best = self.best._replace(error=inf)  # Its error was that of the thinned sample.
            self._descend(*LAST_DESCENT)
        self._look_around()
        return self.best.values

    def _survey(self) -> None:
        """Run DIRECT. Most releases of scipy garble an exception inside it, so that waits."""
        raised: list[BaseException] = []

        def error_at(point: Floats) -> float:
            try:
                return 0 if raised else self._try(point)
            except BaseException as error:
                raised.append(error)
                return 0

        keys = len(self._ranges)
        direct(error_at, [(0, 1)] * keys, maxfun=SURVEYED_PER_KEY * keys, locally_biased=False)
        if raised:
            raise raised[0]

    @property
    def _has_whole_sample(self) -> bool:
        return len(self._sample.steps) == len(self._whole.steps)

    def _descend(self, first_size: float, last_size: float, most_per_key: int) -> None:
        start = self.best.point
        inwards = np.where(start > 0.5, -first_size, first_size)
        options = {
            "initial_simplex": np.vstack([start, start + np.diag(inwards)]),
            "xatol": last_size,
            "fatol": inf,  # Only the size ends a descent, so the unit of money plays no part.
            "adaptive": len(start) > 2,  # The usual moves stall in many dimensions.
            "maxfev": most_per_key * len(start),
        }
        bounds = [(0, 1)] * len(start)
        minimize(self._try, start, method="Nelder-Mead", bounds=bounds, options=options)

    def _look_around(self) -> None:
        """Find the keys that the sample does not determine, and step back from cliffs."""
        assert self.best.prices is not None
        affordable = self.best.error + self._sample.standard_error(self.best.prices)
        for each, axis in zip(self._ranges, np.eye(len(self._ranges)), strict=True):
            sides = [side for side in (-axis, axis) if self._can_move(side * NEARBY)]
            errors = [self._trial(self._moved(side * NEARBY)).error for side in sides]
            if self.best.error in errors:
                self.undetermined.append(each.label)
            if max(errors) > CLIFF * affordable:
                away = -sides[int(np.argmax(errors))]
                if self._step_back(away, affordable):
                    self.stepped_back.append(each.label)

    def _step_back(self, away: Floats, affordable: float) -> bool:
        for length in STEPS_BACK:
            if self._can_move(away * length):
                trial = self._trial(self._moved(away * length))
                if trial.error <= affordable:
                    self.best = trial
                    return True
        return False

    def _moved(self, by: Floats) -> Floats:
        return np.clip(self.best.point + by, 0, 1)

    def _can_move(self, by: Floats) -> bool:
        return self._values_at(self._moved(by)) != self.best.values

    def _values_at(self, point: Floats) -> Values:
        return tuple(map(_value_at, self._ranges, point.tolist()))

    def _trial(self, point: Floats) -> Trial:
        values = self._values_at(point)
        prices = self._prices_at(values, self._sample.steps)
        whole = prices if self._has_whole_sample else None
        return Trial(point.copy(), values, self._sample.error(prices), whole)

    def _try(self, point: Floats) -> float:
        """Return the error at a point, and keep the point if it is the best so far."""
        values = self._values_at(point)
        if values not in self._errors:
            trial = self._trial(point)
            self._errors[values] = trial.error
            if trial.error < self.best.error:
                self.best = trial
        return self._errors[values]


def _value_at(of: Range, share: float) -> float:
    """Return the value at a share of a range, rounded so that people can read it."""
    width = of.high - of.low
    if share in (0, 1):
        return plain(of.high if share else of.low)
    rounded = round(of.low + exact(share) * width, -floor(log10(width / FEWEST_VALUES)))
    return plain(min(max(rounded, of.low), of.high))
