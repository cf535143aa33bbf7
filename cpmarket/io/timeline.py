"""The time column of a table: its steps in order, and their lengths."""

import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import datetime

import numpy as np
from numpy.typing import NDArray

from cpmarket.core.arrays import Floats, Integers
from cpmarket.core.errors import CaseError, quoted
from cpmarket.io.clock_changes import (
    EPOCH,
    HOUR,
    commonest,
    shifts,
    without_clock_changes,
    zones_changing_at,
)
from cpmarket.io.tables import Column, Table, units
from cpmarket.io.tables.times import TimeError, parse_times

TIME = Column(
    "time",
    (),
    ("datetime", "timestamp", "utc timestamp", "snapshot", "hour", "period", "date"),
    units.zone,
    shared=True,
    leads=True,
)
DATE = Column("date", measure=units.zone, required=False, shared=True)

_PERIOD = re.compile(r"\d{1,7}(?:[.,]0+)?", re.ASCII)
_PLAIN = re.compile(r"[12]\d{3}-\d\d-\d\d[T ]\d\d:\d\d(?::\d\d)?", re.ASCII)
_CLOCK = re.compile(r"\d\d?:\d\d.*")


@dataclass(frozen=True)
class Timeline:
    """Each array has an entry for each step, in time order."""

    rows: Integers  # the step's row, counted from 0
    clock: Integers  # the time as written, in seconds since 1970; or the number of the period
    instants: Integers  # the same on a clock that never changes: UTC, where offsets are given
    offsets: bool = False
    periods: bool = False

    def only(self, steps: Integers | NDArray[np.bool_]) -> "Timeline":
        """These steps, as the rows of a new table."""
        clock = self.clock[steps]
        return replace(self, rows=np.arange(len(clock)), clock=clock, instants=self.instants[steps])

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


def read_timeline(table: Table) -> Timeline:
    texts = _time_texts(table)
    if all(map(_PERIOD.fullmatch, texts)):
        numbers = np.array([int(re.split("[.,]", text)[0]) for text in texts])
        return in_order(table, "time", texts, numbers, numbers, periods=True)
    if (clock := _plain_times(texts)) is not None:
        return in_order(table, "time", texts, clock, without_clock_changes(clock, table.note))
    try:
        times = parse_times(texts)
    except TimeError as error:
        raise table.error(error.cause, error.index, "time") from None
    offsets = [time.utcoffset() for time in times]
    if None not in offsets:
        clock = _seconds([time.replace(tzinfo=None) for time in times])
        return in_order(table, "time", texts, clock, clock - shifts(offsets), offsets=True)
    if offsets.count(None) < len(offsets):
        index = [(offset is None) != (offsets[0] is None) for offset in offsets].index(True)
        cause = f"of {quoted(texts[0])} and {quoted(texts[index])} only one has an offset from UTC"
        raise table.error(f"{cause}; give it for all times or for none", index, "time")
    clock = _seconds(times)
    return in_order(table, "time", texts, clock, without_clock_changes(clock, table.note))


def _plain_times(texts: list[str]) -> Integers | None:
    """The usual case, which numpy reads without an object for each time."""
    with suppress(ValueError):
        if all(map(_PLAIN.fullmatch, texts)):
            return np.array(texts, "datetime64[s]").astype(np.int64)
    return None


def _seconds(times: list[datetime]) -> Integers:
    return np.array([(time - EPOCH).total_seconds() for time in times]).round().astype(np.int64)


def _time_texts(table: Table) -> list[str]:
    """A date in one column and the time of day, or its hour, in another are put together."""
    texts = table.texts("time")
    if "date" not in table or table.found["date"].position == table.found["time"].position:
        return texts
    dates = [date.removesuffix("T00:00:00") for date in table.texts("date")]
    if all(text.isdecimal() and len(text) <= 2 for text in texts):
        hours = list(map(int, texts))
        if (min(hours) == 0) == (max(hours) >= 24) or max(hours) > 24:
            raise CaseError(
                f"expected hours from 0 to 23 or from 1 to 24, got {min(hours)} to {max(hours)}; "
                "write the start of each step, like 17:00",
                f"column {quoted(table.headers[table.found['time'].position])}",
            )
        first = min(min(hours), 1)
        texts = [f"{hour - first:02}:00" for hour in hours]
    elif not _CLOCK.fullmatch(texts[0]):
        return texts
    return [f"{date} {text}" for date, text in zip(dates, texts, strict=True)]


def in_order(
    table: Table, column: str, texts: list[str], clock: Integers, instants: Integers, **kind: bool
) -> Timeline:
    rows = np.argsort(instants, kind="stable")
    for at in np.flatnonzero(np.diff(instants[rows]) == 0)[:1]:
        first, second = rows[at : at + 2]
        cause = f"{quoted(texts[second])} repeats the time of row {table.row_numbers[first]}"
        if not kind and zones_changing_at(int(clock[second]), back=True):
            cause += (
                "; if the clocks went back that night, give each time its offset from UTC, like "
                "2019-10-27T02:00+02:00 and then 2019-10-27T02:00+01:00"
            )
        raise table.error(cause, int(second), column)
    return Timeline(rows, clock[rows], instants[rows], **kind)


def step_lengths(timeline: Timeline, note: Callable[[str], None]) -> Floats:
    """In hours. The step before a gap is as long as the steps before it, not as the gap."""
    steps = np.diff(timeline.instants)
    if timeline.periods or not len(steps):
        return np.ones(len(timeline.rows))
    written = np.diff(timeline.clock)
    regular = commonest(written[written > 0] if (written > 0).any() else steps)
    if regular > 7 * 24 * HOUR or (
        regular > HOUR and len(steps) > 1 and sum(written == regular) < 2
    ):
        note("the times are not evenly spaced, so each counts for one hour at most.")
        return np.append(np.minimum(steps / HOUR, 1.0), 1.0)
    # An hourly stretch beside a quarter-hourly one is a change of step, not a row of gaps.
    runs = np.cumsum(np.append(0, np.diff(steps) != 0))
    steady = (steps == regular) | ((np.bincount(runs)[runs] >= 3) & (steps <= HOUR))
    latest = np.maximum.accumulate(np.where(steady, np.arange(len(steps)), -1))
    usual = np.where(latest >= 0, steps[latest], regular)
    whole = steady | (steps < usual) | ((written == regular) & (regular > HOUR))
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
