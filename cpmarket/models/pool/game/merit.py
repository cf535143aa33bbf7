"""The contested part of one hour is sorted into each Genco's supply curve, and the market's."""

from bisect import bisect_left
from collections import defaultdict
from itertools import pairwise

from cpmarket.models.pool.game.contested import Contested


class SupplyCurve:
    """A supply curve has a Genco's offered blocks, cheapest first. Equal costs act as one."""

    def __init__(
        self,
        name: str,
        strategic: bool,
        contract: int,
        blocks: list[tuple[int, int]],
        at_margin: int,
        competitive: int,
    ) -> None:
        self.name, self.strategic = name, strategic
        self.contract = contract  # less its fixed output, so it may be negative
        self.blocks = blocks  # cost and contested capacity, in the order of the case
        self.at_margin = at_margin  # fixed output that costs the competitive price: it has a hair
        offered: dict[int, int] = {}
        for cost, capacity in blocks:
            if capacity:
                offered[cost] = offered.get(cost, 0) + capacity
        if at_margin and not any(cost <= competitive for cost in offered):
            offered[competitive] = 0  # the hair is all that it runs of its offers
        self.costs = sorted(offered)
        self.capacities = [offered[cost] for cost in self.costs]
        self.upto, self.outlay = [0], [0]  # capacity and cost of the first 0, 1, … blocks
        for cost in self.costs:
            self.upto.append(self.upto[-1] + offered[cost])
            self.outlay.append(self.outlay[-1] + offered[cost] * cost)
        self.limits: dict[int, int] = {}  # under mitigation, by cost, the most that a block may ask

    def below(self, price: int) -> int:
        return self.upto[bisect_left(self.costs, price)]

    def at(self, price: int) -> int:
        return self.below(price + 1) - self.below(price)

    def marginal(self, output: int) -> int:
        """Return the dearest block that runs, or the cheapest if none does."""
        return bisect_left(self.upto, output) - 1 if output > 0 else 0

    def cost_of(self, output: int) -> int:
        if not output:
            return 0
        block = self.marginal(output)
        return self.outlay[block] + (output - self.upto[block]) * self.costs[block]


class MeritOrder:
    """A merit order has the supply curves of one hour, and the prices that can occur."""

    def __init__(self, contest: Contested) -> None:
        fleet, demand = contest.fleet, int(contest.demand[0])
        self.scale, cap = fleet.scale, fleet.cap
        if contest.at_floor[0]:  # no offer runs, so the floor is the only price there can be
            cap = int(fleet.floor[0])
        blocks = zip(fleet.cost[0].tolist(), contest.capacity[0].tolist(), strict=True)
        owned: list[list[tuple[int, int]]] = [[] for _ in fleet.gencos]
        least_price = int(contest.least_price[0])
        self.at = defaultdict(int, {cap: 0, least_price: 0})  # capacity that costs a level
        for owner, (cost, capacity) in zip(fleet.owner.tolist(), blocks, strict=True):
            owned[owner].append((cost, capacity))
            if capacity:
                self.at[cost] += capacity

        self.below: dict[int, int] = {}  # capacity that costs less than a level
        supply = 0
        for level in sorted(self.at):
            if (supply + self.at[level] >= demand and level >= least_price) or level == cap:
                self.below[level] = supply
            supply += self.at[level]
        self.levels = list(self.below)  # the competitive price, each cost above it, and the cap
        self.competitive, self.cap = self.levels[0], self.levels[-1]
        self.demand = min(demand, supply)  # as far as it can be served
        self.unserved = demand - self.demand

        strategic, contracts = fleet.strategic.tolist(), contest.contract[0].tolist()
        at_margin = fleet.by_genco(contest.at_margin)[0].tolist()
        terms = zip(fleet.gencos, strategic, contracts, owned, at_margin, strict=True)
        self.gencos = [SupplyCurve(*its_terms, self.competitive) for its_terms in terms]
        # A Genco's ceiling is the highest price that it can set, if mitigation is what stops it.
        self.ceilings: dict[SupplyCurve, int] = {}
        if contest.limit is not None:
            on_offer = (contest.capacity[0] > 0) | (contest.at_margin[0] > 0)
            columns = (
                of[on_offer].tolist() for of in (fleet.owner, fleet.cost[0], contest.limit[0])
            )
            for owner, cost, limit in zip(*columns, strict=True):
                self.gencos[owner].limits[cost] = limit
            self._add_ceilings()

    def _add_ceilings(self) -> None:
        """Find each Genco's ceiling, and make it a level at which no capacity is offered."""
        for genco in self.gencos:
            for lower, level in pairwise(self.levels):
                if not genco.strategic or not self.can_set(genco, level):
                    break
                limit = self.limit_at(genco, self.residual(genco, level))
                if limit <= level and limit < self.cap:
                    self.ceilings[genco] = ceiling = max(limit, lower)
                    self.below.setdefault(ceiling, self.below[level])
                    break
        self.levels = sorted(self.below)

    def limit_at(self, genco: SupplyCurve, output: int) -> int:
        """Return the limit of its dearest running block. A hair needs a little more to run."""
        if not genco.at_margin:
            return genco.limits[genco.costs[genco.marginal(output)]]
        if output >= genco.below(self.competitive):
            return genco.limits[self.competitive]
        return genco.limits[genco.costs[genco.marginal(output + 1)]]

    def residual(self, setter: SupplyCurve, level: int) -> int:
        """Return the demand that the others leave at this price."""
        return self.demand - self.below[level] + setter.below(level)

    def can_set(self, setter: SupplyCurve, level: int) -> bool:
        """Return whether it may ask this price, and then sells something, if only a hair."""
        sells = self.residual(setter, level) >= (0 if setter.at_margin else 1)
        return sells and level <= self.ceilings.get(setter, self.cap)

    def profit(self, genco: SupplyCurve, price: int, output: int) -> int:
        """Return its profit, less what its fixed output earns at the competitive price."""
        forward = (self.competitive - price) * genco.contract
        return price * output - genco.cost_of(output) + forward

    def taking(self, genco: SupplyCurve, price: int) -> int:
        """Return the profit of a Genco that offers at cost."""
        return self.profit(genco, price, genco.below(price))

    def stops_at(self, setter: SupplyCurve, level: int) -> bool:
        """Return whether it would sell less just above this price, or may not ask more."""
        return level == self.ceilings.get(setter, self.cap) or self.at[level] > setter.at(level)
