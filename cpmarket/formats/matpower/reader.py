"""This module reads MATPOWER case files, as its `caseformat` describes them."""

from fractions import Fraction
from math import inf
from pathlib import Path

import numpy as np

from cpmarket.core.errors import CaseError, within
from cpmarket.core.numbers import ZERO, exact, exact_limit
from cpmarket.formats import curves
from cpmarket.formats.imported import Imported, ImportedUnit, ImportOptions
from cpmarket.formats.matpower import costs
from cpmarket.formats.matpower.code import CaseFile
from cpmarket.formats.matpower.grid import bus_name, read_grid, signed
from cpmarket.io.input_file import InputFile
from cpmarket.io.times.timeline import numbered

# Columns, counted from 0.
BUS_I, BUS_TYPE, PD, GS = 0, 1, 2, 4
GEN_BUS, GEN_STATUS, PMAX, PMIN = 0, 7, 8, 9
ISOLATED = 4

# The optional fields that no case can hold: the part to drop, and what it is.
_OF_THE_MARKET = {
    "A": ("constraints", "the constraints of A"),
    "N": ("cost-curves", "the costs of N"),
}
_OF_THE_GRID = {
    "if": ("constraints", "the limits on interfaces"),
    "softlims": ("constraints", "the soft limits, which can be passed at a cost"),
}


def read(path: Path, options: ImportOptions) -> Imported:
    text = InputFile(path, options.reading).read()
    file = CaseFile(text, with_grid="network" not in options.omissions.dropped)
    options.reading.files.append(path)
    left_out = ["ramps", "start costs"]
    if "reserves" in file.fields:
        left_out.append("reserves")
    market = Imported("MATPOWER", [], [], numbered(1), left_out, currency="$")
    buses, isolated, loads = _buses(file)
    _add_generators(market, file, isolated, options)
    has_grid = options.network or (len(buses) > 1 and file.has("branch"))
    if has_grid and options.omissions.keeps("network"):
        market.grid = read_grid(file, buses, isolated, options)
    else:
        loads = {"": sum(loads.values(), ZERO)}
    market.loads = [(bus, np.array([float(mw)])) for bus, mw in loads.items()]
    for name, (part, what) in (_OF_THE_MARKET | (_OF_THE_GRID if market.grid else {})).items():
        if file.fields.get(name, "[]").replace(" ", "") != "[]":
            options.omissions.add(part, what)
    return market


def _buses(file: CaseFile) -> tuple[dict[str, list[str]], set[str], dict[str, Fraction]]:
    """Return the rows in service, the isolated buses, and the loads, with each shunt's Gs."""
    buses, isolated, loads = {}, set(), {}
    for number, row in enumerate(file.matrix("bus", PD), 1):
        with within(place=f"bus, row {number}"):
            name = bus_name(row[BUS_I])
            if name in buses or name in isolated:
                raise CaseError(f"the bus {name} is there twice")
            if exact(row[BUS_TYPE]) == ISOLATED:
                isolated.add(name)
            else:
                buses[name] = row
                loads[name] = exact(row[PD]) * file.load_factor + sum(map(exact, row[GS : GS + 1]))
    return buses, isolated, loads


def _add_generators(
    market: Imported, file: CaseFile, isolated: set[str], options: ImportOptions
) -> None:
    gens, rows = file.matrix("gen", PMIN), file.matrix("gencost", costs.COST)
    if len(rows) < len(gens):
        cause = f"expected a row for each of {len(gens)} generators, got {len(rows)}"
        raise CaseError(cause, "gencost")
    curved = sum(row[costs.MODEL] == "2" and len(row) > 6 for row in rows[: len(gens)])
    curves.require_few_pieces(curved, options.blocks)
    fuels, stopped = file.texts("genfuel"), []
    for number, (gen, row) in enumerate(zip(gens, rows, strict=False), 1):
        with within(place=f"generator {number}"):
            unit = ImportedUnit(f"G{number}", [], may_stop=False, bus=bus_name(gen[GEN_BUS]))
            unit.fuel = fuels[number - 1] if len(fuels) == len(gens) else ""
            market.units.append(unit)
            if exact(gen[GEN_STATUS]) <= 0 or unit.bus in isolated:
                stopped.append(unit.name)
                continue
            pmin, pmax = file.common_pmin or gen[PMIN], gen[PMAX]
            if signed(pmax) > 0:
                unit.pieces = costs.pieces(
                    list(map(exact, row)), exact_limit(pmax), 1, options.blocks
                )
                unit.minimum, unit.strategic = max(signed(pmin), 0.0), signed(pmax) < inf
            if signed(pmin) == -inf:
                what = "the purchases without a limit, at a Pmin of -Inf, of"
                options.omissions.add("flexible-demand", what, [unit.name])
            elif signed(pmin) < 0:
                taken = costs.pieces(list(map(exact, row)), -exact(pmin), -1, options.blocks)
                name = f"{unit.name} load" if unit.pieces else unit.name
                least = max(-signed(pmax), 0.0)
                buyer = ImportedUnit(name, curves.as_bids(taken), minimum=least, bus=unit.bus)
                market.buyers.append(buyer)
    options.note_names("Left out, as they are not in service", stopped)
