"""Steps may be numbered within their day, as 24 hours, 48 half hours or 96 quarter hours."""

from datetime import timedelta
from typing import NamedTuple

import numpy as np

from cpmarket.core.arrays import Flags, Integers
from cpmarket.core.errors import CaseError
from cpmarket.io.times.clock_changes import DAY, HOUR, change_on

_PER_HOUR = (1, 2, 4, 12)


class Numbering(NamedTuple):
    first: int  # 0 or 1
    per_hour: int

    @property
    def seconds(self) -> int:
        return HOUR // self.per_hour

    def time_of_day(self, numbers: Integers) -> Integers:
        """Return the seconds since midnight. Periods past the 24th hour stay within the day."""
        return np.minimum((numbers - self.first) * self.seconds, DAY - self.seconds)


def numbering_of(numbers: Integers, ends: bool) -> Numbering:
    """Tell from the highest number how many steps a day has. `ends` are hours from 1."""
    lowest, highest = int(numbers.min()), int(numbers.max())
    first = min(lowest, 1)
    count = highest - first + 1
    for per_hour in _PER_HOUR:
        # Only a day on which the clocks go forward may be short, and then it must be whole.
        whole = count == 23 * per_hour and len(np.unique(numbers)) == count
        if 24 * per_hour <= count <= 25 * per_hour or whole:
            return Numbering(first, per_hour)
    if count < 24 and (first == 0 or ends):
        return Numbering(first, 1)
    raise _no_day(lowest, highest)


def _no_day(lowest: int, highest: int) -> CaseError:
    return CaseError(
        f"expected hours from 0 to 23 or from 1 to 24, or a day's 48, 96 or 288 periods, got "
        f"{lowest} to {highest}; write the start of each step, like 17:00"
    )


def clock_times(days: Integers, numbers: Integers, numbering: Numbering) -> tuple[Integers, Flags]:
    """Return each row's start, and whether the clocks then show that time for the second time.

    Where the numbers run on through a change of the clocks, the day has 23 or 25 hours.
    """
    step, per_hour = numbering.seconds, numbering.per_hour
    elapsed = (numbers - numbering.first) * step
    clock, again = days + elapsed, np.zeros(len(days), bool)
    dates, of_row = np.unique(days, return_inverse=True)
    lengths = np.zeros(len(dates), np.int64)
    np.maximum.at(lengths, of_row, elapsed + step)
    changes = 0
    for at in np.flatnonzero((lengths > DAY) | (lengths == DAY - HOUR)).tolist():
        rows, back = np.flatnonzero(of_row == at), bool(lengths[at] > DAY)
        change = change_on(int(dates[at]), back, british=per_hour == 2)
        if back and change is None:
            day = np.datetime64(int(dates[at]), "s").astype("datetime64[D]")
            raise CaseError(
                f"{day} has {timedelta(seconds=int(lengths[at])) / timedelta(hours=1):g} hours, "
                "but no clocks are known to go back that night; write each step's start with its "
                "offset from UTC"
            )
        if change is None:
            continue
        changes += 1
        own = elapsed[rows]
        if back:
            in_turn = list(dict.fromkeys(own.tolist()))
            if per_hour == 1 and len(in_turn) == 25 and in_turn[change // HOUR + 1] == DAY:
                # The doubled hour is numbered 25, but stands in its place.
                own = np.array([in_turn.index(second) * HOUR for second in own.tolist()])
            again[rows] = (own >= change + HOUR) & (own < change + 2 * HOUR)
            clock[rows] = days[rows] + own - HOUR * (own >= change + HOUR)
        else:
            clock[rows] += HOUR * (own >= change)
    if numbering.first and lengths.max() == DAY - HOUR and not changes:
        raise _no_day(int(numbers.min()), int(numbers.max()))
    return clock, again
