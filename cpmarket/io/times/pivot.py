"""In some tables several rows share a time, with one for each zone, unit, line or offer."""

from collections.abc import Collection, Hashable, Iterable, Sequence
from dataclasses import replace
from unicodedata import normalize

import numpy as np
import pandas as pd

from cpmarket.core.arrays import Integers
from cpmarket.core.errors import CaseError, quoted
from cpmarket.io.grids.grid import Cell, Grid
from cpmarket.io.limits import MAX_SERIES_ROWS, MAX_STEPS, require_count
from cpmarket.io.tables import Column, Layout, Table
from cpmarket.io.tables.headers import Header
from cpmarket.io.tables.measures import HeaderUnit, Measure
from cpmarket.io.tables.numbers import Convention
from cpmarket.io.times.columns import TIME_COLUMNS
from cpmarket.io.times.stated_ends import end_columns
from cpmarket.io.times.zones import second_clocks, zone_columns


class ByTime(Table):
    """This table has one row for each time of its source. Its errors name the source's cells.

    Each of its `figures` is a header, a column of the source, and that column's row for each time.
    """

    def __init__(
        self,
        source: Table,
        first_rows: Integers,
        figures: Sequence[tuple[str, str, Integers]] = (),
    ) -> None:
        require_count(len(first_rows), MAX_STEPS, "time steps")
        times = [c._replace(leads=False) for c in _time_columns(source)]
        cells = _time_cells(source)
        if figures:
            cells |= {at: list(source.other_texts[at]) for at in end_columns(source)}
        positions = list(cells)
        # Each column has its position in the source, and the source's row for each time.
        self._origins = [(position, first_rows) for position in positions]
        self._origins += [(source.found[column].position, rows) for _, column, rows in figures]
        self._source = source
        cells |= {source.found[column].position: source.cells(column) for _, column, _ in figures}
        # The index -1, of a row that is not there, picks the empty cell at the end.
        arrays = {at: np.array([*column, ""], object) for at, column in cells.items()}
        body = np.column_stack([arrays[position][rows] for position, rows in self._origins])
        numbers = np.array(source.row_numbers)[first_rows].tolist()
        grid = Grid(
            lambda: zip(numbers, map(np.ndarray.tolist, body), strict=True),
            len(numbers),
            hides_formats=source.grid.hides_formats,
            comments=source.titles,
        )
        headers = [source.headers[at] or "time" for at in positions] + [f[0] for f in figures]
        chosen = {column.name: [source.header(column.name) or "time"] for column in times}
        header = Header(headers, chosen, source.reading.ignore)
        layout = Layout("", tuple(times), by_program=True)
        super().__init__(source.name, grid, 0, header, layout, replace(source.reading, where={}))

    def unit_at(self, position: int, measure: Measure, otherwise: HeaderUnit) -> HeaderUnit:
        return dict(self._source.found.values()).get(self._origins[position][0], otherwise)

    def chose(self, column: str) -> bool:
        return self._source.chose(column)

    def mark_read(self, positions: Iterable[int]) -> None:
        own = list(positions)
        super().mark_read(own)
        self._source.mark_read(self._origins[position][0] for position in own)

    def convention(self, positions: Sequence[int]) -> Convention:
        return self._source.convention(sorted({self._origins[at][0] for at in positions}))

    def error_at(self, cause: str, number: int, position: int) -> CaseError:
        place, rows = self._origins[position]
        row = rows[self.row_numbers.index(number)]
        return self._source.error_at(cause, self._source.row_numbers[row], place)


def _time_columns(table: Table) -> list[Column]:
    names = {"duration", *(column.name for column in TIME_COLUMNS)}
    return [c for c in table.layout.columns if c.name in names and c.name in table]


def _time_cells(table: Table) -> dict[int, list[Cell]]:
    """Give the cells of each column that has a part in the time, by its position."""
    own = {table.found[c.name].position: table.cells(c.name) for c in _time_columns(table)}
    return own | {
        at: list(table.other_texts[at]) for at in (*second_clocks(table), *zone_columns(table))
    }


def times_of_rows(
    table: Table, keys: Sequence[Hashable] | None = None
) -> tuple[Integers, Integers]:
    """Give the first row of each time, and for each row the number of its time.

    A time that one key has twice counts as two, as it is on the night when the clocks go back.
    """
    frame = pd.DataFrame(_time_cells(table), dtype=object)
    times = frame.groupby(list(frame), sort=False).ngroup()
    if keys is not None:
        showing = times.groupby(
            [times, pd.Series(list(keys), dtype=object).factorize()[0]]
        ).cumcount()
        times = times.groupby([times, showing], sort=False).ngroup()
    return times.drop_duplicates().index.to_numpy(np.int64), np.asarray(times, np.int64)


def pivoted(
    table: Table, key: Column, known: Collection[str], figures: Sequence[Column], gaps: float
) -> ByTime:
    """Give each unit or zone a column. Further figures have headers like `imports North`."""
    names = _spelt_alike(table.names(key.name), set(known))
    first_rows, times = times_of_rows(table, names)
    if len(first_rows) * len(set(names)) > 2 * MAX_SERIES_ROWS:
        raise CaseError(f"expected a row for each time and {key.name}, but most are missing")
    frame = pd.DataFrame({"time": times, "name": names, "row": np.arange(len(names))})
    wide = frame.pivot(index="time", columns="name", values="row")[list(dict.fromkeys(names))]
    rows = wide.fillna(-1).to_numpy(np.int64)
    absent = rows < 0
    too_many = absent.sum(0) > np.ceil(gaps * len(rows))
    if too_many.any():
        time, column = np.argwhere(absent & too_many)[0]
        cause = f"no row has this time for the {key.name} {quoted(wide.columns[column])}"
        raise table.error(cause, first_rows[time], "time")
    columns = [
        (name if figure is figures[0] else f"{figure.name} {name}", figure.name, rows[:, at])
        for figure in figures
        if figure.name in table
        for at, name in enumerate(wide.columns)
    ]
    return ByTime(table, first_rows, columns)


def _spelt_alike(names: list[str], known: Collection[str]) -> list[str]:
    """Names that differ only by case are one, unless the case of the market has both."""
    spellings: dict[str, list[str]] = {}
    for name in dict.fromkeys(names):
        spellings.setdefault(normalize("NFKC", name).casefold(), []).append(name)
    usual: dict[str, str] = {}
    for alike in spellings.values():
        first = next((name for name in alike if name in known), alike[0])
        usual |= {name: name if name in known else first for name in alike}
    return list(map(usual.__getitem__, names))
