"""Seeded markets with zones that use every key, in small whole numbers so that much is tied."""

from itertools import combinations
from math import inf

import pandas as pd


def market(draw, zones=3, gencos=3, blocks=2, cap=6, contracts=True):
    """`draw` is a `random.Random`. The counts are the most that the market may have."""
    names = [f"Z{number}" for number in range(draw.randint(1, zones))]
    demand = {name: draw.choice([0, 2, 3, 4, 5, 7]) for name in names} | {"Z0": draw.randint(1, 6)}

    def sometimes(chance, **keys):
        return keys if draw.random() < chance else {}

    def block():
        capacity = draw.randint(1, 6)
        return {
            "zone": draw.choice(names),
            "capacity": capacity,
            "cost": draw.choice([-1, cap + 1, *range(cap + 1), *range(cap // 2 + 1)]),
            **sometimes(0.15, must_run=draw.randint(1, capacity)),
            **sometimes(0.15, min_output=draw.randint(1, capacity)),
        }

    def genco(number):
        sold = {name: draw.randint(1, 5) for name in draw.choices(names, k=2)}
        return {
            "name": f"G{number}",
            "blocks": [block() for _ in range(draw.randint(1, blocks))],
            **sometimes(0.2, strategic=False),
            **sometimes(0.3 * contracts, contract=sold),
        }

    def line(*ends):
        start, end = draw.sample(ends, 2)
        limits = [0, 1, 1, 2, 2, 3, 4, inf]
        back = sometimes(0.4, reverse_capacity=draw.choice(limits))
        return {"from": start, "to": end, "capacity": draw.choice(limits), **back}

    pairs = [pair for pair in combinations(names, 2) if draw.random() < 2.2 / len(names)]
    bidding = [name for name in names if demand[name] and draw.random() < 0.2]
    return {
        "price_cap": cap,
        "zones": [
            {"name": name, "demand": mw, **sometimes(0.15, imports=draw.randint(-2, 5))}
            for name, mw in demand.items()
        ],
        "lines": [line(*pair) for pair in pairs + pairs[: draw.random() < 0.2]],
        "gencos": [genco(number) for number in range(draw.randint(1, gencos))],
        "demand_bids": [
            {"zone": z, "price": draw.randint(1, cap + 1), "quantity": draw.randint(1, demand[z])}
            for z in bidding
        ],
        **sometimes(0.2, price_floor=-2),
    }


def any_offers(draw, case):
    """Lawful whole offers, one for each block in the order of the case."""
    offers, cap = [], case["price_cap"]
    for genco in case["gencos"]:
        chosen, last = {}, {}
        for zone, cost in sorted({(block["zone"], block["cost"]) for block in genco["blocks"]}):
            least = max(cost, last.get(zone, cost))
            raises = genco.get("strategic", True) and cost <= cap and draw.random() < 0.6
            last[zone] = chosen[zone, cost] = draw.randint(least, cap) if raises else least
        offers += [chosen[block["zone"], block["cost"]] for block in genco["blocks"]]
    return tuple(offers)


def as_table(case, offers):
    blocks = [(g["name"], n + 1) for g in case["gencos"] for n in range(len(g["blocks"]))]
    rows = [(*block, offer) for block, offer in zip(blocks, offers, strict=True)]
    return pd.DataFrame(rows, columns=["genco", "block", "price"])


def small(demand, lines, **gencos):
    """With a cap of 10. A line is (from, to, limit), and a block (zone, capacity, cost)."""

    def entries(rows, *keys):
        return [dict(zip(keys, row, strict=True)) for row in rows]

    return {
        "price_cap": 10,
        "zones": entries(demand.items(), "name", "demand"),
        "lines": entries(lines, "from", "to", "capacity"),
        "gencos": [
            {"name": name, "blocks": entries(blocks, "zone", "capacity", "cost")}
            for name, blocks in gencos.items()
        ],
    }
