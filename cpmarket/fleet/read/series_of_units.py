"""A unit may have a series of its availability or its cost, and a store one of its inflow."""

from collections.abc import Collection, Mapping
from fractions import Fraction

import numpy as np

from cpmarket.core.arrays import Floats
from cpmarket.core.errors import CaseError, quoted, suggestion
from cpmarket.fleet.read.outages import AVAILABILITY, OUTAGES, UNIT, as_shares, read_outages
from cpmarket.fleet.read.series_columns import (
    named_columns,
    note_conversions,
    note_missing,
    read_figures,
)
from cpmarket.io.limits import MAX_STEPS
from cpmarket.io.reading import Reading
from cpmarket.io.tables import Column, Layout, Source, Table, measures
from cpmarket.io.tables.headers import Match
from cpmarket.io.times.clock_changes import HOUR
from cpmarket.io.times.columns import TIME_COLUMNS
from cpmarket.io.times.matching import Steps, matched, over_closed_days, read_steps
from cpmarket.io.times.reshaping import Series, open_series

_COST = Column(
    "cost", (), ("marginal cost", "variable cost", "srmc", "value"), measures.power_price
)
_INFLOW = Column("inflow", (), ("inflows", "value"), measures.power_or_energy)


def read_availability(
    source: Source, units: Mapping[str, Fraction | None], steps: Steps, reading: Reading
) -> dict[str, Floats]:
    """Give the share of its capacity that each unit in the table has in each step."""
    series = _series("availability", AVAILABILITY, units)._replace(as_list=OUTAGES)
    with open_series(source, series, reading) as table:
        if "end" in table:
            return read_outages(table, units, steps)
        columns = _columns(table, units, AVAILABILITY)
        if not columns:
            return {}
        values = read_figures(table, list(columns.values()), percent=True)
        for index, (unit, match) in enumerate(columns.items()):
            capacity = np.array(units[unit] if units[unit] is not None else np.nan, float)
            values[:, index] = as_shares(table, values[:, index], match, capacity)
        return _in_steps(table, values, columns, read_steps(table, values), steps)


def read_costs(
    source: Source, units: Collection[str], steps: Steps, reading: Reading
) -> dict[str, Floats]:
    """Give the cost of each unit in the table in each step."""
    with open_series(source, _series("costs", _COST, units), reading) as table:
        columns = _columns(table, units, _COST)
        if not columns:
            return {}
        values = read_figures(table, list(columns.values()))
        ours = read_steps(table, values)
        if (held := over_closed_days(ours)) is not ours:
            table.note("has no weekends, so each cost holds until the next trading day.")
        return _in_steps(table, values, columns, held, steps)


def read_inflow(
    source: Source, stores: Collection[str], steps: Steps, reading: Reading
) -> dict[str, Floats]:
    """Give the MW that flow into each store in the table. A figure in MWh is that of its row."""
    with open_series(source, _series("inflow", _INFLOW, stores), reading) as table:
        columns = _columns(table, stores, _INFLOW, "store")
        if not columns:
            return {}
        matches = list(columns.values())
        values = read_figures(table, matches)
        if (values < 0).any():
            row, column = np.argwhere(values < 0)[0]
            cause = f"expected an inflow of 0 or more, got {values[row, column]:.15g}"
            raise table.error_at(cause, table.row_numbers[row], matches[column].position)
        ours = read_steps(table, values)
        for column, (position, unit) in enumerate(matches):
            if unit.name == "MWh" and ours.timeline.periods:
                cause = "is an energy, but periods have no length of their own; give it in MW"
                raise CaseError(cause, f"column {quoted(table.headers[position])}")
            if unit.name == "MWh":
                values[ours.timeline.rows, column] /= ours.lengths / HOUR
        return _in_steps(table, values, columns, ours, steps)


def _series(name: str, figure: Column, units: Collection[str]) -> Series:
    return Series(Layout(name, TIME_COLUMNS, MAX_STEPS, "time steps", others=units), figure, UNIT)


def _columns(
    table: Table, units: Collection[str], figure: Column, kind: str = "unit"
) -> dict[str, Match]:
    """Find each unit's column. A table that has text in place of them all is refused."""
    columns = named_columns(table, units, figure.measure, kind, table.reading.dropped_units)
    if not columns and table.unread():
        first = next(iter(table.unread().values()))
        raise CaseError(f"has no column that is named after a {kind}; {suggestion(first, units)}")
    return columns


def _in_steps(
    table: Table, values: Floats, columns: dict[str, Match], ours: Steps, steps: Steps
) -> dict[str, Floats]:
    values = matched(values, ours, steps)
    note_missing(table, values, list(columns.values()), steps, among=~steps.blank)
    note_conversions(table, columns.values())
    return dict(zip(columns, np.ascontiguousarray(values.T), strict=True))
