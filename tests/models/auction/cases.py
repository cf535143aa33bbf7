"""Small cases of the auction, as plain dicts."""

from hypothesis import strategies as st


def auction(gencos, demand, cap=1, pricing="uniform"):
    """Gencos A, B, … are (capacity, cost) or (capacity, cost, count); demand is {level: chance}."""
    if isinstance(demand, dict):
        demand = [{"level": level, "probability": chance} for level, chance in demand.items()]
    return {
        "model": "auction",
        "price_cap": cap,
        "pricing": pricing,
        "demand": demand,
        "gencos": [
            {"name": chr(65 + index), **dict(zip(("capacity", "cost", "count"), own, strict=False))}
            for index, own in enumerate(gencos)
        ],
    }


STUDY = auction([(1, 0), (2, 0), (3, 0)], {1: 0.1, 2: 0.2, 3: 0.1, 4: 0.1, 5: 0.3, 6: 0.2})


@st.composite
def small_auctions(draw):
    """Up to four firms, full of ties: in cost, with the cap, and between supply and demand."""
    genco = st.tuples(st.integers(1, 3), st.integers(-1, 4), st.sampled_from([1, 1, 2]))
    gencos = draw(
        st.lists(genco, min_size=1, max_size=3).filter(lambda g: sum(n for *_, n in g) <= 4)
    )
    chances = draw(st.sampled_from([[1], [0.5, 0.5], [0.1, 0.9], [0.2, 0.3, 0.5]]))
    size = len(chances)
    level = st.integers(0 if size > 1 else 1, sum(mw * n for mw, _, n in gencos) + 1)
    levels = draw(st.lists(level, min_size=size, max_size=size, unique=True))
    pricing = draw(st.sampled_from(["uniform", "pay-as-bid"]))
    return auction(gencos, dict(zip(levels, chances, strict=True)), 4, pricing)


@st.composite
def small_tick_auctions(draw):
    """Costs on and off the tick, and some capacities that are not whole."""
    case = draw(small_auctions())
    firms = sum(genco["count"] for genco in case["gencos"])
    for genco in case["gencos"]:
        genco["capacity"] += draw(st.sampled_from([0, 0, 0, 0.5]))
    ticks = {1: [0.1, 4], 2: [0.2, 0.8, 1, "4/3"], 3: [0.8, 1, 2], 4: ["4/3", 2]}[firms]
    return case | {"tick": draw(st.sampled_from(ticks))}
