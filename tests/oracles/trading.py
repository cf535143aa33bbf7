"""The trading market by brute force: every trade set, and every offer of every trader."""

from fractions import Fraction
from itertools import product

from hypothesis import strategies as st

from tests.oracles.matching import column


@st.composite
def cases(draw):
    """Few distinct prices, so that ties, closed routes and zero margins are common."""

    def number(least, most):
        return str(Fraction(draw(st.integers(least, most)), draw(st.sampled_from([1, 1, 1, 2]))))

    def some(agents):
        return [agent["name"] for agent in agents if draw(st.integers(0, 3)) < 3]

    sellers = [
        {"name": f"s{i}", "capacity": number(1, 8), "cost": number(0, 4)}
        for i in range(draw(st.integers(1, 3)))
    ]
    buyers = [
        {"name": f"b{i}", "demand": number(1, 4), "value": draw(st.sampled_from([8, 8, 5, 3, 2]))}
        for i in range(draw(st.integers(1, 4)))
    ]
    traders = [
        {"name": f"t{i}", "sellers": some(sellers), "buyers": some(buyers)}
        for i in range(draw(st.sampled_from([2, 3, 2, 1, 0])))
    ]
    objective, once = draw(st.sampled_from([("welfare", 0), ("two_stage", 0), ("two_stage", 1)]))
    return {
        "model": "trading",
        "mu": draw(st.sampled_from(["1/4", "1/3", "1/2"])),
        "objective": objective,
        "once": bool(once),
        "sellers": sellers,
        "buyers": buyers,
        "traders": traders,
    }


def solve(case):
    """The JSON result's figures, as fractions."""
    capacity, cost = (column(case["sellers"], key) for key in ("capacity", "cost"))
    demand, value = (column(case["buyers"], key) for key in ("demand", "value"))
    asks, bids = prices(case, cost, value)
    traders = [trader["name"] for trader in case["traders"]]
    linked = [(s, t["name"], b) for t in case["traders"] for s in t["sellers"] for b in t["buyers"]]
    opened = [(s, t, b) for s, t, b in linked if asks[b] >= bids[s]]

    def choices(routes, once=True):
        """Every set of these routes that fits the capacities."""
        slots = (
            [[r for r in routes if r[2] == b] for b in demand] if once else [[r] for r in routes]
        )
        for picks in product(*([None, *slot] for slot in slots)):
            chosen = [route for route in picks if route]
            if all(sum(demand[b] for s, _, b in chosen if s == x) <= capacity[x] for x in capacity):
                yield chosen

    def welfare(routes):
        return sum((value[b] - cost[s]) * demand[b] for s, _, b in routes)

    def margin(routes):
        return sum((asks[b] - bids[s]) * demand[b] for s, _, b in routes)

    def of(trader, routes):
        return [route for route in routes if route[1] == trader]

    sets = list(choices(opened))
    if case.get("objective") == "two_stage":
        for t in traders:
            offers = best(list(choices(of(t, opened), case.get("once", False))), margin)
            sets = [s for s in sets if any(set(of(t, s)) <= set(offer) for offer in offers)]
    sets = best(sets, welfare)
    replies = {t: max(map(margin, choices(of(t, opened)))) for t in traders}

    def record(routes):
        payoffs = dict.fromkeys([*cost, *traders, *value], 0)
        for s, t, b in routes:
            payoffs[s] += (bids[s] - cost[s]) * demand[b]
            payoffs[t] += (asks[b] - bids[s]) * demand[b]
            payoffs[b] += (value[b] - asks[b]) * demand[b]
        gains = {t: replies[t] - payoffs[t] for t in traders}
        return {
            "trades": [{"seller": s, "trader": t, "buyer": b} for s, t, b in routes],
            "unserved": [b for b in demand if all(b != route[2] for route in routes)],
            "payoffs": payoffs,
            "gains": gains,
            "nash": not any(gains.values()),
        }

    greatest = max(map(welfare, choices(linked)))
    return {
        "status": "optimal",
        "asks": asks,
        "bids": bids,
        "welfare": welfare(sets[0]),
        "max_welfare": greatest,
        "efficiency": welfare(sets[0]) / greatest if greatest else 1,
        "equilibria": [record(routes) for routes in sets],
    }


def best(candidates, score):
    top = max(map(score, candidates))
    return [candidate for candidate in candidates if score(candidate) == top]


def prices(case, cost, value):
    mu = Fraction(case.get("mu", "1/4"))

    def runner_up(name, own, other, figures, highest):
        traders = [trader for trader in case["traders"] if name in trader[own]]
        reached = [figures[x] for x in figures if any(x in trader[other] for trader in traders)]
        reached.sort(reverse=highest)
        return reached[min(1, len(reached) - 1)] if reached and len(traders) > 1 else None

    asks, bids = dict(value), dict(cost)
    for b in value:
        if (c := runner_up(b, "buyers", "sellers", cost, highest=False)) is not None:
            asks[b] -= mu * max(0, value[b] - c)
    for s in cost:
        if (v := runner_up(s, "sellers", "buyers", value, highest=True)) is not None:
            bids[s] += mu * max(0, v - cost[s])
    return asks, bids
