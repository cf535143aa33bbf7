"""A *threat* is what a Genco could earn by setting the price itself against offers at cost."""

from dataclasses import dataclass
from typing import NamedTuple

from cpmarket.models.pool.game.merit import MeritOrder, SupplyCurve


class Threat(NamedTuple):
    """A threat is the best deviation to a price at which the Genco sells more than its contract.

    Other deviations never pay, and one to a lower price pays only for the setter; so one threat
    stands for them all (models/pool.md).
    """

    profit: int
    price: int


@dataclass(frozen=True, eq=False, repr=False)
class Threats:
    best: dict[SupplyCurve, Threat]  # of each Genco that has one
    reach: dict[SupplyCurve, int]  # the highest price that the Genco can set and not lose by it
    indifferent: bool  # some Genco sells just its contract at a price that it can set
    # Demand that ends on a block's edge leaves a price that several Gencos can set without
    # withholding anything. That is one outcome, and the first of them stands for all.
    edge_price: int | None
    edge_setters: list[SupplyCurve]
    # Each of them sells less than its contract and wants a lower price, so it takes two to hold it.
    jointly: bool = False


def threats_of(market: MeritOrder) -> Threats:
    threats: dict[SupplyCurve, Threat] = {}
    reach: dict[SupplyCurve, int] = {}
    raised, indifferent = market.levels[1:], False
    by_name = sorted(market.gencos, key=lambda genco: genco.name)  # so that rows break no tie
    for genco in by_name:
        if not (genco.strategic and raised and market.can_set(genco, raised[0])):
            continue
        at_cost = market.taking(genco, market.competitive)
        for level in raised:
            if not market.can_set(genco, level):
                break
            residual = market.residual(genco, level)
            profit = market.profit(genco, level, residual)
            if profit >= at_cost:
                reach[genco] = level
                indifferent |= residual == genco.contract
            is_best = genco not in threats or profit > threats[genco].profit
            if residual > genco.contract and is_best:
                threats[genco] = Threat(profit, level)

    if not raised or market.below[raised[0]] > market.demand:
        return Threats(threats, reach, indifferent, None, [])
    edge = raised[0]
    running = [g for g in by_name if g.strategic and market.can_set(g, edge)]
    if len(running) > 1 and all(g.below(edge) < g.contract for g in running):
        return Threats(threats, {running[0]: edge}, indifferent, edge, running, jointly=True)
    setters = [g for g in reach if g.below(edge) >= g.contract and market.is_rival_level(g, edge)]
    return Threats(threats, reach, indifferent, edge, setters)
