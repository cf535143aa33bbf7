"""`verify` counts no gain that is only a hair's. That must never hide a real gain."""

import random
from itertools import combinations_with_replacement

import pandas as pd

import cpmarket

CAP, JUST = 4, 0.001


def table(offers):
    return pd.DataFrame([{"genco": name, "block": 1, "price": p} for name, p in offers.items()])


def test_offers_that_pass_leave_nobody_a_gain_that_shows():
    """`clear` has arithmetic of its own, and tries each price, and just under and over each."""
    draw, passed = random.Random(0), 0
    prices = [level + step for level in range(1, CAP + 1) for step in (-JUST, 0, JUST)][:-1]
    for _ in range(12):
        costs = {name: draw.randint(1, 2) for name in "AB"}
        gencos = [
            {
                "name": name,
                "contract": draw.choice([0, 0, 2]),
                "blocks": [{"capacity": 2, "cost": cost, "min_output": draw.randint(1, 2)}],
            }
            for name, cost in costs.items()
        ]
        case = cpmarket.load({"demand": draw.randint(2, 4), "price_cap": CAP, "gencos": gencos})
        for pair in combinations_with_replacement(range(2, CAP + 1), 2):
            offers = dict(zip(costs, pair, strict=True))
            if not cpmarket.verify(case, table(offers)).ok:
                continue
            passed += 1
            profit = cpmarket.clear(case, table(offers)).profit
            for name, cost in costs.items():
                for price in (price for price in prices if price >= cost):
                    after = cpmarket.clear(case, table(offers | {name: price})).profit
                    assert after[name] <= profit[name]
    assert passed > 10
