"""The series of RTS-GMLC are found through timeseries_pointers.csv, or by their usual names."""

import re
from pathlib import Path
from typing import NamedTuple

import numpy as np

from cpmarket.core.arrays import Floats
from cpmarket.core.errors import CaseError, quoted, suggestion
from cpmarket.formats import tool_tables as tables
from cpmarket.formats.imported import ImportOptions
from cpmarket.formats.steps import TimeSeries, on_common_steps
from cpmarket.io.tables import Column
from cpmarket.io.times.clock_changes import DAY, HOUR
from cpmarket.io.times.timeline import Timeline, by_time

LOAD, PMAX, PMIN, INFLOW = "MW Load", "PMax MW", "PMin MW", "Natural_Inflow"
_CALENDAR = ("Year", "Month", "Day", "Period")
_WEATHER = ("wind", "pv", "rtpv", "hydro")


class _Pointer(NamedTuple):
    parameter: str
    thing: str | None  # None stands for every column of the file
    path: Path


def read_series(
    folder: Path, options: ImportOptions
) -> tuple[Timeline, dict[str, dict[str, Floats]]]:
    """Return the steps, and for each parameter the MW of each area, unit or reservoir."""
    run = "REAL_TIME" if (options.step or HOUR) < HOUR else "DAY_AHEAD"
    listed = folder / "timeseries_pointers.csv"
    pointers = _pointers_in(listed, run, options) if listed.is_file() else _usual(folder, run)
    paths = list(dict.fromkeys(p.path for p in sorted(pointers, key=lambda p: p.parameter != LOAD)))
    timeline, columns = on_common_steps([_series(path, run, options) for path in paths], options)
    found: dict[str, dict[str, Floats]] = {LOAD: {}, PMAX: {}, PMIN: {}, INFLOW: {}}
    for parameter, thing, path in pointers:
        given = columns[paths.index(path)]
        if parameter == INFLOW and thing is not None and len(given) == 1:
            given = dict.fromkeys([thing], *given.values())  # its one column is named for the unit
        if thing is not None and thing not in given:
            cause = f"has no column {quoted(thing)}, to which {listed.name} points"
            raise CaseError(f"{cause}; {suggestion(thing, given)}", file=str(path))
        found[parameter] |= given if thing is None else {thing: given[thing]}
    return timeline, found


def _pointers_in(path: Path, run: str, options: ImportOptions) -> list[_Pointer]:
    """The series are in MW. `Scaling Factor` says how to make shares of them, and is not used."""
    names = ("Simulation", "Object", "Parameter", "Data File")
    known = {parameter.casefold(): parameter for parameter in (LOAD, PMAX, PMIN, INFLOW)}
    pointers, other, missing = [], [], []
    with tables.open_steps(path, options.reading, *map(Column, names)) as table:
        rows = zip(*map(table.texts, names), strict=True)
        for index, (simulation, thing, given, file) in enumerate(rows):
            if simulation.upper() != run or given == "Requirement":  # that of a reserve
                continue
            if (parameter := known.get(given.casefold())) is None:
                other.append(f"{given} of {thing}")
            elif found := _in_any_case(path.parent, file):
                pointers.append(_Pointer(parameter, thing, found))
            elif parameter == LOAD:
                raise table.error(f"the file {quoted(file)} is missing", index, "Data File")
            else:
                missing.append(file)
        if not any(pointer.parameter == LOAD for pointer in pointers):
            raise CaseError(f"the demand is missing; expected a row of {run} and {LOAD}")
    options.omissions.add("missing-series", "the series of an unknown parameter,", other)
    options.omissions.add("missing-series", "the series whose files are missing,", missing)
    return pointers


def _in_any_case(folder: Path, written: str) -> Path | None:
    """The published pointers have HYDRO for the folder Hydro."""
    path = folder
    for part in Path(written.replace("\\", "/")).parts:
        alike = (inner for inner in sorted(path.glob("*")) if inner.name.lower() == part.lower())
        path = path / part if (path / part).exists() else next(alike, path / part)
    return path if path.is_file() else None


def _usual(folder: Path, run: str) -> list[_Pointer]:
    series = (
        folder.parent if folder.name == "SourceData" else folder / ".."
    ) / "timeseries_data_files"
    files = {path.name.lower(): path for path in sorted(series.glob("*/*"))}
    load = files.get(f"{run}_regional_load.csv".lower())
    if load is None:
        raise CaseError(
            f"the demand is missing; expected timeseries_pointers.csv, or "
            f"{series / 'Load' / run}_regional_Load.csv"
        )
    weather = (files.get(f"{run}_{kind}.csv".lower()) for kind in _WEATHER)
    return [_Pointer(LOAD, None, load), *(_Pointer(PMAX, None, path) for path in weather if path)]


def _series(path: Path, run: str, options: ImportOptions) -> TimeSeries:
    """The periods of a day count from 1: 24 of them a day ahead, and 288 in real time."""
    with tables.open_steps(path, options.reading, *map(Column, _CALENDAR)) as table:
        columns = tables.float_columns(table)
        year, month, day, period = (table.parsed(name, _whole) for name in _CALENDAR)
        days = [f"{y:04}-{m:02}-{d:02}" for y, m, d in zip(year, month, day, strict=True)]
        try:
            midnights = np.array(days, "datetime64[s]").astype(np.int64)
        except ValueError as error:
            raise CaseError(f"expected a date in Year, Month and Day: {error}") from None
        length = DAY // max(*period, 288 if run == "REAL_TIME" else 24)
        clock = midnights + (np.array(period) - 1) * length
        texts = [f"{date}, period {number}" for date, number in zip(days, period, strict=True)]
        return TimeSeries(path.name, by_time(table, "Period", texts, clock), columns)


def _whole(cell: object) -> int:
    if not re.fullmatch(r"0*[1-9][0-9]{0,3}", str(cell).strip()):
        raise CaseError(f"expected a whole number from 1, got {str(cell)[:60]!r}")
    return int(str(cell))
