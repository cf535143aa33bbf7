"""This module reads local times without offsets, across the nights when the clocks change."""

from collections.abc import Iterator
from datetime import datetime, timedelta, tzinfo
from typing import NamedTuple
from zoneinfo import ZoneInfo

import numpy as np

from cpmarket.core.arrays import Flags, Integers

HOUR = 3600
DAY = 24 * HOUR
EPOCH = datetime(1970, 1, 1)
_FAR_FUTURE = 2**33  # Changes of the clocks are sought from 1970 to this second, in 2242.
# One zone for each rule of clock changes. Only the nights and the hours matter, not the offsets.
_ZONES = (
    *("Europe/Berlin", "Europe/London", "Europe/Helsinki", "America/New_York"),
    *("America/Santiago", "Australia/Sydney", "Pacific/Auckland"),
)


class Change(NamedTuple):
    """The changes of one zone's clocks explain a column of local times."""

    instants: Integers  # the times on a steady clock
    second: int  # the first time that is skipped or doubled
    rank: int  # of the zone: where two explain it, the lower is taken


def zones_changing_at(second: int, back: bool) -> list[ZoneInfo]:
    """Return the zones whose clocks show this time twice if `back`, or else skip it."""
    if not 0 <= second < _FAR_FUTURE:
        return []
    clock, way = np.array([second]), 1 if back else -1
    return [zone for zone in map(ZoneInfo, _ZONES) if _folds(zone, clock)[0] * way > 0]


def change_on(day: int, back: bool, british: bool) -> int | None:
    """Return the second at which a day's doubled or skipped hour starts, if any zone has one."""
    hours = (1, 2, 3, 0, 23) if british else (2, 1, 3, 0, 23)
    return next((h * HOUR for h in hours if zones_changing_at(day + h * HOUR, back)), None)


def zone_offsets(zone: tzinfo, clock: Integers, fold: int = 0) -> Integers:
    """Give the offsets at the first showing of these times, or with `fold` 1 at the second."""
    times = clock.astype("datetime64[s]").tolist()
    return offset_seconds([zone.utcoffset(t.replace(fold=1) if fold else t) for t in times])


def _folds(zone: tzinfo, clock: Integers) -> Integers:
    """Return the seconds by which the clocks go back at each time, or below 0 if they skip it."""
    return zone_offsets(zone, clock) - zone_offsets(zone, clock, fold=1)


def clock_change(clock: Integers, again: Flags | None) -> Change | None:
    """Find a zone whose changes explain every skip and repeat. `again` marks second showings."""
    for second, zone in _suspects(clock):
        instants = _in_zone(clock, zone, again)
        if instants is not None:
            return Change(instants, second, _ZONES.index(zone.key))
    return None


def _suspects(clock: Integers) -> Iterator[tuple[int, ZoneInfo]]:
    """Yield the first repeated time, or else the skipped ones, with each zone that changes then."""
    ordered = np.sort(clock)
    steps = np.diff(ordered)
    step = commonest(steps[steps > 0]) if steps.any() else HOUR
    repeats = ordered[1:][steps == 0]
    skips = ordered[:-1][steps == step + HOUR] + step
    suspects = repeats[:1] if len(repeats) else skips[:100]
    for second in suspects.tolist():
        for zone in zones_changing_at(second, back=bool(len(repeats))):
            yield second, zone


def skipped(clock: Integers, among: Flags) -> Flags:
    """Mark which of some times do not exist, in a zone that the other times point to."""
    gone = np.zeros(len(clock), bool)
    rows = np.flatnonzero(among & (clock >= 0) & (clock < _FAR_FUTURE))
    for _, zone in _suspects(clock[~among] if len(np.unique(clock)) == len(clock) else clock):
        gone[rows] = _folds(zone, clock[rows]) < 0
        if gone.any():
            break
    return gone


def _in_zone(clock: Integers, zone: ZoneInfo, again: Flags | None) -> Integers | None:
    """Return the times on a steady clock, or None if this zone's changes do not explain them."""
    if clock.min() < 0 or clock.max() >= _FAR_FUTURE:
        return None
    offsets = zone_offsets(zone, clock)
    folds, instants = offsets - zone_offsets(zone, clock, fold=1), clock - offsets
    visits: dict[int, list[int]] = {}
    for row in np.flatnonzero(folds > 0).tolist():
        visits.setdefault(int(clock[row]), []).append(row)
    pairs = [rows for rows in visits.values() if len(rows) == 2]
    # Beside a doubled hour, one that shows once has a step missing. Alone, it disproves the zone.
    if (
        (folds < 0).any()
        or any(len(rows) > 2 for rows in visits.values())
        or (visits and not pairs)
    ):
        return None
    if again is not None and all(again[rows].sum() == 1 for rows in pairs):
        return np.asarray(instants + np.where(again, folds, 0))
    # Else only the order of the rows around it tells which of two equal times came first.
    for night in {int(clock[rows[0]]) // DAY for rows in pairs}:
        own = [rows for rows in pairs if clock[rows[0]] // DAY == night]
        near = np.flatnonzero(abs(clock - clock[own[0][0]]) <= 2 * HOUR)
        near = near[(clock[near] // DAY == night) | (abs(near - own[0][0]) <= len(near))]
        for direction in (1, -1):
            trial = instants.copy()
            for rows in own:
                trial[rows[::direction][1]] += folds[rows[0]]
            if (np.diff(trial[near]) * direction > 0).all():
                instants = trial
                break
        else:
            return None
    return instants


def in_runs(steps: Integers) -> Flags:
    """Mark the steps of up to an hour that stand in a run of three or more of equal length."""
    run = np.cumsum(np.append(0, np.diff(steps) != 0))[: len(steps)]
    return np.asarray((np.bincount(run)[run] >= 3) & (steps > 0) & (steps <= HOUR))


def commonest(steps: Integers) -> int:
    values, counts = np.unique(steps, return_counts=True)
    return int(values[counts.argmax()])


def clock_seconds(times: list[datetime]) -> Integers:
    """Return the times as their clocks show them, in seconds since 1970."""
    local = (time.replace(tzinfo=None) if time.tzinfo else time for time in times)
    return np.array([(time - EPOCH).total_seconds() for time in local]).round().astype(np.int64)


def offset_seconds(offsets: list[timedelta | None]) -> Integers:
    return np.array([offset.total_seconds() if offset else 0 for offset in offsets], np.int64)
