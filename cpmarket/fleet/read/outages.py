"""Operators publish availability in MW, or as a list with a row for each outage."""

import re
from collections.abc import Mapping
from fractions import Fraction

import numpy as np

from cpmarket.core.arrays import Flags, Floats, Integers
from cpmarket.core.errors import CaseError, quoted, suggestion
from cpmarket.io.tables import Column, Concern, Layout, Table, measures
from cpmarket.io.tables.arrays import read_figures
from cpmarket.io.tables.concerns import no_figure, words_of
from cpmarket.io.tables.headers import Match, loosely
from cpmarket.io.tables.numbers import is_missing
from cpmarket.io.tables.unread import refuse_unread
from cpmarket.io.time_formats import TimeError, parse_times
from cpmarket.io.times.clock_changes import DAY, HOUR, clock_seconds, offset_seconds
from cpmarket.io.times.columns import END, START
from cpmarket.io.times.matching import Spans, Steps, means_over_time, on_one_axis
from cpmarket.io.times.timeline import Timeline
from cpmarket.io.times.zones import in_timezone, zone_of

_ROUNDING = 1e-3  # a share that is no further outside 0 to 1 is taken for 0 or 1


def _share_or_power(text: str) -> measures.HeaderUnit | None:
    return measures.share(text) or measures.power(text)


def _takes_place(status: str) -> bool | None:
    words = words_of(status)
    if re.fullmatch("cancell?ed|withdrawn|dismissed|rejected|storniert", words):
        return False
    if re.fullmatch("active|aktiv|(?:un)?planned|forced|confirmed|completed", words):
        return True
    return None


UNIT = Column("unit", (), ("unit name", "unit id", "plant", "plant name", "generator", "store"))
_LEFT = ("available", "available capacity", "available power", "capacity factor", "p_max_pu")
AVAILABILITY = Column("availability", (), (*_LEFT, "value"), _share_or_power)
_LOSSES = ("unavailable capacity", "unavailable power", "unavailability", "outage", "reduction")
OUTAGES = Layout(
    "availability",
    (
        *(UNIT, START, END, AVAILABILITY._replace(fallbacks=_LEFT, required=False)),
        Column("unavailable", (), _LOSSES, _share_or_power, required=False),
        Column("status", (), ("event status", "outage status"), required=False, keeps=_takes_place),
    ),
    things="outages",
    may_be_empty=True,
    concerns=(
        Concern(
            "status|state",
            "whether the outage takes place",
            "status",
            lambda cell: _takes_place(cell) is not False,
        ),
    ),
)
# In a list that states no amount, any figure could be one, unless it numbers or times the outage.
_UNREAD_AMOUNT = Concern(
    r"^(?!.*\b(?:\w*id|index|unnamed|no|nr|number|code|version|revision|duration|hours|days|year)$)"
    r"(?!unnamed|duration|installed)",
    "what is left of a unit, or what it lacks",
    "availability",
    no_figure,
    advice="what it lacks is the column 'unavailable'",
)


def as_shares(table: Table, values: Floats, column: Match, capacities: Floats) -> Floats:
    """Give a column's figures as shares of these capacities, and refuse any outside 0 to 1."""
    position, unit = column
    header = table.headers[position]
    in_mw = unit.name == "MW" or (
        not unit.name and re.search(r"able (capac|power)", words_of(header))
    )
    if in_mw and np.isnan(capacities).any():
        cause = "is a share of demand, and has no MW of its own; give its availability as a share"
        raise CaseError(cause, f"column {quoted(header)}")
    shares = values / np.where(capacities > 0, capacities, 1) if in_mw else values
    outside = (shares < -_ROUNDING) | (shares > 1 + _ROUNDING)
    if outside.any():
        row = outside.argmax()
        if in_mw:
            most = np.broadcast_to(capacities, values.shape)[row]
            cause = f"expected 0 to the capacity of {most:.15g} MW, got {values[row]:.15g}"
        else:
            cause = f"expected a share from 0 to 1, got {values[row]:.15g}"
            if values[row] > 1 and not unit.name:
                cause += "; for other units, end the header with (MW) or (%)"
        raise table.error_at(cause, table.row_numbers[row], position)
    if unit.name == measures.SHARE and 0 < np.nanmax(values) <= 0.01:
        table.doubt_per_cent(position)
    return np.clip(shares, 0, 1)


def read_outages(
    table: Table, units: Mapping[str, Fraction | None], steps: Steps
) -> dict[str, Floats]:
    """Give the availability of each unit with an outage. Outside its outages it is whole."""
    if not table.row_numbers:
        return {}
    names = _units_of_rows(table, units)
    column = "availability" if "availability" in table else "unavailable"
    left = _shares_left(table, column, [units.get(name, Fraction(10**12)) for name in names])
    outages, during = _spans(table, steps)
    rows_of: dict[str, list[int]] = {}
    for row, name in enumerate(names):
        if name in units:
            rows_of.setdefault(name, []).append(row)
    availability = {}
    for unit, rows in rows_of.items():
        ends = [during.starts.min(), during.ends.max()]
        edges = np.unique(np.concatenate([outages.starts[rows], outages.ends[rows], ends]))
        shares = np.ones(len(edges) - 1)
        for row in rows:
            own = shares[slice(*np.searchsorted(edges, [outages.starts[row], outages.ends[row]]))]
            if column == "unavailable" and 0 < left[row] < 1 and ((own > 0) & (own < 1)).any():
                cause = (
                    f"overlaps another outage of {quoted(unit)}, and the two may add up or not; "
                    "give what is left in a column 'available (MW)'"
                )
                raise table.error(cause, row, "time")
            np.minimum(own, left[row], out=own)
        means = means_over_time(Spans(edges[:-1], edges[1:]), shares[:, None], during)
        availability[unit] = means[:, 0]
    return availability


def _units_of_rows(table: Table, units: Mapping[str, object]) -> list[str]:
    """Give each row's unit as the fleet spells it. It may be one that the fleet left out."""
    spelt = {loosely(name): name for name in (*table.reading.dropped_units, *units)}
    names = table.names("unit")
    for row, name in enumerate(names):
        if loosely(name) not in spelt:
            cause = f"no unit of the fleet is named {quoted(name)}; {suggestion(name, units)}"
            raise table.error(cause, row, "unit")
    return [name if name in units else spelt[loosely(name)] for name in names]


def _shares_left(table: Table, column: str, capacities: list[Fraction | None]) -> Floats:
    """Without a column that says how much is left, an outage takes the whole unit."""
    if column not in table:
        refuse_unread(table, [_UNREAD_AMOUNT])
        return np.zeros(len(capacities))
    values = read_figures(table, [table.found[column]], percent=True, gaps=False)[:, 0]
    sizes = np.array([np.nan if mw is None else mw for mw in capacities], float)
    shares = as_shares(table, values, table.found[column], sizes)
    return shares if column == "availability" else (1 - shares).round(15)


def _spans(table: Table, steps: Steps) -> tuple[Spans, Spans]:
    """Lay the outages and the steps on one axis. An outage without an end goes on."""
    starts, written = table.texts("time"), table.texts("end")
    is_open = np.array(list(map(is_missing, written)))
    texts = starts + [
        start if is_missing(end) else end for start, end in zip(starts, written, strict=True)
    ]
    timeline, of_text = _moments(table, texts)
    blank, lengths = np.zeros(len(timeline.rows), bool), np.full(len(timeline.rows), HOUR)
    ours = Steps(table.name, timeline, zone_of(table), blank, lengths)
    moments, during = on_one_axis(ours, steps)
    first, last = np.split(moments.starts[of_text], 2)
    if (last < first).any():
        row = int((last < first).argmax())
        raise table.error(f"{quoted(written[row])} is before the start", row, "end")
    by_day = np.array([len(text) < 12 and ":" not in text for text in written]) & ~is_open
    if (by_day & (first == last)).any():  # an outage of one day shows that the last day counts
        last = last + DAY * by_day
    else:
        _require_last_days_outside(table, by_day, last, during)
    return Spans(first, np.where(is_open, np.maximum(first, during.ends.max()), last)), during


def _moments(table: Table, texts: list[str]) -> tuple[Timeline, Integers]:
    """Give the distinct starts and ends in time order, and the place of each text among them."""
    count = len(table.row_numbers)
    try:
        times = parse_times(texts)
    except TimeError as error:
        column = "time" if error.index < count else "end"
        raise table.error(error.cause, error.index % count, column) from None
    zoned = {time.tzinfo is not None for time in times}
    if len(zoned) > 1:
        raise CaseError("only some times have an offset from UTC; give it for all or for none")
    clock = clock_seconds(times)
    instants = clock - offset_seconds([time.utcoffset() for time in times])
    instants, firsts, of_text = np.unique(instants, return_index=True, return_inverse=True)
    dated = "" if any(":" in text for text in texts) or (clock % DAY).any() else "D"
    timeline = Timeline(firsts % count, clock[firsts], instants, zoned.pop(), dated=dated)
    return in_timezone(table, timeline, np.zeros(count, bool)), of_text


def _require_last_days_outside(table: Table, by_day: Flags, ends: Integers, steps: Spans) -> None:
    """Refuse an end with no time of day, if the study has a step on that day."""
    studied = np.searchsorted(steps.starts, ends + DAY) > np.searchsorted(steps.ends, ends, "right")
    if (by_day & studied).any():
        cause = "the outage could end before this day or with it; add the time, like 00:00 or 24:00"
        raise table.error(cause, int((by_day & studied).argmax()), "end")
