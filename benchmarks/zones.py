"""Zones: Australia's hours and month against the floor, growth, and rounds of MILP best replies."""

import tempfile
import time
from collections import Counter
from functools import partial
from itertools import chain
from pathlib import Path
from statistics import median

import pandas as pd
from loky import ProcessPoolExecutor

import cpmarket
from benchmarks import measure, record
from benchmarks.fleets import NEM, write_case
from benchmarks.zones_milp import best_reply_rounds
from cpmarket.models.zones.reader import seeded

VARIANTS = [("availability", None), ("availability_as_run", None), ("availability", 0.6)]
HOURS = range(720)
SAMPLE = HOURS[::31]  # each hour of the day once, spread over the month
MEAN_PRICES = [20.72, 23.72, 63.21, 7.58, 25.20]  # competitive, by zone
MEDIAN, WORST, MONTH = 5, 30, 120  # times the floor
SPEED_UP, MEGABYTES = 1.7, 1000
ZONES = (2, 4, 6, 8, 10, 12)
GROWTH_SECONDS = 10


def main():
    cpmarket.solve("paper-zones")  # the first solve of a process pays for loading the solver
    if NEM.is_dir():
        with tempfile.TemporaryDirectory() as name:
            folder = Path(name)
            headers = [
                "Availability",
                "Contract share",
                "Hour",
                "Seconds",
                "× floor",
                "MB",
                "Target",
            ]
            rows = [row for variant in VARIANTS for row in _hours(folder, *variant)]
            record.publish("zones-hours", record.table(headers, rows))
            headers = ["`--jobs`", "Seconds", "× floor", "MB", "Speed-up", "Target"]
            record.publish("zones-month", record.table(headers, _month(folder)))
            record.publish("zones-milp", _baseline(cpmarket.load(_case(folder, "availability"))))
    headers = ["Zones", "Gencos", "Network", "Equilibria", "Profiles tested", "`cpsat`", "`scan`"]
    record.publish("zones-growth", record.table(headers, _growth()))


def _case(folder, availability):
    path = folder / f"{availability}.toml"
    return write_case(path, NEM, 14000, lines="lines", availability=availability)


def _hours(folder, availability, share):
    path = _case(folder, availability)
    with ProcessPoolExecutor(2) as workers:
        halves = workers.map(partial(_seconds_by_hour, path, share), (HOURS[::2], HOURS[1::2]))
        ranked = [hour for _, hour in sorted(chain(*halves))]
    for kind, hour, target in (
        ("median", ranked[len(ranked) // 2], MEDIAN),
        ("worst", ranked[-1], WORST),
    ):
        contracts = ("--contract-share", share) if share else ()
        words = "solve", path, "--hour", hour, *contracts, "--format", "json"
        timing = measure.against_floor(measure.cpmarket(*words), repeats=3)
        goal = f"{target}×, {_verdict(timing, target)}"
        yield [f"`{availability}.csv`", share or "", f"{kind}, {hour}", *_figures(timing), goal]


def _seconds_by_hour(path, share, rows):
    """No count tells beforehand which hour is slow, since the nearest profile takes longest."""
    cpmarket.solve("paper-zones")
    case = cpmarket.load(path, contract_share=share)
    hours = (case.hours.labels[row] for row in rows)
    return [(_solved(cpmarket.load(case, hour=hour))[1], hour) for hour in hours]


def _solved(case, **options):
    start = time.process_time()
    return cpmarket.solve(case, **options), time.process_time() - start


def _verdict(timing, target):
    return measure.verdict(timing.ratio <= target and timing.megabytes < MEGABYTES)


def _figures(timing):
    return f"{timing.seconds:.2f}", f"{timing.ratio:.1f}", f"{timing.megabytes:.0f}"


def _month(folder):
    def timed(jobs):
        command = measure.cpmarket("study", path, "-o", folder / f"jobs-{jobs}", "--jobs", jobs)
        return measure.against_floor(command, repeats=1)

    path = _case(folder, "availability")
    one, two = timed(1), timed(2)
    table, other = (pd.read_csv(folder / f"jobs-{jobs}" / "hours.csv") for jobs in (1, 2))
    if not table.equals(other):
        raise AssertionError("the table of two jobs differs")
    if (means := table.groupby("zone").competitive_price.mean().round(2).tolist()) != MEAN_PRICES:
        raise AssertionError(f"the mean competitive prices have changed: {means}")
    speed_up = one.seconds / two.seconds
    met = _verdict(two, MONTH), measure.verdict(speed_up >= SPEED_UP)
    goal = f"{MONTH}×, {met[0]}; {SPEED_UP} times, {met[1]}"
    return [[1, *_figures(one), "", ""], [2, *_figures(two), f"{speed_up:.2f}", goal]]


def _baseline(case):
    hours = {True: [], False: []}  # by whether an equilibrium exists
    for row in SAMPLE:
        hour = cpmarket.load(case, hour=case.hours.labels[row])
        result, ours = _solved(hour)
        start = time.process_time()
        ending, prices = best_reply_rounds(hour)
        listed = prices in [list(each.prices.values()) for each in result.equilibria]
        if ending == "equilibrium" and not listed:
            ending = "unlisted"  # within the rounds' tolerance, or a fault of ours
        ending = "close" if listed and ending != "equilibrium" else ending
        hours[bool(result.equilibria)].append((ending, ours, time.process_time() - start))
    rows = []
    for exists, runs in hours.items():
        endings, ours, theirs = zip(*runs, strict=True)
        count = Counter(endings)
        named = [count.pop(ending, 0) for ending in ("equilibrium", "close", "unlisted")]
        seconds = f"{median(theirs):.2f}", f"{median(ours):.2f}"
        rows.append(["yes" if exists else "no", len(runs), *named, count.total(), *seconds])
    headers = [
        "An equilibrium exists",
        "Hours",
        "Rounds converge to one",
        "End at its prices, unconverged",
        "Converge to none listed",
        "End elsewhere",
        "Rounds, seconds",
        "Ours, seconds",
    ]
    return record.table(headers, rows)


def _growth():
    for shape in ("tree", "mesh"):
        for zones in ZONES[shape == "mesh" :]:
            case = cpmarket.load(seeded(2 * zones + 2, zones, shape, 0))
            runs = [_solved(case, engine=e, time_limit=GROWTH_SECONDS) for e in ("cpsat", "scan")]
            proved = [result for result, _ in runs if result.complete]
            if len(proved) == 2 and proved[0].equilibria != proved[1].equilibria:
                raise AssertionError(f"the engines disagree on a {shape} of {zones} zones")
            counts = ["", ""]
            if proved:
                counts = len(proved[0].equilibria), f"{proved[0].stats['profiles_tested']:,}"
            yield [zones, len(case.gencos), shape, *counts, *(_proof(result) for result, _ in runs)]


def _proof(result):
    """Seconds until the list is complete, and in brackets until the nearest profile is known."""
    stats, over = result.stats, f"over {GROWTH_SECONDS}"
    if not result.complete:
        return over
    whole = over if stats["seconds"] >= GROWTH_SECONDS else f"{stats['seconds']:.2f}"
    return f"{stats['proof_seconds']:.2f} ({whole})" if result.nearest else whole
