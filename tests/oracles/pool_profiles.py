"""The pool by brute force over every profile of offers. It assumes nothing about setters.

Offers lie on the cost levels, the cap, and a point between each two of those. A deviation may also
lie a hair to either side of any of them. A market is the dict of a case file, and must be tiny.

A new rule of the market goes into `clear`, and any price that it brings into `levels`. The search
over profiles knows only those two.
"""

from fractions import Fraction
from functools import cache
from itertools import combinations_with_replacement, groupby, pairwise, product
from typing import NamedTuple

HAIR = Fraction(1, 10**9)


def exact(value):
    return Fraction(str(value))


class Step(NamedTuple):
    """A step of the supply curve. Steps sort in the order in which they run."""

    offer: Fraction
    cost: Fraction
    genco: int
    size: Fraction


class Market:
    """A profile has a tuple of offers for each Genco, from its cheapest block to its dearest."""

    def __init__(self, data):
        self.demand, self.cap = exact(data["demand"]), exact(data["price_cap"])
        self.strategic = [genco.get("strategic", True) for genco in data["gencos"]]
        self.contracts = [exact(genco.get("contract", 0)) for genco in data["gencos"]]
        self.blocks = [
            sorted(
                (exact(block["cost"]), exact(block["capacity"]))
                for block in genco["blocks"]
                if block["capacity"] and exact(block["cost"]) <= self.cap
            )
            for genco in data["gencos"]
        ]
        self.at_cost = tuple(tuple(cost for cost, _ in own) for own in self.blocks)
        self.competitive, _ = self.clear(self.at_cost)

    def levels(self):
        return {self.cap, *(cost for costs in self.at_cost for cost in costs)}

    def clear(self, profile):
        """The price, and (step, MW) for each step that runs."""
        steps = sorted(
            Step(offer, cost, genco, size)
            for genco, offers in enumerate(profile)
            for offer, (cost, size) in zip(offers, self.blocks[genco], strict=True)
        )
        left, running = self.demand, []
        for (offer, _), group in groupby(steps, lambda step: (step.offer, step.cost)):
            tied = list(group)
            size = sum(step.size for step in tied)
            running += [(step, step.size * min(1, left / size)) for step in tied]
            left -= size
            if left <= 0:
                return offer, running
        return self.cap, running

    def outcome(self, profile):
        """The price, and each Genco's profit."""
        price, running = self.clear(profile)
        profits = [(self.competitive - price) * sold for sold in self.contracts]
        for step, output in running:
            profits[step.genco] += (price - step.cost) * output
        return price, tuple(profits)

    def strategies(self, genco, prices):
        """Every lawful offer of a Genco on these prices."""
        costs = self.at_cost[genco]
        if not self.strategic[genco]:
            return [costs]
        return [
            offers
            for offers in combinations_with_replacement(sorted(prices), len(costs))
            if all(cost <= offer <= self.cap for cost, offer in zip(costs, offers, strict=True))
        ]


def equilibrium_outcomes(data):
    """The set of (price, profits) of all profiles in which no deviation pays, as floats."""
    market = Market(data)
    levels = sorted(market.levels())
    grid = {*levels, *((low + high) / 2 for low, high in pairwise(levels))}
    beside = {price + side * HAIR for price in grid for side in (-1, 0, 1)}
    gencos = range(len(market.blocks))
    choices = [market.strategies(genco, grid) for genco in gencos]
    deviations = [market.strategies(genco, beside) for genco in gencos]
    outcome = cache(market.outcome)

    def stable(profile, alternatives):
        _, profits = outcome(profile)
        return all(
            outcome((*profile[:genco], other, *profile[genco + 1 :]))[1][genco] <= profits[genco]
            for genco in gencos
            for other in alternatives[genco]
        )

    found = set()
    for profile in product(*choices):
        # Deviations on the grid are tried first: they are fewer, and refute most profiles.
        if outcome(profile) in found or not stable(profile, choices):
            continue
        if stable(profile, deviations):
            found.add(outcome(profile))
    return {(float(price), tuple(map(float, profits))) for price, profits in found}
