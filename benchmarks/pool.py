"""The whole `solve` process against the floor: real fleets, any demand, and growth."""

import platform
import sys
import tempfile
from importlib.metadata import version
from itertools import accumulate
from os import cpu_count
from pathlib import Path

import cpmarket
from benchmarks import measure, record

GERMAN = {"de-2019-01-24T17": 75702, "de-2019-06-12T12": 67312, "de-2019-04-22T11": 47906}
FLEETS = {name: (demand, 3000) for name, demand in GERMAN.items()} | {"ferc": (112320, 2000)}
HEADLINES = ("de-2019-01-24T17", "ferc")
LIBRARIES_ALONE = """
import chardet, click, msgspec
chardet.detect("Müller".encode())
from ortools.sat.python import cp_model
"""


def main():
    machine = f"{cpu_count()} {platform.machine()} cores, Python {platform.python_version()}"
    record.publish("machine", f"{machine}, OR-Tools {version('ortools')}.")
    cases = [("`pool-60`", "pool-60", None, 500)]
    for name, market in FLEETS.items() if measure.DATA.is_dir() else ():
        cases.append((name, measure.DATA / "fleets" / f"{name}.csv", *market))
    rows = []
    for name, source, demand, cap in cases:
        case = cpmarket.load(source, demand=demand, cap=cap)
        for label, load in ((name, case.demand), ("at its slowest demand", _slowest_demand(case))):
            words = [source, "--demand", float(load), "--cap", cap, "--format", "json"]
            timing = measure.against_floor(measure.cpmarket("solve", *words), repeats=9)
            rows.append([label, len(cpmarket.solve(case, demand=load).equilibria), *timing.cells])
            if label in HEADLINES:
                record.headline(label, timing)
    alone = measure.against_floor([sys.executable, "-c", LIBRARIES_ALONE], repeats=9)
    libraries = ["Our libraries alone", "", *alone.cells]
    headers = ["Market", "Equilibria", *measure.COLUMNS]
    record.publish("pool", record.table(headers, [*rows, *_growth(), libraries]))


def _slowest_demand(case):
    """Of 50 even steps, the last megawatts, and the edges before the 20 tallest steps in cost."""
    merit = sorted((block.cost, block.capacity) for g in case.gencos for block in g.blocks)
    supply = list(accumulate(capacity for _, capacity in merit))
    tallest = sorted(range(len(merit) - 1), key=lambda at: merit[at][0] - merit[at + 1][0])[:20]
    demands = [supply[-1] * step / 50 for step in range(1, 52)]
    demands += [supply[at] - short for at in (-1, *tallest) for short in (0, 1, 50)]
    loads = [cpmarket.load(case, demand=round(demand, 1)) for demand in demands if demand > 1]
    return measure.quickest_first(loads, cpmarket.solve)[-1].demand


def _growth():
    with tempfile.TemporaryDirectory() as folder:
        for size in (1000, 10_000):
            data, table = cpmarket.generate(size, seed=0), Path(folder, "fleet.csv")
            lines = (
                f"{genco['name']},{block['capacity']},{block['cost']}\n"
                for genco in data["gencos"]
                for block in genco["blocks"]
            )
            table.write_text("genco,capacity,cost\n" + "".join(lines))
            words = [table, "--demand", data["demand"], "--cap", data["price_cap"]]
            timing = measure.against_floor(measure.cpmarket("solve", *words), repeats=3)
            yield [f"{size:,} Gencos", len(cpmarket.solve(data).equilibria), *timing.cells]
