"""The mark-up game on public grids and a German day; beside PyPSA, and an LP for each profile."""

import importlib.util
import sys
import tempfile
import time
from itertools import product
from pathlib import Path

import cpmarket
from benchmarks import measure, record
from benchmarks.fleets import YEAR, write_case
from cpmarket.models.markup.game.cover import operator_of
from cpmarket.models.markup.game.market import NodalMarket

FORMATS = measure.DATA / "formats"
SCIGRID = FORMATS / "pypsa-netcdf" / "scigrid-de.nc"
THREE, FIVE = "0,0.1,0.25", "0,0.1,0.25,0.5,1"
DAY = "2019-01-24"  # it has the year's tightest hour
MOST_SECONDS = 12  # for an LP for each profile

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
            _game("IEEE 118", ieee, 15, markups=THREE),
            _game("IEEE 118, pay-as-bid", ieee, 15, markups=THREE, pricing="pay-as-bid"),
            _game("A German day", write_case(folder / "germany.toml", YEAR, 3000), 10, **day),
        ]
        headers = ["Game", "Profiles", "Boxes", "Outcomes", "Seconds", "× floor", "MB", "Target"]
        record.publish("markup", record.table(headers, rows))
        headers = ["Players", "Profiles", "Boxes", "Search, s", "An LP for each profile, s"]
        record.publish("markup-profiles", record.table(headers, _beside_every_profile(ieee)))
        if importlib.util.find_spec("pypsa") is None:
            print("skipped: PyPSA is not installed")
            return
        rows = _beside_pypsa(_converted(SCIGRID, folder / "scigrid"))
        headers = ["", "cpmarket, s", "PyPSA, s", "Times as fast", "Target"]
        record.publish("markup-pypsa", record.table(headers, rows))


def _converted(source, folder):
    cpmarket.convert(source, folder / "case.toml", cap=1000, drop="min-output,storage")
    return folder / "case.toml"


def _game(name, path, target, **changes):
    result = cpmarket.solve(path, **changes)
    if not (result.complete and cpmarket.verify(path, result, **changes).ok):
        raise AssertionError(f"{name} is incomplete, or does not verify")
    flags = {"start": "from", "end": "to"}
    words = [word for key, each in changes.items() for word in (f"--{flags.get(key, key)}", each)]
    timing = measure.against_floor(measure.cpmarket("solve", path, *words), repeats=3)
    sizes = result.stats["profiles"], result.stats["boxes"], len(result.equilibria)
    figures = f"{timing.seconds:.2f}", f"{timing.ratio:.1f}", f"{timing.megabytes:.0f}"
    goal = f"{target}×, {measure.verdict(timing.ratio <= target)}"
    return [name, *(f"{size:,}" for size in sizes), *figures, goal]


def _beside_every_profile(path):
    seconds_each = 0
    for players in (2, 4, 6, 7, 8, 9, 10, 14, 19):
        case = cpmarket.load(path, markups=THREE, players=players)
        start = time.process_time()
        stats = cpmarket.solve(case).stats
        searched, profiles = time.process_time() - start, stats["profiles"]
        every = f"not run: about {float(f'{profiles * seconds_each:.1g}'):,.0f}"
        if profiles * seconds_each < MOST_SECONDS:
            start = time.process_time()
            equilibria = _every_profile(case)
            seconds = time.process_time() - start
            every, seconds_each = f"{seconds:.2f}", seconds / profiles
            listed = cpmarket.solve(case, profiles=True).equilibria
            if sorted(tuple(each.markups.values()) for each in listed) != equilibria:
                raise AssertionError(f"the two lists differ with {players} players")
        yield [players, f"{profiles:,}", f"{stats['boxes']:,}", f"{searched:.2f}", every]


def _every_profile(case):
    """With the search's own warm-started clearing, so that only the boxes make the difference."""
    operator = operator_of(NodalMarket(case))
    sizes, offsets = operator.space.sizes, operator.space.offsets
    table = {}
    for profile in product(*map(range, sizes)):
        payoffs = operator.box(profile).payoffs
        table[profile] = [payoffs[at + place] for at, place in zip(offsets, profile, strict=True)]
    return [
        tuple(operator.market.markups(profile).values())
        for profile, own in table.items()
        if all(
            table[*profile[:player], other, *profile[player + 1 :]][player] - own[player]
            <= operator.tolerances.profit
            for player, size in enumerate(sizes)
            for other in range(size)
        )
    ]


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
        [name, f"{a:.2f}", f"{b:.2f}", f"{b / a:.1f}", f"faster, {measure.verdict(a < b)}"]
        for name, (a, b) in (("Clearing alone", (ours, theirs)), ("The whole process", whole))
    ]
