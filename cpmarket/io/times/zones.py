"""A table's time zone comes from its header, from a second column, or from --timezone."""

import re
from dataclasses import replace
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from functools import cache
from zoneinfo import ZoneInfo, available_timezones

import numpy as np

from cpmarket.core.arrays import Flags, Integers
from cpmarket.core.errors import CaseError, quoted, suggestion
from cpmarket.io.tables import Concern, Table
from cpmarket.io.tables.headers import squashed
from cpmarket.io.time_formats import TimeError, parse_times, range_starts, readings_of
from cpmarket.io.time_words import WINTER_NAMES, ZONES
from cpmarket.io.times.clock_changes import DAY, HOUR, clock_seconds, offset_seconds, zone_offsets
from cpmarket.io.times.step_ends import names_an_end
from cpmarket.io.times.timeline import Timeline

_UTC = re.compile(r"(?:utc|gmt)(?! ?[-+±] ?0?[1-9]|/bst)", re.IGNORECASE)
_TIMES_IN_UTC = re.compile(
    rf"\b(?:time\w*|hours|zeit\w*)\b\D{{0,15}}\b{_UTC.pattern}", re.IGNORECASE
)
_OFFSET_IN_HEADER = re.compile(r"((?:utc|gmt) ?[-+]\d[\d:]*)[)\]]?$", re.IGNORECASE)
_OFFSET = re.compile(r"(?:utc|gmt)? ?([-+])(1[0-4]|0?\d)(?::?([0-5]\d))?", re.IGNORECASE | re.ASCII)


def names_utc(header: str) -> bool:
    """Tell a header that names UTC, as `HourUTC` does and `Time (UTC+1)` does not."""
    return bool(_UTC.search(header))


def zone_of(table: Table) -> str:
    """Give the zone, such as UTC or CET, that a header, a title or a column of zones names."""
    columns = [column for column in ("time", "date") if column in table]
    if any(names_utc(table.header(column)) for column in columns):
        return "UTC"
    names = (table.found[column].unit.name for column in columns)
    if (name := next(filter(None, names), "")) or "local" in table.header("time").lower():
        return "" if name.startswith("LOCAL") else name
    titles = (" ".join(map(str, cells)) for _, cells in table.titles)
    stated = any(_TIMES_IN_UTC.search(title[:1000]) for title in titles)
    stated |= table.texts("time")[0].endswith(("Z", "UTC", "+00:00"))
    return "UTC" if stated else _zone_in_a_column(table)


def _zone_in_a_column(table: Table) -> str:
    """Return the zone that a column `timezone` names in every row, by its name in winter."""
    for position in zone_columns(table):
        cells = {cell.lower() for cell in table.other_texts[position]}
        if all(map(names_utc, cells)):
            return "UTC"
        name, *others = {WINTER_NAMES.get(cell, cell) for cell in cells}
        if name and not others and not name.startswith("local"):
            return name.upper()
    return ""


def zone_columns(table: Table) -> list[int]:
    return [at for at, name in table.others().items() if squashed(name) in ("timezone", "tz")]


def could_be(zone: str, offsets: Integers) -> bool | None:
    """Tell whether a named zone has these offsets from UTC, or return None if that is unknown."""
    name = zone.lower() if zone.lower() in ZONES else zone[:3].lower()  # CETCEST has both names.
    if name not in ZONES or "/" in zone:
        return None
    # The name of the winter's time is often written in summer too.
    winter = ZONES[WINTER_NAMES.get(name, name)] * HOUR
    return bool(np.isin(offsets - winter, (0, HOUR)).all())


@cache
def timezone_named(name: str) -> tzinfo:
    if found := _OFFSET.fullmatch(name.strip()):
        offset = timedelta(hours=int(found[2]), minutes=int(found[3] or 0))
        return timezone(-offset if found[1] == "-" else offset)
    known = {zone.casefold(): zone for zone in sorted(available_timezones())}
    if name.strip().casefold() not in known:
        hint = suggestion(name, known.values())
        raise CaseError(
            f"expected a zone like Europe/Berlin or UTC, or an offset like +01:00, got "
            f"{quoted(name)}" + (f"; {hint}" if hint.endswith("?") else ""),
            file="--timezone",
        )
    return ZoneInfo(known[name.strip().casefold()])


def second_showings(clock: Integers) -> Flags:
    """Mark the steps, in time order, whose time the clocks have shown before."""
    return np.append(False, clock[1:] <= np.maximum.accumulate(clock)[:-1])


def in_timezone(table: Table, timeline: Timeline, blank: Flags) -> Timeline:
    """Give times the offsets that their table states, or else those of --timezone if it fits.

    `blank` marks the rows that lack a value. Only such a row may have a time that is skipped.
    """
    name, stated = table.reading.timezone, zone_of(table)
    zone = timezone_named(name) if name else None
    in_header = _OFFSET_IN_HEADER.search(table.header("time"))
    if stated == "UTC":
        name, zone = stated, UTC
    elif in_header and _OFFSET.fullmatch(in_header[1]):
        name, zone = in_header[1], timezone_named(in_header[1])
    if zone is None or timeline.periods or timeline.offsets:
        return timeline
    first, second = (zone_offsets(zone, timeline.clock, fold) for fold in (0, 1))
    # New York's winter has the offset of Chicago's summer, so both seasons must fit the name.
    seasons = zone_offsets(zone, timeline.clock[0] + np.array([0, 182 * DAY]))
    if not in_header and could_be(stated, np.append(first, seasons)) is False:
        return timeline
    instants = timeline.clock - np.where(second_showings(timeline.clock), second, first)
    if timeline.by_day and (timeline.clock != timeline.instants).any():
        # Numbered periods follow each other, at whatever hour this zone's clocks change.
        instants = timeline.instants - timeline.instants[0] + instants[0]
        moments = (datetime.fromtimestamp(each, UTC).astimezone(zone) for each in instants.tolist())
        clock = instants + offset_seconds([moment.utcoffset() for moment in moments])
        return replace(timeline, clock=clock, instants=instants, offsets=True)
    exists = (first >= second) | bool(timeline.dated)
    lacks = ~exists & ~blank[timeline.rows]
    lacks[1:] |= exists[1:] & (instants[1:] <= instants[:-1]) & exists[:-1]
    if lacks.any():
        step = lacks.argmax()
        cause = (
            f"the clocks of {name} do not show {timeline.labels()[step]} at this point; if the "
            "times know no summer time, give --timezone an offset, like +01:00"
        )
        raise table.error(cause, int(timeline.rows[step]), "time")
    return replace(timeline, instants=instants, offsets=True).at(exists)


def second_clocks(table: Table) -> list[int]:
    """Find the columns that may repeat the times: local ones beside UTC, or the other way."""
    own, in_utc = table.header("time"), zone_of(table) == "UTC"
    positions = [
        position
        for position, header in table.others().items()
        if (names_utc(header) != in_utc or "local" in header.lower())
        and names_an_end(header) == names_an_end(own)
    ]
    _, first = next(table.rows()) if positions else (0, [])
    return [at for at in positions if ":" in str(first[at]) and readings_of(str(first[at]))]


def with_second_clock(table: Table, timeline: Timeline) -> Timeline | None:
    """Give the steps in local time with offsets, if the table has both local time and UTC."""
    in_utc = zone_of(table) == "UTC" and bool((timeline.clock == timeline.instants).all())
    if timeline.periods or (timeline.offsets and not in_utc):
        return None
    written = timeline.clock if timeline.ends is None else timeline.ends
    for position in second_clocks(table):
        texts = table.texts_at(position)
        try:
            times = parse_times(range_starts(texts) or texts)
        except TimeError:
            continue
        other = clock_seconds(times)[timeline.rows]
        offsets = other - written if in_utc else written - other
        could_be_offsets = abs(offsets).max() <= 14 * HOUR and not (offsets % 900).any()
        if could_be_offsets and np.ptp(offsets) <= HOUR:
            if not in_utc and not names_utc(table.headers[position]):
                if not offsets.any():
                    continue
                doubt = Concern("", "the times by which the other tables go", "time")
                raise doubt.refusal(table.headers[position])
            table.mark_read([position])
            clock = timeline.clock + offsets if in_utc else timeline.clock
            return replace(timeline, clock=clock, instants=clock - offsets, offsets=True, ends=None)
    return None
