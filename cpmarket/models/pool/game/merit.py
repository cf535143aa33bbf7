"""The pool in scaled integers: each Genco's supply curve, and the market's."""

from bisect import bisect_left
from collections import defaultdict
from dataclasses import dataclass

from cpmarket.core.scale import Scale
from cpmarket.fleet.case import Genco, PoolCase, scale_of


class Supply:
    """A Genco's offered blocks, cheapest first. Blocks of equal cost act as one."""

    __slots__ = ("capacities", "contract", "costs", "genco", "name", "spent", "upto")

    def __init__(self, genco: Genco, blocks: dict[int, int], contract: int) -> None:
        self.genco, self.name, self.contract = genco, genco.name, contract
        self.costs = sorted(blocks)
        self.capacities = [blocks[cost] for cost in self.costs]
        self.upto, self.spent = [0], [0]  # capacity and cost of the first 0, 1, … blocks
        for cost in self.costs:
            self.upto.append(self.upto[-1] + blocks[cost])
            self.spent.append(self.spent[-1] + blocks[cost] * cost)

    def below(self, price: int) -> int:
        """Capacity that costs less than the price."""
        return self.upto[bisect_left(self.costs, price)]

    def at(self, price: int) -> int:
        return self.below(price + 1) - self.below(price)

    def marginal(self, output: int) -> int:
        """The dearest block that runs, for an output above 0."""
        return bisect_left(self.upto, output) - 1

    def cost_of(self, output: int) -> int:
        if not output:
            return 0
        block = self.marginal(output)
        return self.spent[block] + (output - self.upto[block]) * self.costs[block]


@dataclass(frozen=True)
class Market:
    scale: Scale
    gencos: list[Supply]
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

    def residual(self, setter: Supply, level: int) -> int:
        """The demand that the others leave at this price."""
        return self.demand - self.below[level] + setter.below(level)

    def profit(self, genco: Supply, price: int, output: int) -> int:
        forward = (self.competitive - price) * genco.contract
        return price * output - genco.cost_of(output) + forward

    def taking(self, genco: Supply, price: int) -> int:
        """The profit of a Genco that offers at cost."""
        return self.profit(genco, price, genco.below(price))

    def is_rival_level(self, setter: Supply, level: int) -> bool:
        return level == self.cap or self.at[level] > setter.at(level)


def market_of(case: PoolCase) -> Market:
    scale = scale_of(case)
    cap, demand = scale.to_price(case.price_cap), scale.to_quantity(case.demand)
    at: dict[int, int] = defaultdict(int, {cap: 0})
    gencos = []
    for genco in case.gencos:
        blocks: dict[int, int] = {}
        for block in genco.blocks:
            cost, capacity = scale.to_price(block.cost), scale.to_quantity(block.capacity)
            if capacity and (cost < cap or block.cost <= case.price_cap):
                blocks[cost] = blocks.get(cost, 0) + capacity
                at[cost] += capacity
        gencos.append(Supply(genco, blocks, scale.to_quantity(genco.contract)))

    below, supply = {}, 0
    for level in sorted(at):
        if supply + at[level] >= demand or level == cap:
            below[level] = supply
        supply += at[level]
    return Market(
        scale, gencos, min(demand, supply), max(0, demand - supply), list(below), below, at
    )
