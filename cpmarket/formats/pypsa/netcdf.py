"""A network as `export_to_netcdf` writes it. Such a file is HDF5, with an array per attribute."""

import re
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from math import isnan
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cpmarket.core.arrays import Floats, Integers
from cpmarket.core.case import MAX_BLOCKS, require_names
from cpmarket.core.errors import CaseError, quoted
from cpmarket.core.numbers import LARGEST_EXPONENT
from cpmarket.formats.pypsa.components import R, Snapshots
from cpmarket.formats.steps import Series
from cpmarket.io.input_file import InputFile
from cpmarket.io.limits import MAX_BYTES, MAX_STEPS, require_count
from cpmarket.io.reading import Reading
from cpmarket.io.timeline import Timeline, numbered

_SECONDS = {"days": 86400, "hours": 3600, "minutes": 60, "seconds": 1}
_SECONDS_BELOW = {"milliseconds": 1e-3, "microseconds": 1e-6, "nanoseconds": 1e-9}
_EXPECTED = "expected a network from PyPSA's export_to_netcdf"


@contextmanager
def open_netcdf(path: Path, reading: Reading) -> Iterator["NetcdfFile"]:
    if InputFile(path).start.startswith(b"CDF"):
        raise CaseError("is netCDF 3; save it from PyPSA again, as netCDF 4 or as a CSV folder")
    try:
        import h5py
    except ImportError:
        raise CaseError(
            "reading netCDF needs h5py, which the extra 'netcdf' has: pip install h5py. Or save "
            "the network with PyPSA's export_to_csv_folder"
        ) from None
    reading.files.append(path)
    with _undamaged():
        file = h5py.File(path, "r")
    with file:
        with _undamaged():  # a link or a virtual array could lead to another file
            found = {
                n: file[n] for n in file if isinstance(file.get(n, getlink=True), h5py.HardLink)
            }
            arrays = {
                name: array
                for name, array in found.items()
                if isinstance(array, h5py.Dataset) and not (array.external or array.is_virtual)
            }
        yield NetcdfFile(path.name, arrays, reading)


@contextmanager
def _undamaged(place: str = "") -> Iterator[None]:
    try:
        yield
    except (OSError, KeyError, RuntimeError, TypeError, ValueError) as error:
        if isinstance(error, CaseError):
            raise
        raise CaseError(f"cannot be read as netCDF ({error}); {_EXPECTED}", place) from None


class NetcdfFile:
    def __init__(self, name: str, arrays: dict[str, Any], reading: Reading) -> None:
        self._name, self._arrays, self._reading = name, arrays, reading
        if "snapshots" not in arrays or "buses_i" not in arrays:
            raise CaseError(f"has no snapshots or no buses; {_EXPECTED}")
        self.snapshots = self._snapshots()

    def has(self, component: str, series: str = "", piecewise: bool = False) -> bool:
        if component == "scenarios":
            return "scenario" in self._arrays
        kind = "pw" if piecewise else "t"
        array = self._arrays.get(f"{component}_{kind}_{series}" if series else f"{component}_i")
        return array is not None and bool(array.size)

    def _values(self, key: str, *shape: int) -> NDArray[Any]:
        """Text may be stored as rows of characters."""
        if key not in self._arrays:
            raise CaseError(f"the array {quoted(key)} is missing; {_EXPECTED}")
        with _undamaged(key):
            require_count(self._arrays[key].nbytes, 2 * MAX_BYTES, f"bytes in {key}")
            values = np.atleast_1d(self._arrays[key][()])
            if values.dtype == "S1" and values.ndim == 2:
                values = np.array([b"".join(row) for row in values])
        if values.shape != (shape or (len(values),)):
            raise CaseError(f"has the shape {values.shape}; {_EXPECTED}", key)
        return values

    def _texts(self, key: str, *shape: int) -> list[str]:
        values = self._values(key, *shape).tolist()
        texts = (v.decode(errors="replace") if isinstance(v, bytes) else str(v) for v in values)
        return ["" if text == "nan" else text.strip() for text in texts]

    def _floats(self, key: str, *shape: int) -> Floats:
        values = self._values(key, *shape)
        if values.dtype.kind not in "biuf":
            raise CaseError("expected numbers, got text", key)
        if values.dtype == np.float32 and values.ndim == 1:  # so that 0.1 stays 0.1
            values = values.astype(str)
        return values.astype(float)

    def records(self, component: str, kind: type[R]) -> list[R]:
        if not self.has(component):
            return []
        require_count(self._arrays[f"{component}_i"].shape[0], MAX_BLOCKS, component)
        names = self._texts(f"{component}_i")
        require_names(names, component)
        columns: list[list[Any]] = [names]
        for field in kind._fields[1:]:
            key, default = f"{component}_{field}", kind._field_defaults[field]
            if key not in self._arrays:
                columns.append([default] * len(names))
            elif isinstance(default, str):
                columns.append([text or default for text in self._texts(key, len(names))])
            else:
                cast = bool if isinstance(default, bool) else float
                numbers = self._floats(key, len(names)).tolist()
                columns.append([default if isnan(number) else cast(number) for number in numbers])
        return list(map(kind._make, zip(*columns, strict=True)))

    def series(self, component: str, attribute: str, names: Collection[str]) -> Series:
        key, steps = f"{component}_t_{attribute}", self.snapshots.timeline
        if not names or not self.has(component, attribute):
            return Series(self._name, steps, {})
        heads = self._texts(f"{key}_i")
        values = self._floats(key, len(steps.rows), len(heads))
        columns = {name: values[:, at] for at, name in enumerate(heads) if name in names}
        for name, column in columns.items():
            for step in np.flatnonzero(~(np.abs(column) < 10.0**LARGEST_EXPONENT))[:1]:
                place = f"{key}, {quoted(name)}, snapshot {step + 1}"
                raise CaseError(f"expected a number of an ordinary size, got {column[step]}", place)
        return Series(self._name, steps, columns)

    def _first(self, *attributes: str) -> str | None:
        keys = (f"snapshots_{attribute}" for attribute in attributes)
        return next((key for key in keys if key in self._arrays), None)

    def _snapshots(self) -> Snapshots:
        count = len(self._values("snapshots"))
        require_count(count, MAX_STEPS, "time steps")
        if not count:
            raise CaseError("has no snapshots")
        weights, periods = self._first("objective", "weightings"), self._first("period")
        key, timeline = self._first("timestep", "snapshot") or "snapshots", numbered(count)
        clock = self._clock(key, count)
        if clock is not None and len(np.unique(clock)) == count:
            rows = np.argsort(clock)
            timeline = Timeline(rows, clock[rows], clock[rows])
        elif count > 1:
            remark = "the snapshots are numbered from 1, as they are not distinct times."
            self._reading.notes.append(f"{self._name}: {remark}")
        return Snapshots(
            timeline,
            self._floats(weights, count) if weights else np.ones(count),
            self._floats(periods, count) if periods else None,
        )

    def _clock(self, key: str, count: int) -> Integers | None:
        """Times are counted from a start, as in `hours since 2011-01-01 00:00:00`."""
        with _undamaged(key):
            units = self._arrays[key].attrs.get("units", "")
            text = units.decode() if isinstance(units, bytes) else str(units)
            found = re.fullmatch(r"(\w+) since (\d{4}-\d\d-\d\d(?:[ T][\d:.]+)?)", text.strip())
            seconds = (_SECONDS | _SECONDS_BELOW).get(found[1]) if found else None
            if not found or not seconds:
                return None
            start = np.datetime64(found[2]).astype("datetime64[s]").astype(np.int64)
            clock = start + self._floats(key, count) * seconds
        return clock.round().astype(np.int64) if np.abs(clock).max() < 1e11 else None
