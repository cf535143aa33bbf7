"""The whole `study --draws` process on Germany's year: its time, its gain from a second core."""

import json
import shutil
import tempfile
from pathlib import Path

from benchmarks import measure, record
from benchmarks.fleets import YEAR

RANDOM = ("--seed", 1, "--outage-rate", 0.07, "--vary", "cost_scale=0.9:1.1")


def main():
    if not YEAR.is_dir():
        print("skipped: the German year is absent")
        return
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        tables = {"blocks": "units", "hours": "hours", "availability": "availability"}
        keys = {key: str(YEAR / f"{name}.csv") for key, name in tables.items()}
        (folder / "case.json").write_text(json.dumps({"price_cap": 3000, **keys}))
        timings, written = {}, {}
        for run in ((10, 1), (100, 1), (100, 2)):
            timings[run] = _timed(folder, *run)
            written[run] = (folder / "out" / "draws.csv").read_bytes()
    if written[100, 1] != written[100, 2] or not written[100, 1].startswith(written[10, 1]):
        raise AssertionError("the draws depend on their number, or on that of the cores")
    rows = [
        [*run, f"{timing.seconds:.1f}", f"{timing.ratio:.0f}", f"{timing.megabytes:.0f}"]
        for run, timing in timings.items()
    ]
    headers = ["Draws", "`--jobs`", "Seconds", "× import of CP-SAT", "MB, largest process"]
    faster = timings[100, 1].seconds / timings[100, 2].seconds
    record.publish(
        "draws",
        f"{record.table(headers, rows)}\n\nTwo cores are {faster:.2f} times as fast as one.",
    )


def _timed(folder, draws, jobs):
    """One run, against the median of several floors, since a single floor is too noisy."""
    shutil.rmtree(folder / "out", ignore_errors=True)
    floor = measure.against_floor(measure.FLOOR, repeats=3).seconds
    options = "-o", folder / "out", "--draws", draws, "--jobs", jobs, *RANDOM
    run = measure.process(measure.cpmarket("study", folder / "case.json", *options))
    return measure.Timing(run.seconds, run.megabytes, floor)
