"""Small pools for tests: written out, or drawn by Hypothesis."""

import random
from decimal import Decimal

import pandas as pd
from hypothesis import strategies as st


def pool(demand, cap=10, takers="", contracts=None, **gencos):
    """`pool(30, A="40@2 10@5", B="80@2")`: blocks are MW@cost."""

    def entry(name, blocks):
        pairs = (block.split("@") for block in blocks.split())
        return {
            "name": name,
            "blocks": [{"capacity": float(mw), "cost": float(cost)} for mw, cost in pairs],
            "strategic": name not in takers.split(),
            "contract": (contracts or {}).get(name, 0),
        }

    return {"demand": demand, "price_cap": cap, "gencos": [entry(*g) for g in gencos.items()]}


def listing(records):
    return [
        (r.price, r.setters, tuple(r.dispatch.values()), tuple(r.profit.values())) for r in records
    ]


@st.composite
def pools(draw, gencos=4, blocks=3, levels=8, contracts=True):
    """Few distinct numbers, so that ties and exact edges are common."""
    mw = Decimal(draw(st.sampled_from(["1", "0.1", "2.5"])))
    money = Decimal(draw(st.sampled_from(["1", "0.01", "0.7"])))
    contracted = contracts and draw(st.booleans())
    entries = []
    for name in draw(st.permutations("ABCDEFGHIJKL"))[: draw(st.integers(1, gencos))]:
        pairs = st.tuples(st.sampled_from([2, 1, 3, 5, 8, 0]), st.integers(-2, levels))
        own = draw(st.lists(pairs, min_size=1, max_size=blocks))
        entries.append(
            {
                "name": name,
                "blocks": [{"capacity": float(q * mw), "cost": float(c * money)} for q, c in own],
                "strategic": draw(st.sampled_from([True, True, True, False])),
                "contract": float(draw(st.integers(0, 4)) * mw) if contracted else 0,
            }
        )
    total = round(sum(b["capacity"] for g in entries for b in g["blocks"]) / float(mw))
    return {
        "demand": float(draw(st.integers(1, total + 1)) * mw),
        "price_cap": float(draw(st.integers(levels - 2, levels + 3)) * money),
        "gencos": entries,
    }


@st.composite
def as_run(draw, markets):
    """One of these markets, with some of minimum output, imports, demand bids and a floor."""
    data = draw(markets)
    blocks = [block for genco in data["gencos"] for block in genco["blocks"]]
    parts = st.sampled_from([0, 0, Decimal("0.5"), 1])
    for block in blocks:
        for key in draw(
            st.sampled_from([(), ("min_output",), ("must_run",), ("must_run", "min_output")])
        ):
            block[key] = float(Decimal(str(block["capacity"])) * draw(parts))
    demand = Decimal(str(data["demand"]))
    data["imports"] = float(demand * draw(st.sampled_from([0, 0, 0, -1, 1, 2, 5])) / 4)
    prices = sorted(
        {
            data["price_cap"],
            round(data["price_cap"] + 1, 9),
            -3,
            *(round(b["cost"] + up, 9) for b in blocks for up in (0, 1)),
        }
    )
    sizes = st.sampled_from([{"share": 0.25}, {"share": 0.5}, {"quantity": float(demand / 2)}])
    data["demand_bids"] = [
        {"price": draw(st.sampled_from(prices)), **draw(sizes)}
        for _ in range(draw(st.integers(0, 2)))
    ]
    if draw(st.booleans()):
        data["price_floor"] = -9
    return data


def on_edges(seed):
    """A study of a small pool with an hour for every whole demand, and large contracts."""
    draw = random.Random(seed)

    def block(unit):
        size = draw.randint(1, 4)
        least = draw.choice([0, 0, draw.randint(1, size)]) * (seed % 2)
        return {"unit": unit, "capacity": size, "cost": draw.randint(0, 6), "min_output": least}

    gencos = [
        {
            "name": name,
            "strategic": name in "AB" or draw.random() < 0.7,
            "contract": draw.choice([0, 2, 3, 5, 9]),
            "blocks": [block(f"{name}{number}") for number in range(draw.randint(1, 3))],
        }
        for name in "ABCD"[: draw.randint(3, 4)]
    ]
    demands = range(1, 2 + sum(each["capacity"] for genco in gencos for each in genco["blocks"]))
    hours = pd.DataFrame({"period": demands, "demand": demands})
    return {"price_cap": draw.choice([7, 20]), "gencos": gencos, "hours": hours}
