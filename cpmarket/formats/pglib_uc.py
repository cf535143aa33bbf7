"""This module reads the unit commitment cases of the IEEE PES Power Grid Library."""

from fractions import Fraction
from math import isclose
from pathlib import Path
from typing import Any

import msgspec
import numpy as np

from cpmarket.core.arrays import Floats
from cpmarket.core.errors import CaseError, quoted, within
from cpmarket.core.schema import parse
from cpmarket.formats.curves import CostPoint, hull_pieces, slope
from cpmarket.formats.imported import Imported, ImportedUnit, ImportOptions, varying_unit
from cpmarket.formats.steps import TimeSeries, on_common_steps
from cpmarket.io.documents import read_document
from cpmarket.io.limits import MAX_STEPS, require_count
from cpmarket.io.times.timeline import numbered


class _Point(msgspec.Struct):
    mw: Fraction
    cost: Fraction


class _Thermal(msgspec.Struct):
    piecewise_production: list[_Point]
    power_output_minimum: Fraction = Fraction(0)
    power_output_maximum: Fraction | None = None
    must_run: int | bool = 0


class _Renewable(msgspec.Struct):
    power_output_maximum: list[Fraction]
    power_output_minimum: list[Fraction] | None = None


class _Case(msgspec.Struct):
    time_periods: int
    demand: list[Fraction]
    thermal_generators: dict[str, Any]
    renewable_generators: dict[str, Any] = {}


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
            units.append(_thermal(name, parse(entry, _Thermal), options))
    for name, entry in case.renewable_generators.items():
        with within(place=f"renewable generator {quoted(name)}"):
            units.append(_renewable(name, parse(entry, _Renewable), len(demand)))
    timeline, _ = on_common_steps([TimeSeries(path.name, numbered(len(demand)), {})], options)
    return Imported("pglib-uc", units, [("", demand)], timeline, currency="$")


def _thermal(name: str, given: _Thermal, options: ImportOptions) -> ImportedUnit:
    """A unit that never stops pays for its minimum anyway, so that cost is spread no further."""
    points = sorted((point.mw, point.cost) for point in given.piecewise_production)
    if given.power_output_maximum is not None:
        points = _up_to(given.power_output_maximum, points)
    minimum = given.power_output_minimum
    pieces = hull_pieces(points)
    if given.must_run and minimum > 0 and points and options.omissions.keeps("min-output"):
        mw, cost = points[0]
        pieces = hull_pieces(points[:1]) + hull_pieces((p - mw, c - cost) for p, c in points)
    return ImportedUnit(name, pieces, minimum=float(minimum), may_stop=not given.must_run)


def _up_to(capacity: Fraction, points: list[CostPoint]) -> list[CostPoint]:
    """Cut a curve that runs past the unit's capacity by more than a rounding error."""
    inside = [point for point in points if isclose(point[0], capacity) or point[0] < capacity]
    if not inside or len(inside) == len(points) or isclose(inside[-1][0], capacity):
        return inside
    mw, cost = inside[-1]
    return [*inside, (capacity, cost + slope(inside[-1], points[len(inside)]) * (capacity - mw))]


def _renewable(name: str, given: _Renewable, periods: int) -> ImportedUnit:
    unit = varying_unit(name, _series(given.power_output_maximum, periods, "power_output_maximum"))
    if given.power_output_minimum is not None:
        unit.minimum = _series(given.power_output_minimum, periods, "power_output_minimum")
        unit.may_stop = False
    return unit


def _series(values: list[Fraction], periods: int, key: str) -> Floats:
    if len(values) != periods or not values:
        raise CaseError(f"expected a value for each of {periods} periods, got {len(values)}", key)
    return np.array(values, dtype=float)
