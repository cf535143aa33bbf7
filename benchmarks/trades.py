"""Whole `solve` processes of matching and trading."""

import json
import tempfile
from itertools import product
from pathlib import Path
from statistics import median

from benchmarks import experiments, trading_markets
from benchmarks.measure import COLUMNS, against_floor, cpmarket as command, timed
from benchmarks.record import publish, table
from cpmarket.models.matching import reader as matching
from cpmarket.models.trading import reader as trading

SEEDS = range(1, 4)


def rows(folder):
    """Give a row for each kind of case. Of several seeds, the slowest counts."""
    large = {model: [model.generate(20, seed) for seed in SEEDS] for model in (matching, trading)}
    hardest = trading_markets.draw((7, 30), 3, 0.8, 111)  # No network that we know is slower.
    for label, cases, limit, count in (
        ("`matching`, all 1,794", ["matching"], None, 1794),
        ("`trading`, all 320", ["trading"], None, 320),
        ("Matching, 20 × 200, the first", large[matching], 1, 1),
        ("Trading, 20 × 200, the first", large[trading], 1, 1),
        ("`two_stage`, 7 × 30, the first", [hardest], 1, 1),
    ):
        timings = [solved(case, limit, count, folder) for case in cases]
        yield [label, *max(timings, key=lambda timing: timing.seconds).cells]


def solved(case, limit, count, folder):
    if isinstance(case, dict):
        (folder / "case.json").write_text(json.dumps(case))
        case = folder / "case.json"
    output = folder / "result.json"
    options = ["--limit", limit] if limit else []
    timing = against_floor(command("solve", case, "-o", output, *options), repeats=1)
    listed = json.loads(output.read_text("utf-8"))["equilibria"]
    if len(listed) != count or None in listed[0]["gains"].values():
        raise AssertionError(f"{case}: expected {count} solutions with proved gains")
    return timing


def paper_markets():
    """Say in a sentence how soon the optimum is proved, for each cell of the experiments."""
    experiments.outcome(trading_markets.draw((5, 10), 1, 1, 0))  # imports CP-SAT
    cells = product(trading_markets.SIZES, trading_markets.PATTERNS, trading_markets.PROBABILITIES)
    cases = [trading_markets.draw(*cell, seed=0) for cell in cells]
    seconds = [timed(lambda case=case: experiments.outcome(case))[1] for case in cases]
    return (
        f"In a running process, {len(cases)} of those networks take a median of "
        f"{median(seconds):.3f} s, and at most {max(seconds):.2f} s."
    )


def main():
    with tempfile.TemporaryDirectory() as folder:
        timings = table(["Case", *COLUMNS], rows(Path(folder)))
    publish("trades", f"{timings}\n\n{paper_markets()}")
