"""Model building plus solving: CP-SAT against the MILP, side by side."""

from functools import partial
from statistics import median

import cpmarket
from benchmarks import measure, milp_baseline, record
from benchmarks.pool import GERMAN

SEEDS = {3: 1, 10: 5, 30: 9, 60: 9, 120: 5, 240: 3}
TARGETS = {30: 50, 60: 50}
TIME_LIMIT = 30
STRATEGIES = ("paper", "price-first", "default")

SERIES = {
    "CP-SAT": "ours",
    "CP-SAT, no narrowing": "whole",
    "MILP": "milp",
    "MILP with our folding": "folded",
}


def main():
    cpmarket.solve("paper")
    sizes = {
        size: [
            _race(cpmarket.load("paper" if size == 3 else cpmarket.generate(size, seed)))
            for seed in range(seeds)
        ]
        for size, seeds in SEEDS.items()
    }
    groups = {f"{size} Gencos": races for size, races in sizes.items()}
    for name, demand in GERMAN.items() if measure.DATA.is_dir() else ():
        path = measure.DATA / "fleets" / f"{name}.csv"
        groups[name] = [_race(cpmarket.load(path, demand=demand, cap=3000))]
    targets = {f"{size} Gencos": target for size, target in TARGETS.items()}

    headers = ["Market", "Equilibria", *(f"{name} (ms)" for name in SERIES)]
    headers += ["MILP ÷ CP-SAT", "With folding", "Target"]
    rows = [_row(name, races, targets.get(name)) for name, races in groups.items()]
    record.publish("milp", record.table(headers, rows))
    rows = [[name, *(_shown(races, key) for key in STRATEGIES)] for name, races in groups.items()]
    record.publish(
        "strategies", record.table(["Market", *(f"`{s}` (ms)" for s in STRATEGIES)], rows)
    )

    with record.plot("scaling") as axes:
        for name, key in SERIES.items():
            times = [1000 * median(race[key] for race in races) for races in sizes.values()]
            axes.loglog(list(sizes), times, marker="o", label=name)
        axes.set(xlabel="Gencos", ylabel="Building and solving, median (ms)")
        axes.set_xticks(list(sizes), map(str, sizes))
        axes.grid(alpha=0.3)
        axes.legend()


def _race(case):
    """Seconds for each method, after checking its answer. One that ran out has TIME_LIMIT."""
    expected = _answer(cpmarket.solve(case, engine="scan"))[0]

    def seconds(method, repeats):
        times = []
        for _ in range(repeats):
            (found, complete), took = measure.timed(method)
            if not (found == expected if complete else set(found) <= set(expected)):
                raise AssertionError(f"{method} found {found}, not {expected}")
            times.append(took if complete else TIME_LIMIT)
            if took > 0.5:
                break
        return median(times)

    def ours(**way):
        return seconds(lambda: _answer(cpmarket.solve(case, time_limit=TIME_LIMIT, **way)), 5)

    def milp(fold):
        solve = partial(milp_baseline.equilibria, case, fold=fold, time_limit=TIME_LIMIT)
        return min(seconds(partial(solve, backend=backend), 3) for backend in ("SCIP", "HIGHS"))

    times = {"ours": ours(), "whole": ours(narrow=False), "milp": milp(False), "folded": milp(True)}
    return times | {s: ours(strategy=s) for s in STRATEGIES} | {"equilibria": len(expected)}


def _answer(result):
    return [
        (record.price, "".join(record.setters[:1])) for record in result.equilibria
    ], result.complete


def _shown(races, key):
    late = sum(race[key] >= TIME_LIMIT for race in races)
    note = f" ({late} of {len(races)} at the limit)" if late else ""
    return f"{1000 * median(race[key] for race in races):,.1f}{note}"


def _row(name, races, target):
    plain, folded = (
        median(race[key] / race["ours"] for race in races) for key in ("milp", "folded")
    )
    goal = f"{target}×, {measure.verdict(plain >= target)}" if target else ""
    found = median(race["equilibria"] for race in races)
    times = (_shown(races, key) for key in SERIES.values())
    return [name, found, *times, f"{plain:,.0f}×", f"{folded:,.1f}×", goal]
