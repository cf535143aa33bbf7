"""This module reads a network as `export_to_netcdf` writes it, with an array for each attribute."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager
from math import isnan
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from cpmarket.core.arrays import Floats
from cpmarket.core.case import MAX_BLOCKS, require_names
from cpmarket.core.errors import CaseError, quoted
from cpmarket.core.numbers import LARGEST_EXPONENT
from cpmarket.formats.pypsa.components import Snapshots, may_have_gaps
from cpmarket.formats.steps import TimeSeries
from cpmarket.formats.tool_tables import R, attributes
from cpmarket.io.limits import MAX_BYTES, MAX_STEPS, require_count
from cpmarket.io.reading import Reading
from cpmarket.io.times.timeline import Timeline, numbered

if TYPE_CHECKING:
    from xarray import Dataset

_EXPECTED = "expected a network from PyPSA's export_to_netcdf"


@contextmanager
def open_netcdf(path: Path, reading: Reading) -> Iterator["NetcdfFile"]:
    try:
        import netCDF4  # noqa: F401  (xarray's engine)
        import xarray
    except ImportError:
        raise CaseError(
            "reading netCDF needs the extra 'netcdf': pip install xarray netCDF4. Or save the "
            "network with PyPSA's export_to_csv_folder"
        ) from None
    reading.files.append(path)
    with _undamaged():
        dataset = xarray.open_dataset(path.resolve(), engine="netcdf4", decode_timedelta=False)
    with dataset:
        yield NetcdfFile(path.name, dataset, reading)


@contextmanager
def _undamaged(place: str = "") -> Iterator[None]:
    try:
        yield
    except (OSError, KeyError, RuntimeError, TypeError, ValueError) as error:
        if isinstance(error, CaseError):
            raise
        raise CaseError(f"cannot be read as netCDF ({error}); {_EXPECTED}", place) from None


class NetcdfFile:
    def __init__(self, name: str, dataset: "Dataset", reading: Reading) -> None:
        self._name, self._arrays, self._reading = name, dataset.variables, reading
        if "snapshots" not in self._arrays or "buses_i" not in self._arrays:
            raise CaseError(f"has no snapshots or no buses; {_EXPECTED}")
        self.is_before_1 = str(dataset.attrs.get("network_pypsa_version")).startswith("0.")
        self.snapshots = self._snapshots()

    def has(self, component: str, series: str = "", piecewise: bool = False) -> bool:
        if component == "scenarios":
            return "scenario" in self._arrays
        kind = "pw" if piecewise else "t"
        array = self._arrays.get(f"{component}_{kind}_{series}" if series else _index(component))
        return array is not None and bool(array.size)

    def _values(self, key: str, *shape: int) -> NDArray[Any]:
        if key not in self._arrays:
            raise CaseError(f"the array {quoted(key)} is missing; {_EXPECTED}")
        with _undamaged(key):
            require_count(self._arrays[key].nbytes, 2 * MAX_BYTES, f"bytes in {key}")
            values = np.atleast_1d(self._arrays[key].values)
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
        elif "scale_factor" in self._arrays[key].encoding:  # and 1001 tenths are 100.1
            values = np.char.mod("%.7g" if values.dtype == np.float32 else "%.15g", values)
        return values.astype(float)

    def records(self, component: str, kind: type[R]) -> list[R]:
        if not self.has(component):
            return []
        require_count(self._arrays[_index(component)].size, MAX_BLOCKS, component)
        names = self._texts(_index(component))
        require_names(names, component)
        columns: list[list[Any]] = [names]
        for field in attributes(kind):
            key, default = f"{component}_{field.name}", field.default
            if key not in self._arrays:
                columns.append([default] * len(names))
            elif isinstance(default, str):
                columns.append([text or default for text in self._texts(key, len(names))])
            else:
                cast = bool if isinstance(default, bool) else float
                numbers = self._floats(key, len(names)).tolist()
                columns.append([default if isnan(number) else cast(number) for number in numbers])
        return list(map(kind, *columns))

    def series(self, component: str, attribute: str, names: Collection[str]) -> TimeSeries:
        key, steps = f"{component}_t_{attribute}", self.snapshots.timeline
        if not names or not self.has(component, attribute):
            return TimeSeries(self._name, steps, {})
        heads = self._texts(f"{key}_i")
        values = self._floats(key, len(steps.rows), len(heads))
        columns = {name: values[:, at] for at, name in enumerate(heads) if name in names}
        for name, column in columns.items():
            is_gap = np.isnan(column) & may_have_gaps(component, attribute)
            is_ordinary = is_gap | (np.abs(column) < 10.0**LARGEST_EXPONENT)
            if not is_ordinary.all():
                step = is_ordinary.argmin()
                place = f"{key}, {quoted(name)}, snapshot {step + 1}"
                raise CaseError(f"expected a number of an ordinary size, got {column[step]}", place)
        return TimeSeries(self._name, steps, columns)

    def _first(self, *attributes: str) -> str | None:
        keys = (f"snapshots_{attribute}" for attribute in attributes)
        return next((key for key in keys if key in self._arrays), None)

    def _snapshots(self) -> Snapshots:
        count = len(self._values("snapshots"))
        require_count(count, MAX_STEPS, "time steps")
        if not count:
            raise CaseError("has no snapshots")
        weights, periods = self._first("objective", "weightings"), self._first("period")
        of_stores = self._first("stores", "weightings")
        times = self._values(self._first("timestep", "snapshot") or "snapshots", count)
        timeline = numbered(count)
        if times.dtype.kind == "M" and not np.isnat(times).any() and len(set(times)) == count:
            clock = times.astype("datetime64[s]").astype(np.int64)
            rows = np.argsort(clock)
            timeline = Timeline(rows, clock[rows], clock[rows])
        elif count > 1:
            remark = "the snapshots are numbered from 1, as they are not distinct times."
            self._reading.notes.append(f"{self._name}: {remark}")
        return Snapshots(
            timeline,
            self._floats(weights, count) if weights else np.ones(count),
            self._floats(of_stores, count) if of_stores else np.ones(count),
            self._floats(periods, count) if periods else None,
        )


def _index(component: str) -> str:
    """Name the array of a component's names."""
    return component if component == "investment_periods" else f"{component}_i"
