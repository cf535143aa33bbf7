"""A unit may have a series of its availability or its cost, and a store one of its inflow."""

from collections.abc import Mapping
from fractions import Fraction

import numpy as np

from cpmarket.core.arrays import Floats
from cpmarket.core.errors import CaseError, quoted, suggestion
from cpmarket.fleet.read.outages import AVAILABILITY, OUTAGES, UNIT, as_shares, read_outages
from cpmarket.fleet.read.series_columns import named_columns, note_conversions, note_missing
from cpmarket.io.limits import MAX_STEPS
from cpmarket.io.reading import Reading
from cpmarket.io.tables import Column, Layout, Source, Table, measures
from cpmarket.io.tables.arrays import read_figures
from cpmarket.io.tables.headers import Match
from cpmarket.io.times.clock_changes import HOUR
from cpmarket.io.times.columns import TIME_COLUMNS
from cpmarket.io.times.matching import Steps, matched, over_closed_days, read_steps
from cpmarket.io.times.reshaping import Series, open_series

COST = Column("cost", (), ("marginal cost", "variable cost", "srmc", "value"), measures.power_price)
INFLOW = Column("inflow", (), ("inflows", "value"), measures.power_or_energy)


def read_series(
    source: "Source | None",
    figure: Column,
    units: Mapping[str, Fraction | None],
    steps: Steps,
    reading: Reading,
) -> dict[str, Floats]:
    """Give the figure of each unit in the table in each step: a share, a cost or an inflow in MW.

    `units` has the MW of each unit, or None if it has none of its own.
    """
    if source is None:
        return {}
    name = "costs" if figure is COST else figure.name
    layout = Layout(name, TIME_COLUMNS, MAX_STEPS, "time steps", others=units)
    series = Series(layout, figure, UNIT, as_list=OUTAGES if figure is AVAILABILITY else None)
    with open_series(source, series, reading) as table:
        if "end" in table:
            return read_outages(table, units, steps)
        kind = "store" if figure is INFLOW else "unit"
        columns = named_columns(table, units, figure.measure, kind, reading.dropped_units)
        if not columns and table.unread():
            hint = suggestion(next(iter(table.unread().values())), units)
            raise CaseError(f"has no column that is named after a {kind}; {hint}")
        if not columns:
            return {}
        matches = list(columns.values())
        values = read_figures(table, matches, percent=figure is AVAILABILITY)
        ours = read_steps(table, values)
        if figure is AVAILABILITY:
            for index, (unit, match) in enumerate(columns.items()):
                capacity = np.array(units[unit] if units[unit] is not None else np.nan, float)
                values[:, index] = as_shares(table, values[:, index], match, capacity)
        elif figure is INFLOW:
            values = _inflow_in_megawatts(table, values, matches, ours)
        else:
            ours = over_closed_days(ours, table.note)
        values = matched(values, ours, steps)
        note_missing(table, values, matches, steps, among=~steps.blank)
        note_conversions(table, matches)
        return dict(zip(columns, np.ascontiguousarray(values.T), strict=True))


def _inflow_in_megawatts(table: Table, values: Floats, matches: list[Match], ours: Steps) -> Floats:
    """Refuse a negative inflow. A figure in MWh is the energy of its row's step."""
    if (values < 0).any():
        row, column = np.argwhere(values < 0)[0]
        cause = f"expected an inflow of 0 or more, got {values[row, column]:.15g}"
        raise table.error_at(cause, table.row_numbers[row], matches[column].position)
    for column, (position, unit) in enumerate(matches):
        if unit.name == "MWh" and ours.timeline.periods:
            cause = "is an energy, but periods have no length of their own; give it in MW"
            raise CaseError(cause, f"column {quoted(table.headers[position])}")
        if unit.name == "MWh":
            values[ours.timeline.rows, column] /= ours.lengths / HOUR
    return values
