"""A source's series are brought to one step and to the same times."""

import re
from collections.abc import Sequence
from dataclasses import replace
from math import inf
from typing import NamedTuple

import numpy as np

from cpmarket.core.arrays import Floats, Integers
from cpmarket.core.errors import CaseError, quoted
from cpmarket.formats.imported import ImportOptions
from cpmarket.io.times.clock_changes import DAY, HOUR
from cpmarket.io.times.timeline import Timeline, clock_lengths

WEIGHT = ""  # the name of the column in which a table with weights gives those of its new steps


class TimeSeries(NamedTuple):
    file: str
    timeline: Timeline
    columns: dict[str, Floats]  # in the order of the table's rows
    weights: Floats | None = None  # in time order: the hours that each step counts for


def parse_step(step: object) -> int:
    """Return the seconds of a step such as "15min"."""
    found = re.fullmatch(
        r"(\d{0,4}) ?(?:(m|t|mins?|minutes?)|(h|hours?)|d|days?)", str(step).strip().lower()
    )
    seconds = int(found[1] or 1) * (60 if found[2] else HOUR if found[3] else DAY) if found else 0
    if not seconds or DAY % seconds:
        cause = f"expected a step that divides a day, like 15min, 1h or 1d, got {quoted(step)}"
        raise CaseError(cause, file="--step")
    return seconds


def on_common_steps(
    tables: Sequence[TimeSeries],
    options: ImportOptions,
    usual_step: int | None = None,
    dates: tuple[float, float] = (-inf, inf),
) -> tuple[Timeline, list[dict[str, Floats]]]:
    """Return the steps of the first table that all others cover, and each one's columns on them.

    Finer steps are averaged over `--step`, or else over the `usual_step` of the source's market.
    `dates` are the first and the last time that the source studies. All are in seconds.
    """
    first = tables[0].timeline
    for table in tables:
        if (table.timeline.periods, table.timeline.offsets) != (first.periods, first.offsets):
            raise CaseError(
                f"{table.file} and {tables[0].file} write their times in different ways"
            )
    lengths = [clock_lengths(table.timeline) for table in tables]
    step = _step(first, lengths[0], options) or usual_step or 1
    means = [_means(table, length, step) for table, length in zip(tables, lengths, strict=True)]
    if any(
        len(new.rows) < len(old.timeline.rows)
        for old, (new, _, _) in zip(tables, means, strict=True)
    ):
        options.note(f"Series are means over {_spelt(step)}; --step sets another length.")
    target = means[0][0]
    wanted = (dates[0] <= target.clock) & (target.clock <= dates[1])
    if wanted.all() or not options.omissions.keeps("dates"):
        wanted[:] = True
    elif wanted.any():
        options.note(
            f"The source's dates leave {wanted.sum():,} of the {len(wanted):,} steps of its "
            "series; --drop dates keeps them all."
        )
    else:
        raise CaseError(f"{tables[0].file} has no time within its dates; give --drop dates")
    sources = [_covering(timeline, length, target) for timeline, length, _ in means]
    covered = wanted & np.all([rows >= 0 for rows in sources], axis=0)
    for table, rows in zip(tables, sources, strict=True):
        lacking = wanted & (rows < 0)
        if lacking.any() and not covered.any():
            raise CaseError(f"{table.file} and the other series have no time in common")
        if lacking.any():
            what = f"the steps that {table.file} lacks,"
            options.omissions.add("steps", what, target.only(lacking).labels())
    columns = [
        {name: values[rows[covered]] for name, values in table.items()}
        for rows, (_, _, table) in zip(sources, means, strict=True)
    ]
    return target.only(covered), columns


def _step(timeline: Timeline, lengths: Floats, options: ImportOptions) -> int | None:
    if timeline.periods:
        if options.step not in (None, HOUR):
            raise CaseError("has periods with no times, so their step cannot change", "--step")
        return 1
    if options.step is not None and options.step % (own := int(np.median(lengths))):
        raise CaseError(f"expected a multiple of the source's step, {_spelt(own)}", "--step")
    return options.step


def _spelt(seconds: int) -> str:
    return f"{seconds / 60:g} min" if seconds % HOUR else f"{seconds // HOUR} h"


def _means(
    table: TimeSeries, lengths: Floats, step: int
) -> tuple[Timeline, Floats, dict[str, Floats]]:
    """Return the new steps, their lengths and the columns. A step that is long enough stays."""
    old = table.timeline
    if lengths.min() >= step:
        columns = {name: values[old.rows] for name, values in table.columns.items()}
        return old, lengths, columns if table.weights is None else columns | {WEIGHT: table.weights}
    late = old.clock % step
    # Up to an hour, a clock time that comes twice makes two steps; a longer step takes in both.
    starts = np.flatnonzero(
        np.append(1, np.diff((old.instants if step <= HOUR else old.clock) - late))
    )
    totals = np.add.reduceat(lengths, starts)
    weights = lengths if table.weights is None else table.weights
    sums = np.add.reduceat(weights, starts)
    shares = weights / np.repeat(sums, np.diff(np.append(starts, len(lengths))))
    columns = {} if table.weights is None else {WEIGHT: sums}
    for name, column in table.columns.items():
        values = column[old.rows]
        low, high = np.minimum.reduceat(values, starts), np.maximum.reduceat(values, starts)
        columns[name] = np.add.reduceat(values * shares, starts).clip(low, high)
    new = replace(old, clock=old.clock - late, instants=old.instants - late)
    return new.only(starts), np.maximum(totals, step), columns


def _covering(timeline: Timeline, lengths: Floats, target: Timeline) -> Integers:
    """Return for each step of the target the timeline's step in which it starts, or -1."""
    own, wanted = (t.instants if target.offsets else t.clock for t in (timeline, target))
    if np.array_equal(own, wanted):
        return np.arange(len(own))
    order = np.argsort(own, kind="stable")
    latest = order[(np.searchsorted(own[order], wanted, "right") - 1).clip(0)]
    return np.where((own[latest] <= wanted) & (wanted < own[latest] + lengths[latest]), latest, -1)
