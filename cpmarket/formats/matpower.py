"""MATPOWER case files, as its `caseformat` describes them. The file is read, never run."""

import re
from fractions import Fraction
from itertools import pairwise
from pathlib import Path

import numpy as np

from cpmarket.core.case import MAX_BLOCKS
from cpmarket.core.errors import CaseError, quoted, within
from cpmarket.core.numbers import exact
from cpmarket.formats import curves
from cpmarket.formats.imported import Imported, ImportedUnit, ImportOptions, Piece
from cpmarket.io.input_file import InputFile
from cpmarket.io.limits import require_count

# Columns, counted from 0.
BUS_I, BUS_TYPE, PD = 0, 1, 2
GEN_BUS, GEN_STATUS, PMAX, PMIN = 0, 7, 8, 9
MODEL, NCOST, COST = 0, 3, 4
ISOLATED, PIECEWISE, POLYNOMIAL = 4, 1, 2
HIGHEST_DEGREE = 10

_COMMENT = re.compile(r"^[ \t]*%\{[ \t]*$(?s:.*?)(?:^[ \t]*%\}[ \t]*$|\Z)|[%#].*|\.\.\..*\n", re.M)
_START = r"(?:^|;)[ \t]*+(?:\w++\.)?"
_CHANGE = re.compile(rf"{_START}(bus|gen|gencost)\(([^=;\n]*)\) *=([^;\n]*)", re.M)
_HARMLESS = re.compile(r"[^,]*,[\s,\[\]]*(?:(?:Q[A-Z]+|V[A-Z]+|BASE_KV|PMIN|PG)[\s,\[\]]*)+")
_SCALED_LOAD = re.compile(r"\w+\.bus\(:,(?:\[PD,?QD\]|PD)\)([*/])([\w.]+)")
_RESAVE = "load the case in MATPOWER and write it with savecase"


def locate(source: Path) -> Path | None:
    return source if source.suffix.lower() == ".m" else None


def read(path: Path, options: ImportOptions) -> Imported:
    code = _COMMENT.sub(" ", InputFile(path).read())
    options.reading.files.append(path)
    buses, gens = _matrix(code, "bus", PD), _matrix(code, "gen", PMIN)
    costs = _matrix(code, "gencost", COST)
    if len(costs) < len(gens):
        raise CaseError(
            f"expected a row for each of {len(gens)} generators, got {len(costs)}", "gencost"
        )
    curves.require_few_pieces(
        sum(row[MODEL] == "2" and len(row) > 6 for row in costs[: len(gens)]), options.blocks
    )
    demand, isolated = Fraction(0), set()
    for number, bus in enumerate(buses, 1):
        with within(place=f"bus, row {number}"):
            if exact(bus[BUS_TYPE]) == ISOLATED:
                isolated.add(exact(bus[BUS_I]))
            else:
                demand += exact(bus[PD])
    demand *= _load_factor(code)
    units, stopped, loads = [], [], []
    for number, (gen, cost) in enumerate(zip(gens, costs, strict=False), 1):
        unit = ImportedUnit(f"G{number}", [])
        units.append(unit)
        with within(place=f"generator {number}"):
            if exact(gen[GEN_STATUS]) <= 0 or exact(gen[GEN_BUS]) in isolated:
                stopped.append(unit.name)
            elif (capacity := exact(gen[PMAX])) > 0:
                unit.pieces = _pieces(capacity, list(map(exact, cost)), options.blocks)
            elif exact(gen[PMIN]) < 0:
                loads.append(unit.name)
    options.note_names("Left out, as they are not in service", stopped)
    options.note_names("Left out, as they are dispatchable loads", loads)
    left_out = ["the network and its losses", "minimum output", "ramps", "start and fixed costs"]
    return Imported("MATPOWER", units, np.array([float(demand)]), None, left_out)


def _matrix(code: str, name: str, last: int) -> list[list[str]]:
    starts = list(re.finditer(rf"{_START}{name} *=\s*(\[?)", code, re.M))
    if not starts:
        lack = "the case has no costs" if name == "gencost" else "expected a MATPOWER case"
        raise CaseError(f"the matrix {name} is missing: {lack}")
    body, closed, after = code[starts[0].end() :].partition("]")
    if len(starts) > 1 or not starts[0][1] or not closed or not re.match(r"[ \t]*(;|\n|$)", after):
        raise CaseError(f"expected numbers between [ and ], given once; {_RESAVE}", name)
    rows: list[list[str]] = []
    for line in re.finditer(r"[^;\n]+", body):
        if row := line[0].replace(",", " ").split():
            rows.append(row)
            require_count(len(rows), MAX_BLOCKS, f"rows in {name}")
            if len(row) <= last or (name != "gencost" and len(row) != len(rows[0])):
                cause = f"expected {max(last + 1, len(rows[0]))} numbers, got {len(row)}"
                raise CaseError(cause, f"{name}, row {len(rows)}")
    return rows


def _load_factor(code: str) -> Fraction:
    """Feeders state loads in kW and scale them afterwards. Any other change is refused."""
    factor = Fraction(1)
    for change in _CHANGE.finditer(code):
        matrix, where, value = (part.replace(" ", "") for part in change.groups())
        scaled = _SCALED_LOAD.fullmatch(value)
        if scaled and f"{matrix}({where})" in value:
            named = re.findall(rf"^\s*{re.escape(scaled[2])} *= *([^;\n]+)", code, re.M)
            number = exact(named[0] if len(named) == 1 else scaled[2])
            factor *= 1 / number if scaled[1] == "/" and number else number
        elif matrix == "gencost" or not _HARMLESS.fullmatch(change[2]):
            statement = quoted(change[0].strip("; \t"))
            raise CaseError(f"changes its data by code, in {statement}; {_RESAVE}")
    return factor


def _pieces(capacity: Fraction, row: list[Fraction], blocks: int | None) -> list[Piece]:
    model, count = row[MODEL], int(row[NCOST])
    if model not in (PIECEWISE, POLYNOMIAL):
        raise CaseError(f"expected the cost model 1 or 2, got {model}")
    needed = count * (2 if model == PIECEWISE else 1)
    values = row[COST : COST + needed]
    if len(values) != needed or count < (2 if model == PIECEWISE else 1):
        raise CaseError(f"its row of gencost has too few numbers for n = {count}")
    if model == PIECEWISE:
        return _piecewise(capacity, list(zip(values[::2], values[1::2], strict=True)))
    if count > HIGHEST_DEGREE + 1:
        raise CaseError(f"expected a cost of degree {HIGHEST_DEGREE} at most, got {count - 1}")
    return curves.polynomial_pieces(capacity, values[-2::-1], blocks)


def _piecewise(capacity: Fraction, points: list[curves.CostPoint]) -> list[Piece]:
    """The curve is cut or extended to the capacity. A cost at no output is a fixed cost."""
    segments = list(pairwise(points))
    if any(start[0] >= end[0] for start, end in segments):
        raise CaseError("expected the points of its cost in rising order of output")

    def cost_at(output: Fraction) -> Fraction:
        start, end = next((pair for pair in segments if output <= pair[1][0]), segments[-1])
        return start[1] + curves.slope(start, end) * (output - start[0])

    fixed = cost_at(Fraction(0)) if points[0][0] <= 0 else 0
    inner = [point for point in points if point[0] < capacity]
    return curves.hull_pieces(
        (mw, cost - fixed) for mw, cost in [*inner, (capacity, cost_at(capacity))]
    )
