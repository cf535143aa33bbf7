"""Markets with zones, as the dicts of case files."""

import random
from itertools import combinations, pairwise

from hypothesis import strategies as st

import cpmarket


def market(demand, gencos, lines=(), cap=10, **more):
    """A Genco's blocks are (zone, MW, cost), and F takes prices. A line is (from, to, MW, back)."""
    keys = ("zone", "capacity", "cost", "must_run")
    return {
        "price_cap": cap,
        "zones": [{"name": name, "demand": mw} for name, mw in demand.items()],
        "lines": [
            {"name": f"L{number}"}
            | dict(zip(("from", "to", "capacity", "reverse_capacity"), line, strict=False))
            for number, line in enumerate(lines, 1)
        ],
        "gencos": [
            {
                "name": name,
                "strategic": name != "F",
                "blocks": [dict(zip(keys, block, strict=False)) for block in blocks],
            }
            for name, blocks in gencos.items()
        ],
        **more,
    }


NO_EQUILIBRIUM = market(
    {"N": 30, "S": 30}, {"A": [("N", 50, 1)], "B": [("S", 50, 2)]}, [("N", "S", 10)]
)


def nem_case(data):
    folder = data / "fleets" / "nem-2017-06"
    tables = {key: str(folder / f"{key}.csv") for key in ("lines", "hours", "availability")}
    return {"price_cap": 14000, "blocks": str(folder / "units.csv"), **tables}


def paper(limit):
    """The paper's case, with G1 and G2 in North and G3 in South."""
    homes = {"G1": "North", "G2": "North", "G3": "South"}
    gencos = {
        genco.name: [(homes[genco.name], int(b.capacity), int(b.cost)) for b in genco.blocks]
        for genco in cpmarket.load("paper").gencos
    }
    return market({"North": 60, "South": 85}, gencos, [("North", "South", limit)], cap=12)


def outcomes(result):
    """As the oracle lists them."""
    return sorted(
        (tuple(record.prices.values()), tuple(round(each, 6) for each in record.profit.values()))
        for record in result.equilibria
    )


def drawn(seed, zones, blocks, cap, contracts=False):
    """Small numbers, so that ties, lines exactly full and blocks exactly used up are common."""
    draw = random.Random(seed)
    names = [f"Z{number}" for number in range(draw.randint(*zones))]

    def block():
        dear = draw.random() < 0.08
        cost = cap + draw.randint(0, 1) if dear else draw.randint(0, draw.randint(1, cap - 1))
        entry = {"zone": draw.choice(names), "capacity": draw.randint(1, 6), "cost": cost}
        minimums = (key for key in ("must_run", "min_output") if draw.random() < 0.1)
        return entry | {key: draw.randint(1, entry["capacity"]) for key in minimums}

    fleets = [[] for _ in range(draw.randint(2, 4))]
    for _ in range(draw.randint(*blocks)):
        draw.choice(fleets).append(block())
    gencos = [{"name": f"G{n}", "blocks": owned} for n, owned in enumerate(fleets) if owned]
    for genco in gencos if contracts else ():
        genco["contract"] = {zone: draw.randint(0, 3) for zone in names if draw.random() < 0.5}
    if takers := [block() for _ in range(draw.randint(0, len(names)))]:
        gencos.append({"name": "F", "strategic": False, "blocks": takers})
    demand = {
        name: draw.randint(index == 0 or draw.random() < 0.8, 4) for index, name in enumerate(names)
    }
    imports = {
        name: draw.randint(-2, mw + 2) if draw.random() < 0.1 else 0 for name, mw in demand.items()
    }
    return {
        "price_cap": cap,
        "zones": [{"name": z, "demand": demand[z], "imports": imports[z]} for z in names],
        "lines": [
            {
                "from": names[a],
                "to": names[b],
                "capacity": draw.choice([0, 1, 1, 1, 2, 2, 3, 50]),
                "reverse_capacity": draw.choice([0, 1, 1, 1, 2, 2, 3]),
            }
            for a, b in combinations(range(len(names)), 2)
            if draw.random() < (0.9 if b == a + 1 else 0.4)
        ],
        "gencos": gencos,
        "demand_bids": [
            {"zone": zone, "price": draw.randint(1, cap + 1), "quantity": draw.randint(1, mw)}
            for zone, mw in demand.items()
            if mw and draw.random() < 0.1
        ],
    }


def hedged(seed):
    """Three or four blocks on a chain of zones, with contracts in any zone and many minimums."""
    draw = random.Random(seed)
    cap, names = draw.choice([3, 4]), ["N", "S", "W"][: draw.choice([2, 2, 3])]
    gencos = [{"name": f"G{n}", "blocks": []} for n in range(draw.choice([2, 2, 3]))]
    for number in range(draw.choice([3, 3, 4])):
        owner = gencos[number] if number < len(gencos) else draw.choice(gencos)
        zone, size, cost = draw.choice(names), draw.randint(1, 5), draw.randint(0, cap - 1)
        owner["blocks"].append({"zone": zone, "capacity": size, "cost": cost})
    for genco in gencos:
        genco["contract"] = {zone: draw.randint(1, 4) for zone in names if draw.random() < 0.4}
    demand = {name: draw.randint(1, 4) for name in names}
    lines = [(a, b, draw.randint(1, 2), draw.randint(1, 2)) for a, b in pairwise(names)]
    if draw.random() < 0.3:
        for block in (block for genco in gencos for block in genco["blocks"]):
            block["min_output"] = draw.randint(0, block["capacity"])
    return market(demand, {}, lines, cap) | {"gencos": gencos}


def offers_of(oracle, record):
    """By the oracle's plants, which are the blocks in order and then the bids."""
    gencos = oracle.case["gencos"]
    blocks = [(g["name"], number + 1) for g in gencos for number in range(len(g["blocks"]))]
    raised = {blocks.index((offer.genco, offer.block)): offer.price for offer in record.offers}
    return tuple(raised.get(index, cost) for index, cost in enumerate(oracle.at_cost))


def markets(**sizes):
    return st.integers(0, 2**32).map(lambda seed: drawn(seed, **sizes))
