"""Pure equilibria are sought among a few natural profiles, in exact arithmetic."""

from bisect import bisect_left
from collections import Counter
from collections.abc import Iterator
from fractions import Fraction
from itertools import accumulate
from math import lcm

from cpmarket.models.auction.case import AuctionCase, Distribution
from cpmarket.models.auction.game.audit import RegretAudit
from cpmarket.search.run import Run

Profile = tuple[int, ...]  # the offer of each entry of `gencos`


def pure_equilibria(case: AuctionCase, run: Run) -> Iterator[RegretAudit]:
    """Yield one equilibrium for each outcome: an expected price and the profits."""
    auction = _ScaledAuction(case)
    outcomes = set()
    stable: dict[object, bool] = {}
    for profile in auction.profiles():
        if run.should_stop():
            return
        pattern = auction.pattern(profile)
        if pattern not in stable:
            stable[pattern] = _Stack(auction, profile).is_nash()
        if stable[pattern] and (outcome := _Stack(auction, profile).outcome()) not in outcomes:
            outcomes.add(outcome)
            prices = [Fraction(offer, auction.per_price) for offer in profile]
            offers = [Distribution.certain(price, case.price_cap) for price in prices]
            unit = auction.per_price * auction.per_chance
            profits = [profit / (unit * case.scale.per_quantity) for profit in outcome[1:]]
            yield RegretAudit(
                offers, outcome[0] / unit, profits, gains=[0] * len(offers), regret=0.0
            )


class _ScaledAuction:
    def __init__(self, case: AuctionCase) -> None:
        firms = case.gencos
        self.per_price = lcm(case.price_cap.denominator, *(f.cost.denominator for f in firms))
        self.per_chance = lcm(*(probability.denominator for _, probability in case.levels))
        self.uniform = case.pricing == "uniform"
        self.cap = int(case.price_cap * self.per_price)
        self.costs = tuple(int(firm.cost * self.per_price) for firm in firms)
        self.capacities = [case.scale.to_quantity(firm.capacity) for firm in firms]
        self.counts = [firm.count for firm in firms]
        self.demand = [
            (case.scale.to_quantity(level), int(probability * self.per_chance))
            for level, probability in case.levels
            if level
        ]
        self.last_to_object = 0  # the entry that last gained by deviating is tried first

    def pattern(self, profile: Profile) -> object:
        """Return a key shared by profiles that differ only by identical entries swapping offers."""
        entries = zip(self.costs, self.capacities, self.counts, profile, strict=True)
        return frozenset(Counter(entries).items())

    def profiles(self) -> Iterator[Profile]:
        """Yield all at cost; then one entry, or all, raised to each cost and to the cap."""
        yield self.costs
        for price in sorted({*self.costs, self.cap})[1:]:
            for entry, cost in enumerate(self.costs):
                if cost < price:
                    yield (*self.costs[:entry], price, *self.costs[entry + 1 :])
            yield tuple(max(cost, price) for cost in self.costs)


class _Stack:
    """A stack is the merit order of one profile, in steps of equal offer and cost."""

    def __init__(self, auction: _ScaledAuction, offers: Profile) -> None:
        self.auction, self.offers = auction, offers
        self.ranks = list(zip(offers, auction.costs, strict=True))
        steps = dict.fromkeys(sorted(self.ranks), 0)
        for rank, size, count in zip(self.ranks, auction.capacities, auction.counts, strict=True):
            steps[rank] += size * count
        self.prices = [*(offer for offer, _ in steps), auction.cap]
        self.supply = list(accumulate(steps.values()))
        self.through = dict(zip(steps, self.supply, strict=True))

    def outcome(self) -> tuple[int, ...]:
        price = sum(chance * self._price(level) for level, chance in self.auction.demand)
        return price, *map(self._profit, range(len(self.offers)))

    def is_nash(self) -> bool:
        """Firms of one offer, cost and capacity have the same deviations, so one is tried."""
        if self.refuted_by(self.auction.last_to_object):
            return False
        alike = zip(self.ranks, self.auction.capacities, strict=True)
        for entry in {key: entry for entry, key in enumerate(alike)}.values():
            if self.refuted_by(entry):
                self.auction.last_to_object = entry
                return False
        return True

    def refuted_by(self, entry: int) -> bool:
        """Profit rises with the offer until it meets a rival's, so only undercuts can be best."""
        profit = self._profit(entry)
        targets = {price for price in self.prices if price > self.auction.costs[entry]}
        return any(self._undercutting(entry, price) > profit for price in targets)

    def _price(self, demand: int) -> int:
        return self.prices[bisect_left(self.supply, demand)]

    def _profit(self, entry: int) -> int:
        """Return the profit of a firm that is drawn last among its equals.

        If the draw matters the firm gains by undercutting them, however it falls. So this is the
        expected profit in every equilibrium, and it refutes exactly the same profiles.
        """
        auction = self.auction
        capacity, cost = auction.capacities[entry], auction.costs[entry]
        ahead = self.through[self.ranks[entry]] - capacity
        return sum(
            chance
            * min(level - ahead, capacity)
            * ((self._price(level) if auction.uniform else self.offers[entry]) - cost)
            for level, chance in auction.demand
            if level > ahead
        )

    def _undercutting(self, entry: int, price: int) -> int:
        """Return the limit of one firm's profit as its offer rises to `price`."""
        auction = self.auction
        capacity, cost = auction.capacities[entry], auction.costs[entry]
        step, own = bisect_left(self.prices, price), self.offers[entry]
        ahead = (self.supply[step - 1] if step else 0) - (capacity if own < price else 0)
        profit = 0
        for level, chance in auction.demand:
            paid = price
            if auction.uniform and level > ahead + capacity:
                # The rivals serve the rest, and the stack holds this firm's old offer.
                without_it = self._price(level - capacity)
                paid = without_it if without_it < own else self._price(level)
            profit += chance * max(min(level - ahead, capacity), 0) * (paid - cost)
        return profit
