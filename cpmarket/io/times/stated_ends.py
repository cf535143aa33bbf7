"""A row may state when its step ends, in a range like `08:00 - 20:00` or in a column of its own."""

import re
from functools import lru_cache

import numpy as np

from cpmarket.core.arrays import Integers
from cpmarket.io.tables import Table
from cpmarket.io.time_formats import range_end, readings_of
from cpmarket.io.times.clock_changes import DAY, HOUR, clock_seconds
from cpmarket.io.times.step_ends import names_an_end
from cpmarket.io.times.timeline import Timeline
from cpmarket.io.times.zones import names_utc

_FIVE_MINUTES = 300


def end_columns(table: Table) -> list[int]:
    """Find the columns that may hold the ends of the steps, on the same clock as their starts."""
    in_utc = names_utc(table.header("time"))
    others = table.others().items()
    return [at for at, header in others if names_an_end(header) and names_utc(header) == in_utc]


def stated_lengths(table: Table, timeline: Timeline, inferred: Integers) -> Integers:
    """Return the seconds of each step by the end that its row states, or else as `inferred`."""
    if timeline.periods or timeline.dated or timeline.ends is not None:
        return inferred
    columns = end_columns(table)[:1]
    texts = table.texts_at(columns[0]) if columns else table.texts("time")
    if not columns and not range_end(texts[0]):
        return inferred
    until_next = np.append(np.diff(timeline.instants), np.iinfo(np.int64).max)

    def length_of(step: int) -> int:
        text = texts[timeline.rows[step]]
        stated = seconds_until(text if columns else range_end(text), int(timeline.clock[step]))
        if stated is None:
            return int(inferred[step])
        table.mark_read(columns)
        # A step that ends where the next starts lasts until then, also if the clocks change.
        joins_next = timeline.clock[step] + stated in timeline.clock[step + 1 : step + 2]
        return int(until_next[step] if joins_next else min(stated, until_next[step]))

    # In the usual table only the last step and those before gaps need a look, which is quicker.
    in_doubt = np.flatnonzero(inferred != until_next).tolist()
    if all(length_of(step) == inferred[step] for step in in_doubt):
        return inferred
    return np.array([length_of(step) for step in range(len(inferred))])


@lru_cache(maxsize=1024)
def seconds_until(end: str, start: int) -> int | None:
    """Return the seconds from a start to a written end, or None if that is no later time."""
    if of_day := re.fullmatch(r"(\d\d?):(\d\d)(?::\d\d)?", end):
        seconds = (int(of_day[1]) * HOUR + int(of_day[2]) * 60 - start) % DAY
    else:
        readings = clock_seconds(readings_of(end) if ":" in end else []).tolist()
        seconds = min((each - start for each in readings if each >= start), default=0)
    if seconds % _FIVE_MINUTES >= _FIVE_MINUTES - 60:  # An end like 07:59 means 08:00.
        seconds += -seconds % _FIVE_MINUTES
    return seconds or None
