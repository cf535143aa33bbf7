"""This module carries the figures of one table over to the steps of another.

The steps of both tables are laid on one axis of time. A step then takes the figure of the row
within which it lies, or the mean over time of the rows that it spans.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from cpmarket.core.arrays import Flags, Floats, Integers
from cpmarket.core.errors import CaseError
from cpmarket.io.tables import Table
from cpmarket.io.times.clock_changes import DAY, HOUR
from cpmarket.io.times.stated_ends import stated_lengths
from cpmarket.io.times.timeline import Timeline, calendar_lengths, clock_lengths, read_timeline
from cpmarket.io.times.zones import (
    could_be,
    in_timezone,
    second_showings,
    with_second_clock,
    zone_of,
)

# Over Easter a price holds from Thursday to Tuesday. A longer gap is refused as missing.
_MOST_DAYS_BETWEEN_PRICES = 5


class Steps(NamedTuple):
    """These are a table's steps in time order."""

    file: str
    timeline: Timeline
    zone: str  # as the header of its times names it
    blank: Flags  # the steps with a missing value
    lengths: Integers  # in seconds, or 1 for each period
    local: Timeline | None = None  # with offsets, if the table has both local time and UTC
    has_own_ends: bool = False  # the rows state other ends than their starts suggest

    @property
    def is_in_utc(self) -> bool:
        timeline = self.timeline
        return timeline.offsets and bool((timeline.clock == timeline.instants).all())


class Spans(NamedTuple):
    """Spans say when steps start and end, on an axis that two tables share."""

    starts: Integers
    ends: Integers


def read_steps(table: Table, values: Floats | None = None) -> Steps:
    """Read a table's times. A row whose `values` hold a NaN is blank."""
    blank = np.zeros(len(table.row_numbers), bool)
    if values is not None:
        blank |= np.isnan(values).any(1)
    timeline = in_timezone(table, read_timeline(table, blank), blank)
    lengths = calendar_lengths(timeline)
    if lengths is None:
        lengths = clock_lengths(timeline).astype(np.int64)
        if timeline.dated and (len(lengths) < 3 or lengths.min() <= HOUR):
            lengths[:] = DAY
    stated = stated_lengths(table, timeline, lengths)
    local, has_own_ends = with_second_clock(table, timeline), stated is not lengths
    blank = blank[timeline.rows]
    return Steps(table.name, timeline, zone_of(table), blank, stated, local, has_own_ends)


def over_closed_days(steps: Steps, note: Callable[[str], None]) -> Steps:
    """If a table has a row for each trading day, let each hold over the weekend or holidays."""
    days = steps.timeline.clock // DAY
    dates = days.astype("datetime64[D]")
    if steps.timeline.dated != "D" or not np.is_busday(dates).all():
        return steps
    next_weekday = np.busday_offset(dates[-1], 1).astype(np.int64)
    apart = np.diff(days, append=next_weekday)
    is_held = apart <= _MOST_DAYS_BETWEEN_PRICES
    skips_weekend = np.busday_count(dates, dates + apart) < apart
    if not (is_held & skips_weekend)[:-1].any():
        return steps
    note("has no weekends, so each cost holds until the next trading day.")
    return steps._replace(lengths=np.where(is_held, apart * DAY, steps.lengths))


def matched(values: Floats, ours: Steps, theirs: Steps) -> Floats:
    """Give our figures as [their step, column], and refuse a step for which we have no row.

    `values` has a row for each row of the table. A missing value stays NaN.
    """
    # Two times alone do not prove that a step is longer than an hour.
    if len(ours.lengths) == 2 and not ours.timeline.dated and not ours.has_own_ends:
        ours = ours._replace(lengths=np.minimum(ours.lengths, HOUR))
    here, there = on_one_axis(ours, theirs)
    if np.array_equal(here.starts, there.starts):
        return values[ours.timeline.rows]
    _require_same_clock_changes(ours, theirs)
    row_of_piece, step_of_piece, _ = _pieces(here, there)
    uncovered = step_of_piece[(row_of_piece < 0) & ~theirs.blank[step_of_piece]]
    if len(uncovered):
        step = uncovered[0]
        is_partly_covered = (row_of_piece[step_of_piece == step] >= 0).any()
        part = "a part of the step" if is_partly_covered else "the time"
        raise CaseError(f"{part} {theirs.timeline.labels()[step]} of {theirs.file} is missing")
    return means_over_time(here, values[ours.timeline.rows], there)


def held_until_the_next(
    values: Floats, ours: Steps, theirs: Steps, note: Callable[[str], None]
) -> Floats:
    """Give our figures as [their step, column]. Each row holds until the next, and the last on.

    A step that starts before the first row has NaN.
    """
    here, there = on_one_axis(ours, theirs)
    if here.ends[-1] <= there.starts[-1]:
        last = theirs.timeline.labels()[-1]
        note(f"its last row, of {ours.timeline.labels()[-1]}, holds until {last}.")
    ends = np.append(here.starts[1:], max(here.ends[-1], there.ends[-1]))
    means = means_over_time(Spans(here.starts, ends), values[ours.timeline.rows], there)
    means[there.starts < here.starts[0]] = np.nan
    return means


def resampled(table: Table, values: Floats, ours: Steps, theirs: Steps) -> Floats:
    """Give our figures as [their step, column]: the mean of what is known, and else NaN."""
    here, there = on_one_axis(ours, theirs)
    values = values[ours.timeline.rows]
    # Within one of their steps, a figure holds until the next row.
    following = np.append(here.starts[1:], here.ends[-1])
    holds = following - here.starts <= np.median(theirs.lengths)
    here = Spans(here.starts, np.where(holds, following, here.ends))
    known = np.nan_to_num(values), (~np.isnan(values)).astype(float)
    sums, shares = (means_over_time(here, each, there) for each in known)
    with np.errstate(invalid="ignore"):
        means: Floats = np.where(shares == 1, sums, (sums / shares).round(8))
    if np.median(ours.lengths) < np.median(theirs.lengths):
        table.note(f"has shorter steps than {theirs.file}, so their means over time were taken.")
    return means


def means_over_time(rows: Spans, values: Floats, steps: Spans) -> Floats:
    """Give each step the mean of the rows that overlap it, by their time within it; else NaN."""
    row, step, seconds = _pieces(rows, steps)
    row, step, seconds = row[row >= 0], step[row >= 0], seconds[row >= 0]
    means = np.full((len(steps.starts), values.shape[1]), np.nan)
    means[step] = values[row]  # which is exact for a step within one row
    split = np.bincount(step, minlength=len(means))[step] > 1
    if split.any():
        row, step, seconds = row[split], step[split], seconds[split, None]
        which, firsts = np.unique(step, return_index=True)
        sums = np.add.reduceat(values[row] * seconds, firsts)
        means[which] = (sums / np.add.reduceat(seconds, firsts)).round(10)
    return means


def _pieces(rows: Spans, steps: Spans) -> tuple[Integers, Integers, Integers]:
    """Cut the steps wherever a row starts or ends. Give each piece's row or -1, step and length."""
    edges = np.unique(np.concatenate([*rows, *steps]))
    row, step = _containing(rows, edges[:-1]), _containing(steps, edges[:-1])
    return row[step >= 0], step[step >= 0], np.diff(edges)[step >= 0]


def _containing(spans: Spans, times: Integers) -> Integers:
    """For each time, give the span in which it lies, or -1."""
    at = np.searchsorted(spans.starts, times, "right") - 1
    return np.where((at >= 0) & (times < spans.ends[at]), at, -1)


def on_one_axis(ours: Steps, theirs: Steps) -> tuple[Spans, Spans]:
    """Lay the steps of both tables on one axis, or refuse times that cannot be compared."""
    if ours.timeline.periods != theirs.timeline.periods:
        own, their = (
            "numbers of periods" if s.timeline.periods else "times" for s in (ours, theirs)
        )
        raise CaseError(f"has {own}, but {theirs.file} has {their}; use the same in both")
    one, other = _with_offsets(ours, theirs), _with_offsets(theirs, ours)
    if one.offsets and other.offsets:
        _require_same_counting(ours._replace(timeline=one), theirs._replace(timeline=other))
        return _own_spans(one, ours.lengths), _own_spans(other, theirs.lengths)
    if not one.periods:
        _require_one_zone(ours._replace(timeline=one), theirs._replace(timeline=other))
    there = _own_spans(other, theirs.lengths)
    if _are_the_same_steps(one, other):
        return there, there
    _require_same_counting(ours, theirs)
    here = _own_spans(one, ours.lengths)
    ours_change, theirs_change = len(_clock_changes(one)), len(_clock_changes(other))
    if not ours_change and not theirs_change:
        return _on_the_clock(one, ours.lengths), _on_the_clock(other, theirs.lengths)
    if not ours_change:
        return _as_instants_of(other, _on_the_clock(one, ours.lengths)), there
    if not theirs_change:
        return here, _as_instants_of(one, _on_the_clock(other, theirs.lengths))
    # Each has its own steady clock. They are set alike at a time that both tables reach.
    both = np.maximum(one.clock[:1], other.clock[:1])
    shift = _instants_of(other, both) - _instants_of(one, both)
    return Spans(here.starts + shift, here.ends + shift), there


def _with_offsets(steps: Steps, beside: Steps) -> Timeline:
    """Of a table with both local time and UTC, give the local times with their offsets."""
    if steps.local and (steps.is_in_utc or beside.timeline.offsets):
        return steps.local
    return steps.timeline


def _require_one_zone(ours: Steps, theirs: Steps) -> None:
    """Clock times are matched only where nothing says that they are of different zones."""
    for one, other in ((ours, theirs), (theirs, ours)):
        if other.timeline.offsets or other.timeline.dated:
            continue
        zone, agree = one.zone, True
        if zone and other.zone:
            agree = zone == other.zone or (zone.isalpha() and zone[:3] == other.zone[:3])
        if one.is_in_utc and not one.local:
            zone, agree = "UTC", False
        elif one.timeline.offsets and (agree or one.local):
            fits = could_be(other.zone, one.timeline.clock - one.timeline.instants)
            # A column of local time beside UTC, or a whole day, is meant for any local clock.
            is_local = bool(one.local or one.timeline.dated)
            zone, agree = "a stated zone", is_local if fits is None else fits
        if not agree:
            raise CaseError(
                f"the times of {one.file} are in {zone}, but those of {other.file} "
                f"{f'in {other.zone}' if other.zone else 'state no zone'}; name the zone of "
                f"{other.file} with --timezone, such as Europe/Berlin or UTC"
            )


def _are_the_same_steps(one: Timeline, other: Timeline) -> bool:
    # Numbered periods do not say at which hour the clocks change, but they follow each other.
    aligned = (one.by_day or other.by_day) and one.clock[0] == other.clock[0]
    if aligned and np.array_equal(np.diff(one.instants), np.diff(other.instants)):
        return True
    # The very times that one table gives as ends are ends in the other, unless it says otherwise.
    return np.array_equal(one.clock, other.clock) or any(
        ended.ends is not None and beside.may_be_ends and np.array_equal(ended.ends, beside.clock)
        for ended, beside in ((one, other), (other, one))
    )


def _own_spans(timeline: Timeline, lengths: Integers) -> Spans:
    starts, ends = timeline.instants, timeline.instants + lengths
    # A day or a month ends when the next starts, also if the clocks changed within it.
    joined = (timeline.clock[:-1] + lengths[:-1] == timeline.clock[1:]) & (lengths[:-1] >= DAY)
    return Spans(starts, np.append(np.where(joined, starts[1:], ends[:-1]), ends[-1]))


def _clock_changes(timeline: Timeline) -> Integers:
    """Give the steps after which the clocks are seen to change, with no gap between."""
    moves = np.diff(timeline.clock - timeline.instants) != 0
    return np.flatnonzero(moves & (np.diff(timeline.instants) <= HOUR))


def _instants_of(timeline: Timeline, clock: Integers) -> Integers:
    """Give the instants at which a timeline's clocks first show these times."""
    first = ~second_showings(timeline.clock)
    at = np.maximum(np.searchsorted(timeline.clock[first], clock, "right") - 1, 0)
    return clock - (timeline.clock - timeline.instants)[first][at]


def _on_the_clock(timeline: Timeline, lengths: Integers) -> Spans:
    """Give the steps in clock time, in which a day of 23 or 25 hours ends at midnight too."""
    starts, ends = timeline.clock, timeline.clock + lengths
    joined = np.diff(timeline.instants) == lengths[:-1]
    return Spans(starts, np.append(np.where(joined, starts[1:], ends[:-1]), ends[-1]))


def _as_instants_of(timeline: Timeline, spans: Spans) -> Spans:
    """Give spans of clock time as the instants at which a timeline's clocks show them."""
    starts, lengths = _instants_of(timeline, spans.starts), spans.ends - spans.starts
    ends = np.where(lengths > HOUR, _instants_of(timeline, spans.ends), starts + lengths)
    # Steps in an hour that those clocks skip take no time.
    return Spans(np.minimum.accumulate(starts[::-1])[::-1], ends)


def _require_same_counting(ours: Steps, theirs: Steps) -> None:
    """Refuse tables that name each step one apart, which a longer table would hide."""
    for one, other in ((ours, theirs), (theirs, ours)):
        first, its_first = one.timeline.clock[0], other.timeline.clock[0]
        if one.timeline.periods and (first, its_first) == (0, 1):
            raise CaseError(
                f"the periods of {one.file} count from 0, but those of {other.file} from 1; "
                "number both alike"
            )
        if one.timeline.ends is not None and other.timeline.may_be_ends and first != its_first:
            after_midnight = its_first % DAY == other.lengths[0]
            if after_midnight or its_first == one.timeline.ends[0]:
                raise CaseError(
                    f"the times of {one.file} are the ends of their steps, and those of "
                    f"{other.file} may be too; head them 'interval end' or 'interval start'"
                )


def _require_same_clock_changes(ours: Steps, theirs: Steps) -> None:
    """Refuse local times beside times with no summer time, which would be off for months."""
    if _with_offsets(ours, theirs).offsets and _with_offsets(theirs, ours).offsets:
        return
    for one, other in ((ours, theirs), (theirs, ours)):
        clock = other.timeline.clock
        for step in _clock_changes(one.timeline):
            before, after = one.timeline.clock[step : step + 2]
            near = (abs(clock - after) <= 3 * HOUR) & (other.lengths <= HOUR) & ~other.blank
            times = clock[near]
            spans_it = len(times) > 1 and times[0] <= before < times[-1] and after <= times[-1]
            if spans_it and (np.diff(times) == other.lengths[near][0]).all():
                raise CaseError(
                    f"the clocks of {one.file} change at {one.timeline.labels()[step + 1]}, but "
                    f"those of {other.file} do not; give each time its offset from UTC"
                )
