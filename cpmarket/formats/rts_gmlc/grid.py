"""This module reads the buses and branches of RTS-GMLC."""

from collections.abc import Mapping
from math import inf
from pathlib import Path
from typing import NamedTuple

import numpy as np

from cpmarket.core.arrays import Floats
from cpmarket.core.errors import CaseError, quoted
from cpmarket.formats.grid import ImportedGrid, ImportedLine
from cpmarket.formats.imported import Imported, ImportOptions
from cpmarket.formats.tool_tables import records_if_any


class _Bus(NamedTuple):
    name: str
    mw_load: float = 0.0
    mw_shunt_g: float = 0.0
    area: str = "1"
    zone: str = ""
    sub_area: str = ""


class _AcBranch(NamedTuple):
    name: str
    from_bus: str
    to_bus: str
    x: float  # per unit on 100 MVA
    cont_rating: float
    tr_ratio: float = 0.0  # 0 for a line


class _DcBranch(NamedTuple):
    name: str
    from_bus: str
    to_bus: str
    mw_load: float


def add_loads_and_grid(
    market: Imported, folder: Path, loads: Mapping[str, Floats], options: ImportOptions
) -> None:
    path = folder / "bus.csv"
    buses = records_if_any(path, _Bus, options.reading)
    market.loads = [(b.name, np.full(market.steps, b.mw_shunt_g)) for b in buses if b.mw_shunt_g]
    regions = _regions(buses, loads)
    if regions:
        steady = [b for r, own in regions.items() if r not in loads for b in own if b.mw_load]
        options.note_names(
            "With no series, these buses keep their MW Load", [b.name for b in steady]
        )
        market.loads += [(bus.name, np.full(market.steps, bus.mw_load)) for bus in steady]
    has_lines = any((folder / name).is_file() for name in ("branch.csv", "dc_branch.csv"))
    if not (buses and has_lines and options.omissions.keeps("network")):
        market.loads += [("", mw) for mw in loads.values()]
        return
    for region, mw in loads.items():
        total = sum(bus.mw_load for bus in regions.get(region, ()))
        if not 0 < total < inf:
            cause = f"has no bus with a MW Load to take the series of {quoted(region)}"
            raise CaseError(cause, file=str(path))
        market.loads += [(bus.name, mw * (bus.mw_load / total)) for bus in regions[region]]
    zones = {bus.name: f"area {_number(bus.area)}" for bus in buses}
    market.grid = ImportedGrid(zones, _branches(folder, options))


def _regions(buses: list[_Bus], loads: Mapping[str, Floats]) -> dict[str, list[_Bus]]:
    """Group the buses by the first column that has all the names of the series of load."""
    for column in ("area", "zone", "sub_area", "name"):
        regions: dict[str, list[_Bus]] = {}
        for bus in buses:
            regions.setdefault(_number(getattr(bus, column)), []).append(bus)
        if loads.keys() <= regions.keys():
            return regions
    return {}


def _number(text: str) -> str:
    return text.removesuffix(".0")


def _branches(folder: Path, options: ImportOptions) -> list[ImportedLine]:
    branches = []
    for ac in records_if_any(folder / "branch.csv", _AcBranch, options.reading):
        limit, reactance = ac.cont_rating or inf, ac.x * (ac.tr_ratio or 1)
        branches.append(ImportedLine(ac.name, ac.from_bus, ac.to_bus, limit, limit, reactance))
    for dc in records_if_any(folder / "dc_branch.csv", _DcBranch, options.reading):
        branches.append(ImportedLine(dc.name, dc.from_bus, dc.to_bus, dc.mw_load, dc.mw_load))
    return branches
