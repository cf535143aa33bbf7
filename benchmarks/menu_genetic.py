"""The genetic algorithm of Mousavi et al., under uniform pricing, with its fitness in numpy.

Their schedule is followed. Parents come from tournaments of two, and the best of parents and
children survive.
"""

import numpy as np

POPULATION = 300
GOOD_ENOUGH = 100_000  # total regret
# Steps, crossover probability, mutation probability, share of genes mutated.
SCHEDULE = ((150, 0.5, 0.5, 0.05), (250, 0.1, 0.8, 0.01), (100, 0.0, 0.9, 0.06))
ONE_POINT = 0.2  # the probability that a crossover cuts once, not twice


class Regret:
    """The sum of each unit's gain from its best deviation, for many profiles at once."""

    def __init__(self, case):
        units = case["gencos"]
        self.demand = case["demand"]
        self.cost = np.array([[unit["cost"]] for unit in units])
        self.price, self.quantity = (
            np.array([[bid[key] for bid in unit["bids"]] for unit in units])
            for key in ("price", "quantity")
        )
        order = np.lexsort(
            (np.broadcast_to(self.cost, self.price.shape).ravel(), self.price.ravel())
        )
        self.rank = np.argsort(order).reshape(self.price.shape)
        self.ranked_prices = np.append(self.price.ravel()[order], case["price_cap"])

    def __call__(self, profiles):
        """`profiles` has a row of bids, counted from 0, for each."""
        return np.array([self._total(profile) for profile in profiles])

    def prices(self, profiles):
        return [self._price(self._supply(profile), self.demand) for profile in profiles]

    def _supply(self, profile):
        played = np.arange(len(profile)), profile
        steps = np.zeros(len(self.ranked_prices), dtype=np.int64)
        steps[self.rank[played] + 1] = self.quantity[played]
        return steps.cumsum()

    def _price(self, supply, wanted):
        return self.ranked_prices[supply.searchsorted(wanted) - 1]

    def _total(self, profile):
        played = np.arange(len(profile)), profile
        rank, quantity = self.rank[played][:, None], self.quantity[played][:, None]
        supply = self._supply(profile)
        left = self.demand - supply[self.rank] + quantity * (rank < self.rank)
        wanted = self.demand - self.quantity
        wanted = wanted + quantity * (supply[rank] < wanted)
        price = np.where(left > self.quantity, self._price(supply, wanted), self.price)
        profit = (price - self.cost) * left.clip(0, self.quantity)
        return profit.max(axis=1).sum() - profit[played].sum()


def evolve(regret, seed=0):
    """(the best profile, its regret, the steps taken)."""
    random = np.random.default_rng(seed)
    units, bids = regret.price.shape
    genes = np.arange(units)
    profiles = random.integers(bids, size=(POPULATION, units))
    fitness = regret(profiles)
    steps = [rates for count, *rates in SCHEDULE for _ in range(count)]
    taken = 0
    for crossover, mutation, share in steps:
        if fitness.min() <= GOOD_ENOUGH:
            break
        first, second = random.integers(POPULATION, size=(2, 2, POPULATION))
        mothers, fathers = profiles[np.where(fitness[first] <= fitness[second], first, second)]
        start, end = np.sort(random.integers(units + 1, size=(2, POPULATION, 1)), axis=0)
        end = np.where(random.random(end.shape) < ONE_POINT, units, end)
        crossed = (random.random(end.shape) < crossover) & (start <= genes) & (genes < end)
        children = np.where(crossed, fathers, mothers)
        mutated = (random.random(end.shape) < mutation) & (random.random(children.shape) < share)
        children = (children + mutated * random.integers(1, bids, size=children.shape)) % bids
        children = children[(children != mothers).any(axis=1)]
        profiles, fitness = np.vstack([profiles, children]), np.append(fitness, regret(children))
        survivors = fitness.argsort(kind="stable")[:POPULATION]
        profiles, fitness, taken = profiles[survivors], fitness[survivors], taken + 1
    return profiles[fitness.argmin()], int(fitness.min()), taken
