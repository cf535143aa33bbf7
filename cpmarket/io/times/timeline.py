"""This module puts the steps of a table in time order, and infers their lengths."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from cpmarket.core.arrays import Flags, Floats, Integers
from cpmarket.core.errors import quoted
from cpmarket.io.tables import Table
from cpmarket.io.times.clock_changes import (
    DAY,
    HOUR,
    clock_change,
    commonest,
    in_runs,
    skipped,
    zones_changing_at,
)
from cpmarket.io.times.stamps import Stamps, read_stamps
from cpmarket.io.times.step_ends import local_starts, starts_of, with_midnight_last

_MARKET_STEPS = [60 * minutes for minutes in (1, 5, 10, 15, 20, 30, 60)]


@dataclass(frozen=True)
class Timeline:
    """A timeline has an entry for each step, in time order."""

    rows: Integers  # the step's row, counted from 0
    clock: Integers  # its start on the clocks, in seconds since 1970; or the period's number
    instants: Integers  # the same on a clock that never changes: UTC, where offsets are given
    offsets: bool = False
    periods: bool = False
    by_day: bool = False  # the steps were numbered within each day
    ends: Integers | None = None  # the times as written, if they were the ends of the steps
    may_be_ends: bool = False  # nothing said whether they are
    dated: str = ""  # "D", "M" or "Y", if the rows name only days, months or years

    def at(self, steps: Integers | Flags) -> "Timeline":
        """Return these steps, each with its row."""
        rows, clock, instants = self.rows[steps], self.clock[steps], self.instants[steps]
        ends = None if self.ends is None else self.ends[steps]
        return replace(self, rows=rows, clock=clock, instants=instants, ends=ends)

    def only(self, steps: Integers | Flags) -> "Timeline":
        """Return these steps, as the rows of a new table."""
        kept = self.at(steps)
        return replace(kept, rows=np.arange(len(kept.rows)), ends=None)

    def labels(self) -> list[str]:
        if self.periods:
            return list(map(str, self.clock.tolist()))
        clock = self.clock.astype("datetime64[s]")
        texts = np.datetime_as_string(clock, "s" if (self.clock % 60).any() else "m").tolist()
        if not self.offsets:
            return list(texts)
        minutes = ((self.clock - self.instants) // 60).tolist()
        ends = {
            m: f"{'-' if m < 0 else '+'}{abs(m) // 60:02}:{abs(m) % 60:02}" for m in set(minutes)
        }
        return [text + ends[offset] for text, offset in zip(texts, minutes, strict=True)]


def numbered(count: int) -> Timeline:
    rows = np.arange(count)
    return Timeline(rows, rows + 1, rows + 1, periods=True)


def read_timeline(table: Table, blank: Flags | None = None) -> Timeline:
    """Read a table's steps. A `blank` row has no value, and may be the hour that clocks skip."""
    stamps = read_stamps(table)
    if stamps.periods:
        return by_time(table, "time", stamps.texts, stamps.clock, periods=True)
    ends = bool(stamps.ends) and (len(stamps.clock) == 1 or bool((stamps.clock % DAY).any()))
    if ends:
        stamps = stamps._replace(clock=with_midnight_last(stamps.clock))
    rows = np.arange(len(stamps.clock))
    if stamps.offsets is None:
        rows, clock, instants, ends = _local(table, stamps, ends, blank)
    else:
        clock, instants = stamps.clock, stamps.clock - stamps.offsets
        clock, instants = starts_of(clock, instants) if ends else (clock, instants)
    timeline = Timeline(
        rows,
        clock,
        instants,
        offsets=stamps.offsets is not None,
        by_day=stamps.by_day,
        ends=stamps.clock[rows] if ends else None,
        may_be_ends=not ends and stamps.ends is None,
        dated=stamps.dated,
    )
    timeline = _in_order(table, "time", stamps.texts, timeline)
    if ends:
        first = timeline.only(np.arange(1)).labels()[0]
        table.note(
            f"the times in {quoted(table.header('time'))} were read as the ends of their steps. "
            f"A step is named by its start, so the first is {first}."
        )
    return timeline


def _local(
    table: Table, stamps: Stamps, ends: bool, blank: Flags | None
) -> tuple[Integers, Integers, Integers, bool]:
    """Return the rows that exist, their starts and instants, and whether the stamps were ends."""
    clock, rows = stamps.clock, np.arange(len(stamps.clock))
    change = None if ends else clock_change(clock, stamps.again)
    if not ends and not change and blank is not None and (gone := skipped(clock, blank)).any():
        again = None if stamps.again is None else stamps.again[~gone]
        if change := clock_change(clock[~gone], again):
            rows, clock = rows[~gone], clock[~gone]
    if not ends and not change and len(np.unique(clock)) < len(clock):
        # A doubled hour that fits no clocks as a start may fit them as an end.
        ends = stamps.ends is None and bool(local_starts(clock, stamps.again)[2])
    if ends:
        clock, instants, change = local_starts(clock, stamps.again)
    else:
        instants = change.instants if change else clock
    if change:
        day = np.datetime64(change.second, "s").astype("datetime64[D]")
        table.note(f"the times were read as local, with a change of the clocks on {day}.")
    return rows, clock, instants, ends


def by_time(
    table: Table, column: str, texts: list[str], clock: Integers, periods: bool = False
) -> Timeline:
    timeline = Timeline(np.arange(len(clock)), clock, clock, periods=periods)
    return _in_order(table, column, texts, timeline)


def _in_order(table: Table, column: str, texts: list[str], unsorted: Timeline) -> Timeline:
    """Sort the steps by time, and refuse a repeat."""
    timeline = unsorted.at(np.argsort(unsorted.instants, kind="stable"))
    repeats = np.flatnonzero(np.diff(timeline.instants) == 0)
    if len(repeats):
        at, is_local = repeats[0], not (timeline.offsets or timeline.periods)
        first, second = timeline.rows[at : at + 2]
        cause = f"{quoted(texts[second])} repeats the time of row {table.row_numbers[first]}"
        if 2 * len(repeats) >= len(timeline.rows) and table.others():
            cause += (
                "; if another column has the day, give --column date=NAME; if the hour, give "
                "--column time=NAME; if it tells several series apart, give --where HEADER=VALUE"
            )
        elif is_local and zones_changing_at(int(timeline.clock[at]), back=True):
            cause += (
                "; if the clocks went back that night, give each time its offset from UTC, like "
                "2019-10-27T02:00+02:00 and then 2019-10-27T02:00+01:00"
            )
        raise table.error(cause, int(second), column)
    return timeline


def step_lengths(timeline: Timeline, note: Callable[[str], None]) -> Floats:
    """Return the hours of each step. One before a gap is as long as the steps before it."""
    steps = np.diff(timeline.instants)
    if timeline.periods or not len(steps):
        return np.ones(len(timeline.rows))
    if (months := calendar_lengths(timeline)) is not None:
        note("each step counts for its whole month, quarter or year.")
        return np.asarray(months / HOUR)
    written = np.diff(timeline.clock)
    regular = commonest(written[written > 0] if (written > 0).any() else steps)
    # A long step must recur. Between only two times, it must be a whole part of a day.
    recurs = (written == regular).sum() > 1 or (len(steps) == 1 and DAY % regular == 0)
    if regular > 7 * DAY or (regular > HOUR and not recurs):
        note(
            "the times are not evenly spaced, so each counts for one hour at most. A column "
            "'duration' gives them other lengths."
        )
        return np.append(np.minimum(steps / HOUR, 1.0), 1.0)
    # An hourly stretch beside a quarter-hourly one is a change of step, not a row of gaps.
    steady = (steps == regular) | in_runs(steps)
    on_a_grid = regular in _MARKET_STEPS and not (steps[~steady] % regular).any()
    if steps.min() < HOUR and steps.max() <= DAY and not (on_a_grid and steady.mean() >= 0.5):
        # A row is written when the figure changes. The last one holds to the end of its hour.
        note("the times are not evenly spaced, and each step lasts until the next.")
        return np.asarray(np.append(steps, HOUR - timeline.clock[-1] % HOUR) / HOUR)
    last_steady = np.maximum.accumulate(np.where(steady, np.arange(len(steps)), -1))
    usual = np.where(last_steady >= 0, steps[last_steady], regular)
    whole = steady | (steps < usual) | ((written == regular) & (regular > HOUR))
    whole |= (steps == regular + HOUR) & (regular >= DAY)  # a day of 25 hours, written in UTC
    gaps = np.flatnonzero(~whole)
    if len(gaps):
        labels = timeline.labels()
        more = f", and in {len(gaps) - 1:,} more places" if len(gaps) > 1 else ""
        note(
            f"steps are missing between {labels[gaps[0]]} and {labels[gaps[0] + 1]}{more}. "
            "Totals leave out the missing time."
        )
    lengths: Floats = np.append(np.where(whole, steps, usual), usual[-1]) / HOUR
    if len(np.unique(steps[steady])) > 1:
        note(f"the steps last from {lengths.min():g} to {lengths.max():g} hours.")
    elif regular > HOUR:  # these could also be samples, with the hours between them missing
        note(f"each step counts for the {regular / HOUR:g} hours until the next.")
    return lengths


def calendar_lengths(timeline: Timeline) -> Integers | None:
    """Give the seconds of each step, if the steps are whole months, quarters or years."""
    months = timeline.clock.astype("datetime64[s]").astype("datetime64[M]")
    if (
        not timeline.dated
        or (months.astype("datetime64[s]").astype(np.int64) != timeline.clock).any()
    ):
        return None
    apart = set(np.diff(months).astype(np.int64).tolist())
    if apart in ({1}, {3}, {12}):
        count = apart.pop()
    elif timeline.dated == "D":
        return None
    else:
        count = 12 if timeline.dated == "Y" else 1
    ends: Integers = (months + count).astype("datetime64[s]").astype(np.int64)
    return ends - timeline.clock


def clock_lengths(timeline: Timeline) -> Floats:
    """Return how long each step lasts, in the unit of the timeline's clock."""
    hours = step_lengths(timeline, note=lambda _: None)
    return hours if timeline.periods else (hours * HOUR).round()
