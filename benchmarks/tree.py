"""This benchmark times the unnarrowed tree of 60 Gencos, and races the strategies."""

import cpmarket
from benchmarks import measure, record

SIZES = (3, 30, 60)
STRATEGIES = ("paper", "price-first", "default")


def main():
    tree = cpmarket.tree("pool-60", narrow=False)
    if not tree.complete:
        raise AssertionError("the tree is cut short")
    timing = measure.against_floor(measure.cpmarket("tree", "pool-60", "--no-narrow"), repeats=3)
    row = [len(tree.nodes), *timing.cells]
    record.publish("tree", record.table(["Nodes", *measure.COLUMNS], [row]))

    races = [_race() for _ in range(3)]
    rows = [[size, *(_range(races, size, name) for name in STRATEGIES)] for size in SIZES]
    record.publish("bench", record.table(["Gencos", *(f"`{name}`" for name in STRATEGIES)], rows))


def _race():
    race = cpmarket.bench(SIZES, narrow=False, repeats=3, max_nodes=1)  # No tree is counted.
    return {(row.gencos, row.strategy): 1000 * row.seconds for row in race.timings}


def _range(races, size, strategy):
    times = [race[size, strategy] for race in races]
    return f"{min(times):,.1f} to {max(times):,.1f}"
