"""These are the variables of the pool's CP-SAT model."""

from ortools.sat.python.cp_model import CpModel, Domain, IntVar, LinearExpr, LiteralT

from cpmarket.models.pool.game.merit import MeritOrder, SupplyCurve
from cpmarket.models.pool.game.narrowing import Window
from cpmarket.models.pool.game.threats import Threats


class BlockVariables:
    """The domains are Eq 10 to 13. A Genco's cheapest block runs at any price above cost."""

    def __init__(
        self, model: CpModel, v: "PoolVariables", supply: SupplyCurve, index: int, raised: IntVar
    ) -> None:
        self.cost, self.capacity = cost, capacity = supply.costs[index], supply.capacities[index]
        # The cheapest block of a hair's owner can carry the price with no dispatch.
        self.hair = index == 0 and supply.at_margin > 0
        lowest, highest = v.levels[0], v.levels[-1]
        runs = index == v.open_blocks[supply].start and cost < lowest and not self.hair
        self.dispatch = model.new_int_var(int(runs), capacity, "")
        self.offer = model.new_int_var(cost, max(cost, highest), "")
        # These are the multipliers of "dispatch ≤ capacity" and of "dispatch ≥ 0".
        self.mu_max = model.new_int_var(0, max(0, highest - cost), "")
        self.mu_min = model.new_int_var(0, cost - lowest, "") if cost > lowest else v.zero
        self.full = model.new_bool_var("")
        self.idle = v.zero if runs else model.new_bool_var("")
        self.raised = raised  # offered above cost


class GencoVariables:
    def __init__(self, model: CpModel, v: "PoolVariables", supply: SupplyCurve) -> None:
        open_blocks, contract = v.open_blocks[supply], supply.contract
        self.supply, self.setter = supply, model.new_bool_var("")
        self.blocks: list[BlockVariables] = []
        for index in open_blocks:
            raised = self.setter if len(open_blocks) == 1 else model.new_bool_var("")
            self.blocks.append(BlockVariables(model, v, supply, index, raised))
        self.base = supply.upto[open_blocks.start]  # capacity that runs in every solution
        # This is Eq 16, but for the setter's marginal block. By the KKT conditions a block offered
        # at cost earns capacity × μmax.
        self.profit: LinearExpr = LinearExpr.weighted_sum(
            [v.price, *(block.mu_max for block in self.blocks)],
            [self.base - contract, *(block.capacity for block in self.blocks)],
        ) + (contract * v.market.competitive - supply.outlay[open_blocks.start])


class PoolVariables:
    def __init__(
        self, model: CpModel, market: MeritOrder, threats: Threats, window: Window
    ) -> None:
        self.market, self.threats = market, threats
        self.levels = levels = window.levels
        self.open_blocks = window.blocks
        self.price = model.new_int_var_from_domain(Domain.from_values(levels), "")
        self.zero = model.new_constant(0)  # stands for each variable that can be nothing else
        self.exceeds = {level: model.new_bool_var("") for level in levels[:-1]}
        self.at_cost = ~self.exceeds[levels[0]] if len(levels) > 1 else True
        if levels[0] != market.competitive:
            self.at_cost = False
        self.gencos = [
            GencoVariables(model, self, genco) for genco, blocks in window.blocks.items() if blocks
        ]
        self.blocks = [block for genco in self.gencos for block in genco.blocks]

        # The setter's marginal block earns the one product of two variables in the model.
        widest = max((levels[-1] - block.cost for block in self.blocks), default=0)
        largest = max((block.capacity for block in self.blocks), default=0)
        self.markup = model.new_int_var(0, widest, "")
        self.marginal_dispatch = model.new_int_var(0, largest, "")
        self.marginal_profit = model.new_int_var(0, widest * largest, "")

        # Gencos without variables are folded into one curve, which may run in part at the margin.
        self.folded = {level: market.at[level] for level in levels}
        for block in self.blocks:
            if block.cost in self.folded:
                self.folded[block.cost] -= block.capacity
        self.folded_margin = model.new_int_var(0, self.folded.get(market.competitive, 0), "")

    def above(self, cost: int) -> LiteralT:
        """Return the literal that the price is above a cost."""
        return self.exceeds.get(cost, cost < self.levels[0])
