"""The variables that a distributor may split."""

from ortools.sat.python.cp_model import IntVar

from cpmarket.models.tick.game.market import TickMarket
from cpmarket.models.tick.game.model import StanceVariables
from cpmarket.search.distributors import Variable

Families = dict[str, list[Variable]]


def contest_families(v: StanceVariables) -> Families:
    """The price of a contest is fixed, so only quantities are left to split."""
    contest, market = v.contest, v.contest.market
    quantities = [
        block_variable(market, market.portfolios[genco].ranks[stance.running], step)._replace(
            per_unit=1, words=("is idle", "runs")
        )
        for genco, stances in contest.stances.items()
        for step, stance in zip(v.steps[genco], stances, strict=False)
    ]
    return {
        "quantity": [*quantities, block_variable(market, contest.marginal, v.sold)],
        "price": [],
    }


def block_variable(market: TickMarket, rank: int, dispatch: IntVar) -> Variable:
    block, scale = market.blocks[rank], market.scale
    genco = market.case.gencos[block.genco].name
    cost, capacity = scale.price(block.cost), scale.quantity(block.capacity)
    name = f"{genco} block {block.number}"
    return Variable(dispatch.index, name, genco, cost, capacity, scale.per_quantity)
