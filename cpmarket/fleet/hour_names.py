"""A time or a period names a step of a study."""

import re
from datetime import UTC, datetime

import numpy as np

from cpmarket.core.errors import CaseError, quoted
from cpmarket.fleet.hours import Hours
from cpmarket.io.time_formats import readings_of


def find_hour(hours: Hours, wanted: str | int, flag: str = "--hour") -> int:
    """Return the index of a time, or of a period counted from 1."""
    text = str(wanted).strip()
    span = f"{hours.labels[0]} to {hours.labels[-1]}"
    if hours.times is None:
        number = text.lstrip("0")
        if number not in hours.labels:
            raise CaseError(f"expected a period from {span}, got {quoted(wanted)}", flag)
        return hours.labels.index(number)
    if re.fullmatch(r"\d{1,7}", text, re.ASCII) and 1 <= int(text) <= len(hours):
        return int(text) - 1
    readings = [] if text.isdigit() and len(text) < 8 else readings_of(text)
    found = sorted({index for time in readings for index in _steps_at(hours, time)})
    if not found:
        raise CaseError(
            f"expected one of the times from {span}, or a period from 1 to {len(hours):,}, "
            f"got {quoted(wanted)}",
            flag,
        )
    if len(found) > 1:
        choices = " or ".join(f"{hours.labels[index]} (period {index + 1})" for index in found)
        raise CaseError(f"{quoted(wanted)} could be {choices}; give the period", flag)
    return found[0]


def _steps_at(hours: Hours, time: datetime) -> list[int]:
    """A time without an offset means the clock time, as the labels show it."""
    if time.tzinfo and datetime.fromisoformat(hours.labels[0]).tzinfo:
        second = (time - datetime(1970, 1, 1, tzinfo=UTC)).total_seconds()
        return np.flatnonzero(hours.times == np.datetime64(round(second), "s")).tolist()
    clock = time.replace(tzinfo=None)
    minute = clock.isoformat(timespec="minutes")
    return [
        index
        for index, label in enumerate(hours.labels)
        if label.startswith(minute) and datetime.fromisoformat(label).replace(tzinfo=None) == clock
    ]
