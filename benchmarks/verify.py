"""The whole `verify` process on a large fleet."""

import subprocess
import tempfile
from pathlib import Path

from benchmarks import measure, record

FERC = measure.DATA / "fleets" / "ferc.csv"


def main():
    if not FERC.is_file():
        print("skipped: the public data is absent")
        return
    with tempfile.TemporaryDirectory() as scratch:
        saved = Path(scratch) / "result.json"
        rows = [_row(saved, demand, found) for demand, found in ((112320, 3), (178173.8, 973))]
    record.publish("verify", record.table(["Result", *measure.COLUMNS], rows))


def _row(saved, demand, found):
    measure.process(measure.cpmarket("solve", FERC, "--demand", demand, "--cap", 2000, "-o", saved))
    command = measure.cpmarket("verify", FERC, saved)
    if "Completeness confirmed" not in subprocess.check_output(command, text=True):
        raise AssertionError("the list was not confirmed")
    return [f"ferc, {found} equilibria", *measure.against_floor(command, repeats=3).cells]
