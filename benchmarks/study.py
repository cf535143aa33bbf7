"""The whole `study` process, report included: Germany's year, and ten of them."""

import json
import os
import shutil
import tempfile
from pathlib import Path
from unittest.mock import patch

import pandas as pd

from benchmarks import measure, record
from benchmarks.fleets import YEAR


def main():
    if not YEAR.is_dir():
        print("skipped: the German year is absent")
        return
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        rows = [*_years(folder), *_as_run(folder)]
    record.publish("study", record.table(["Study", "Seconds", "× floor", "MB", "Target"], rows))


def _timed(case, *options, repeats=7, floor=measure.FLOOR):
    def afresh():
        for name in ("out", "one-job"):
            shutil.rmtree(case.parent / name, ignore_errors=True)

    command = measure.cpmarket("study", case, "-o", case.parent / "out", *options)
    return measure.against_floor(command, repeats, before=afresh, floor=floor)


def _beside_one_job(case, *options):
    alone = measure.cpmarket("study", case, "-o", case.parent / "one-job")
    return _timed(case, *options, repeats=3, floor=alone)


def _years(folder):
    from distributed import LocalCluster

    one, ten = _repeated(folder / "one", 1), _repeated(folder / "ten", 10)
    year, decade = _timed(one), _timed(ten, repeats=3)
    table = ten.parent / "out" / "hours.csv"
    expected = table.read_bytes()
    shared = {"`--jobs 2`": _beside_one_job(ten, "--jobs", 2)}
    local = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    with patch.dict(os.environ):  # Dask sets malloc's options here, which would slow each command
        cluster = LocalCluster(n_workers=2, **local)
    with cluster:
        shared["two Dask workers"] = _beside_one_job(ten, "--scheduler", cluster.scheduler_address)
    if table.read_bytes() != expected:
        raise AssertionError("the cluster's table differs")

    yield _within("One year", year, 3)
    growth = decade.seconds / year.seconds
    met = growth <= 11 and decade.megabytes < 2000
    yield _row(f"Ten years: {growth:.1f}× one", decade, "11× one year, 2 GB", met)
    for name, timing in shared.items():
        work = f"Ten years, {name}: {1 / timing.ratio:.2f}× as fast"
        yield [work, f"{timing.seconds:.2f}", "", f"{timing.megabytes:.0f}", ""]


def _as_run(folder):
    tables = {"blocks": "units-min-output", "hours": "hours", "availability": "availability"}
    yield _within("One year with minimum output", _timed(_case(folder, YEAR, 3000, tables)), 4)
    case = _case(folder, YEAR, 3000, tables | {"storage": "storage"})
    yield _within("The same with 25 stores", _timed(case, repeats=3), 25)
    hour = measure.against_floor(measure.cpmarket("solve", case, "--hour", "2019-01-24T17:00"))
    yield _row("`solve --hour` on that case: a year read, a week scheduled", hour)


def _within(name, timing, ratio):
    met = timing.ratio <= ratio and timing.megabytes < 1000
    return _row(name, timing, f"{ratio}× floor, 1 GB", met)


def _row(name, timing, target="", met=False):
    goal = f"{target}: {measure.verdict(met)}" if target else ""
    return [name, f"{timing.seconds:.2f}", f"{timing.ratio:.1f}", f"{timing.megabytes:.0f}", goal]


def _case(folder, source, cap, tables):
    keys = {key: str(source / f"{name}.csv") for key, name in tables.items()}
    (folder / "case.json").write_text(json.dumps({"price_cap": cap, **keys}))
    return folder / "case.json"


def _repeated(folder, years):
    """The German year, repeated with 10 MW more demand each time so that no chunk recurs."""
    folder.mkdir()
    for name in ("hours", "availability"):
        year = pd.read_csv(YEAR / f"{name}.csv")
        table = pd.concat([year] * years, ignore_index=True)
        times = pd.date_range("2019-01-01", periods=len(table), freq="h")
        table["time"] = times.strftime("%Y-%m-%dT%H:%M")
        if name == "hours":
            table["demand"] += 10 * (table.index // len(year))
        table.to_csv(folder / f"{name}.csv", index=False)
    shutil.copyfile(YEAR / "units.csv", folder / "units.csv")
    tables = {"blocks": "units", "hours": "hours", "availability": "availability"}
    return _case(folder, folder, 3000, tables)
