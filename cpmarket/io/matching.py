"""The steps of one table among those of another."""

from typing import NamedTuple

import numpy as np

from cpmarket.core.arrays import Flags, Floats, Integers
from cpmarket.core.errors import CaseError
from cpmarket.io.tables import Table
from cpmarket.io.timeline import Timeline, clock_lengths

_SECOND_SHOWING = 2**40  # added to a time that the clocks show again, to tell the two apart


class Steps(NamedTuple):
    """A table's steps in time order."""

    file: str
    timeline: Timeline
    zone: str  # as the header of its times names it
    blank: Flags  # the steps with a missing value


def matched(table: Table, ours: Steps, theirs: Steps) -> Integers:
    """The table's row for each of their steps. Only a blank step may lack its partner (-1)."""
    here, there = _keys(table, ours, theirs)
    if np.array_equal(here, there):
        return ours.timeline.rows
    mixed = ours.timeline.offsets != theirs.timeline.offsets
    hint = "; only one of the two tables gives offsets from UTC" if mixed else ""
    for each in (ours, theirs):
        if each.timeline.ends is not None and ours.timeline.ends is not theirs.timeline.ends:
            hint = (
                f"; the times of {each.file} were read as ends of steps, and named by their starts"
            )
    for step in np.flatnonzero(~np.isin(there, here) & ~theirs.blank)[:1]:
        raise CaseError(
            f"the time {theirs.timeline.labels()[step]} of {theirs.file} is missing{hint}"
        )
    for step in np.flatnonzero(~np.isin(here, there) & ~ours.blank)[:1]:
        cause = f"the time {ours.timeline.labels()[step]} is missing from {theirs.file}{hint}"
        raise table.error(cause, int(ours.timeline.rows[step]), "time")
    order = np.argsort(here)
    at = order[np.minimum(np.searchsorted(here[order], there), len(here) - 1)]
    return np.where(here[at] == there, ours.timeline.rows[at], -1)


def resampled(table: Table, values: Floats, ours: Steps, theirs: Steps) -> Floats:
    """[their step, column], NaN where unknown. `values` are in the order of our steps.

    Shorter steps give their mean, and a longer one holds for each step within it.
    """
    here, there = _keys(table, ours, theirs)
    own, their = (clock_lengths(each.timeline) for each in (ours, theirs))
    around, inside = _containing(here, own, there), _containing(there, their, here)
    result = np.where((around >= 0)[:, None], values[around], np.nan)
    finer = (inside >= 0) & (own < their[inside])
    if finer.any():
        sums, weights = np.zeros_like(result), np.zeros_like(result)
        np.add.at(sums, inside[finer], np.nan_to_num(values[finer]) * own[finer, None])
        np.add.at(weights, inside[finer], ~np.isnan(values[finer]) * own[finer, None])
        result = np.where(weights > 0, (sums / np.maximum(weights, 1)).round(10), result)
        table.note(f"has shorter steps than {theirs.file}, so their means were taken.")
    return result


def _containing(starts: Integers, lengths: Floats, times: Integers) -> Integers:
    """For each time the step in which it lies, or -1."""
    order = np.argsort(starts)
    at = order[np.searchsorted(starts[order], times, "right") - 1]
    return np.where((starts[at] <= times) & (times < starts[at] + lengths[at]), at, -1)


def _keys(table: Table, ours: Steps, theirs: Steps) -> tuple[Integers, Integers]:
    """A number for each step of both, which is equal where the steps are the same."""
    one, other = ours.timeline, theirs.timeline
    if one.periods != other.periods:
        kinds = ("numbers of periods", "times")[:: 1 if one.periods else -1]
        raise CaseError(f"has {kinds[0]}, but {theirs.file} has {kinds[1]}; use the same in both")
    if one.offsets and other.offsets:
        here, there = one.instants, other.instants
    elif one.offsets != other.offsets and (theirs if one.offsets else ours).zone == "UTC":
        here, there = (each.instants if each.offsets else each.clock for each in (one, other))
    else:
        if ours.zone and theirs.zone and ours.zone != theirs.zone:
            raise CaseError(
                f"has times in {ours.zone}, but {theirs.file} in {theirs.zone}; use one zone in "
                "both, or give each time its offset from UTC"
            )
        if one.offsets != other.offsets:
            table.note(
                f"only this or {theirs.file} gives offsets from UTC; clock times were matched."
            )
        here, there = _told_apart(one.clock), _told_apart(other.clock)
    # Numbered periods do not say at which hour the clocks change, but they follow each other.
    aligned = (one.by_day or other.by_day) and one.clock[0] == other.clock[0]
    if aligned and np.array_equal(np.diff(one.instants), np.diff(other.instants)):
        return there, there
    for ended, plain in ((one, other), (other, one)):
        if ended.ends is not None and plain.may_be_ends and np.array_equal(ended.ends, plain.clock):
            table.note(
                f"has the very times of {theirs.file}, so both were taken for the same steps."
            )
            return there, there
    return here, there


def _told_apart(clock: Integers) -> Integers:
    again = np.append(False, clock[1:] <= np.maximum.accumulate(clock)[:-1])
    return np.where(again, clock + _SECOND_SHOWING, clock)
