"""This module parses times as people and spreadsheets write them."""

import re
from collections.abc import Sequence
from datetime import datetime, timedelta, timezone
from itertools import pairwise

from cpmarket.core.errors import CaseError, quoted
from cpmarket.io.time_words import LOCAL_ZONES, MONTHS, ZONES

_ISO = re.compile(
    r"\d{4}-\d\d-\d\d(?:[T ](?:[01]\d|2[0-3])(?::\d\d(?::\d\d(?:\.\d+)?)?)?(?:Z|[-+]\d\d:\d\d)?)?",
    re.ASCII,
)
_WRITTEN = re.compile(
    r"""(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*[.,]?\ +)?
    (?: (?P<first>\d{1,4}|[a-z]{3,9}) (?P<mark>[-./]\ ?|\ ) (?P<second>\d{1,2}|[a-z]{3,9})
        (?:[-./,]\ ?|\ ) (?P<third>\d{1,4})
      | (?P<compact>(?:19|20)\d{6}) )
    (?: (?:t|,?\ |_|(?<=\d{8}))
        (?P<hour>\d\d?) (?:[:.h]?(?P<minute>\d\d) (?::?(?P<seconds>\d\d(?:[.,]\d+)?))?)?
        \ ?(?:(?P<half>[ap])\.?m\.?|uhr|h)?
        \ ?[(\[]?(?P<zone>[a-z]{1,5}(?:/[a-z]{3,4})?)?
        (?:(?P<sign>[-+])(?P<hours>\d\d?)(?::?(?P<minutes>\d\d))?)?[)\]]? )?""",
    re.VERBOSE | re.ASCII,
)
_RANGE = re.compile(r" (?:[-–—]|to|bis) |(?<=\d)[–—](?=\d)")
_TIGHT_RANGE = re.compile(r"(.*\b(\d\d?):(\d\d))-(\d\d?):(\d\d)", re.ASCII)
_MONTH = re.compile(
    r"(?P<year>\d{4})[-./ m]{0,2}(?P<month>\d\d?|[a-z]{3,9})"
    r"|(?P<number>\d\d?)[-./](?P<its_year>\d{4})"
    r"|(?P<name>[a-z]{3,9})[-./ ]{1,2}(?P<short_year>\d\d|\d{4})",
    re.ASCII,
)
_DOTTED_DAY = re.compile(r"\d\d?\.\d\d?\.\d{4}", re.ASCII)
_EXCEL_EPOCH = datetime(1899, 12, 30)
_SERIAL = re.compile(r"[2-7]\d{4}(?:[.,]\d+)?", re.ASCII)


class TimeError(CaseError):
    """The time at `index` cannot be read."""

    def __init__(self, cause: str, index: int) -> None:
        super().__init__(cause)
        self.index = index


def parse_times(texts: Sequence[str]) -> list[datetime]:
    """Parse a column of times. All of its rows help to tell the day from the month."""
    if all(map(_ISO.fullmatch, texts)):
        try:
            return list(map(datetime.fromisoformat, texts))
        except ValueError:
            pass  # the slower reading below names the row
    readings, errors = [], []
    for day_first in (True, False):
        try:
            readings.append(_column(texts, day_first))
        except TimeError as error:
            errors.append(error)
    if not readings:
        raise max(errors, key=lambda error: error.index)
    if readings[0] == readings[-1]:
        return readings[0]
    unbroken = [times for times in readings if _runs_through_midnight(times)]
    if len(unbroken) == 1:
        return unbroken[0]
    # No country writes dots with the month first, and several days or months bear that out.
    if len(set(texts)) > 2 and all(map(_DOTTED_DAY.fullmatch, texts)):
        return readings[0]
    index = next(at for at, (one, other) in enumerate(zip(*readings, strict=True)) if one != other)
    one, other = (times[index].date().isoformat() for times in readings)
    raise TimeError(
        f"{quoted(texts[index])} could be on {one} or on {other}, and no other row tells day from "
        f"month; write the dates with the year first, like {one}",
        index,
    )


def range_starts(texts: Sequence[str]) -> list[str] | None:
    """Return the starts, if this is a column of ranges like `17:00 - 18:00`."""
    if _RANGE.search(texts[0]):
        return [_RANGE.split(text)[0] for text in texts]
    if not all(map(_TIGHT_RANGE.fullmatch, texts)):
        return None
    # `05:00-06:00` could have an offset from UTC, but an offset does not move with the time.
    parts = [found.groups() for text in texts if (found := _TIGHT_RANGE.fullmatch(text))]
    minutes = {((int(h2) - int(h1)) * 60 + int(m2) - int(m1)) % 1440 for _, h1, m1, h2, m2 in parts}
    moves = len({part[3:] for part in parts}) > 1
    return [part[0] for part in parts] if moves and all(0 < m <= 60 for m in minutes) else None


def range_end(text: str) -> str:
    """Return the end of a range like `17:00 - 18:00`, or nothing if the text is no range."""
    return "".join(_RANGE.split(text, maxsplit=1)[1:])


def month_starts(texts: Sequence[str]) -> list[str] | None:
    """Give the first days, if this is a column of months like `2019-01` or `Jan 2019`."""
    days = []
    for text in texts:
        found = _MONTH.fullmatch(text.lower())
        if not found:
            return None
        year = found["year"] or found["its_year"] or found["short_year"]
        month = found["month"] or found["number"] or found["name"]
        days.append(f"20{year}-{month}-1" if len(year) == 2 else f"{year}-{month}-1")
    return days if readings_of(days[0]) else None


def is_date(text: str) -> bool:
    """Tell whether a text is a date. Five digits are more often a figure than Excel's date."""
    return 7 < len(text) < 70 and not _SERIAL.fullmatch(text) and bool(readings_of(text))


def readings_of(text: str) -> list[datetime]:
    """Return each time that a text could mean, with the day or the month first."""
    times = (_time(text, day_first) for day_first in (True, False))
    return list(dict.fromkeys(time for time in times if time is not None))


def _runs_through_midnight(times: list[datetime]) -> bool:
    ordered = sorted(time.replace(tzinfo=None) for time in times)
    return all(later - earlier < timedelta(days=1) for earlier, later in pairwise(ordered))


def _column(texts: Sequence[str], day_first: bool) -> list[datetime]:
    times = []
    for index, text in enumerate(texts):
        time = _time(text, day_first)
        if time is None:
            if not text:
                cause = "expected a time, got an empty cell"
            elif _time(text, not day_first):
                order = "day before the month" if day_first else "month before the day"
                cause = f"expected the {order}, as in the rows above, got {quoted(text)}"
            else:
                cause = f"expected a time like 2019-01-24T17:00, got {quoted(text)}"
            raise TimeError(cause, index)
        times.append(time)
    return times


def _time(text: str, day_first: bool) -> datetime | None:
    start = _RANGE.split(" ".join(text.lower().split()))[0]
    if _SERIAL.fullmatch(start):
        return _from_serial(float(start.replace(",", ".")))
    found = _WRITTEN.fullmatch(start)
    try:
        return _date(found, day_first) + _time_of_day(found) if found else None
    except (ValueError, OverflowError, KeyError):
        return None


def _from_serial(days: float) -> datetime | None:
    """Read Excel's count of days, if it has the digits to give a whole minute."""
    minutes = round(days * 1440)
    return _EXCEL_EPOCH + timedelta(minutes=minutes) if abs(days * 1440 - minutes) < 0.1 else None


def _date(found: re.Match[str], day_first: bool) -> datetime:
    first, second, third, compact = found.group("first", "second", "third", "compact")
    if compact:
        year, month, day = compact[:4], compact[4:6], compact[6:]
    elif len(first) == 4 and first.isdigit():
        year, month, day = first, second, third
    elif second.isalpha() or (day_first and first.isdigit()):
        day, month, year = first, second, third
    else:
        month, day, year = first, second, third
    if month.isalpha():
        month = str([name.startswith(month) for name in MONTHS].index(True) + 1)
    if len(year) == 2:
        year = ("19" if year >= "70" else "20") + year
    if len(year) != 4:
        raise ValueError(year)
    return datetime(int(year), int(month), int(day), tzinfo=_offset(found))


def _time_of_day(found: re.Match[str]) -> timedelta:
    hour, minute = int(found["hour"] or 0), int(found["minute"] or 0)
    seconds = float((found["seconds"] or "0").replace(",", "."))
    if minute > 59 or seconds >= 60 or hour + minute / 60 > (12.99 if found["half"] else 24):
        raise ValueError(found[0])
    if found["half"]:
        hour = hour % 12 + (12 if found["half"] == "p" else 0)
    return timedelta(hours=hour, minutes=minute, seconds=round(seconds))


def _offset(found: re.Match[str]) -> timezone | None:
    if found["sign"]:
        offset = timedelta(hours=int(found["hours"]), minutes=int(found["minutes"] or 0))
        if offset > timedelta(hours=14):
            raise ValueError(found[0])
        return timezone(-offset if found["sign"] == "-" else offset)
    name = found["zone"]
    return None if not name or name in LOCAL_ZONES else timezone(timedelta(hours=ZONES[name]), name)
