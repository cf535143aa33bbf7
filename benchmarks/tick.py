"""The tick game on national fleets, in whole cents, against the floor."""

import cpmarket
from benchmarks import measure, record
from benchmarks.pool import FLEETS

TICK = 0.01
QUESTIONS = [
    ("uniform", "best", "highest-price"),
    ("uniform", "limit", 10),
    ("pay-as-bid", "best", "highest-price"),
]


def main():
    if not measure.DATA.is_dir():
        print("skipped: the public data is absent")
        return
    rows = [row for name, market in FLEETS.items() for row in _fleet(name, *market)]
    record.publish(
        "tick", record.table(["Fleet", "Pricing", "Option", "Answer", *measure.COLUMNS], rows)
    )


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
        yield [name, pricing, f"`--{option} {value}`", _answer(result), *timing.cells]


def _answer(result):
    prices = [each.price for each in result.equilibria]
    if not prices:
        return "none exists"
    span = " to ".join(f"{price:,g}" for price in sorted({prices[0], prices[-1]}))
    if result.stopped == "best":
        return span
    return f"{'all ' if result.complete else ''}{len(prices)}, at {span}"
