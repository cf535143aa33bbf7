"""The whole `study` process, report included: Germany's year, and ten of them."""

import shutil
import tempfile
from pathlib import Path

import pandas as pd

from benchmarks import measure, record
from benchmarks.fleets import YEAR, write_case


def main():
    if not YEAR.is_dir():
        print("skipped: the German year is absent")
        return
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        limited = {"blocks": "units-min-output"}
        stores = write_case(folder / "stores.toml", YEAR, 3000, **limited, storage="storage")
        rows = [
            _row("One year", write_case(folder / "year.toml", YEAR, 3000), repeats=9),
            _row("With minimum output", write_case(folder / "min.toml", YEAR, 3000, **limited), 5),
            _row("With 25 stores too", stores, repeats=1),
            _row("Ten years", _repeated(folder / "ten", 10), repeats=1),
        ]
    record.publish("study", record.table(["Study", *measure.COLUMNS], rows))


def _row(name, case, repeats):
    output = case.parent / "out"

    def afresh():
        shutil.rmtree(output, ignore_errors=True)

    command = measure.cpmarket("study", case, "-o", output)
    timing = measure.against_floor(command, repeats, before=afresh)
    if name == "One year":
        record.headline("year", timing)
    return [name, *timing.cells]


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
    return write_case(folder / "case.toml", folder, 3000)
