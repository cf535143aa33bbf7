"""The timings of `bench`, in the terminal."""

from cpmarket.report.terminal import Screen
from cpmarket.search.bench import Bench


def show(bench: Bench, screen: Screen) -> None:
    counts = [">Equilibria", ">Branches", ">Conflicts"]
    rows = (
        [
            f"{row.gencos:,}",
            row.strategy + ("" if row.complete else " *"),
            *(f"{count:,}" for count in (row.equilibria, row.branches, row.conflicts)),
            *(f"{seconds * 1000:,.1f}" for seconds in (row.build_seconds, row.solve_seconds)),
        ]
        for row in bench.timings
    )
    screen.table([">Gencos", "Strategy", *counts, ">Build (ms)", ">Solve (ms)"], rows)
    screen.line()
    screen.line("Medians over seeded markets; 3 Gencos is the paper's case.", "dim")
    if not all(row.complete for row in bench.timings):
        screen.line("* INCOMPLETE: did not converge within the time limit on some seed.", "yellow")
