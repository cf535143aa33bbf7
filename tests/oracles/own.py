"""A brute force tries every profile of a game whose rules are plain Python."""

from itertools import product


def equilibria(strategies, settle):
    """Map each equilibrium to what `settle` gives for it: an outcome, and each player's payoff."""
    table = {profile: settle(profile) for profile in product(*strategies)}
    return {
        profile: (outcome, payoffs)
        for profile, (outcome, payoffs) in table.items()
        if all(
            table[(*profile[:at], other, *profile[at + 1 :])][1][at] <= payoffs[at]
            for at, own in enumerate(strategies)
            for other in own
        )
    }


def merit_order(offers, capacities, demand, cap):
    dispatch, price = [0] * len(offers), None
    for at in sorted(range(len(offers)), key=offers.__getitem__):
        if offers[at] <= cap and price is None:
            dispatch[at] = min(capacities[at], demand)
            demand -= dispatch[at]
            price = offers[at] if demand == 0 else None
    return (cap if price is None else price), dispatch
