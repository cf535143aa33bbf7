"""This module picks the offers of one hour among those of several."""

from dataclasses import replace
from datetime import datetime

import numpy as np

from cpmarket.core.errors import CaseError, quoted
from cpmarket.core.offers import OfferRow
from cpmarket.io.tables import Table
from cpmarket.io.times.clock_changes import clock_seconds, offset_seconds, zones_changing_at
from cpmarket.io.times.matching import Steps, matched, read_steps
from cpmarket.io.times.pivot import ByTime, times_of_rows
from cpmarket.io.times.timeline import Timeline


def offers_at(table: Table, rows: list[OfferRow], hour: str | None) -> list[OfferRow]:
    """Keep the rows that hold at the start of the step with this label."""
    first_rows, time_of_row = times_of_rows(table)
    header = table.header("time")
    chosen_by_hand = bool(table.reading.where) and len(first_rows) == 1
    if hour is None or (chosen_by_hand and hour.isdigit() != table.texts("time")[0].isdigit()):
        if len(first_rows) > 1:
            example = quoted(f"{header}={table.texts('time')[0]}")
            raise CaseError(
                f"has offers for {len(first_rows):,} times; open one with --hour in a case that "
                f"has hours, or keep one with --where {example}"
            )
        return rows
    ours, wanted = read_steps(ByTime(table, first_rows)), _moment(hour)
    if ours.timeline.periods and ours.timeline.clock[0] == 0:  # labels count from 1
        clock = ours.timeline.clock + 1
        ours = ours._replace(timeline=replace(ours.timeline, clock=clock, instants=clock))
    numbers = np.arange(len(first_rows), dtype=float)[:, None]
    time = matched(numbers, ours, wanted)[0, 0]
    kept = [rows[index] for index in np.flatnonzero(time_of_row == time)]
    may_be_doubled = not (ours.timeline.offsets or ours.timeline.dated)
    if may_be_doubled and zones_changing_at(int(wanted.timeline.clock[0]), back=True):
        _require_one_showing(kept, hour)
    return kept


def _moment(label: str) -> Steps:
    """Give the first second of a step, or its period, as a table of one step."""
    one = np.ones(1, np.int64)
    if label.isdigit():
        timeline = Timeline(one - 1, one * int(label), one * int(label), periods=True)
    else:
        time = datetime.fromisoformat(label)
        clock = clock_seconds([time])
        timeline = Timeline(
            one - 1, clock, clock - offset_seconds([time.utcoffset()]), bool(time.tzinfo)
        )
    return Steps("the case", timeline, "", np.zeros(1, bool), one)


def _require_one_showing(rows: list[OfferRow], hour: str) -> None:
    if len({(row.genco, row.unit, row.block) for row in rows}) < len(rows):
        raise CaseError(
            f"the clocks may show {hour} twice, and these rows could be the offers of both hours; "
            "give each time its offset from UTC"
        )
