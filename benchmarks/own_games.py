"""Games of one's own: the published knapsack games, and start costs with a billion profiles."""

import csv
import random
import sys

import cpmarket
from benchmarks import measure, record
from examples.start_costs import StartCosts

KNAPSACKS = measure.DATA / "games" / "knapsack"
QUICK = 0.5  # The games that were published at fewer seconds are timed together.
TIME_LIMIT = 12  # Each of the others gets so many seconds.
SEEDS = range(10)


def main():
    rows = [_row(f"Start costs, seed {seed}", "starts", seed) for seed in SEEDS]
    if KNAPSACKS.is_dir():
        rows.append(_row("20 knapsack games, in all", "knapsacks"))
        harder = [_harder(each) for each in _published() if float(each["seconds"]) >= QUICK]
        headers = ["Game", "Best total", "Seconds", "Published seconds"]
        record.publish("own-knapsacks", record.table(headers, harder))
    record.publish("own-games", record.table(["Game", *measure.COLUMNS], rows))


def _row(name, *words):
    command = [sys.executable, "-m", "benchmarks.own_games", *map(str, words)]
    return [name, *measure.against_floor(command, repeats=3).cells]


def _published():
    return list(csv.DictReader((KNAPSACKS / "published.csv").read_text().splitlines()))


def _best_total(published, time_limit=None):
    """Return the best equilibrium's total in words. It must be the published one."""
    game = Knapsack(KNAPSACKS / published["instance"])
    result = cpmarket.solve(game, best="highest-payoff", time_limit=time_limit)
    if result.stopped == "time-limit":
        return "stopped"
    total = "".join(str(sum(each.payoff.values())) for each in result.equilibria)
    if total != published["best_total_payoff"] or not result.assumption_proved:
        raise AssertionError(f"got {total!r} for {published}")
    return total or "none exists"


def _harder(published):
    found, seconds = measure.timed(lambda: _best_total(published, TIME_LIMIT))
    name = published["instance"].removesuffix(".txt")
    return [name, found, f"{seconds:.1f}", published["seconds"]]


class Knapsack(cpmarket.Game):
    """A player earns the profit of each item that it packs, and a bonus if a rival packs it too."""

    def __init__(self, path):
        (count, _), self.room, *self.items = (
            list(map(int, line.split())) for line in path.read_text().strip().splitlines()
        )
        self.players = [str(at) for at in range(count)]

    def choose(self, model, player):
        packs = {f"item {item[0]}": model.new_bool_var("") for item in self.items}
        weights = (item[2 + 2 * int(player)] for item in self.items)
        load = sum(weight * pack for weight, pack in zip(weights, packs.values(), strict=True))
        model.add(load <= self.room[int(player)])
        return packs

    def payoff(self, model, choices, outcome, player):
        at, rivals = int(player), [other for other in self.players if other != player]
        total = 0
        for item, (name, packs) in zip(self.items, choices[player].items(), strict=True):
            total += item[1 + 2 * at] * packs
            bonuses = item[1 + 2 * len(self.players) + at * len(rivals) :]
            for rival, bonus in zip(rivals, bonuses, strict=False):
                both = model.new_bool_var("")
                model.add_multiplication_equality(both, packs, choices[rival][name])
                total += bonus * both
        return total


def start_costs(gencos, units, seed):
    """Draw a game like that of the example: demand is 60% of capacity, and takers have half."""
    chance = random.Random(seed)

    def unit():
        return 10 * chance.randint(5, 40), chance.randint(10, 90), 100 * chance.randint(1, 30)

    fleet = {f"G{at + 1}": [unit() for _ in range(units)] for at in range(gencos)}
    tenth = sum(size for own in fleet.values() for size, _, _ in own) // 10
    return StartCosts(fleet, [(tenth, cost) for cost in (40, 60, 80, 100, 130)], 6 * tenth, 300)


if __name__ == "__main__":  # This is the process that is timed.
    if sys.argv[1] == "starts":
        if not cpmarket.solve(start_costs(5, 6, int(sys.argv[2]))).complete:
            raise AssertionError("the list is not complete")
    else:
        for each in _published():
            if float(each["seconds"]) < QUICK:
                _best_total(each)
