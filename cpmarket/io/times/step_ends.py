"""Operators in America and Australia name a step by its end. This module finds its start."""

import re
from collections.abc import Sequence

import numpy as np

from cpmarket.core.arrays import Flags, Integers
from cpmarket.io.times.clock_changes import (
    DAY,
    HOUR,
    Change,
    clock_change,
    commonest,
    in_runs,
    zones_changing_at,
)

_END = re.compile(
    r"\b(?:(?:hour|interval|period|time|date)?end(?:ing|time|ed?|s)?|he|endzeit\w*|stundenende|bis"
    # Not the `to` of `converted to UTC`, nor the `FIN` of `Time FIN`, which is Finland.
    r"|(?<!ed )(?<!ive )to|(?<!time )fin|until|till?"
    r"|fine|fim|hasta|slut\w*|eind\w*|koniec|loppu\w*|settlementdate|interval datetime)\b"
)
_START = re.compile(
    r"\b(?:start|begin|from|von|beginn|anfang|fra\b|från|desde|début|inicio|inizio)"
)
_MIDNIGHT = re.compile(r"(?<![\d:.+-])(24|0?0):00|T(24|00)", re.ASCII)


def names_an_end(header: str) -> bool:
    """Tell a header like `Hour Ending`, `Datum bis` or Australia's `SETTLEMENTDATE`."""
    words = re.sub(r"(?<=[a-z])(?=[A-Z])|[\W_]+", " ", header[:200]).casefold()
    words = words.replace("settlement date", "settlementdate")
    return bool(_END.search(words)) and not _START.search(words)


def days_end_at_24(texts: Sequence[str], clock: Integers) -> bool:
    """Tell whether midnight is written 24:00 and never 00:00, as only a step's end can be."""
    rows = np.flatnonzero(clock % DAY == 0).tolist()
    written = (_MIDNIGHT.search(texts[row]) for row in rows)
    return 0 < len(rows) < len(clock) and all(w and "24" in w.groups() for w in written)


def with_midnight_last(stamps: Integers) -> Integers:
    """Move a 00:00 that follows the 23:00 of its own day to the end of that day."""
    late = stamps[:-1] - stamps[1:]
    closing = (stamps[1:] % DAY == 0) & (late >= DAY - HOUR) & (late < DAY)
    midnights = (stamps[1:] % DAY == 0).sum()
    return stamps + DAY * np.append(False, closing) if closing.sum() == midnights else stamps


def usual_step(stamps: Integers) -> int:
    """Return the usual seconds of a step. Times that are not evenly spaced count for an hour."""
    steps = np.diff(np.unique(stamps)).astype(np.int64)
    step = commonest(steps) if len(steps) else HOUR
    return step if step <= HOUR or (step <= DAY and (steps == step).sum() > 1) else HOUR


def lengths_before(instants: Integers) -> Integers:
    """Return the length of the step that ends at each instant. After a gap it is as the next."""
    order = np.argsort(instants, kind="stable")
    steps, usual = np.diff(instants[order]), usual_step(instants)
    steady = (steps == usual) | in_runs(steps)
    places = np.where(steady, np.arange(len(steps)), len(steps))
    next_steady = np.minimum.accumulate(places[::-1])[::-1]
    following = np.append(steps, usual)[next_steady]
    own = np.where(steps > 0, np.minimum(steps, following), following)
    lengths = np.empty_like(instants)
    lengths[order] = np.append(following[:1] if len(steps) else usual, own)
    return lengths


def starts_of(stamps: Integers, instants: Integers) -> tuple[Integers, Integers]:
    """Return the clock times and instants at which the steps with these ends start."""
    lengths, order = lengths_before(instants), np.argsort(instants, kind="stable")
    before = order[np.searchsorted(instants[order], instants - lengths)]
    joined = instants[before] == instants - lengths
    return np.where(joined, stamps[before], stamps - lengths), instants - lengths


def local_starts(stamps: Integers, again: Flags | None) -> tuple[Integers, Integers, Change | None]:
    """Find the starts like `starts_of`, for local times across a change of the clocks.

    In autumn America's "hour ending" doubles 02:00, one step after the doubled start. Others write
    what the clocks show at the end, and double the hour that the clocks double.
    """
    clock = stamps - lengths_before(stamps)
    counted, shown = clock_change(clock, again), clock_change(stamps, again)
    if shown and (not counted or shown.rank < counted.rank):
        return *starts_of(stamps, shown.instants), shown
    if not counted:
        mixed = _before_skips(stamps, clock)
        counted = clock_change(mixed, again)
        clock = mixed if counted else clock
    return clock, counted.instants if counted else clock, counted


def _before_skips(stamps: Integers, starts: Integers) -> Integers:
    """Some double 02:00 in autumn, but in spring end the hour from 01:00 at 03:00."""
    order, moved = np.argsort(stamps, kind="stable"), starts.copy()
    for row in order[1:][np.diff(stamps[order]) == usual_step(stamps) + HOUR][:1000]:
        if zones_changing_at(int(starts[row]), back=False):
            moved[row] -= HOUR
    return moved
