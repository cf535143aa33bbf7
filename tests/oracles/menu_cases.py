"""Cases of the menu game for tests, as plain data."""

from hypothesis import strategies as st

PRICINGS = ("uniform", "pay-as-bid")


def menu(demand, cap, pricing="uniform", **units):
    """Each unit is (cost, (price, quantity), ...)."""
    gencos = [
        {"name": name, "cost": cost, "bids": [{"price": p, "quantity": q} for p, q in bids]}
        for name, (cost, *bids) in units.items()
    ]
    case = {"model": "menu", "demand": demand, "price_cap": cap, "gencos": gencos}
    return case | {"pricing": pricing}


@st.composite
def small_menus(draw):
    """Full of ties, repeated bids, bids for nothing, bids below cost, edges and shortages."""
    random = draw(st.randoms(use_true_random=True))
    dearest, largest = random.choice((3, 6, 20, 60)), random.choice((1, 3, 10, 30))
    cheapest, smallest = random.choice((0, 0, -2)), random.choice((0, 1, 1))
    above_cost = random.random() < 0.4
    units = {}
    for number in range(random.randint(1, 5)):
        cost = random.randint(cheapest, dearest // 2 if above_cost else dearest + 1)
        lowest = cost if above_cost else cheapest
        bids = [
            (random.randint(lowest, dearest), random.randint(smallest, largest))
            for _ in range(random.randint(1, 4))
        ]
        units[f"U{number}"] = (cost, *bids)
    units = dict(random.sample(list(units.items()), len(units)))
    capacity = sum(max(quantity for _, quantity in bids) for _, *bids in units.values())
    cap = dearest + random.choice((0, 2))
    return menu(random.randint(1, capacity + 1), cap, random.choice(PRICINGS), **units)


def withholding_menus(random, count, pricing="uniform"):
    """Cheap bids at full capacity and a high load, so that groups of units can hold a price up."""
    units = {}
    for number in range(count):
        cost, capacity = random.randint(5, 40), random.randint(8, 40)
        prices = sorted(random.randint(cost, 100) for _ in range(3))
        quantities = [capacity, *(random.randint(capacity // 2, capacity) for _ in range(2))]
        units[f"U{number}"] = (cost, *zip(prices, quantities, strict=True))
    capacity = sum(bids[0][1] for _, *bids in units.values())
    demand = round(capacity * random.uniform(0.7, 1))
    return menu(demand, random.choice((100, 130)), pricing, **units)
