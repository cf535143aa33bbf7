"""Seeded small markets over a few hours. Few distinct numbers make ties and exact edges common."""

import random
from itertools import count

import pandas as pd

from tests.oracles.mergers import ownership, payment

MERGE = ["A", "B"]


def market(seed, hours=4, blocks=3, zones=()):
    """A and B are strategic. Each of contracts, minimums, bids and imports is in some markets."""
    draw = random.Random(seed)
    contracted, bound, bidding, importing = (draw.random() < 0.45 for _ in range(4))

    def block(unit):
        size = draw.choice([2, 4, 4, 6, 10])
        keys = draw.choice([(), ("must_run",), ("min_output",), ("must_run", "min_output")])
        least = {key: draw.choice([1, size // 2, size]) for key in keys if bound}
        home = {"zone": draw.choice(zones)} if zones else {}
        return {"unit": unit, "capacity": size, "cost": draw.randint(-1, 13), **least, **home}

    def genco(name):
        sold = draw.choice([0, 2, 4, 6, 12]) * contracted
        return {
            "name": name,
            "strategic": name in MERGE or draw.random() < 0.6,
            "contract": {draw.choice(zones): sold} if zones else sold,
            "blocks": [block(f"{name}{number}") for number in range(draw.randint(1, blocks))],
        }

    gencos = list(map(genco, draw.sample("ABCDEF", 6)))
    units = [block for each in gencos for block in each["blocks"]]
    total, period = sum(block["capacity"] for block in units), range(1, hours + 1)
    demand = {
        zone: [draw.randint(4, max(4, total * 9 // 10 // (len(zones) or 1))) for _ in period]
        for zone in zones or ["demand"]
    }
    shares = {b["unit"]: draw.choices([0, 0.5, 1, 1], k=hours) for b in draw.sample(units, 3)}
    data = {
        "price_cap": draw.choice([12, 15, 40]),
        "gencos": gencos,
        "hours": pd.DataFrame({"period": period, **demand}),
        "availability": pd.DataFrame({"period": period, **shares}),
    }
    if bidding:
        homes = [{"zone": draw.choice(zones)} if zones else {} for _ in range(2)]
        data["demand_bids"] = [{"price": draw.randint(3, 16), "quantity": 2, **h} for h in homes]
    if zones:
        ends = [(a, b) for a in zones for b in zones if a < b]
        limits = [0, 2, 5, 10, 30]
        data["lines"] = [{"from": a, "to": b, "capacity": draw.choice(limits)} for a, b in ends]
    elif importing:
        data["imports"] = draw.choice([-3, 2, 5])
    return data


def harmful(seed, **keys):
    """A pool in which the merger of A and B does harm."""
    for data in (market(each, **keys) for each in count(1000 * seed)):
        if payment(data, *ownership(data, MERGE)) > payment(data, *ownership(data)):
            return data
    return None


def with_storage(data, zone=None):
    home = {"zone": zone} if zone else {}
    stores = [{"genco": g, "unit": f"{g} dam", "power": 3, "energy": 6, **home} for g in "AC"]
    return data | {"storage": pd.DataFrame(stores).assign(charge_efficiency=0.8)}
