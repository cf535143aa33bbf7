"""Small tick games with every awkward feature, and results in the form that the oracle gives."""

from math import prod

from hypothesis import strategies as st

from tests.oracles.tick import strategies

PRICINGS = ("uniform", "pay-as-bid")


def game(demand, cap, *fleets, tick=1, pricing="uniform", takers=()):
    """Each fleet is a list of (capacity, cost); the Gencos are A, B, C and so on."""
    gencos = [
        {
            "name": name,
            "strategic": name not in takers,
            "blocks": [{"capacity": capacity, "cost": cost} for capacity, cost in fleet],
        }
        for name, fleet in zip("ABCDEFGH", fleets, strict=False)
    ]
    return {"demand": demand, "price_cap": cap, "tick": tick, "pricing": pricing, "gencos": gencos}


def profile_count(case):
    return prod(len(strategies(case, genco)) for genco in case["gencos"])


def draw_game(draw, most_profiles=1200):
    """Ties, costs off the tick, below 0 and above the cap, empty blocks, price takers, shortage."""
    while True:
        tick, steps, shift = draw.randint(1, 3), draw.choice((2, 3, 5, 8, 20)), draw.choice((0, -4))
        sizes = draw.choice(((1, 2, 3), (0, 1, 2, 5, 10), (1, 20, 30), (2,), range(1, 40)))
        dearest = draw.choice((1, 2, steps // 2, steps + 1))
        fleets = [
            [
                (draw.choice(sizes), shift * tick + draw.randint(0, dearest * tick))
                for _ in range(draw.randint(1, 3))
            ]
            for _ in range(draw.randint(1, 4))
        ]
        capacities = [capacity for fleet in fleets for capacity, _ in fleet]
        on_an_edge = sum(capacity for capacity in capacities if draw.random() < 0.6)
        demand = draw.choice((max(on_an_edge, 1), draw.randint(1, sum(capacities) + 1)))
        takers = [name for name in "ABCD" if draw.random() < 0.15]
        cap, pricing = (shift + steps) * tick, draw.choice(PRICINGS)
        case = game(demand, cap, *fleets, tick=tick, pricing=pricing, takers=takers)
        draw.shuffle(case["gencos"])
        if profile_count(case) <= most_profiles:
            return case


def draw_demand_side(draw, case):
    """Bids on and off the tick and above the cap; imports, exports, and a floor off the tick."""
    demand, cap = case["demand"], case["price_cap"]
    costs = [block["cost"] for genco in case["gencos"] for block in genco["blocks"]]
    lowest, bids, left = min(cap, *costs), [], demand
    for _ in range(draw.randint(0, 3)):
        quantity = draw.choice((min(left, 1), min(left, 2), draw.randint(0, left)))
        bids.append({"price": draw.randint(lowest, cap + 1), "quantity": quantity})
        left -= quantity
    imports = draw.choice((0, 0, 1, -1, -3, demand // 2, demand + draw.randint(0, 1)))
    floor = {"price_floor": lowest - draw.randint(0, 3) / 2} if draw.random() < 0.3 else {}
    return case | {"demand_bids": bids, "imports": imports} | floor


def small_games(most_profiles=1200):
    """Half of them have demand bids and imports."""

    def drawn(draw):
        case = draw_game(draw, most_profiles)
        return draw_demand_side(draw, case) if draw.random() < 0.5 else case

    return st.randoms(use_true_random=True).map(drawn)


def outcome(record):
    return record.price, tuple(record.dispatch.values()), tuple(record.profit.values())


def outcomes(result):
    return sorted(map(outcome, result.equilibria))
