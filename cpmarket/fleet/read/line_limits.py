"""If a table of lines has times, a row holds until that line's next row."""

import re
from collections.abc import Hashable, Iterator
from typing import NamedTuple

import numpy as np

from cpmarket.core.arrays import Floats, Integers
from cpmarket.core.errors import CaseError, quoted, within
from cpmarket.core.numbers import exact_limit
from cpmarket.fleet.hours import Hours, LineLimits
from cpmarket.fleet.network import Line
from cpmarket.fleet.read.network_tables import LINES, LineEntry, lines_in, lines_of
from cpmarket.io.reading import Reading
from cpmarket.io.tables import Source, Table
from cpmarket.io.tables.unread import refuse_rows_by_period
from cpmarket.io.times.clock_changes import DAY
from cpmarket.io.times.columns import open_timed, refuse_unread_times
from cpmarket.io.times.matching import Spans, Steps, means_over_time, on_one_axis, read_steps
from cpmarket.io.times.stated_ends import end_columns, seconds_until


class LineRows(NamedTuple):
    """These are the rows of one line, in time order."""

    times: Integers  # the place of each row's time among `LimitChanges.times`
    limits: Floats  # [row, direction]
    seconds: Floats  # for which a row says that it holds; infinite if it holds until the next


class LimitChanges(NamedTuple):
    """These are the limits of lines as their table has them, before the case's steps are known."""

    times: Steps  # at which some line has a row
    by_line: dict[str, LineRows]

    def during(self, steps: Steps) -> dict[str, LineLimits]:
        """Give the limits in each step that is not blank. Within a step they count by time."""
        with within(self.times.file):
            changes, spans = on_one_axis(self.times, steps)
        spans = Spans(spans.starts[~steps.blank], spans.ends[~steps.blank])
        limits = {}
        for name, (times, values, seconds) in self.by_line.items():
            starts = changes.starts[times]
            if starts[0] > spans.starts[0]:
                first = steps.timeline.only(~steps.blank).labels()[0]
                cause = f"has no row at or before {first}, when {steps.file} starts"
                raise CaseError(cause, f"line {quoted(name)}", self.times.file)
            rows = Spans(starts, np.append(starts[1:], max(starts[-1], spans.ends[-1])))
            lapses = starts + seconds
            starting_before_next = np.searchsorted(spans.starts, rows.ends)
            over_by_lapse = np.searchsorted(spans.ends, lapses, "right")
            if ((lapses < rows.ends) & (starting_before_next > over_by_lapse)).any():
                cause = f"has a row that ends within {steps.file}; add one for the time after it"
                raise CaseError(cause, f"line {quoted(name)}", self.times.file)
            limits[name] = LineLimits(*means_over_time(rows, values, spans).T.copy())
        return limits


def read_lines(source: Source, reading: Reading) -> tuple[tuple[Line, ...], LimitChanges | None]:
    """Read the lines with the limits of their first rows, and how these change, if they do."""
    with open_timed(source, LINES, reading) as table:
        entries = lines_in(table)
        # Rows belong to one line if they have its name, or else its ends and its reactance.
        keys = [entry.name or (entry.start, entry.end, entry.reactance) for entry in entries]
        if "time" not in table or not entries:
            refuse_unread_times(table, keys)
            refuse_rows_by_period(table, "lines", keys)
            return tuple(lines_of(entries)), None
        header, ends = table.header("time"), end_columns(table)[:1]
        surely_times = ends or re.search("time|hour|period|valid|^start$", header.lower())
        if len(set(keys)) == len(keys) and not surely_times:
            table.note(f"the column {quoted(header)} was not read: each line has one row.")
            return tuple(lines_of(entries)), None
        from cpmarket.io.times.pivot import ByTime, times_of_rows

        first_rows, of_row = times_of_rows(table, keys)
        times = read_steps(ByTime(table, first_rows))
        time_of_row = np.argsort(times.timeline.rows)[of_row]
        rows_of: dict[Hashable, list[int]] = {key: [] for key in keys}
        for row in np.argsort(time_of_row, kind="stable").tolist():
            rows_of[keys[row]].append(row)
        lines = tuple(lines_of(entries[rows[0]] for rows in rows_of.values()))
        by_line = {}
        for line, rows in zip(lines, rows_of.values(), strict=True):
            starts = times.timeline.clock[time_of_row[rows]]
            years = np.diff(starts) / (365 * DAY)
            if len(years) and years.min() > 1.01 and not entries[rows[0]].name:
                cause = (
                    "could be a later limit of the line in row "
                    f"{table.row_numbers[rows[0]]}, or a parallel line; give the lines names"
                )
                raise table.error(cause, rows[1], "time")
            limits = np.array(list(_limits(table, entries, rows)))
            seconds = np.full(len(rows), np.inf)
            for position in ends:
                seconds = _seconds_held([table.other_texts[position][row] for row in rows], starts)
            by_line[line.name] = LineRows(time_of_row[rows], limits, seconds)
        return lines, LimitChanges(times, by_line)


def _seconds_held(ends: list[str], starts: Integers) -> Floats:
    """Return the seconds until each row's end, or infinity if it has none or meets the next row."""
    stated = map(seconds_until, ends, starts.tolist())
    seconds = np.array([each or np.inf for each in stated], float)
    return np.where(seconds == np.diff(starts, append=starts[-1]), np.inf, seconds)


def _limits(table: Table, entries: list[LineEntry], rows: list[int]) -> Iterator[list[float]]:
    first = entries[rows[0]]
    for row in rows:
        entry = entries[row]
        course = (entry.start, entry.end, entry.reactance, entry.shift)
        if course != (first.start, first.end, first.reactance, first.shift):
            cause = (
                f"differs from row {table.row_numbers[rows[0]]} of the same line in its ends, "
                "reactance or shift; only its limits may change"
            )
            raise CaseError(cause, f"row {table.row_numbers[row]}")
        back = entry.capacity if entry.reverse_capacity is None else entry.reverse_capacity
        yield [float(entry.capacity), float(back)]


def with_greatest_limits(line: Line, hours: Hours) -> Line:
    """Give a line the greatest limits that it has in any step."""
    if line.name not in hours.line_limits:
        return line
    greatest = (float(limits.max()) for limits in hours.line_limits[line.name])
    forward, back = map(exact_limit, greatest)
    return line._replace(capacity=forward, reverse_capacity=back)
