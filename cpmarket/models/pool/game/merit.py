"""The contested part of one hour is sorted into each Genco's supply curve, and the market's."""

from bisect import bisect_left
from collections import defaultdict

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

    def residual(self, setter: SupplyCurve, level: int) -> int:
        """Return the demand that the others leave at this price."""
        return self.demand - self.below[level] + setter.below(level)

    def can_set(self, setter: SupplyCurve, level: int) -> bool:
        """Return whether the Genco still sells something at this price, if only a hair."""
        return self.residual(setter, level) >= (0 if setter.at_margin else 1)

    def profit(self, genco: SupplyCurve, price: int, output: int) -> int:
        """Return its profit, less what its fixed output earns at the competitive price."""
        forward = (self.competitive - price) * genco.contract
        return price * output - genco.cost_of(output) + forward

    def taking(self, genco: SupplyCurve, price: int) -> int:
        """Return the profit of a Genco that offers at cost."""
        return self.profit(genco, price, genco.below(price))

    def is_rival_level(self, setter: SupplyCurve, level: int) -> bool:
        return level == self.cap or self.at[level] > setter.at(level)
