"""The contested part of one hour is sorted into each Genco's supply curve, and the market's."""

from bisect import bisect_left
from collections import defaultdict
from dataclasses import dataclass
from itertools import repeat

from cpmarket.core.scale import Scale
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


@dataclass(frozen=True, eq=False, repr=False)
class MeritOrder:
    scale: Scale
    gencos: list[SupplyCurve]
    demand: int  # as far as it can be served
    unserved: int
    levels: list[int]  # the competitive price, each cost above it, and the cap
    below: dict[int, int]  # level → capacity that costs less
    at: dict[int, int]  # level → capacity that costs just that

    @property
    def competitive(self) -> int:
        return self.levels[0]

    @property
    def cap(self) -> int:
        return self.levels[-1]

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


def merit_order(market: Contested) -> MeritOrder:
    fleet = market.fleet
    scale, cap, demand = fleet.scale, fleet.cap, int(market.demand[0])
    if market.at_floor[0]:  # no offer runs, so the floor is the only price there can be
        cap = int(fleet.floor[0])
    blocks = zip(fleet.cost[0].tolist(), market.capacity[0].tolist(), strict=True)
    owned: list[list[tuple[int, int]]] = [[] for _ in fleet.gencos]
    least_price = int(market.least_price[0])
    at: dict[int, int] = defaultdict(int, {cap: 0, least_price: 0})
    for owner, (cost, capacity) in zip(fleet.owner.tolist(), blocks, strict=True):
        owned[owner].append((cost, capacity))
        if capacity:
            at[cost] += capacity

    below, supply = {}, 0
    for level in sorted(at):
        if (supply + at[level] >= demand and level >= least_price) or level == cap:
            below[level] = supply
        supply += at[level]

    strategic, contracts = fleet.strategic.tolist(), market.contract[0].tolist()
    at_margin, competitive = fleet.by_genco(market.at_margin)[0].tolist(), repeat(min(below))
    gencos = list(
        map(SupplyCurve, fleet.gencos, strategic, contracts, owned, at_margin, competitive)
    )
    return MeritOrder(
        scale, gencos, min(demand, supply), max(0, demand - supply), list(below), below, at
    )
