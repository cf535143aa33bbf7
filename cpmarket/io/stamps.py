"""The times that the rows of a table state, in one column or in two."""

import re
from contextlib import suppress
from datetime import datetime
from typing import NamedTuple

import numpy as np

from cpmarket.core.arrays import Flags, Integers
from cpmarket.core.errors import CaseError, quoted, within
from cpmarket.io.clock_changes import EPOCH, shifts
from cpmarket.io.day_periods import clock_times, numbering_of
from cpmarket.io.step_ends import days_end_at_24, names_an_end
from cpmarket.io.tables import Table
from cpmarket.io.tables.headers import squashed
from cpmarket.io.tables.times import (
    SEASONAL,
    TimeError,
    looks_like_time,
    parse_times,
    range_starts,
    readings_of,
)

_PERIOD = re.compile(r"\d{1,7}(?:[.,]0+)?", re.ASCII)
_PLAIN = re.compile(r"[12]\d{3}-\d\d-\d\d[T ]\d\d:\d\d(?::\d\d)?", re.ASCII)
_CLOCK = re.compile(r"\d\d?:\d\d.*")
_HOURS = re.compile(r"(\d\d?) ?[-–] ?\d\d?", re.ASCII)  # 17 - 18
_NUMBERED = re.compile(r"(?:he?|sp|p|q)? ?(\d{1,7})(?:[.,]0+)? ?[abx*]?", re.ASCII | re.IGNORECASE)
_SHORT_PERIODS = re.compile(r"settlementperiod|tradingperiod|half|quarter|viertel")
_MIDNIGHT = re.compile(r"[T ]0?0:00(?::00)?$| 12:00(?::00)? AM$")
# One of the two showings of a doubled hour. Operators differ on which, so the order decides.
_DOUBLED = re.compile(r"(?<=\d) ?(?:\(?DST\)?|\*)$|(?<=\d)[AB](?=:\d\d)")


class Stamps(NamedTuple):
    """Each array has an entry for each row."""

    texts: list[str]
    clock: Integers  # the time as written, in seconds since 1970; or the number of the period
    offsets: Integers | None = None  # from UTC, if each time has one
    again: Flags | None = None  # the rows known to be the second showing of a doubled time
    periods: bool = False  # numbers, with no date
    by_day: bool = False  # numbered within each day
    ends: bool | None = False  # of their steps; None if nothing says either


def read_stamps(table: Table) -> Stamps:
    if _date_says_all(table):
        table.found["time"] = table.found["date"]
        texts = table.texts("date")
    else:
        texts = table.texts("time")
    ends = names_an_end(table.header("time"))
    if dates := _dates(table):
        if hours := _all_found(_HOURS, texts):
            texts, ends = [f"{hour}:00" for hour in hours], False
        if numbered := _all_found(_NUMBERED, texts):
            numbers = np.array(list(map(int, numbered)))
            if not _are_periods(table, dates, numbers, ends):
                return _by_day(table, dates, numbers, ends)
        elif _CLOCK.fullmatch(_DOUBLED.sub("", texts[0])):
            texts = [f"{date} {text}" for date, text in zip(dates, texts, strict=True)]
    if all(map(_PERIOD.fullmatch, texts)):
        numbers = np.array([int(re.split("[.,]", text)[0]) for text in texts])
        return Stamps(texts, numbers, periods=True)
    if all(map(_PERIOD.fullmatch, texts[:-1])) and len(texts) > 2 and len(texts[0]) < 5:
        cause = f"expected the number of a period, as in the rows above, got {quoted(texts[-1])}"
        raise table.error(cause, len(texts) - 1, "time")
    with suppress(ValueError):  # the usual case, which numpy reads without an object for each time
        if all(map(_PLAIN.fullmatch, texts)):
            clock = np.array(texts, "datetime64[s]").astype(np.int64)
            return Stamps(texts, clock, ends=ends or None)
    starts = range_starts(texts)
    stamps = _parsed(table, texts, [_DOUBLED.sub("", text) for text in starts or texts])
    if starts:
        return stamps
    return stamps._replace(ends=ends or days_end_at_24(texts, stamps.clock) or None)


def _all_found(pattern: re.Pattern[str], texts: list[str]) -> list[str] | None:
    found = list(map(pattern.fullmatch, texts))
    return None if None in found else [each[1] for each in found if each]


def _date_says_all(table: Table) -> bool:
    """Whether the dates have their times of day, so that a column of hours adds nothing."""
    if table.chose("time") or not any(":" in date for date in _dates(table)):
        return False
    texts = table.texts("time")
    running = all(map(_PERIOD.fullmatch, texts)) and max(map(len, texts)) > 2
    return not running and not readings_of(texts[0])


def _dates(table: Table) -> list[str]:
    if "date" not in table or table.found["date"].position == table.found["time"].position:
        return []
    texts = table.texts("date")
    days = {text: _MIDNIGHT.sub("", text) for text in set(texts)}
    for text in filter(str.isdecimal, days):  # Excel's numbers
        days[text] = next((f"{day:%Y-%m-%d}" for day in readings_of(text)), text)
    return list(map(days.__getitem__, texts))


def _are_periods(table: Table, dates: list[str], numbers: Integers, ends: bool) -> bool:
    """Whether the numbers run through the whole table, so that the dates add nothing."""
    highest, dated = numbers.max(), set(map(looks_like_time, set(dates)))
    if ends or len(np.unique(numbers)) < len(numbers) or len(dated) > 1:
        return False
    if dated == {False} or (highest > 100 and not 23 * 12 <= highest <= 25 * 12):
        return True
    if highest <= 24:
        is_date = squashed(table.header("date")).startswith("date") or table.chose("date")
        return not is_date and not _SHORT_PERIODS.search(squashed(table.header("time")))
    return len(set(dates)) > 1 and bool((np.diff(numbers) > 0).all())


def _by_day(table: Table, dates: list[str], numbers: Integers, ends: bool) -> Stamps:
    texts = [f"{date} {text}" for date, text in zip(dates, table.texts("time"), strict=True)]
    if any(":" in date for date in dates):
        cause = "has a time of day, beside a column of hours; choose one with --column time=NAME"
        raise table.error(cause, [":" in date for date in dates].index(True), "date")
    with within(place=f"column {quoted(table.header('time'))}"):
        numbering = numbering_of(numbers, ends)
        short = _SHORT_PERIODS.search(squashed(table.header("time")))
        if short and numbering.per_hour == 1 and len(set(dates)) == 1:
            raise CaseError(
                "could be a day's hours or a part of its periods; write each start, like 17:00"
            )
    # With its time of day, a column shows whether it runs through midnight, and so day from month.
    seconds = numbering.time_of_day(numbers)
    timed = [
        f"{d} {s // 3600:02}:{s // 60 % 60:02}"
        for d, s in zip(dates, seconds.tolist(), strict=True)
    ]
    days = _parsed(table, texts, timed).clock - seconds
    with within(place=f"column {quoted(table.header('time'))}"):
        clock, again = clock_times(days, numbers, numbering)
    if numbering.per_hour > 1:
        table.note(
            f"the column {quoted(table.header('time'))} was read as the {24 * numbering.per_hour} "
            f"periods of a day, of {60 // numbering.per_hour} minutes each."
        )
    return Stamps(texts, clock, again=again if again.any() else None, by_day=True)


def _parsed(table: Table, texts: list[str], cleaned: list[str]) -> Stamps:
    try:
        times = parse_times(cleaned)
    except TimeError as error:
        raise table.error(error.cause, error.index, "time") from None
    offsets = [time.utcoffset() for time in times]
    if not any(time.tzinfo for time in times):
        return Stamps(texts, _seconds(times))
    clock = _seconds([time.replace(tzinfo=None) for time in times])
    if None not in offsets:
        return Stamps(texts, clock, shifts(offsets))
    # ENTSO-E names the zone only where the clocks go back, and the winter's comes second.
    names = [time.tzname() for time in times]
    named = set(filter(None, names))
    if any(named <= set(pair) for pair in SEASONAL.items()):
        return Stamps(texts, clock, again=np.array([name in SEASONAL for name in names]))
    index = [(offset is None) != (offsets[0] is None) for offset in offsets].index(True)
    cause = f"of {quoted(texts[0])} and {quoted(texts[index])} only one has an offset from UTC"
    raise table.error(f"{cause}; give it for all times or for none", index, "time")


def _seconds(times: list[datetime]) -> Integers:
    return np.array([(time - EPOCH).total_seconds() for time in times]).round().astype(np.int64)
