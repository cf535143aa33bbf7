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
        if profile_count(case) <= most_profiles:
            return case


def small_games(most_profiles=1200):
    return st.randoms(use_true_random=True).map(lambda draw: draw_game(draw, most_profiles))


def outcome(record):
    return record.price, tuple(record.dispatch.values()), tuple(record.profit.values())


def outcomes(result):
    return sorted(map(outcome, result.equilibria))
