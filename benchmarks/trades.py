"""The speed targets of matching and trading, and their strategies side by side."""

import json
import tempfile
import tomllib
from itertools import product
from pathlib import Path
from statistics import median

import cpmarket
from benchmarks import experiments, trading_markets
from benchmarks.measure import ROOT, against_floor, cpmarket as command, timed, verdict
from benchmarks.record import publish, table
from cpmarket.models.matching import reader as matching
from cpmarket.models.trading import reader as trading
from cpmarket.search.distributors import STRATEGIES

MOST_MEGABYTES = 500
DRAW_SECONDS, PROOF_SECONDS = 0.2, 10
# Pattern, probability and seed of the 7 × 30 networks that are the slowest we know to prove.
HARD = [(3, 0.8, 111), (3, 0.8, 72), (3, 0.8, 12)]
SEEDS = range(1, 6)


def commands(folder):
    """A row for each target. Of several seeds, the slowest counts."""
    paper = tomllib.loads((ROOT / "instances" / "trading.toml").read_text("utf-8"))
    large = {model: [model.generate(20, seed) for seed in SEEDS] for model in (matching, trading)}
    staged = paper | {"objective": "two_stage"}
    # With every link, and the slowest to prove of the networks that we know.
    largest = [trading_markets.draw((7, 30), *each) for each in ((4, 1, 0), HARD[0])]
    for label, cases, limit, count, target in (
        ("`matching`, all", ["matching"], None, 1794, 3),
        ("`trading`, all", ["trading"], None, 320, 3),
        ("`trading`, `two_stage`, all", [staged], None, 8, 3),
        ("`trading`, `two_stage` with `once`, all", [staged | {"once": True}], None, 1, 3),
        ("Trading, 7 × 30, `two_stage`, an optimum and best replies", largest, 1, 1, 10),
        ("Matching, 20 × 200, the first", large[matching], 1, 1, 2),
        ("Trading, 20 × 200, an optimum and best replies", large[trading], 1, 1, 3),
        ("Matching, 20 × 200, the first 1,000", large[matching][:1], 1000, 1000, None),
        ("Trading, 20 × 200, the first 1,000", large[trading][:1], 1000, 1000, None),
    ):
        timings = [solved(case, limit, count, folder) for case in cases]
        slowest = max(timings, key=lambda timing: timing.seconds)
        megabytes = max(timing.megabytes for timing in timings)
        met = target and verdict(slowest.seconds <= target and megabytes < MOST_MEGABYTES)
        yield [
            label,
            f"{count:,}",
            f"{slowest.seconds:.2f}",
            f"{slowest.ratio:.1f}",
            f"{megabytes:.0f}",
            f"{target} s: {met}" if target else "none",
        ]


def solved(case, limit, count, folder):
    if isinstance(case, dict):
        (folder / "case.json").write_text(json.dumps(case))
        case = folder / "case.json"
    output = folder / "result.json"
    options = ["--limit", limit] if limit else []
    timing = against_floor(command("solve", case, "-o", output, *options), repeats=3)
    listed = json.loads(output.read_text("utf-8"))["equilibria"]
    if len(listed) != count or None in listed[0]["gains"].values():
        raise AssertionError(f"{case}: expected {count} solutions with proved gains")
    return timing


def paper_markets():
    """A row for each size: two networks in each cell, and for the largest also the hard ones."""
    experiments.outcome(trading_markets.draw((5, 10), 1, 1, 0))  # imports CP-SAT
    cells = list(product(trading_markets.PATTERNS, trading_markets.PROBABILITIES, range(2)))
    for size in trading_markets.SIZES:
        networks = dict.fromkeys(cells + HARD * (size == (7, 30)))
        cases = [trading_markets.draw(size, *each) for each in networks]
        seconds = [timed(lambda case=case: experiments.outcome(case))[1] for case in cases]
        target = DRAW_SECONDS if size == (5, 10) else PROOF_SECONDS
        figures = f"{median(seconds):.3f}", f"{max(seconds):.2f}"
        met = verdict(max(seconds) <= target)
        yield [experiments.label(size), len(cases), *figures, f"{target} s: {met}"]


def strategies():
    for label, case, limit in (
        ("`matching`, all", "matching", None),
        ("Matching, 5 × 13, all", matching.generate(5, 1), None),
        ("Matching, 20 × 200, 100", matching.generate(20, 1), 100),
        ("`trading`, all", "trading", None),
        ("Trading, 6 × 18, all", trading.generate(6, 1), None),
        (
            "Trading, 7 × 25, `two_stage`, 10",
            trading.generate(7, 2) | {"objective": "two_stage"},
            10,
        ),
    ):
        stats = [cpmarket.solve(case, limit=limit, strategy=name).stats for name in STRATEGIES]
        (count,) = {each["count"] for each in stats}
        yield [label, f"{count:,}", *(f"{each['seconds']:.2f}" for each in stats)]


def main():
    with tempfile.TemporaryDirectory() as folder:
        headers = ["Case", "Solutions", "Seconds", "× floor", "Peak MB", "Target"]
        publish("trades", table(headers, commands(Path(folder))))
    headers = ["Sellers × buyers", "Networks", "Median", "Slowest", "Target"]
    publish("trades-paper", table(headers, paper_markets()))
    headers = ["Case", "Solutions", *(f"`{name}`" for name in STRATEGIES)]
    publish("trades-strategies", table(headers, strategies()))
