"""The auction: how often it converges, how close and how fast, against importing CP-SAT."""

import tempfile
from pathlib import Path
from statistics import median

import tomli_w

from benchmarks.measure import FLOOR, against_floor, cpmarket, process, timed, verdict
from benchmarks.record import publish, table
from cpmarket import solve, verify
from cpmarket.io.documents import read_document
from cpmarket.models.auction.reader import generate

SEEDS = range(1000, 1150)
CASES = len(SEEDS)
SECONDS_EACH = 5
RULES = ("uniform", "pay-as-bid")
SIXTY_SEEDS = range(6)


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


def source(case, folder):
    """A bundled name, or the file that a dict is written to."""
    if not isinstance(case, dict):
        return case
    (folder / "case.toml").write_text(tomli_w.dumps(case))
    return folder / "case.toml"


def whole_process(case, folder, repeats=1):
    """The timing, and the first equilibrium if there is one."""
    case, output = source(case, folder), folder / "result.json"
    timing = against_floor(cpmarket("solve", case, "-o", output), repeats, exit_codes=(0, 3))
    return timing, next(iter(read_document(output)["equilibria"]), None)


def one_case(work, case, folder, most=None, repeats=5):
    timing, found = whole_process(case, folder, repeats)
    outcome = f"{found['kind']}, regret {found['regret']:.0e}" if found else "no equilibrium"
    return [
        work,
        f"{timing.seconds:.2f} s, {timing.ratio:.1f}× floor, {timing.megabytes:.0f} MB; {outcome}",
        f"{most}×" if most else "converges",
        verdict(found and (most is None or timing.ratio <= most)),
    ]


def sixty_firms(rule, folder, most=10):
    runs = [whole_process({**generate(60, seed), "pricing": rule}, folder) for seed in SIXTY_SEEDS]
    floor = median(timing.floor for timing, _ in runs)
    seconds = [timing.seconds for timing, _ in runs]
    met = sum(bool(found) and timing.seconds <= most * floor for timing, found in runs)
    regrets = [found["regret"] for _, found in runs if found]
    pure = sum(found["kind"] == "pure" for _, found in runs if found)
    return [
        [
            f"60 firms in 3 types, {rule}: solved in time",
            f"{met} of {len(runs)} ({pure} pure, {len(runs) - len(regrets)} not converged)",
            f"{most}×",
            verdict(met == len(runs)),
        ],
        [
            "… median and worst",
            f"{median(seconds):.1f} s, {median(seconds) / floor:.1f}× floor; "
            f"{max(seconds):.1f} s, {max(seconds) / floor:.1f}× floor"
            + (f"; regret up to {max(regrets):.0e}" if regrets else ""),
            "",
            "",
        ],
    ]


def on_a_tick(work, case, tick, folder):
    case, output = source(case, folder), folder / "result.json"
    timing = against_floor(cpmarket("solve", case, "--tick", str(tick), "-o", output), 3)
    found, checked = read_document(output), verify(case, output, tick=tick)
    listed = f"{len(found['equilibria'])} pure; `verify`: {checked.completeness}"
    return [
        work,
        f"{timing.seconds:.2f} s, {timing.ratio:.1f}× floor, {timing.megabytes:.0f} MB; {listed}",
        "complete",
        verdict(found["complete"] and checked.ok),
    ]


def main():
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        rows = [one_case("The study's case", "auction", folder, most=2), *random_cases()]
        for rule in RULES:
            rows += sixty_firms(rule, folder)
        rows.append(one_case("15 unequal firms", generate(15, 0, types=15), folder, repeats=1))
        rows.append(on_a_tick("The study's case on a tick of 0.01", "auction", 0.01, folder))
        eight = generate(8, 5)
        rows.append(
            on_a_tick("8 unequal firms on 20 ticks", eight, eight["price_cap"] // 20, folder)
        )
    publish("auction", table(["Work", "Measured", "Target", ""], rows))
