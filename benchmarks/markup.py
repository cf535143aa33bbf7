"""The mark-up game on public grids and a German day, and its clearing beside PyPSA's."""

import importlib.util
import sys
import tempfile
from pathlib import Path

import cpmarket
from benchmarks import measure, record
from benchmarks.fleets import YEAR, write_case

FORMATS = measure.DATA / "formats"
SCIGRID = FORMATS / "pypsa-netcdf" / "scigrid-de.nc"
THREE, FIVE = "0,0.1,0.25", "0,0.1,0.25,0.5,1"
DAY = "2019-01-24"  # it has the year's tightest hour

_PYPSA = """
import sys
from tests.oracles import pypsa_opf
pypsa_opf.cleared(pypsa_opf.from_pypsa(sys.argv[1]))
"""


def main():
    if not FORMATS.is_dir():
        print("skipped: the public data is absent")
        return
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        ieee = _converted(FORMATS / "pglib-opf" / "pglib_opf_case118_ieee.m", folder / "ieee")
        day = {"markups": FIVE, "players": 5, "start": DAY, "end": DAY}
        rows = [
            _game("IEEE 118", ieee, markups=THREE),
            _game("IEEE 118, pay-as-bid", ieee, markups=THREE, pricing="pay-as-bid"),
            _game("A German day", write_case(folder / "germany.toml", YEAR, 3000), **day),
        ]
        headers = ["Game", "Profiles", "Boxes", "Outcomes", *measure.COLUMNS]
        record.publish("markup", record.table(headers, rows))
        if importlib.util.find_spec("pypsa") is None:
            print("skipped: PyPSA is not installed")
            return
        rows = _beside_pypsa(_converted(SCIGRID, folder / "scigrid"))
        headers = ["", "cpmarket", "PyPSA"]
        record.publish("markup-pypsa", record.table(headers, rows))


def _converted(source, folder):
    cpmarket.convert(source, folder / "case.toml", cap=1000, drop="min-output,storage")
    return folder / "case.toml"


def _game(name, path, **changes):
    result = cpmarket.solve(path, **changes)
    if not (result.complete and cpmarket.verify(path, result, **changes).ok):
        raise AssertionError(f"{name} is incomplete, or does not verify")
    flags = {"start": "from", "end": "to"}
    words = [word for key, each in changes.items() for word in (f"--{flags.get(key, key)}", each)]
    timing = measure.against_floor(measure.cpmarket("solve", path, *words), repeats=3)
    sizes = result.stats["profiles"], result.stats["boxes"], len(result.equilibria)
    return [name, *(f"{size:,}" for size in sizes), *timing.cells]


def _beside_pypsa(path):
    from tests.oracles import pypsa_opf

    case, network = cpmarket.load(path, hour=1), pypsa_opf.from_pypsa(SCIGRID)
    cleared, ours = measure.timed(lambda: cpmarket.clear(case))
    (cost, prices), theirs = measure.timed(lambda: pypsa_opf.cleared(network))
    if max(abs(cleared.prices[bus] - price) for bus, price in prices.items()) > 1e-5:
        raise AssertionError("the prices differ from PyPSA's")
    if abs(cleared.cost - cost) > 0.01:
        raise AssertionError("the cost differs from PyPSA's")
    commands = measure.cpmarket("clear", path, "--hour", 1), [sys.executable, "-c", _PYPSA, SCIGRID]
    whole = [measure.process(list(map(str, command)), hidden=()).seconds for command in commands]
    return [
        [name, f"{a:.2f}", f"{b:.2f}"]
        for name, (a, b) in (("Clearing alone", (ours, theirs)), ("The whole process", whole))
    ]
