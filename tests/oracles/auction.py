"""The auction played out: every order of every draw, or many random ones. Cases are plain dicts."""

from fractions import Fraction
from itertools import permutations, product
from math import ceil

import numpy as np


def _number(value):
    return Fraction(str(value))


def _seats(case):
    """(entry, capacity, cost) of each single firm."""
    return [
        (entry, _number(genco["capacity"]), _number(genco["cost"]))
        for entry, genco in enumerate(case["gencos"])
        for _ in range(genco.get("count", 1))
    ]


def _demand(case):
    if not isinstance(case["demand"], list):
        return [(_number(case["demand"]), Fraction(1))]
    return [(_number(row["level"]), _number(row["probability"])) for row in case["demand"]]


def play(case, offers):
    """The exact expected price and profits when each single firm makes the given offer."""
    seats, cap = _seats(case), _number(case["price_cap"])
    ranks = [(offer, cost) for offer, (_, _, cost) in zip(offers, seats, strict=True)]
    orders = [
        order
        for order in permutations(range(len(seats)))
        if [ranks[seat] for seat in order] == sorted(ranks)
    ]
    expected_price, profits = 0, [0] * len(seats)
    for order in orders:
        for left, chance in _demand(case):
            sold, price = {}, 0
            for seat in order:
                if left > 0:
                    sold[seat], price = min(left, seats[seat][1]), offers[seat]
                    left -= sold[seat]
            price = cap if left > 0 else price
            expected_price += chance * price / len(orders)
            for seat, quantity in sold.items():
                paid = offers[seat] if case.get("pricing") == "pay-as-bid" else price
                profits[seat] += chance * quantity * (paid - seats[seat][2]) / len(orders)
    return expected_price, profits


def pure_outcome(case, offers):
    """(expected price, profits, best gains), by entry, where all firms of an entry offer alike."""
    seats, cap = _seats(case), _number(case["price_cap"])
    seated = [offers[entry] for entry, _, _ in seats]
    price, profits = play(case, seated)
    hair = Fraction(1, 10**12)
    tried = {at + step for at in (*seated, cap) for step in (-hair, 0, hair)}
    first_seat = {entry: seat for seat, (entry, _, _) in reversed(list(enumerate(seats)))}
    own, gains = [], []
    for _, seat in sorted(first_seat.items()):
        cost = seats[seat][2]
        best = max(
            play(case, [*seated[:seat], offer, *seated[seat + 1 :]])[1][seat]
            for offer in {cost, *tried}
            if cost <= offer <= cap
        )
        own.append(profits[seat])
        gains.append(best - profits[seat])
    return price, own, gains


def tick_equilibria(case):
    """Each single firm's offer in every pure equilibrium, with its expected price and profits."""
    tick, cap = _number(case["tick"]), _number(case["price_cap"])
    menus = [
        [step * tick for step in range(ceil(cost / tick), int(cap / tick) + 1)]
        for _, _, cost in _seats(case)
    ]
    table = {offers: play(case, offers) for offers in product(*menus)}
    return {
        offers: (price, profits)
        for offers, (price, profits) in table.items()
        if all(
            table[(*offers[:seat], other, *offers[seat + 1 :])][1][seat] <= profits[seat]
            for seat, menu in enumerate(menus)
            for other in menu
        )
    }


def simulate(case, distributions, rounds, seed, deviation=None):
    """The mean price and each entry's mean profit over random auctions.

    `deviation` is (entry, price): the first firm of that entry always offers that price. The
    profits are those of each entry's first firm.
    """
    rng = np.random.default_rng(seed)
    entries, capacity, cost = (np.array(part, float) for part in zip(*_seats(case), strict=True))
    entries, cap = entries.astype(int), float(case["price_cap"])
    first = np.unique(entries, return_index=True)[1]
    offers = np.empty((rounds, len(entries)))
    for seat, entry in enumerate(entries):
        own, luck = distributions[entry], rng.random(rounds)
        offers[:, seat] = np.where(luck < own.cdf[-1], np.interp(luck, own.cdf, own.prices), cap)
    if deviation is not None:
        offers[:, first[deviation[0]]] = deviation[1]
    levels, chances = (np.array(part, float) for part in zip(*_demand(case), strict=True))
    demand = rng.choice(levels, size=(rounds, 1), p=chances)

    order = np.lexsort((rng.random(offers.shape), np.broadcast_to(cost, offers.shape), offers))
    before = np.cumsum(capacity[order], axis=1) - capacity[order]
    sold = np.empty_like(offers)
    np.put_along_axis(sold, order, np.clip(demand - before, 0, capacity[order]), axis=1)
    price = np.where(sold > 0, offers, -np.inf).max(axis=1, keepdims=True)
    price = np.where(demand > capacity.sum(), cap, np.where(demand > 0, price, 0))
    paid = offers if case.get("pricing") == "pay-as-bid" else price
    return price.mean(), (sold * (paid - cost)).mean(axis=0)[first]
