"""Model building plus solving: CP-SAT against the MILP, side by side."""

from functools import partial
from statistics import median

import cpmarket
from benchmarks import measure, milp_baseline, record
from benchmarks.pool import GERMAN

SEEDS = {3: 1, 10: 5, 30: 5, 60: 5}
TIME_LIMIT = 10

SERIES = {
    "CP-SAT": "ours",
    "CP-SAT, no narrowing": "whole",
    "MILP": "milp",
    "MILP, narrowed": "folded",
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
    rows = [
        [name, *(_shown(races, key) for key in SERIES.values())] for name, races in groups.items()
    ]
    record.publish("milp", record.table(["Market", *SERIES], rows))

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

    return {"ours": ours(), "whole": ours(narrow=False), "milp": milp(False), "folded": milp(True)}


def _answer(result):
    return [
        (record.price, "".join(record.setters[:1])) for record in result.equilibria
    ], result.complete


def _shown(races, key):
    late = sum(race[key] >= TIME_LIMIT for race in races)
    note = f" ({late} of {len(races)} at the limit)" if late else ""
    return f"{1000 * median(race[key] for race in races):,.1f}{note}"
