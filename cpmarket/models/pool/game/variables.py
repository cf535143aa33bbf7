"""These are the variables of the pool's CP-SAT model."""

from dataclasses import dataclass

from ortools.sat.python.cp_model import CpModel, Domain, IntVar, LinearExpr, LiteralT

from cpmarket.models.pool.game.merit import MeritOrder, SupplyCurve
from cpmarket.models.pool.game.narrowing import Window
from cpmarket.models.pool.game.threats import Threats


@dataclass(slots=True, eq=False, repr=False)
class BlockVariables:
    cost: int
    capacity: int
    dispatch: IntVar
    offer: IntVar
    mu_max: IntVar  # the multiplier of "dispatch ≤ capacity"
    mu_min: IntVar  # and of "dispatch ≥ 0"
    full: IntVar
    idle: IntVar
    raised: IntVar  # offered above cost
    hair: bool  # it can carry the price with no dispatch, as the cheapest block of a hair's owner


@dataclass(slots=True, eq=False, repr=False)
class GencoVariables:
    supply: SupplyCurve
    setter: IntVar
    blocks: list[BlockVariables]
    base: int  # capacity that runs in every solution
    profit: LinearExpr  # but for the setter's marginal block


class PoolVariables:
    def __init__(
        self, model: CpModel, market: MeritOrder, threats: Threats, window: Window
    ) -> None:
        self.market, self.threats = market, threats
        self.levels = levels = window.levels
        self.price = model.new_int_var_from_domain(Domain.from_values(levels), "")
        self.zero = model.new_constant(0)  # stands for each variable that can be nothing else
        self.exceeds = {level: model.new_bool_var("") for level in levels[:-1]}
        self.at_cost = ~self.exceeds[levels[0]] if len(levels) > 1 else True
        if levels[0] != market.competitive:
            self.at_cost = False
        self.gencos = [
            self._genco(model, genco, blocks) for genco, blocks in window.blocks.items() if blocks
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

    def _genco(self, model: CpModel, supply: SupplyCurve, open_blocks: range) -> GencoVariables:
        setter = model.new_bool_var("")
        blocks = [
            self._block(
                model,
                supply.costs[index],
                supply.capacities[index],
                cheapest=index == open_blocks.start,
                hair=index == 0 and supply.at_margin > 0,
                raised=setter if len(open_blocks) == 1 else model.new_bool_var(""),
            )
            for index in open_blocks
        ]
        base, contract = supply.upto[open_blocks.start], supply.contract
        # Eq 16. By the KKT conditions a block offered at cost earns capacity × μmax.
        profit = LinearExpr.weighted_sum(
            [self.price, *(block.mu_max for block in blocks)],
            [base - contract, *(block.capacity for block in blocks)],
        ) + (contract * self.market.competitive - supply.outlay[open_blocks.start])
        return GencoVariables(supply, setter, blocks, base, profit)

    def _block(
        self, model: CpModel, cost: int, capacity: int, cheapest: bool, hair: bool, raised: IntVar
    ) -> BlockVariables:
        """The domains are Eq 10 to 13. A Genco's cheapest block runs at any price above cost."""
        lowest, highest = self.levels[0], self.levels[-1]
        runs = cheapest and cost < lowest and not hair
        return BlockVariables(
            cost,
            capacity,
            dispatch=model.new_int_var(int(runs), capacity, ""),
            offer=model.new_int_var(cost, max(cost, highest), ""),
            mu_max=model.new_int_var(0, max(0, highest - cost), ""),
            mu_min=model.new_int_var(0, cost - lowest, "") if cost > lowest else self.zero,
            full=model.new_bool_var(""),
            idle=self.zero if runs else model.new_bool_var(""),
            raised=raised,
            hair=hair,
        )
