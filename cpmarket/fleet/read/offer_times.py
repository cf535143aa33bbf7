"""This module finds which rows of a table of offers hold at the start of each step of a case."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import replace
from datetime import datetime
from typing import NamedTuple

import numpy as np

from cpmarket.core.arrays import Integers
from cpmarket.core.errors import CaseError, quoted
from cpmarket.io.tables import Table
from cpmarket.io.times.clock_changes import clock_seconds, offset_seconds, zones_changing_at
from cpmarket.io.times.matching import Steps, matched, on_one_axis, read_steps
from cpmarket.io.times.pivot import ByTime, times_of_rows
from cpmarket.io.times.timeline import Timeline


class SpareTime(NamedTuple):
    """The offers of this time hold in no step."""

    row: int  # its first, counted from 0
    label: str
    next_step: int  # the first step that starts later, or the number of steps


class OfferTimes(NamedTuple):
    """The different times of a table are numbered. One may hold for many steps, as a day does."""

    of_row: Integers
    of_step: Integers
    spare: Sequence[SpareTime] = ()

    def rows_in(self, step: int) -> list[int]:
        rows: list[int] = np.flatnonzero(self.of_row == self.of_step[step]).tolist()
        return rows


def read_times(
    table: Table, steps: Sequence[str], plant_of: Callable[[int], Hashable]
) -> OfferTimes | None:
    """Match the table's times to the labels of some steps. Without steps it may have only one."""
    first_rows, time_of_row = times_of_rows(table)
    header, example = table.header("time"), table.texts("time")[0]
    chosen_by_hand = bool(table.reading.where) and len(first_rows) == len(steps) == 1
    if not steps or (chosen_by_hand and steps[0].isdigit() != example.isdigit()):
        if len(first_rows) > 1:
            raise CaseError(
                f"has offers for {len(first_rows):,} times; open one with --hour in a case that "
                f"has hours, or keep one with --where {quoted(f'{header}={example}')}"
            )
        return None
    ours = read_steps(ByTime(table, first_rows))
    if ours.timeline.periods and ours.timeline.clock[0] == 0:  # labels count from 1
        clock = ours.timeline.clock + 1
        ours = ours._replace(timeline=replace(ours.timeline, clock=clock, instants=clock))
    wanted, start_of_step = _starts(steps)
    numbers = np.arange(len(first_rows), dtype=float)[:, None]
    time_of_step = matched(numbers, ours, wanted)[start_of_step, 0].astype(np.int64)

    here, there = on_one_axis(ours, wanted)
    labels, next_steps = ours.timeline.labels(), there.starts.searchsorted(here.starts)
    spare = [
        SpareTime(int(first_rows[ours.timeline.rows[at]]), labels[at], int(next_steps[at]))
        for at in np.flatnonzero(~np.isin(ours.timeline.rows, time_of_step))
    ]
    times = OfferTimes(time_of_row, time_of_step, spare)

    if not ours.timeline.dated:
        doubled = np.flatnonzero(np.bincount(start_of_step)[start_of_step] > 1).tolist()
        if len(steps) == 1 and not ours.timeline.offsets:
            doubled = [0] if zones_changing_at(int(wanted.timeline.clock[0]), back=True) else []
        for step in doubled:
            _require_one_showing(list(map(plant_of, times.rows_in(step))), steps[step])
    return times


def _starts(labels: Sequence[str]) -> tuple[Steps, Integers]:
    """Give the first seconds of some steps, or their periods, and which of them each step has.

    Two steps share one if the clocks show it twice, and their labels have no offsets.
    """
    periods, offsets = labels[0].isdigit(), False
    if periods:
        clock = instants = np.array(list(map(int, labels)), np.int64)
    else:
        times = list(map(datetime.fromisoformat, labels))
        clock, offsets = clock_seconds(times), bool(times[0].tzinfo)
        instants = clock - offset_seconds([time.utcoffset() for time in times])
    instants, first, start_of_step = np.unique(instants, return_index=True, return_inverse=True)
    timeline = Timeline(np.arange(len(first)), clock[first], instants, offsets, periods)
    blank, lengths = np.zeros(len(first), bool), np.ones(len(first), np.int64)
    return Steps("the case", timeline, "", blank, lengths), start_of_step


def _require_one_showing(plants: list[Hashable], hour: str) -> None:
    if len(set(plants)) < len(plants):
        raise CaseError(
            f"the clocks may show {hour} twice, and these rows could be the offers of both hours; "
            "give each time its offset from UTC"
        )
