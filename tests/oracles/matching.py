"""The matching market by brute force: every round, and every assignment in each."""

from fractions import Fraction
from itertools import combinations, product

from hypothesis import strategies as st


@st.composite
def cases(draw):
    def number(least, most):
        return str(Fraction(draw(st.integers(least, most)), draw(st.sampled_from([1, 1, 1, 2, 3]))))

    return {
        "model": "matching",
        "step": draw(st.sampled_from(["1", "1", "1/2", "1/6", "2"])),
        "accept_zero": draw(st.booleans()),
        "sellers": [
            {"name": f"s{i}", "capacity": number(3, 14), "start_price": number(0, 4)}
            for i in range(draw(st.integers(1, 3)))
        ],
        "buyers": [
            {"name": f"b{i}", "demand": number(1, 6), "value": number(4, 12)}
            for i in range(draw(st.integers(1, 5)))
        ],
    }


def solve(case):
    """The JSON result's figures, as fractions."""
    capacity, prices = (column(case["sellers"], key) for key in ("capacity", "start_price"))
    demand, value = (column(case["buyers"], key) for key in ("demand", "value"))
    rounds = []
    while True:
        rounds.append(dict(prices))
        lowest = min(prices.values())
        zero = case.get("accept_zero")
        out = [b for b in value if (value[b] < lowest if zero else value[b] <= lowest)]
        cheapest = [s for s in prices if prices[s] == lowest]
        every = (dict(zip(demand, c, strict=True)) for c in product(cheapest, repeat=len(demand)))
        fitting = [a for a in every if all(load(a, s, demand) <= capacity[s] for s in cheapest)]
        if out or fitting:
            break
        for seller in cheapest:
            prices[seller] += Fraction(case.get("step", 1))
    best = {s: best_reply(s, prices, capacity[s], demand, value) for s in prices}

    def record(assignment):
        payoffs = {s: lowest * load(assignment, s, demand) for s in prices}
        payoffs |= {b: (value[b] - lowest) * demand[b] for b in demand}
        gains = {s: best[s] - payoffs[s] for s in prices}
        nash = not any(gains.values())
        return {"assignment": assignment, "payoffs": payoffs, "gains": gains, "nash": nash}

    return {
        "status": "priced_out" if out else "cleared",
        "priced_out": out,
        "prices": prices,
        "rounds": rounds,
        "round_count": len(rounds),
        "welfare": None if out else sum(value[b] * demand[b] for b in demand),
        "equilibria": [] if out else [record(assignment) for assignment in fitting],
    }


def column(agents, key):
    return {agent["name"]: Fraction(agent[key]) for agent in agents}


def load(assignment, seller, demand):
    return sum(demand[buyer] for buyer in assignment if assignment[buyer] == seller)


def best_reply(seller, prices, capacity, demand, value):
    """Any group that fits, at the highest price at which none of it leaves."""
    rivals = [prices[other] for other in prices if other != seller]
    groups = (g for size in range(1, len(demand) + 1) for g in combinations(demand, size))
    sales = ((min(rivals + [value[b] for b in g]), sum(demand[b] for b in g)) for g in groups)
    return max((price * sold for price, sold in sales if sold <= capacity), default=0)
