"""This module reads a network as `export_to_csv_folder` writes it."""

from collections.abc import Collection
from dataclasses import replace
from pathlib import Path

import numpy as np

from cpmarket.core.errors import CaseError
from cpmarket.formats import tool_tables as tables
from cpmarket.formats.pypsa.components import Snapshots, may_have_gaps
from cpmarket.formats.steps import TimeSeries
from cpmarket.formats.tool_tables import R
from cpmarket.io.reading import Reading
from cpmarket.io.tables import Column
from cpmarket.io.times.timeline import numbered, read_timeline


class CsvFolder:
    def __init__(self, folder: Path, reading: Reading) -> None:
        self._folder, self._reading = folder, reading
        self.snapshots = self._snapshots(folder / "snapshots.csv")
        self.is_before_1 = self._version().startswith("0.")  # It was saved before PyPSA 1.0.

    def _path(self, *parts: str) -> Path:
        return self._folder / f"{'-'.join(filter(None, parts))}.csv"

    def has(self, component: str, series: str = "", piecewise: bool = False) -> bool:
        return self._path(component, series, "pw" if piecewise else "").is_file()

    def records(self, component: str, kind: type[R]) -> list[R]:
        return tables.records_if_any(self._path(component), kind, self._reading)

    def _version(self) -> str:
        if not self.has("network"):
            return ""
        with tables.open_things(self._path("network"), self._reading, "pypsa_version") as table:
            return "".join(table.texts("pypsa_version"))

    def _snapshots(self, path: Path) -> Snapshots:
        if not path.is_file():
            return Snapshots(numbered(1), np.ones(1), np.ones(1), None)
        time = Column("time", (), ("timestep", "snapshot", "name"))
        weight = Column("objective", (), ("weightings",), required=False)
        others = Column("stores", required=False), Column("period", required=False)
        with tables.open_steps(path, self._reading, time, weight, *others) as table:
            weights = np.array(tables.numbers_or(table, "objective", 1), dtype=float)
            of_stores = np.array(tables.numbers_or(table, "stores", 1), dtype=float)
            if "objective" in table and table.header("objective") == "weightings":
                of_stores = weights  # older files have one weighting for both
            periods = np.array(tables.numbers_or(table, "period", 0), dtype=float)
            try:
                timeline = read_timeline(table)
            except CaseError as error:  # any label may name a snapshot
                timeline = numbered(len(weights))
                if len(weights) > 1:
                    table.note(f"the snapshots are numbered from 1, not read as times ({error}).")
            if timeline.periods:
                timeline = replace(numbered(len(weights)), rows=timeline.rows)
            return Snapshots(timeline, weights, of_stores, periods if "period" in table else None)

    def series(self, component: str, attribute: str, names: Collection[str]) -> TimeSeries:
        """Rows are named by their times, or else they follow the snapshots one by one."""
        path, steps = self._path(component, attribute), self.snapshots.timeline
        if not names or not path.is_file():
            return TimeSeries(path.name, steps, {})
        with tables.open_steps(path, self._reading) as table:
            columns = tables.float_columns(table, names, may_have_gaps(component, attribute))
            if not steps.periods and not table.texts("time")[0].isdigit():
                return TimeSeries(path.name, read_timeline(table), columns)
            if len(table.row_numbers) != len(steps.rows):
                raise CaseError(
                    f"expected a row for each of the {len(steps.rows):,} snapshots of "
                    f"snapshots.csv, got {len(table.row_numbers):,}"
                )
            if set(table.texts("time")) == set(map(str, range(len(steps.rows)))):
                order = np.argsort(list(map(int, table.texts("time"))))
                columns = {name: values[order] for name, values in columns.items()}
            return TimeSeries(path.name, steps, columns)
