"""The unit commitment cases of the IEEE PES Power Grid Library."""

from fractions import Fraction
from pathlib import Path
from typing import Any

import msgspec
import numpy as np

from cpmarket.core.arrays import Floats
from cpmarket.core.errors import CaseError, quoted, within
from cpmarket.core.schema import parse
from cpmarket.formats.curves import hull_pieces
from cpmarket.formats.imported import Imported, ImportedUnit, ImportOptions, varying_unit
from cpmarket.formats.steps import Series, on_common_steps
from cpmarket.io.documents import read_document
from cpmarket.io.limits import MAX_STEPS, require_count
from cpmarket.io.timeline import numbered


class _Point(msgspec.Struct):
    mw: Fraction
    cost: Fraction


class _Thermal(msgspec.Struct):
    piecewise_production: list[_Point]


class _Renewable(msgspec.Struct):
    power_output_maximum: list[Fraction]


class _Case(msgspec.Struct):
    time_periods: int
    demand: list[Fraction]
    thermal_generators: dict[str, Any]
    renewable_generators: dict[str, Any] = {}


def locate(source: Path) -> Path | None:
    return source if source.suffix.lower() == ".json" else None


def read(path: Path, options: ImportOptions) -> Imported:
    data = read_document(path)
    options.reading.files.append(path)
    if "thermal_generators" not in data:
        raise CaseError("the key 'thermal_generators' is missing; expected a pglib-uc case")
    case = parse(data, _Case)
    require_count(case.time_periods, MAX_STEPS, "time steps")
    demand = _series(case.demand, case.time_periods, "demand")
    units = []
    for name, entry in case.thermal_generators.items():
        with within(place=f"thermal generator {quoted(name)}"):
            points = parse(entry, _Thermal).piecewise_production
            units.append(
                ImportedUnit(name, hull_pieces((point.mw, point.cost) for point in points))
            )
    for name, entry in case.renewable_generators.items():
        with within(place=f"renewable generator {quoted(name)}"):
            maxima = parse(entry, _Renewable).power_output_maximum
            units.append(varying_unit(name, _series(maxima, len(demand), "power_output_maximum")))
    timeline, _ = on_common_steps([Series(path.name, numbered(len(demand)), {})], options)
    left_out = ["minimum output", "must-run duties", "ramps", "up and down times", "start costs"]
    return Imported("pglib-uc", units, demand, timeline, [*left_out, "reserves"])


def _series(values: list[Fraction], periods: int, key: str) -> Floats:
    if len(values) != periods or not values:
        raise CaseError(f"expected a value for each of {periods} periods, got {len(values)}", key)
    return np.array(values, dtype=float)
