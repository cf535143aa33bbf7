"""The menu game by brute force, on a case given as plain data."""

from fractions import Fraction
from itertools import product


def number(value):
    return value if isinstance(value, int) else Fraction(str(value))


def outcome(case, profile):
    """(price, dispatch, profit) when each unit plays its bid of `profile`, counted from 1."""
    units = case["gencos"]
    bids = [unit["bids"][chosen - 1] for unit, chosen in zip(units, profile, strict=True)]
    prices = [number(bid["price"]) for bid in bids]
    costs = [number(unit["cost"]) for unit in units]
    left, price = number(case["demand"]), None
    dispatch = [0] * len(units)
    sizes = [max(number(bid["quantity"]) for bid in unit["bids"]) for unit in units]
    merit = [(prices[i], costs[i], -sizes[i], unit["name"], i) for i, unit in enumerate(units)]
    for *_, i in sorted(merit):
        dispatch[i] = min(left, number(bids[i]["quantity"]))
        left -= dispatch[i]
        if dispatch[i]:
            price = prices[i]
    if left:
        price = number(case["price_cap"])
    paid = prices if case.get("pricing") == "pay-as-bid" else [price] * len(units)
    profit = [(p - c) * q for p, c, q in zip(paid, costs, dispatch, strict=True)]
    return price, tuple(dispatch), tuple(profit)


def equilibria(case):
    """Each equilibrium profile with its outcome."""
    menus = [range(1, len(unit["bids"]) + 1) for unit in case["gencos"]]
    table = {profile: outcome(case, profile) for profile in product(*menus)}
    return {
        profile: its
        for profile, its in table.items()
        if all(
            table[(*profile[:i], other, *profile[i + 1 :])][2][i] <= its[2][i]
            for i, menu in enumerate(menus)
            for other in menu
        )
    }
