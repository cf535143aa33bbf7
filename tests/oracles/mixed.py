"""Mixtures on zones by brute force: clear every combination of curves, and try every reply.

It shares no code with cpmarket. A mixture is a list of (probability, {plant: offer}).
"""

from functools import cache
from itertools import groupby, product
from math import prod

from tests.oracles.zones import HAIR, Market


class MixedMarket(Market):
    def __init__(self, case, uniform=True):
        super().__init__(case)
        self.uniform, self.shared = uniform, cache(self._shared)

    def _shared(self, turns):
        """Each plant's MW. The plants of one turn share, and unserved demand comes last."""
        used = dict.fromkeys(self.zones, 0)
        for plant in self.plants:
            used[plant.zone] += plant.firm * self.firm_share[plant.zone]
        output = {}
        for turn in turns:
            tied = dict.fromkeys(self.zones, 0)
            for i in turn:
                tied[self.plants[i].zone] += self.plants[i].flexible
            share = self._even_shares(tied, used)
            used = {zone: used[zone] + tied[zone] * share[zone] for zone in self.zones}
            output |= {i: self.plants[i].flexible * share[self.plants[i].zone] for i in turn}
        return output

    def settle(self, offers):
        """The prices, the plants' MW and the profits at one set of offers."""

        def key(i):
            return offers[i], self.plants[i].cost

        order = sorted(range(len(offers)), key=key)
        output = self.shared(tuple(tuple(turn) for _, turn in groupby(order, key)))
        prices, profit = self.clear(offers)[0], {}
        for genco in self.case["gencos"]:
            sold = genco.get("contract", {}).items()
            profit[genco["name"]] = sum((self.competitive[z] - prices[z]) * mw for z, mw in sold)
        for i, plant in enumerate(self.plants):
            if plant.genco is not None:
                price = prices[plant.zone]
                firm = (price - plant.cost) * plant.firm * self.firm_share[plant.zone]
                paid = price if self.uniform else offers[i]
                profit[plant.genco] += float(firm) + (paid - plant.cost) * float(output[i])
        return prices, output, profit

    def draws(self, mixtures):
        """Each combination of the Gencos' curves, as its probability and all offers."""
        for picked in product(*mixtures.values()):
            own = {i: offer for _, curve in picked for i, offer in curve.items()}
            offers = tuple(own.get(i, cost) for i, cost in enumerate(self.at_cost))
            yield prod(chance for chance, _ in picked), offers

    def profit(self, mixtures, name):
        return sum(p * self.settle(offers)[2][name] for p, offers in self.draws(mixtures))

    def price(self, mixtures, zone):
        return sum(p * self.clear(offers)[0][zone] for p, offers in self.draws(mixtures))

    def payment(self, mixtures):
        return sum(p * self._paid(offers) for p, offers in self.draws(mixtures))

    def _paid(self, offers):
        """What consumers pay under uniform pricing, where no zone is short at the cap."""
        prices, output, _ = self.settle(offers)
        paid = sum(prices[zone["name"]] * zone["demand"] for zone in self.case["zones"])
        bids = ((i, plant) for i, plant in enumerate(self.plants) if plant.genco is None)
        return paid - sum(prices[plant.zone] * float(output[i]) for i, plant in bids)

    def best(self, mixtures, name):
        """The best of all curves of whole offers, each also a hair lower or higher."""
        hairs = 0, -float(HAIR), float(HAIR)
        curves = self.choices(name, hairs)
        return max(self.profit(mixtures | {name: [(1, curve)]}, name) for curve in curves)
