"""Zones: whole commands against the floor, growth, and rounds of MILP best replies."""

import os
import tempfile
import time
from functools import partial
from pathlib import Path
from shutil import rmtree
from statistics import median
from unittest.mock import patch

import pandas as pd

import cpmarket
from benchmarks import measure, record
from benchmarks.fleets import NEM, write_case
from benchmarks.zones_milp import best_reply_rounds
from cpmarket.models.zones.reader import seeded

TWELVE_ZONES = measure.DATA.parent / "faults" / "claims" / "twelve-zones"
SAMPLE = range(0, 720, 31)  # each hour of the day once, spread over the month
MEAN_PRICES = [20.72, 23.72, 63.21, 7.58, 25.20]  # competitive, by zone
ZONES = (4, 8, 12)
GROWTH_SECONDS = 20


def main():
    cpmarket.solve(seeded(26, 12, "mesh", 0))  # This loads the solver, and compiles the loops.
    with tempfile.TemporaryDirectory() as name:
        folder, rows = Path(name), []
        if NEM.is_dir():
            path = write_case(folder / "australia.toml", NEM, 14000, lines="lines")
            rows += [*_hours(path), *_month(path)]
            record.publish("zones-milp", _baseline(cpmarket.load(path)))
        if TWELVE_ZONES.is_dir():
            rows += _twelve_zones(folder)
        if rows:
            record.publish("zones-commands", record.table(["Command", *measure.COLUMNS], rows))
    headers = ["Zones", "Network", "Profiles tested", "`cpsat`", "`scan`"]
    record.publish("zones-growth", record.table(headers, _growth()))


def _hours(path):
    case = cpmarket.load(path)
    opened = [cpmarket.load(case, hour=hour) for hour in case.hours.labels]
    ranked = [each.hour for each in measure.quickest_first(opened, cpmarket.solve)]
    for kind, hour in (("median", ranked[len(ranked) // 2]), ("slowest", ranked[-1])):
        command = measure.cpmarket("solve", path, "--hour", hour, "--format", "json")
        yield [f"`solve`, Australia's {kind} hour", *measure.against_floor(command, 3).cells]


def _month(path):
    tables = []
    for jobs, repeats in ((1, 3), (2, 9)):
        output = path.parent / f"jobs-{jobs}"
        command = measure.cpmarket("study", path, "-o", output, "--jobs", jobs)
        # A study would resume from what the last run left.
        timing = measure.against_floor(command, repeats, before=partial(rmtree, output, True))
        tables.append(pd.read_csv(output / "hours.csv"))
        yield [f"`study`, its 720 hours, `--jobs {jobs}`", *timing.cells]
    if not tables[0].equals(tables[1]):
        raise AssertionError("the table of two jobs differs")
    means = tables[0].groupby("zone").competitive_price.mean().round(2).tolist()
    if means != MEAN_PRICES:
        raise AssertionError(f"the mean competitive prices have changed: {means}")


def _twelve_zones(folder):
    def timed(gencos, repeats):
        path = TWELVE_ZONES / f"z12g{gencos}.toml"
        return measure.against_floor(measure.cpmarket("solve", path, "--format", "json"), repeats)

    yield ["`solve`, 12 zones, 100 Gencos", *timed(100, 3).cells]
    yield ["`solve`, 12 zones, 30 Gencos", *timed(30, 3).cells]
    with patch.dict(os.environ, NUMBA_CACHE_DIR=str(folder / "empty")):
        yield ["The same, compiling first", *timed(30, 1).cells]


def _solved(case, **options):
    start = time.process_time()
    return cpmarket.solve(case, **options), time.process_time() - start


def _baseline(case):
    hours = {True: [], False: []}  # by whether an equilibrium exists
    for row in SAMPLE:
        hour = cpmarket.load(case, hour=case.hours.labels[row])
        result, ours = _solved(hour)
        start = time.process_time()
        ending, prices = best_reply_rounds(hour)
        listed = prices in [list(each.prices.values()) for each in result.equilibria]
        if ending == "equilibrium" and not listed:
            raise AssertionError(f"the rounds converge to unlisted prices in hour {row}")
        runs = hours[bool(result.equilibria)]
        runs.append((ending == "equilibrium", time.process_time() - start, ours))
    rows = []
    for exists, runs in hours.items():
        converged, *seconds = zip(*runs, strict=True)
        medians = (f"{median(each):.2f}" for each in seconds)
        rows.append(["yes" if exists else "no", len(runs), sum(converged), *medians])
    headers = ["An equilibrium exists", "Hours", "Rounds converge", "Rounds, seconds", "Ours"]
    return record.table(headers, rows)


def _growth():
    for shape in ("tree", "mesh"):
        for zones in ZONES:
            case = cpmarket.load(seeded(2 * zones + 2, zones, shape, 0))
            runs = [_solved(case, engine=e, time_limit=GROWTH_SECONDS) for e in ("cpsat", "scan")]
            proved = [result for result, _ in runs if result.complete]
            if len(proved) == 2 and proved[0].equilibria != proved[1].equilibria:
                raise AssertionError(f"the engines disagree on a {shape} of {zones} zones")
            tested = f"{proved[0].stats['profiles_tested']:,}" if proved else ""
            over = f"over {GROWTH_SECONDS}"
            yield [zones, shape, tested, *(f"{s:.2f}" if r.complete else over for r, s in runs)]
