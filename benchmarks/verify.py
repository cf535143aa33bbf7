"""`verify` on a large fleet, and whole commands against the first release."""

import shutil
import subprocess
import tempfile
from pathlib import Path

from benchmarks import measure, record
from benchmarks.fleets import YEAR, write_case

FLEETS = measure.DATA / "fleets"


def main():
    if not FLEETS.is_dir():
        print("skipped: the public data is absent")
        return
    with tempfile.TemporaryDirectory() as scratch, measure.release() as released:
        folder = Path(scratch)
        record.publish("verify", _verify(folder, released))
        record.publish("release", _against_release(folder, released))


def _verify(folder, released):
    rows, saved = [], folder / "result.json"
    for demand, found in ((112320, 3), (178173.8, 973)):
        options = ["--demand", demand, "--cap", 2000]
        measure.process(measure.cpmarket("solve", FLEETS / "ferc.csv", *options, "-o", saved))
        words = ["verify", FLEETS / "ferc.csv", saved, *options]
        if "Completeness confirmed" not in subprocess.check_output(
            measure.cpmarket(*words), text=True
        ):
            raise AssertionError("the list was not confirmed")
        timing = measure.against_floor(measure.cpmarket(*words))
        faster = (
            1 / measure.against_floor(measure.cpmarket(*words), 3, floor=released(*words)).ratio
        )
        met = timing.ratio <= 5 and (found == 3 or faster >= 3)
        goal = "5× floor" + ", 3× as fast" * (found > 3)
        cells = f"{timing.seconds:.2f}", f"{timing.ratio:.1f}", f"{faster:.1f}"
        rows.append([f"ferc, {found} equilibria", *cells, f"{goal}: {measure.verdict(met)}"])
    return record.table(["Result", "Seconds", "× floor", "× as fast as 0.1.0", "Target"], rows)


def _against_release(folder, released):
    year = write_case(folder / "year.toml", YEAR, 3000)
    hour = [FLEETS / "de-2019-06-12T12.csv", "--demand", 67312, "--cap", 3000]
    ferc = [FLEETS / "ferc.csv", "--demand", 178173.8, "--cap", 2000]
    commands = {
        "60 Gencos": ["solve", "pool-60", "--format", "json"],
        "A German hour": ["solve", *hour, "--format", "json"],
        "ferc, 973 equilibria": ["solve", *ferc, "--format", "json"],
        "The German year": ["study", year, "-o", folder / "out"],
    }
    rows = []
    for name, words in commands.items():
        before = (
            [*released(*words)[:-1], str(folder / "old")]
            if words[0] == "study"
            else released(*words)
        )

        def afresh():
            for output in ("out", "old"):
                shutil.rmtree(folder / output, ignore_errors=True)

        timing = measure.against_floor(measure.cpmarket(*words), 15, before=afresh, floor=before)
        rows.append([name, f"{timing.seconds:.2f}", f"{timing.ratio:.2f}"])
    return record.table(["Without the newer keys", "Seconds", "× the time of 0.1.0"], rows)
