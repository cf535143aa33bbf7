"""These constraints state the operator's KKT conditions, and the form of a supporting profile.

Every variable follows from the offers, so one profile is one solution. That is why there is no
variable for a flow, which on a mesh is not unique: limits are posted on the network's cuts.
"""

from collections.abc import Sequence
from itertools import combinations, combinations_with_replacement, pairwise, product

import numpy as np
from ortools.sat.python.cp_model import CpModel, LinearExpr, LiteralT

from cpmarket.models.zones.game.variables import ZonalVariables, negated
from cpmarket.search.rules import rule


def post(model: CpModel, v: ZonalVariables) -> None:
    prices_exceed_levels(model, v)
    blocks_are_full_or_idle(model, v)
    dispatch_is_least_cost(model, v)
    dispatch_meets_demand_within_limits(model, v)
    lines_are_full_on_full_cuts(model, v)
    prices_differ_by_multipliers(model, v)
    offers_at_the_price_carry_or_wait(model, v)
    a_running_offer_carries_each_price(model, v)
    ties_run_in_turn(model, v)
    offers_do_not_fall(model, v)
    one_setter_in_an_area(model, v)
    setter_fills_its_blocks_in_order(model, v)
    a_full_block_is_raised_only_to_carry(model, v)
    setter_picks_a_rival_level(model, v)


@rule
def prices_exceed_levels(model: CpModel, v: ZonalVariables) -> None:
    for zone in v.zones:
        for level, exceeded in zip(zone.levels, zone.exceeds, strict=False):
            model.add(zone.price > int(v.market.prices[level])).only_enforce_if(exceeded)
            model.add(zone.price <= int(v.market.prices[level])).only_enforce_if(~exceeded)


@rule
def blocks_are_full_or_idle(model: CpModel, v: ZonalVariables) -> None:
    for block in v.blocks:
        model.add(block.dispatch >= block.capacity).only_enforce_if(block.full)
        model.add(block.dispatch < block.capacity).only_enforce_if(~block.full)
        model.add(block.dispatch <= 0).only_enforce_if(block.idle)
        model.add(block.dispatch > 0).only_enforce_if(~block.idle)


@rule
def dispatch_is_least_cost(model: CpModel, v: ZonalVariables) -> None:
    """Complementarity: a block offered below its zone's price is full, and one above it is idle."""
    for block in v.blocks:
        zone = v.zones[block.zone]
        model.add_bool_or(negated(zone.above(block.level)), block.raised, block.full)
        model.add_bool_or(zone.reaches(block.level), block.idle)
        model.add_bool_or(~block.raised, zone.above(block.level))


@rule
def dispatch_meets_demand_within_limits(model: CpModel, v: ZonalVariables) -> None:
    """Flows exist exactly if each island balances and no cut is overloaded."""
    surplus = []
    for zone, certain, demand in zip(v.zones, v.domains.certain, v.market.demand, strict=True):
        model.add(zone.output == LinearExpr.sum([b.dispatch for b in zone.blocks]) + certain)
        surplus.append(zone.output - int(demand))
    for island in v.islands:
        model.add(LinearExpr.sum([surplus[zone] for zone in island]) == 0)
    for cut in v.cuts:
        exports = LinearExpr.sum([surplus[zone] for zone in cut.inside])
        model.add(exports <= cut.limit)
        model.add(exports >= cut.limit).only_enforce_if(cut.full)
        model.add(exports < cut.limit).only_enforce_if(~cut.full)


@rule
def lines_are_full_on_full_cuts(model: CpModel, v: ZonalVariables) -> None:
    """A zone can send more to another unless a full cut lies between them."""
    between: dict[tuple[int, int], list[LiteralT]] = {pair: [] for pair in v.pairs}
    for cut in v.cuts:
        for pair in product(cut.inside, cut.outside):
            between[pair].append(cut.full)
    for pair, cuts in between.items():
        _is_any(model, ~v.pairs[pair].reach, cuts)


@rule
def prices_differ_by_multipliers(model: CpModel, v: ZonalVariables) -> None:
    """Prices differ by a line's multipliers, and only a full line has one."""
    for (a, b), multiplier in v.multipliers.items():
        model.add(multiplier <= 0).only_enforce_if(v.pairs[a, b].reach)
        if a < b:
            model.add(v.zones[b].price - v.zones[a].price == multiplier - v.multipliers[b, a])


@rule
def offers_at_the_price_carry_or_wait(model: CpModel, v: ZonalVariables) -> None:
    none = len(v.blocks) + 1
    for zone in v.zones:
        for block in zone.blocks:
            at_cost = negated(zone.above(block.level))
            model.add_bool_or(~block.carries, ~block.idle)
            model.add_bool_or(~block.carries, block.raised, at_cost)
            model.add_bool_or(block.carries, block.idle, ~block.raised)
            model.add_bool_or(block.carries, block.idle, negated(at_cost))
            _is_any(model, ~block.waits, [block.full, negated(zone.reaches(block.level))])
        model.add_max_equality(zone.last_turn, [0, *(b.turn * b.carries for b in zone.blocks)])
        waiting = (none - (none - block.turn) * block.waits for block in zone.blocks)
        model.add_min_equality(zone.next_turn, [none, *waiting])
        _is_any(model, zone.carries, [block.carries for block in zone.blocks])


@rule
def a_running_offer_carries_each_price(model: CpModel, v: ZonalVariables) -> None:
    """Of the LP's duals the price is the lowest: an offer that the zone could displace."""
    for (a, b), pair in v.pairs.items():
        here, there = v.zones[a], v.zones[b]
        model.add_implication(pair.tied, pair.reach)
        model.add(here.price == there.price).only_enforce_if(pair.tied)
        model.add(here.price > there.price).only_enforce_if(pair.reach, ~pair.tied)
        _is_any(model, ~pair.lends, [~pair.tied, ~there.carries])
    for index, zone in enumerate(v.zones):
        _is_any(model, zone.inherits, [p.lends for (a, _), p in v.pairs.items() if a == index])
        model.add_bool_or(zone.carries, zone.inherits)


@rule
def ties_run_in_turn(model: CpModel, v: ZonalVariables) -> None:
    """Equal offers run by true cost, as far as the lines allow.

    Those of one cost fill one after another, which changes no profit; the record shares them.
    """
    for zone in v.zones:
        model.add(zone.last_turn <= zone.next_turn)
    for (a, b), pair in v.pairs.items():
        model.add(v.zones[b].last_turn <= v.zones[a].next_turn).only_enforce_if(pair.tied)


@rule
def offers_do_not_fall(model: CpModel, v: ZonalVariables) -> None:
    for zone in v.zones:
        for player in zone.raises:
            for cheaper, dearer in pairwise(b for b in zone.blocks if b.player == player):
                model.add_bool_or(~cheaper.raised, negated(zone.above(dearer.level)), dearer.raised)


@rule
def one_setter_in_an_area(model: CpModel, v: ZonalVariables) -> None:
    """An area has one setter, since of two who withheld, one would undercut the other."""
    for zone in v.zones:
        for player, raises in zone.raises.items():
            _is_any(model, raises, [b.raised for b in zone.blocks if b.player == player])
    for island in v.islands:
        for a, b in combinations_with_replacement(island, 2):
            for player, raises in v.zones[a].raises.items():
                rivals = [~other for rival, other in v.zones[b].raises.items() if rival != player]
                model.add_bool_and(rivals).only_enforce_if(raises, *v.same_area(a, b))


@rule
def setter_fills_its_blocks_in_order(model: CpModel, v: ZonalVariables) -> None:
    """A setter runs its cheapest blocks first, across the zones of its area."""
    for player in range(v.market.players):
        for cheaper, dearer in combinations([b for b in v.blocks if b.player == player], 2):
            if (cheaper.zone, dearer.zone) in v.pairs:
                apart = [~literal for literal in v.same_area(cheaper.zone, dearer.zone)]
                model.add_bool_or(cheaper.full, dearer.idle, *apart)


@rule
def a_full_block_is_raised_only_to_carry(model: CpModel, v: ZonalVariables) -> None:
    """Lower offers never make a rival's deviation pay more, so none is raised without need."""
    for zone in v.zones:
        for block in zone.blocks:
            if block.raised is not v.never:
                model.add(zone.last_turn <= block.turn).only_enforce_if(block.raised, block.full)
                model.add_bool_or(~block.raised, ~block.full, ~zone.inherits)


@rule
def setter_picks_a_rival_level(model: CpModel, v: ZonalVariables) -> None:
    """A setter picks the cap, or the cost of some block other than its own in the area."""
    own = np.diff(v.market.own, axis=1)
    for player, level in np.argwhere(v.market.offered == own.sum(axis=0).T).tolist():
        owned_in = np.flatnonzero(own[:, level, player]).tolist()
        for index, zone in enumerate(v.zones):
            joined = all(other == index or (index, other) in v.pairs for other in owned_in)
            if joined and player in zone.raises and level in zone.levels:
                apart = [~each for other in owned_in for each in v.same_area(index, other)]
                elsewhere = zone.above(level), negated(zone.reaches(level))
                model.add_bool_or(~zone.raises[player], *elsewhere, *apart)


def _is_any(model: CpModel, target: LiteralT, literals: Sequence[LiteralT]) -> None:
    model.add_bool_or(negated(target), *literals)
    model.add_bool_and([negated(each) for each in literals]).only_enforce_if(negated(target))
