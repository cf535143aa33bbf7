"""The tick game by its definition: clear every profile, and compare it with every other."""

from fractions import Fraction
from itertools import combinations_with_replacement, product
from math import ceil, floor
from typing import NamedTuple


class Cleared(NamedTuple):
    price: Fraction
    dispatch: tuple
    profit: tuple


def offered_blocks(case, genco):
    """(cost, number, capacity) of each block on offer, in running order."""
    numbered = enumerate(genco["blocks"], 1)
    offered = [
        (block["cost"], number, block["capacity"])
        for number, block in numbered
        if block["capacity"] and block["cost"] <= case["price_cap"]
    ]
    return sorted(offered, key=lambda block: (block[0], -block[2]))


def strategies(case, genco):
    tick, costs = case["tick"], [cost for cost, _, _ in offered_blocks(case, genco)]
    floors = tuple(ceil(Fraction(cost) / tick) * tick for cost in costs)
    if not costs or not genco.get("strategic", True):
        return [floors]
    prices = [
        floors[0] + tick * step for step in range((case["price_cap"] - floors[0]) // tick + 1)
    ]
    return [
        offers
        for offers in combinations_with_replacement(prices, len(costs))
        if all(offer >= cost for offer, cost in zip(offers, costs, strict=True))
    ]


def demand_bids(case):
    """(price, number, quantity) of each bid that can be curtailed."""
    return [
        (bid["price"], number, bid["quantity"])
        for number, bid in enumerate(case.get("demand_bids", ()))
        if bid["price"] <= case["price_cap"]
    ]


def price_floor(case):
    costs = [block["cost"] for genco in case["gencos"] for block in genco["blocks"]]
    asked = costs + [bid["price"] for bid in case.get("demand_bids", ())]
    return case.get("price_floor", min(0, case["price_cap"], *asked))


def accept(case, profile, blocks=None):
    """The price, and (Genco, offer, cost, sold). Curtailed bids belong to one Genco more."""
    blocks = blocks or [offered_blocks(case, genco) for genco in case["gencos"]]
    merit_order = [
        (offer, cost, -capacity, case["gencos"][genco]["name"], number, genco, capacity)
        for genco, offers in enumerate(profile)
        for offer, (cost, number, capacity) in zip(offers, blocks[genco], strict=True)
    ]
    for value, number, quantity in demand_bids(case):
        rounded = floor(Fraction(value) / case["tick"]) * case["tick"]
        merit_order.append((rounded, value, 0, "", number, len(profile), quantity))
    left, accepted = case["demand"] - case.get("imports", 0), []
    if left <= 0:
        return price_floor(case), accepted
    for offer, cost, *_, genco, capacity in sorted(merit_order):
        accepted.append((genco, offer, cost, min(capacity, left)))
        left -= capacity
        if left <= 0:
            return offer, accepted
    return case["price_cap"], accepted


def clear(case, profile, blocks=None):
    price, accepted = accept(case, profile, blocks)
    dispatch, profit = [0] * len(profile), [0] * len(profile)
    for genco, offer, cost, sold in accepted:
        if genco < len(profile):
            dispatch[genco] += sold
            paid = offer if case.get("pricing") == "pay-as-bid" else price
            profit[genco] += (paid - cost) * sold
    return Cleared(price, tuple(dispatch), tuple(profit))


def consumers(case, profile):
    """What is curtailed, what is unserved, and what consumers pay."""
    price, accepted = accept(case, profile)
    curtailed = sum(sold for genco, *_, sold in accepted if genco == len(profile))
    unserved = max(0, case["demand"] - case.get("imports", 0) - sum(each[3] for each in accepted))
    payment = price * (case["demand"] - curtailed - unserved)
    if case.get("pricing") == "pay-as-bid":
        payment -= sum((price - offer) * sold for g, offer, _, sold in accepted if g < len(profile))
    return curtailed, unserved, payment


def table(case):
    blocks = [offered_blocks(case, genco) for genco in case["gencos"]]
    profiles = product(*(strategies(case, genco) for genco in case["gencos"]))
    return {profile: clear(case, profile, blocks) for profile in profiles}


def equilibria(case):
    """Each equilibrium profile, with its outcome."""
    stable = outcomes = table(case)
    for genco in range(len(case["gencos"])):
        best = {}
        for profile, outcome in outcomes.items():
            others = profile[:genco] + profile[genco + 1 :]
            best[others] = max(best.get(others, 0), outcome.profit[genco])
        stable = {
            profile: outcome
            for profile, outcome in stable.items()
            if outcome.profit[genco] == best[profile[:genco] + profile[genco + 1 :]]
        }
    return stable


def profile_of(case, offers):
    """The profile that a record's `offers` stand for."""
    asked = {(each["genco"], each["block"]): Fraction(str(each["price"])) for each in offers}
    return tuple(
        tuple(asked.get((genco["name"], n), cost) for cost, n, _ in offered_blocks(case, genco))
        for genco in case["gencos"]
    )


def lowest_profiles(case):
    """For each price, marginal block and dispatch, the lowest offers that give them.

    Far fewer than all profiles, so larger games can be searched. `tick` must be 1.
    """
    gencos, as_bid = case["gencos"], case.get("pricing") == "pay-as-bid"
    fleets = [
        [((cost, -mw, each["name"], number), mw) for cost, number, mw in offered_blocks(case, each)]
        for each in gencos
    ]

    def offers(genco, count, price, marginal):
        orders = [order for order, _ in fleets[genco]]
        asked = [ceil(cost) for cost, *_ in orders]
        if gencos[genco].get("strategic", True):
            if as_bid and count:
                asked[:count] = [
                    max(x, price - (orders[count - 1] > marginal)) for x in asked[:count]
                ]
            asked[count:] = [max(x, price + (orders[count] < marginal)) for x in asked[count:]]
        return tuple(asked)

    for setter, fleet in enumerate(fleets):
        for ahead, (marginal, capacity) in enumerate(fleet):
            choices = [[ahead] if g == setter else range(len(f) + 1) for g, f in enumerate(fleets)]
            for counts in product(*choices):
                running = sum(q for f, n in zip(fleets, counts, strict=True) for _, q in f[:n])
                if 0 < case["demand"] - running <= capacity:
                    for price in range(ceil(marginal[0]), case["price_cap"] + 1):
                        profile = tuple(
                            offers(*each, price, marginal) for each in enumerate(counts)
                        )
                        if max(max(each, default=price) for each in profile) <= case["price_cap"]:
                            yield profile
