"""The pool by brute force over every profile of offers. It assumes nothing about setters.

Offers lie on the cost levels, the cap, and a point between each two of those. A deviation may also
lie a hair to either side of any of them. A market is the dict of a case file, and must be tiny.

A new rule of the market goes into `clear`, and any price that it brings into `levels`. The search
over profiles knows only those two.
"""

from fractions import Fraction
from functools import cache
from itertools import combinations, combinations_with_replacement, groupby, pairwise, product
from typing import NamedTuple

HAIR = Fraction(1, 10**15)  # of a price
FREE = Fraction(1, 10**9)  # the MW that stay free of a marginal plant's fixed output
DECIMALS = 6  # of a profit: enough for kW, and too few to show what FREE earns


def exact(value):
    return Fraction(str(value))


def threshold(price, keys):
    margins = {"share": abs(price), "amount": 1}
    return price + min(exact(value) * margins[key] for key, value in keys.items())


class Step(NamedTuple):
    """A step of the supply curve. Steps sort in the order in which they run."""

    offer: Fraction
    cost: Fraction
    genco: int | None  # None for a demand bid
    size: Fraction


class Market:
    """A profile has a tuple of offers for each Genco, from its cheapest block to its dearest."""

    def __init__(self, data):
        demand, self.cap = exact(data["demand"]), exact(data["price_cap"])
        self.wanted = max(Fraction(0), demand - exact(data.get("imports", 0)))
        self.strategic = [genco.get("strategic", True) for genco in data["gencos"]]
        self.contracts = [exact(genco.get("contract", 0)) for genco in data["gencos"]]
        self.bids = []
        for bid in data.get("demand_bids", ()):
            size = exact(bid["quantity"]) if "quantity" in bid else exact(bid["share"]) * demand
            self.bids.append(Step(exact(bid["price"]), exact(bid["price"]), None, size))
        asked = [exact(b["cost"]) for genco in data["gencos"] for b in genco["blocks"]]
        lowest = min(0, *asked, *(bid.offer for bid in self.bids))
        self.floor = exact(data.get("price_floor", lowest))
        self.split(data, fixed=lambda cost, size, must, least: must)
        self.competitive, running = self.clear(self.at_cost)
        if self.wanted > sum(step.size for step in self.fixed):
            last, output = running[-1] if running else (None, 0)
            self.share = output / last.size if output else 0
            self.split(data, fixed=self.fixed_output)
        self.limits = [self.limits_of(genco, data) for genco in data["gencos"]]

    def limits_of(self, genco, data):
        """By cost, the most that the Genco may ask under mitigation. Offers may not fall."""
        rule = data.get("mitigation")
        if rule is None or not genco.get("strategic", True) or not self.is_pivotal(genco, data):
            return {}
        costs = [exact(block["cost"]) for block in genco["blocks"] if block["capacity"]]
        least = (
            threshold(self.competitive, rule["impact"])
            if "impact" in rule
            else min([self.cap, *costs])
        )
        own = {cost: min(self.cap, max(threshold(cost, rule["conduct"]), least)) for cost in costs}
        return {cost: min(own[dearer] for dearer in costs if dearer >= cost) for cost in costs}

    def is_pivotal(self, genco, data):
        """Whether it and some others, so many as the rule says, can leave demand unmet."""
        if "pivotal" not in data["mitigation"]:
            return True
        rivals = [g for g in data["gencos"] if g is not genco and g.get("strategic", True)]
        for partners in combinations(rivals, min(len(rivals), data["mitigation"]["pivotal"] - 1)):
            others = [g for g in data["gencos"] if g is not genco and g not in partners]
            blocks = [b for g in others for b in g["blocks"] if exact(b["cost"]) <= self.cap]
            supply = sum(exact(block["capacity"]) for block in blocks)
            if supply + exact(data.get("imports", 0)) < exact(data["demand"]):
                return True
        return False

    def fixed_output(self, cost, size, must, least):
        if cost > self.competitive or least <= must:
            return must
        if cost < self.competitive:
            return least
        kilowatts = int(self.share * (size - must) * 1000)
        return max(must, min(least, must + Fraction(kilowatts, 1000)) - FREE)

    def split(self, data, fixed):
        """Each block into the MW that must run and the MW that are offered."""
        self.fixed, self.blocks = [], []
        for number, genco in enumerate(data["gencos"]):
            own = []
            for block in genco["blocks"]:
                cost, size = exact(block["cost"]), exact(block["capacity"])
                minimums = (exact(block.get(key, 0)) for key in ("must_run", "min_output"))
                least = fixed(cost, size, *minimums)
                self.fixed.append(Step(self.floor, cost, number, least))
                if size > least and cost <= self.cap:
                    own.append((cost, size - least))
            self.blocks.append(sorted(own))
        self.at_cost = tuple(tuple(cost for cost, _ in own) for own in self.blocks)

    def levels(self):
        bids = (bid.offer for bid in self.bids if bid.offer <= self.cap)
        limits = (limit for own in self.limits for limit in own.values())
        return {self.cap, *bids, *limits, *(cost for costs in self.at_cost for cost in costs)}

    def grid(self):
        levels = sorted(self.levels())
        return {*levels, *((low + high) / 2 for low, high in pairwise(levels))}

    def clear(self, profile):
        """The price, and (step, MW) for each step that runs. To run a bid is to curtail it."""
        must = sum(step.size for step in self.fixed)
        if must >= self.wanted:
            return self.floor, [(s, s.size * self.wanted / must) for s in self.fixed if s.size]
        steps = [bid for bid in self.bids if bid.size and bid.offer <= self.cap] + [
            Step(offer, cost, genco, size)
            for genco, offers in enumerate(profile)
            for offer, (cost, size) in zip(offers, self.blocks[genco], strict=True)
        ]
        left, running = self.wanted - must, [(s, s.size) for s in self.fixed if s.size]
        for (offer, _), group in groupby(sorted(steps, key=lambda s: s[:2]), lambda s: s[:2]):
            tied = list(group)
            size = sum(step.size for step in tied)
            running += [(step, step.size * min(1, left / size)) for step in tied]
            left -= size
            if left <= 0:
                return offer, running
        return self.cap, running

    def outcome(self, profile):
        """The price, each Genco's profit, and above the competitive price each one's output."""
        price, running = self.clear(profile)
        profits = [(self.competitive - price) * sold for sold in self.contracts]
        outputs = [0] * len(profits)
        for step, output in running:
            if step.genco is not None:
                profits[step.genco] += (price - step.cost) * output
                outputs[step.genco] += output
        return price, tuple(profits), tuple(outputs) if price > self.competitive else ()

    def strategies(self, genco, prices):
        """Every lawful offer of a Genco on these prices."""
        costs = self.at_cost[genco]
        if not self.strategic[genco]:
            return [costs]
        limits = [self.limits[genco].get(cost, self.cap) for cost in costs]
        return [
            offers
            for offers in combinations_with_replacement(sorted(prices), len(costs))
            if all(
                low <= offer <= high for low, offer, high in zip(costs, offers, limits, strict=True)
            )
        ]


def equilibrium_outcomes(data):
    """The set of (price, profits) of all profiles in which no deviation pays, as floats."""
    return {outcome[:2] for outcome in equilibria(data)}


def equilibria(data):
    """The set of (price, profits, outputs) of those profiles."""
    market = Market(data)
    grid = market.grid()
    beside = {price + side * HAIR for price in grid for side in (-1, 0, 1)}
    gencos = range(len(market.blocks))
    choices = [market.strategies(genco, grid) for genco in gencos]
    deviations = [market.strategies(genco, beside) for genco in gencos]
    outcome = cache(market.outcome)

    def pays(profile, genco, other):
        """What FREE earns is a reason to undercut, but breaks no tie between two prices."""
        price, profits, _ = outcome(profile)
        new_price, new_profits, _ = outcome((*profile[:genco], other, *profile[genco + 1 :]))
        gain = new_profits[genco] - profits[genco]
        return gain > 0 and (abs(new_price - price) <= HAIR or round(gain, DECIMALS) > 0)

    def stable(profile, alternatives):
        return not any(
            pays(profile, genco, other) for genco in gencos for other in alternatives[genco]
        )

    found = set()
    for profile in product(*choices):
        # Deviations on the grid are tried first: they are fewer, and refute most profiles.
        if outcome(profile) in found or not stable(profile, choices):
            continue
        if stable(profile, deviations):
            found.add(outcome(profile))
    return {rounded(*outcome) for outcome in found}


def rounded(price, *by_genco):
    figures = (tuple(round(float(each), DECIMALS) for each in row) for row in by_genco)
    return round(float(price), DECIMALS), *figures
