"""This benchmark times the unnarrowed tree of 60 Gencos, and runs `bench` three times."""

from itertools import combinations

import cpmarket
from benchmarks import measure, record

TARGET, MEGABYTES = 10, 1000
SIZES = (3, 30, 60)


def main():
    tree = cpmarket.tree("pool-60", narrow=False)
    timing = measure.against_floor(measure.cpmarket("tree", "pool-60", "--no-narrow"))
    met = tree.complete and timing.ratio <= TARGET and timing.megabytes < MEGABYTES
    figures = [f"{timing.seconds:.2f}", f"{timing.ratio:.1f}", f"{timing.megabytes:.0f}"]
    row = [len(tree.nodes), *figures, f"{TARGET}×, {measure.verdict(met)}"]
    record.publish("tree", record.table(["Nodes", "Seconds", "× floor", "MB", "Target"], [row]))
    record.publish("bench", races([cpmarket.bench(SIZES, narrow=False) for _ in range(3)]))


def races(benches):
    """Return the runs side by side, and say whether they rank alike."""
    runs = [{(row.gencos, row.strategy): row for row in each.timings} for each in benches]
    rows = []
    for key, first in runs[0].items():
        nodes = "cut short" if first.choice is None else first.choice + first.failed + first.solved
        rows.append([*key, nodes, *(_band(run[key]) for run in runs)])
    sizes_alike = strategies_alike = True
    for one, other in combinations(runs[0], 2):
        pairs = [(run[one], run[other]) for run in runs]
        if one[1] == other[1]:
            sizes_alike &= len({a.seconds < b.seconds for a, b in pairs}) == 1
        elif one[0] == other[0]:
            apart = [(a, b) for a, b in pairs if not _overlap(a, b)]
            strategies_alike &= len({a.seconds < b.seconds for a, b in apart}) <= 1
    headers = ["Gencos", "Strategy", "Nodes", *(f"Run {number} (ms)" for number in (1, 2, 3))]
    return (
        f"{record.table(headers, rows)}\n\n"
        f"The runs rank the sizes alike: {measure.verdict(sizes_alike)}. They rank the strategies "
        f"alike wherever the bands are apart: {measure.verdict(strategies_alike)}."
    )


def _band(row):
    low, median, high = (1000 * each for each in (row.seconds_low, row.seconds, row.seconds_high))
    return f"{median:,.1f} ({low:,.1f} to {high:,.1f})"


def _overlap(one, other):
    return one.seconds_low <= other.seconds_high and other.seconds_low <= one.seconds_high
