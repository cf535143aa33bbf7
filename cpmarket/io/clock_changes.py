"""Local times without offsets, across the nights on which the clocks change."""

from collections.abc import Callable
from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np

from cpmarket.core.arrays import Integers

HOUR = 3600
EPOCH = datetime(1970, 1, 1)
# One zone for each rule of clock changes. Only the nights and the hours matter, not the offsets.
_ZONES = (
    *("Europe/Berlin", "Europe/London", "Europe/Helsinki", "America/New_York"),
    *("America/Santiago", "Australia/Sydney", "Pacific/Auckland"),
)


def zones_changing_at(second: int, back: bool) -> list[ZoneInfo]:
    """The zones whose clocks show this time twice, or skip it."""
    if not 0 <= second < 2**33:
        return []
    time = EPOCH + timedelta(seconds=second)
    return [zone for zone in map(ZoneInfo, _ZONES) if _fold(zone, time) * (1 if back else -1) > 0]


def _fold(zone: ZoneInfo, time: datetime) -> int:
    """By how many seconds the clocks go back at this time: below 0 if they skip it."""
    before, after = zone.utcoffset(time), zone.utcoffset(time.replace(fold=1))
    assert before is not None
    assert after is not None
    return int((before - after).total_seconds())


def without_clock_changes(clock: Integers, note: Callable[[str], None]) -> Integers:
    """Local times on a steady clock, if one zone's changes explain every skip and repeat."""
    ordered = np.sort(clock)
    steps = np.diff(ordered)
    if not steps.any():
        return clock
    step = commonest(steps[steps > 0])
    repeats = ordered[1:][steps == 0]
    skips = ordered[:-1][steps == step + HOUR] + step
    suspects = [(second, True) for second in repeats[:1]] or [(s, False) for s in skips[:100]]
    for second, back in suspects:
        for zone in zones_changing_at(int(second), back):
            instants = _in_zone(clock, zone)
            if instants is not None:
                day = np.datetime64(int(second), "s").astype("datetime64[D]")
                note(f"the times were read as local, with a change of the clocks on {day}.")
                return instants
    return clock


def _in_zone(clock: Integers, zone: ZoneInfo) -> Integers | None:
    if clock.min() < 0 or clock.max() >= 2**33:
        return None
    times = clock.astype("datetime64[s]").tolist()
    folds = np.array([_fold(zone, time) for time in times])
    instants = clock - shifts([zone.utcoffset(time) for time in times])
    visits: dict[int, list[int]] = {}
    for row in np.flatnonzero(folds > 0).tolist():
        visits.setdefault(int(clock[row]), []).append(row)
    if (folds < 0).any() or any(len(rows) != 2 for rows in visits.values()):
        return None
    # Only the order of the rows tells which of two equal times came first.
    for direction in (1, -1):
        trial = instants.copy()
        for rows in visits.values():
            trial[rows[::direction][1]] += folds[rows[0]]
        if not visits or (np.diff(trial) * direction > 0).all():
            return trial
    return None


def commonest(steps: Integers) -> int:
    values, counts = np.unique(steps, return_counts=True)
    return int(values[counts.argmax()])


def shifts(offsets: list[timedelta | None]) -> Integers:
    return np.array([offset.total_seconds() if offset else 0 for offset in offsets], np.int64)
