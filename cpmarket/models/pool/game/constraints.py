"""These are the pool's constraints. Each Eq is one of Londoño, Lozano and Castro-Aranda (2013).

Every variable follows from the price and its setter, so one outcome is one solution.
"""

from bisect import bisect_left
from itertools import pairwise

from ortools.sat.python.cp_model import CpModel, LinearExpr

from cpmarket.models.pool.game.variables import GencoVariables, PoolVariables
from cpmarket.search.rules import rule


def post(model: CpModel, v: PoolVariables, nash: bool) -> None:
    price_exceeds_levels(model, v)
    blocks_are_full_or_idle(model, v)
    dispatch_is_least_cost(model, v)
    dispatch_meets_demand(model, v)
    blocks_fill_in_order(model, v)
    ties_run_cheapest_first(model, v)
    offers_are_cost_or_price(model, v)
    offers_do_not_fall(model, v)
    offers_stay_within_limits(model, v)
    only_the_setter_departs_from_cost(model, v)
    setter_picks_a_rival_level(model, v)
    setter_raises_from_its_marginal_block(model, v)
    setter_earns_no_less_than_at_cost(model, v)
    two_gencos_hold_the_edge(model, v)
    if nash:
        no_deviation_pays(model, v)


@rule
def price_exceeds_levels(model: CpModel, v: PoolVariables) -> None:
    for level, exceeded in v.exceeds.items():
        model.add(v.price > level).only_enforce_if(exceeded)
        model.add(v.price <= level).only_enforce_if(~exceeded)


@rule
def blocks_are_full_or_idle(model: CpModel, v: PoolVariables) -> None:
    for block in v.blocks:
        model.add(block.dispatch >= block.capacity).only_enforce_if(block.full)
        model.add(block.dispatch < block.capacity).only_enforce_if(~block.full)
        if block.idle is not v.zero:
            model.add(block.dispatch <= 0).only_enforce_if(block.idle)
            model.add(block.dispatch > 0).only_enforce_if(~block.idle)


@rule
def dispatch_is_least_cost(model: CpModel, v: PoolVariables) -> None:
    """The dispatch meets the KKT conditions, with complementarity reified (Eq 4 to 8)."""
    for block in v.blocks:
        model.add(block.offer - v.price + block.mu_max - block.mu_min == 0)
        model.add(block.mu_max <= 0).only_enforce_if(~block.full)
        if block.mu_min is not v.zero:
            model.add(block.mu_min <= 0).only_enforce_if(~block.idle)


@rule
def dispatch_meets_demand(model: CpModel, v: PoolVariables) -> None:
    """Supply meets demand (Eq 9). Capacity without variables runs if it is below the price."""
    lowest = v.levels[0]
    certain = v.market.below[lowest] - sum(b.capacity for b in v.blocks if b.cost < lowest)
    steps = LinearExpr.weighted_sum(list(v.exceeds.values()), [v.folded[at] for at in v.exceeds])
    dispatch = LinearExpr.sum([block.dispatch for block in v.blocks])
    model.add(dispatch + steps + v.folded_margin + certain == v.market.demand)


@rule
def blocks_fill_in_order(model: CpModel, v: PoolVariables) -> None:
    """A block runs only if its owner's cheaper ones are full (Eq 19)."""
    for genco in v.gencos:
        for cheaper, dearer in pairwise(genco.blocks):
            model.add_implication(~dearer.idle, cheaper.full)


@rule
def ties_run_cheapest_first(model: CpModel, v: PoolVariables) -> None:
    """A setter runs ahead of blocks that cost its price.

    At cost, tied blocks earn nothing and fill one after another; the record shares them pro rata.
    """
    competitive = v.market.competitive
    for block in v.blocks:
        if block.cost > competitive and block.cost >= v.levels[0]:
            model.add_bool_or(block.idle, v.above(block.cost))
    if v.at_cost is not False:
        tied = [block for block in v.blocks if block.cost == competitive and block.capacity]
        for first, second in pairwise(tied):
            model.add_bool_or(v.above(competitive), second.idle, first.full)
        if tied:
            model.add(v.folded_margin <= 0).only_enforce_if(~tied[-1].full)
        model.add(v.folded_margin <= 0).only_enforce_if(v.above(competitive))


@rule
def offers_are_cost_or_price(model: CpModel, v: PoolVariables) -> None:
    """A block asks its cost or the price, since any other offer has the outcome of one of these."""
    for block in v.blocks:
        model.add(block.offer <= block.cost).only_enforce_if(~block.raised)
        model.add(block.offer == v.price).only_enforce_if(block.raised)
        if block.cost >= v.levels[0]:
            model.add_implication(block.raised, v.above(block.cost))


@rule
def offers_do_not_fall(model: CpModel, v: PoolVariables) -> None:
    """A Genco asks no less for a dearer block (Eq 14 and 17)."""
    for genco in v.gencos:
        for cheaper, dearer in pairwise(genco.blocks):
            model.add(cheaper.offer <= dearer.offer)


@rule
def offers_stay_within_limits(model: CpModel, v: PoolVariables) -> None:
    """Under mitigation no block asks more than its limit, which bounds the price that it can set.

    The owner of a hair runs a little of its next block too, so that one may carry the price.
    """
    for genco in v.gencos:
        supply = genco.supply
        if not supply.limits:
            continue
        for index, block in zip(v.open_blocks[supply], genco.blocks, strict=True):
            within_limit = model.add(block.offer <= supply.limits[block.cost])
            if supply.at_margin:
                within_limit.only_enforce_if(~block.full)
                limit_of_next = v.market.limit_at(supply, supply.upto[index + 1])
                model.add(block.offer <= max(block.cost, limit_of_next))


@rule
def only_the_setter_departs_from_cost(model: CpModel, v: PoolVariables) -> None:
    """At most one Genco, a strategic one, offers above cost (Eq 15)."""
    model.add_exactly_one(v.at_cost, *(genco.setter for genco in v.gencos))
    for genco in v.gencos:
        if len(genco.blocks) > 1:  # else one variable is both
            raised = [block.raised for block in genco.blocks]
            model.add_bool_or(~genco.setter, *raised)
            model.add_bool_and([~each for each in raised]).only_enforce_if(~genco.setter)
        if not genco.supply.strategic:
            model.add_bool_or([~genco.setter])


@rule
def setter_picks_a_rival_level(model: CpModel, v: PoolVariables) -> None:
    """The setter picks a rival's cost, its ceiling or the cap.

    If several can with one dispatch, the first of them does.
    """
    market, edge, first = v.market, v.threats.edge_price, v.threats.edge_setters[:1]
    for genco in _lone_setters(v):
        supply = genco.supply
        others = {*supply.costs, *market.ceilings.values()}  # Any other level is a rival's cost.
        within = (level for level in others if v.levels[0] <= level <= v.levels[-1])
        barred = {level for level in within if not market.stops_at(supply, level)}
        on_edge = (level for level in v.threats.edge_levels if v.levels[0] <= level <= v.levels[-1])
        barred |= {level for level in on_edge if level != edge or [supply] != first}
        for level in sorted(barred):
            index = bisect_left(v.levels, level)
            lower = [~v.exceeds[v.levels[index - 1]]] if index else []
            model.add_bool_or(~genco.setter, v.above(level), *lower)


@rule
def setter_raises_from_its_marginal_block(model: CpModel, v: PoolVariables) -> None:
    """The first block that the setter raises is the last to run. It earns mark-up × dispatch."""
    for genco in v.gencos:
        blocks = genco.blocks
        for index, block in enumerate(blocks):
            marginal = [block.raised, ~blocks[index - 1].raised] if index else [block.raised]
            if block.cost > v.market.competitive:  # cheaper blocks alone cover the residual
                model.add_bool_or([~literal for literal in marginal])
                continue
            if block.idle is not v.zero and not block.hair:
                model.add_bool_and([~block.idle]).only_enforce_if(marginal)
            if index + 1 < len(blocks):
                model.add_bool_and([blocks[index + 1].idle]).only_enforce_if(marginal)
            model.add(v.markup == v.price - block.cost).only_enforce_if(marginal)
            model.add(v.marginal_dispatch == block.dispatch).only_enforce_if(marginal)
    if v.at_cost is not False:
        model.add(v.markup + v.marginal_dispatch <= 0).only_enforce_if(v.at_cost)
    model.add_multiplication_equality(v.marginal_profit, v.markup, v.marginal_dispatch)


@rule
def setter_earns_no_less_than_at_cost(model: CpModel, v: PoolVariables) -> None:
    """The setter earns at least its competitive profit (Eq 18)."""
    for genco in _lone_setters(v):
        at_cost = v.market.taking(genco.supply, v.market.competitive)
        model.add(genco.profit + v.marginal_profit >= at_cost).only_enforce_if(genco.setter)


@rule
def two_gencos_hold_the_edge(model: CpModel, v: PoolVariables) -> None:
    """A Genco that sells less than its contract sets no price but the edge price, with a partner.

    Neither can then lower it alone. The first by name stands for every such pair.
    """
    for genco in v.gencos:
        if _holds_the_edge(v, genco):
            model.add(v.price == v.threats.edge_price).only_enforce_if(genco.setter)


def _holds_the_edge(v: PoolVariables, genco: GencoVariables) -> bool:
    return v.threats.jointly and genco.supply is v.threats.edge_setters[0]


def _lone_setters(v: PoolVariables) -> list[GencoVariables]:
    """Return the Gencos that would carry a price alone."""
    return [genco for genco in v.gencos if not _holds_the_edge(v, genco)]


@rule
def no_deviation_pays(model: CpModel, v: PoolVariables) -> None:
    """Each Genco earns its threat. Narrowing has seen to that for Gencos without variables."""
    for genco in v.gencos:
        if threat := v.threats.best.get(genco.supply):
            as_setter = genco.profit + v.marginal_profit
            model.add(as_setter >= threat.profit).only_enforce_if(genco.setter)
            if v.market.taking(genco.supply, v.levels[0]) < threat.profit:
                model.add(genco.profit >= threat.profit).only_enforce_if(~genco.setter)
