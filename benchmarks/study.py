"""The whole `study` process, report included: a year, ten years, more cores and a cluster."""

import shutil
import tempfile
from pathlib import Path

import pandas as pd

from benchmarks import measure, record

YEAR = measure.DATA / "fleets" / "de-2019-year"


def main():
    if not YEAR.is_dir():
        print("skipped: the German year is absent")
        return
    from distributed import LocalCluster

    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        one, ten = _case(folder / "one", 1), _case(folder / "ten", 10)

        def timed(case, *options):
            command = measure.cpmarket("study", case, "-o", folder / "out", *options)
            afresh = lambda: shutil.rmtree(folder / "out", ignore_errors=True)  # noqa: E731
            return measure.against_floor(command, repeats=3, before=afresh)

        year, decade = timed(one), timed(ten)
        tables = (folder / "out" / "hours.csv").read_bytes()
        shared = {"`--jobs 2`": timed(ten, "--jobs", 2)}
        local = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
        with LocalCluster(n_workers=2, **local) as cluster:
            shared["two Dask workers"] = timed(ten, "--scheduler", cluster.scheduler_address)
        if (folder / "out" / "hours.csv").read_bytes() != tables:
            raise AssertionError("the cluster's table differs")

    growth = decade.seconds / year.seconds
    rows = [
        _row("One year", year, "10× floor, 1 GB", year.ratio <= 10 and year.megabytes < 1000),
        _row(
            f"Ten years: {growth:.1f}× one",
            decade,
            "11× one year, 2 GB",
            growth <= 11 and decade.megabytes < 2000,
        ),
    ]
    for name, timing in shared.items():
        rows.append(
            _row(f"Ten years, {name}: {decade.seconds / timing.seconds:.2f}× as fast", timing)
        )
    record.publish("study", record.table(["Study", "Seconds", "× floor", "MB", "Target"], rows))


def _row(name, timing, target="", met=False):
    goal = f"{target}: {measure.verdict(met)}" if target else ""
    return [name, f"{timing.seconds:.2f}", f"{timing.ratio:.1f}", f"{timing.megabytes:.0f}", goal]


def _case(folder, years):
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
    keys = 'blocks = "units.csv"\nhours = "hours.csv"\navailability = "availability.csv"\n'
    (folder / "case.toml").write_text("price_cap = 3000\n" + keys)
    return folder / "case.toml"
