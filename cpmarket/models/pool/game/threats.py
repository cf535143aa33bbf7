"""A *threat* is what a Genco could earn by setting the price itself against offers at cost."""

from typing import NamedTuple

from cpmarket.models.pool.game.merit import MeritOrder, SupplyCurve


class Threat(NamedTuple):
    """A threat is the best deviation to a price at which the Genco sells more than its contract.

    Other deviations never pay, and one to a lower price pays only for the setter; so one threat
    stands for them all (models/pool.md).
    """

    profit: int
    price: int


class Threats:
    """This holds each Genco's threat, and who can set the edge price."""

    def __init__(self, market: MeritOrder) -> None:
        self.best: dict[SupplyCurve, Threat] = {}  # of each Genco that has one
        self.reach: dict[SupplyCurve, int] = {}  # the highest price that it can set and not lose
        self.indifferent = False  # some Genco sells just its contract at a price that it can set
        raised = market.levels[1:]
        able = [g for g in market.gencos if g.strategic and raised and market.can_set(g, raised[0])]
        able.sort(key=lambda genco: genco.name)  # so that rows break no tie
        for genco in able:
            at_cost = market.taking(genco, market.competitive)
            for level in raised:
                if not market.can_set(genco, level):
                    break
                residual = market.residual(genco, level)
                profit = market.profit(genco, level, residual)
                if profit >= at_cost:
                    self.reach[genco] = level
                    self.indifferent |= residual == genco.contract
                is_best = genco not in self.best or profit > self.best[genco].profit
                if residual > genco.contract and is_best:
                    self.best[genco] = Threat(profit, level)

        # Demand that ends on a block's edge leaves a price that several Gencos can set without
        # withholding anything. That is one outcome, and the first of them stands for all.
        self.edge_price: int | None = None
        self.edge_setters: list[SupplyCurve] = []
        self.jointly = False  # each sells less than its contract, so it takes two to hold the price
        # Ceilings may give that dispatch several levels. The highest that is held stands for all.
        self.edge_levels = [level for level in raised if market.below[level] <= market.demand]
        while self.edge_levels:
            self.edge_price = edge = self.edge_levels[-1]
            holders = [g for g in able if market.can_set(g, edge)]
            if willing := [g for g in holders if g.below(edge) >= g.contract]:
                self.edge_setters = [g for g in willing if market.stops_at(g, edge)]
                break
            if len(holders) > 1:
                self.reach, self.edge_setters, self.jointly = {holders[0]: edge}, holders, True
                break
            self.edge_levels.pop()
