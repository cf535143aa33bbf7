"""The tick game on national fleets, in whole cents, against the floor."""

import time

import cpmarket
from benchmarks import measure, record
from benchmarks.pool import FLEETS, GERMAN

TICK = 0.01
TARGET = 20  # times the floor, on a German hour
QUESTIONS = [
    ("uniform", "best", "highest-price"),
    ("uniform", "best", "lowest-price"),
    ("uniform", "limit", 10),
    ("pay-as-bid", "best", "highest-price"),
    ("pay-as-bid", "limit", 10),
]
STRATEGY_OUTCOMES = 300


def main():
    if measure.DATA.is_dir():
        headers = ["Fleet", "Pricing", "Option", "Answer", "Seconds", "× floor", "MB", "Target"]
        rows = [row for name, demand, cap, _ in FLEETS for row in _fleet(name, demand, cap)]
        record.publish("tick", record.table(headers, rows))
    headers = ["Gencos", "Tick", "Outcomes", "Models", "`default`", "`paper`", "`price-first`"]
    record.publish("tick-strategies", record.table(headers, _strategies()))


def _fleet(name, demand, cap):
    path = measure.DATA / "fleets" / f"{name}.csv"
    for pricing, option, value in QUESTIONS:
        market = {"demand": demand, "cap": cap, "tick": TICK, "pricing": pricing}
        result = cpmarket.solve(path, **market, **{option: value})
        if not cpmarket.verify(path, result, **market).ok:
            raise AssertionError(f"{name}, {pricing}, --{option} {value} does not verify")
        words = [word for key, each in market.items() for word in (f"--{key}", each)]
        command = measure.cpmarket("solve", path, *words, f"--{option}", value, "--format", "json")
        timing = measure.against_floor(command, repeats=3)
        goal = f"{TARGET}×, {measure.verdict(timing.ratio <= TARGET)}" if name in GERMAN else ""
        figures = f"{timing.seconds:.2f}", f"{timing.ratio:.1f}", f"{timing.megabytes:.0f}"
        yield [name, pricing, f"`--{option} {value}`", _answer(result), *figures, goal]


def _answer(result):
    prices = [each.price for each in result.equilibria]
    if not prices:
        return "none exists"
    span = " to ".join(f"{price:,g}" for price in sorted({prices[0], prices[-1]}))
    if result.stopped == "best":
        return span
    return f"{'all ' if result.complete else ''}{len(prices)}, at {span}"


def _strategies():
    for gencos, tick in ((10, 1), (30, 1), (60, TICK)):
        case = cpmarket.load(cpmarket.generate(gencos, 0, "tick"), tick=tick)
        seconds, answers = [], set()
        for strategy in ("default", "paper", "price-first"):
            start = time.process_time()
            result = cpmarket.solve(case, strategy=strategy, limit=STRATEGY_OUTCOMES)
            seconds.append(f"{time.process_time() - start:.2f}")
            answers.add(tuple(each.price for each in result.equilibria))
        if len(answers) > 1:
            raise AssertionError(f"the strategies disagree on {gencos} Gencos")
        yield [gencos, tick, len(result.equilibria), result.stats["solves"], *seconds]
