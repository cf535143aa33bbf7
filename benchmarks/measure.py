"""Timing whole processes against the floor: a process that only imports CP-SAT."""

import os
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from functools import partial
from math import ceil
from pathlib import Path
from statistics import median

ROOT = Path(__file__).parents[1]
DATA = Path(os.environ.get("CPMARKET_DATA", ROOT.parent / "shared" / "data"))
FLOOR = [sys.executable, "-c", "from ortools.sat.python import cp_model"]
# pandas loads these if they are installed. A plain install lacks them, and they raise the floor.
BROUGHT_BY_PYPSA = ("pyarrow", "numexpr", "bottleneck")
COLUMNS = ("Seconds", "× floor", "MB")

# Linux counts a parent's memory in its child's peak, so a small process starts each command.
_LAUNCHER = """
import os, subprocess, sys, time
start = time.perf_counter()
child = subprocess.Popen(sys.argv[1:], stdout=subprocess.DEVNULL)
_, status, usage = os.wait4(child.pid, 0)
print(time.perf_counter() - start, usage.ru_maxrss, os.waitstatus_to_exitcode(status))
"""


@dataclass(frozen=True)
class Timing:
    seconds: float
    megabytes: float
    floor: float = 0.0

    @property
    def ratio(self):
        return self.seconds / self.floor

    @property
    def cells(self):
        """These are the figures of a table's row, under `COLUMNS`."""
        return f"{self.seconds:.2f}", f"{self.ratio:.1f}", f"{self.megabytes:.0f}"


def cpmarket(*words):
    return [sys.executable, "-m", "cpmarket", *map(str, words)]


def process(command, exit_codes=(0,), hidden=BROUGHT_BY_PYPSA):
    """Wall time and peak memory of one run, in which the `hidden` packages cannot be imported."""
    with tempfile.TemporaryDirectory() as stubs:
        for name in hidden:
            Path(stubs, f"{name}.py").write_text("raise ImportError")
        path = os.pathsep.join(filter(None, (stubs, os.environ.get("PYTHONPATH"))))
        done = subprocess.run(
            [sys.executable, "-c", _LAUNCHER, *command],
            env=os.environ | {"PYTHONPATH": path},
            capture_output=True,
            text=True,
            check=True,
        )
    seconds, peak, code = done.stdout.split()
    if int(code) not in exit_codes:
        raise RuntimeError(f"{command} ended with {code}: {done.stderr}")
    return Timing(float(seconds), int(peak) / (2**20 if sys.platform == "darwin" else 2**10))


def against_floor(command, repeats=5, exit_codes=(0,), before=lambda: None, floor=FLOOR):
    """The command and the floor, run in turns. The ratio is the median of each turn's ratio."""
    runs, floors = [], []
    for _ in range(repeats):
        # A single run of the floor can be off by half, so there are at least five in all.
        floors.append(median(process(floor).seconds for _ in range(ceil(5 / repeats))))
        before()
        runs.append(process(command, exit_codes))
    seconds = median(run.seconds for run in runs)
    ratio = median(run.seconds / its for run, its in zip(runs, floors, strict=True))
    return Timing(seconds, max(run.megabytes for run in runs), seconds / ratio)


def quickest_first(items, work):
    """Sort by the least of three times, taken in turns, since one can be off by half."""
    turns = [[timed(partial(work, item))[1] for item in items] for _ in range(3)]
    least = [min(times) for times in zip(*turns, strict=True)]
    return [items[at] for at in sorted(range(len(items)), key=lambda at: least[at])]


def timed(work):
    """(what `work()` returns, seconds)."""
    start = time.perf_counter()
    return work(), time.perf_counter() - start
