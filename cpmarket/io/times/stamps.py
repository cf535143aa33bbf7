"""This module reads the times that the rows of a table state, in one column or in several."""

import re
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from cpmarket.core.arrays import Flags, Integers
from cpmarket.core.errors import CaseError, quoted, within
from cpmarket.io.tables import Table
from cpmarket.io.tables.headers import squashed
from cpmarket.io.time_formats import TimeError, month_starts, parse_times, range_starts, readings_of
from cpmarket.io.time_words import SEASONAL, looks_like_time
from cpmarket.io.times.clock_changes import DAY, HOUR, clock_seconds, offset_seconds
from cpmarket.io.times.day_periods import clock_times, numbering_of
from cpmarket.io.times.step_ends import days_end_at_24, names_an_end

_PERIOD = re.compile(r"\d{1,7}(?:[.,]0+)?", re.ASCII)
_PLAIN = re.compile(r"[12]\d{3}-\d\d-\d\d[T ]\d\d:\d\d(?::\d\d)?", re.ASCII)
_CLOCK = re.compile(r"\d\d?:\d\d.*")
_HOURS = re.compile(r"(\d\d?) ?[-–] ?\d\d?", re.ASCII)  # 17 - 18
_NUMBERED = re.compile(r"(?:he?|sp|p|q)? ?(\d{1,7})(?:[.,]0+)? ?[abx*]?", re.ASCII | re.IGNORECASE)
_HOUR_AND_QUARTER = re.compile(r"h?(\d\d?[abx*]?)[ _-]?q([1-4])", re.ASCII | re.IGNORECASE)
_SHORT_PERIODS = re.compile(r"settlementperiod|tradingperiod|half|quarter|viertel")
_MIDNIGHT = re.compile(r"[T ]0?0:00(?::00)?$| 12:00(?::00)? AM$")
# One of the two showings of a doubled hour. Operators differ on which, so the order decides.
_DOUBLED = re.compile(r"(?<=\d) ?(?:\(?DST\)?|\*)$|(?<=\d)[AB](?=:\d\d)")


class Stamps(NamedTuple):
    """Stamps are the times as a table states them, with an entry for each row."""

    texts: list[str]
    clock: Integers  # the time as written, in seconds since 1970; or the number of the period
    offsets: Integers | None = None  # from UTC, if each time has one
    again: Flags | None = None  # the rows known to be the second showing of a doubled time
    periods: bool = False  # numbers, with no date
    by_day: bool = False  # numbered within each day
    ends: bool | None = False  # of their steps; None if nothing says either
    dated: str = ""  # "D", "M" or "Y", if the rows name only days, months or years


def read_stamps(table: Table) -> Stamps:
    if months := _months_or_years(table):
        return months
    stamps = _times(table)
    at_midnight = not stamps.periods and not (stamps.clock % DAY).any()
    if at_midnight and (len(stamps.texts) > 1 or ":" not in stamps.texts[0]):
        return stamps._replace(dated="D")
    return stamps


def _months_or_years(table: Table) -> Stamps | None:
    texts = table.texts("time")
    if _is_the_time(table, "year") and all(len(text) == 4 for text in texts):
        return _parsed(table, texts, [f"{year}-01-01" for year in texts])._replace(dated="Y")
    is_month = _is_the_time(table, "month")
    if (
        is_month
        and "year" in table
        and not any(len(text) > 3 and text[0].isdigit() for text in texts)
    ):
        texts = [f"{year}-{text}" for year, text in zip(table.texts("year"), texts, strict=True)]
    # Under another header, 201901 is the number of a period.
    if (is_month or not _PERIOD.fullmatch(texts[0])) and (days := month_starts(texts)):
        return _parsed(table, texts, days)._replace(dated="M")
    return None


def _is_the_time(table: Table, column: str) -> bool:
    return column in table and table.found[column].position == table.found["time"].position


def _times(table: Table) -> Stamps:
    """Join a date, an hour and an interval where they stand apart, and parse the result."""
    if _date_says_all(table):
        table.found["time"] = table.found["date"]
        texts = table.texts("date")
    else:
        texts = table.texts("time")
    ends = names_an_end(table.header("time"))
    if _is_the_time(table, "date"):
        texts = _with_year_and_month(table, texts)
    elif dates := _dates(table):
        ends = ends or bool(_HOUR_AND_QUARTER.fullmatch(texts[0]))  # H1 is the first hour
        texts, intervals = _hours_and_intervals(table, dates, texts)
        if hours := _all_found(_HOURS, texts):
            texts, ends = [f"{hour}:00" for hour in hours], False
        if numbered := _all_found(_NUMBERED, texts):
            numbers = np.array(list(map(int, numbered)))
            if intervals is not None:
                stamps = _by_day(table, dates, numbers, ends)
                return stamps._replace(clock=stamps.clock + intervals)
            if not _are_periods(table, dates, numbers, ends):
                return _by_day(table, dates, numbers, ends)
        elif intervals is not None and re.fullmatch(r"\d\d?:00", texts[0]):
            return _by_clock_hour(table, dates, texts, intervals, ends)
        elif _CLOCK.fullmatch(_DOUBLED.sub("", texts[0])):
            texts = [f"{date} {text}" for date, text in zip(dates, texts, strict=True)]
    if (
        squashed(table.header("time")) in ("day", "month")
        and len(texts[0]) < 4
        and not table.chose("time")
    ):
        cause = f"expected a day like 2019-01-24 or a month like 2019-01, got {quoted(texts[0])}"
        raise table.error(cause, 0, "time")
    counts_days = _is_the_time(table, "date") and readings_of(texts[0])  # as Excel does
    if not counts_days and all(map(_PERIOD.fullmatch, texts)):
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


def _hours_and_intervals(
    table: Table, dates: list[str], texts: list[str]
) -> tuple[list[str], Integers | None]:
    """Give each row's hour, and the seconds within it if an interval or a quarter is named."""
    if _HOUR_AND_QUARTER.fullmatch(texts[0]):
        parts = list(map(_HOUR_AND_QUARTER.fullmatch, texts))
        table.require("time", map(bool, parts), "a period like H21Q2")
        quarters = np.array([int(part[2]) for part in parts if part])
        return [part[1] for part in parts if part], (quarters - 1) * HOUR // 4
    if "interval" not in table or _is_the_time(table, "interval"):
        return texts, None
    written = _all_found(_NUMBERED, table.texts("interval"))
    if not written or len(set(written)) == 1:
        return texts, None
    hours = list(zip(dates, texts, strict=True))
    divides_hours = len(set(zip(hours, written, strict=True))) > len(set(hours))
    if not divides_hours and squashed(table.header("interval")) == "quarter":  # of the year
        return texts, None
    numbers = np.array(list(map(int, written)))
    first, highest = min(int(numbers.min()), 1), int(numbers.max())
    if not (numbers % 5).any() and highest <= 60:  # minutes, at which a step starts or ends
        return texts, (numbers - (numbers.min() if highest == 60 else 0)) * 60
    if highest > 12:  # they run through the day, so that the hours add nothing
        return written, None
    if highest - first + 1 not in (2, 4, 6, 12):
        cause = f"expected the 2, 4, 6 or 12 intervals of an hour, got {first} to {highest}"
        raise table.error(cause, int(numbers.argmax()), "interval")
    return texts, (numbers - first) * (HOUR // (highest - first + 1))


def _by_clock_hour(
    table: Table, dates: list[str], hours: list[str], intervals: Integers, ends: bool
) -> Stamps:
    """Read intervals within hours that are written like 17:00."""
    texts = [f"{date} {hour}" for date, hour in zip(dates, hours, strict=True)]
    stamps = _parsed(table, texts, texts)
    starts = stamps.clock - HOUR if ends or "24:00" in hours else stamps.clock
    return stamps._replace(clock=starts + intervals)


def _with_year_and_month(table: Table, days: list[str]) -> list[str]:
    """Complete the numbers of days, if the year and the month have columns of their own."""
    if "year" not in table or "month" not in table or not days[0].isdigit() or len(days[0]) > 2:
        return days
    return list(map("-".join, zip(table.texts("year"), table.texts("month"), days, strict=True)))


def _all_found(pattern: re.Pattern[str], texts: list[str]) -> list[str] | None:
    found = list(map(pattern.fullmatch, texts))
    return None if None in found else [each[1] for each in found if each]


def _date_says_all(table: Table) -> bool:
    """Tell whether the dates have their times of day, so that a column of hours adds nothing."""
    if table.chose("time") or not any(":" in date for date in _dates(table)):
        return False
    texts = table.texts("time")
    running = all(map(_PERIOD.fullmatch, texts)) and max(map(len, texts)) > 2
    return not running and not readings_of(texts[0])


def _dates(table: Table) -> list[str]:
    if "date" not in table or _is_the_time(table, "date"):
        return []
    texts = _with_year_and_month(table, table.texts("date"))
    days = {text: _MIDNIGHT.sub("", text) for text in set(texts)}
    for text in filter(str.isdecimal, days):  # Excel's numbers
        days[text] = next((f"{day:%Y-%m-%d}" for day in readings_of(text)), text)
    return list(map(days.__getitem__, texts))


def _are_periods(table: Table, dates: list[str], numbers: Integers, ends: bool) -> bool:
    """Tell whether the numbers run through the whole table, so that the dates add nothing."""
    highest, dated = numbers.max(), set(map(looks_like_time, set(dates)))
    if ends or len(np.unique(numbers)) < len(numbers) or len(dated) > 1:
        return False
    if dated == {False} or (highest > 100 and not 23 * 12 <= highest <= 25 * 12):
        return True
    if highest <= 24:
        is_date = squashed(table.header("date")).startswith("date") or table.chose("date")
        is_date |= len(numbers) == 24
        return not is_date and not _SHORT_PERIODS.search(squashed(table.header("time")))
    return len(set(dates)) > 1 and bool((np.diff(numbers) > 0).all())


def _by_day(table: Table, dates: list[str], numbers: Integers, ends: bool) -> Stamps:
    """Read steps that are numbered within each day."""
    texts = [f"{date} {text}" for date, text in zip(dates, table.texts("time"), strict=True)]
    if any(":" in date for date in dates):
        cause = "has a time of day, beside a column of hours; choose one with --column time=NAME"
        raise table.error(cause, [":" in date for date in dates].index(True), "date")
    column = f"column {quoted(table.header('time'))}"
    with within(place=column):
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
    with within(place=column):
        clock, again = clock_times(days, numbers, numbering)
    if numbering.per_hour > 1:
        table.note(
            f"the {column} was read as the {24 * numbering.per_hour} periods of a day, of "
            f"{60 // numbering.per_hour} minutes each."
        )
    return Stamps(texts, clock, again=again if again.any() else None, by_day=True)


def _parsed(table: Table, texts: list[str], cleaned: list[str]) -> Stamps:
    try:
        times = parse_times(cleaned)
    except TimeError as error:
        raise table.error(error.cause, error.index, "time") from None
    offsets = [time.utcoffset() for time in times]
    clock = clock_seconds(times)
    if not any(time.tzinfo for time in times):
        return Stamps(texts, clock)
    if None not in offsets:
        return Stamps(texts, clock, offset_seconds(offsets))
    # ENTSO-E names the zone only where the clocks go back, and the winter's comes second.
    names = [time.tzname() for time in times]
    named = set(filter(None, names))
    if any(named <= set(pair) for pair in SEASONAL.items()):
        return Stamps(texts, clock, again=np.array([name in SEASONAL for name in names]))
    index = [(offset is None) != (offsets[0] is None) for offset in offsets].index(True)
    cause = f"of {quoted(texts[0])} and {quoted(texts[index])} only one has an offset from UTC"
    raise table.error(f"{cause}; give it for all times or for none", index, "time")
