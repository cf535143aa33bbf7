"""The auction: how often it converges, and how fast."""

import tempfile
from pathlib import Path
from statistics import median

import tomli_w

from benchmarks.measure import COLUMNS, against_floor, cpmarket, timed
from benchmarks.record import publish, table
from cpmarket import solve, verify
from cpmarket.io.documents import read_document
from cpmarket.models.auction.reader import generate

SEEDS = range(1000, 1150)
SECONDS_EACH = 5
RULES = ("uniform", "pay-as-bid")


def random_case(seed):
    return {**generate(2 + seed % 7, seed), "pricing": RULES[seed // 7 % 2]}


def random_cases():
    """Say in a sentence how many seeded cases converge, and how soon."""
    solve("auction")  # imports scipy
    seconds, regrets = [], []
    for seed in SEEDS:
        result, took = timed(lambda seed=seed: solve(random_case(seed), time_limit=SECONDS_EACH))
        seconds.append(took)
        regrets.append(max((found.regret for found in result.equilibria), default=1))
    listed, close = (sum(regret <= bound for regret in regrets) for bound in (2e-4, 1e-6))
    return (
        f"Of {len(SEEDS)} random cases, {listed} reach a regret of 2e-4 within {SECONDS_EACH} s, "
        f"and {close} one of 1e-6. The median takes {median(seconds):.2f} s in a running process."
    )


def row(name, case, folder, *options, repeats=1):
    """Time the whole command on a bundled name or a dict, and verify its result."""
    if isinstance(case, dict):
        (folder / "case.toml").write_text(tomli_w.dumps(case))
        case = folder / "case.toml"
    output = folder / "result.json"
    command = cpmarket("solve", case, "-o", output, *options)
    timing = against_floor(command, repeats, exit_codes=(0, 3))
    found = read_document(output)["equilibria"]
    if found and not verify(case, output).ok:
        raise AssertionError(f"{name} does not verify")
    answer = f"{found[0]['kind']}, regret {found[0]['regret']:.0e}" if found else "none found"
    return [name, answer, *timing.cells]


def main():
    sixty = {**generate(60, 1), "pricing": "pay-as-bid"}
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        rows = [
            row("`auction`", "auction", folder, repeats=3),
            row("`auction --tick 0.01`", "auction", folder, "--tick", 0.01),
            row("60 firms in 3 types, pay-as-bid", sixty, folder),
            row("15 unequal firms", generate(15, 0, types=15), folder),
        ]
    publish("auction", f"{table(['Case', 'Answer', *COLUMNS], rows)}\n\n{random_cases()}")
