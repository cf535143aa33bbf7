"""The auction: how often it converges, how close and how fast, against importing CP-SAT."""

import tempfile
from pathlib import Path
from statistics import median

import tomli_w

from benchmarks.measure import FLOOR, against_floor, cpmarket, process, timed, verdict
from benchmarks.record import publish, table
from cpmarket import solve
from cpmarket.cases.auction import generate
from cpmarket.cases.documents import read_document

SEEDS = range(1000, 1150)
CASES = len(SEEDS)
SECONDS_EACH = 5
RULES = ("uniform", "pay-as-bid")

SIXTY_FIRMS = {
    "model": "auction",
    "price_cap": 300,
    "demand": [{"level": 1000 * step, "probability": 0.1} for step in range(3, 13)],
    "gencos": [
        {"name": "Base", "capacity": 400, "cost": 10, "count": 10},
        {"name": "Mid", "capacity": 250, "cost": 30, "count": 20},
        {"name": "Peak", "capacity": 110, "cost": 55, "count": 30},
    ],
}


def random_case(seed):
    return {**generate(2 + seed % 7, seed), "pricing": RULES[seed // 7 % 2]}


def random_cases():
    """The floor is timed again before every tenth case."""
    solve("auction")  # imports scipy
    floors, seconds, regrets, mixed = [], [], [], []
    for seed in SEEDS:
        if seed % 10 == 0:
            floors.append(process(FLOOR).seconds)
        result, took = timed(lambda seed=seed: solve(random_case(seed), time_limit=SECONDS_EACH))
        seconds.append(took)
        regrets.append(max((found.regret for found in result.equilibria), default=1))
        if "attempts" in result.stats:
            mixed.append(took)
    floor = median(floors)
    within = {bound: sum(regret <= bound for regret in regrets) for bound in (2e-4, 1e-6)}
    return [
        [
            f"{CASES} random cases: regret within 2e-4",
            f"{within[2e-4]} ({CASES - len(mixed)} of them pure)",
            "99%",
            verdict(within[2e-4] >= 0.99 * CASES),
        ],
        ["… within 1e-6", within[1e-6], "an aim", ""],
        [
            "… median solve",
            f"{median(seconds):.2f} s, {median(seconds) / floor:.2f}× floor",
            "1×",
            verdict(median(seconds) <= floor),
        ],
        ["… median and longest mixed solve", f"{median(mixed):.2f} s, {max(mixed):.1f} s", "", ""],
    ]


def whole_process(work, case, folder, most=None, repeats=5):
    output = folder / "result.json"
    if isinstance(case, dict):
        (folder / "case.toml").write_text(tomli_w.dumps(case))
        case = folder / "case.toml"
    timing = against_floor(cpmarket("solve", case, "-o", output), repeats, exit_codes=(0, 3))
    found = read_document(output)["equilibria"]
    outcome = f"{found[0]['kind']}, regret {found[0]['regret']:.0e}" if found else "no equilibrium"
    return [
        work,
        f"{timing.seconds:.2f} s, {timing.ratio:.1f}× floor, {timing.megabytes:.0f} MB; {outcome}",
        f"{most}×" if most else "converges",
        verdict(found and (most is None or timing.ratio <= most)),
    ]


def main():
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        rows = [whole_process("The study's case", "auction", folder, most=2), *random_cases()]
        for rule in RULES:
            sixty = {**SIXTY_FIRMS, "pricing": rule}
            rows.append(whole_process(f"60 firms in 3 types, {rule}", sixty, folder, 10, repeats=3))
        rows.append(whole_process("15 unequal firms", generate(15, 0, types=15), folder, repeats=1))
    publish("auction", table(["Work", "Measured", "Target", ""], rows))
