"""The first stage (the paper's program 7) finds what a trader's best offers have in common.

Offers from one seller are a knapsack. A table over its loads gives the greatest margin, the routes
that are in some best offer, and the most that a best offer holds at each ask.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from cpmarket.core.arrays import Integers
from cpmarket.families.bilateral.game.model import optimum
from cpmarket.families.bilateral.game.program import Program, Route
from cpmarket.models.trading.game.network import TradeNetwork
from cpmarket.search.run import Run
from cpmarket.search.stopping import StoppedError, checkpoint, watched

MOST_CELLS = 2 * 10**6  # an offer whose table would be larger, 16 MB, is left to CP-SAT
MOST_WISH = 15  # the strongest preference among best offers


class Tier(NamedTuple):
    """A tier is some routes from one seller, and the most that a best offer puts on them."""

    routes: Sequence[Route]
    most: int


class TraderOffer(NamedTuple):
    """This is an independent part of a trader's choice of offers, with one of its optima."""

    program: Program
    best: Sequence[Route]
    tiers: Sequence[Tier]  # no best offer has a route outside them
    tabulated: bool

    def favouring(self, wishes: Mapping[int, int]) -> Sequence[Route]:
        """Return a best offer with most demand of these buyers. Their wishes break ties."""
        if not self.tabulated:
            return self.best
        base = (MOST_WISH + 1) * self.program.capacities[self.program.routes[0].seller]
        return _knapsack(self.program, {buyer: base + wish for buyer, wish in wishes.items()})


def best_offers(run: Run, network: TradeNetwork) -> list[TraderOffer]:
    """Solve for each trader and seller, or with `once` each trader. A stop raises an error."""
    run.progress("Traders' offers")
    parts = defaultdict(list)
    for route in watched(network.open):
        parts[route.trader, None if network.case.once else route.seller].append(route)
    offers = []
    for routes in parts.values():
        program = network.scaled.margin.over(routes)
        if _tabulable(program):
            offers.append(_tabulated(program))
        elif (best := optimum(run, program, program.routes)) is None:
            raise StoppedError
        else:
            tiers = [
                Tier([route for route in program.routes if route.seller == seller], limit)
                for seller, limit in program.limits.items()
            ]
            offers.append(TraderOffer(program, best, tiers, tabulated=False))
    return offers


def _tabulable(program: Program) -> bool:
    """A table needs one seller, a modest size, and room in 64 bits for margins with wishes."""
    if len({route.seller for route in program.routes}) != 1:
        return False
    loads = program.capacities[program.routes[0].seller] + 1
    largest = (abs(program.surplus(program.routes)) + 1) * (MOST_WISH + 1) * loads**2
    return len(program.routes) * loads <= MOST_CELLS and largest < 2**62


def _tabulated(whole: Program) -> TraderOffer:
    routes, demands = whole.routes, whole.demands
    margins = [whole.surplus([route]) for route in routes]
    before = _table(whole, routes, margins)
    after = _table(whole, routes[::-1], margins[::-1])[::-1]
    usable = []
    for at, route in enumerate(routes):
        rooms = before.shape[1] - demands[route.buyer]
        others = before[at, :rooms] + after[at + 1, :rooms][::-1]
        if others.max() + margins[at] == before[-1, -1]:
            usable.append(route)
    program = whole.over(usable)
    by_ask = defaultdict(list)
    for route in usable:
        by_ask[program.pays[route.buyer]].append(route)
    tiers = []
    for alike in by_ask.values():
        buyers = dict.fromkeys((route.buyer for route in alike), 1)
        fullest = alike if len(alike) == 1 else _knapsack(program, buyers)
        tiers.append(Tier(alike, sum(demands[r.buyer] for r in fullest if r.buyer in buyers)))
    return TraderOffer(program, _knapsack(program, {}), tiers, tabulated=bool(usable))


def _knapsack(program: Program, bonuses: Mapping[int, int]) -> list[Route]:
    """Return, of the offers of greatest margin, one with most Σ bonus × demand."""
    routes, demands = program.routes, program.demands
    if not routes:
        return []
    room = program.capacities[routes[0].seller]
    if sum(demands[route.buyer] for route in routes) <= room:
        return [route for route in routes if program.surplus([route]) >= 0]
    weight = room * max(bonuses.values(), default=0) + 1
    worth = [
        weight * program.surplus([r]) + bonuses.get(r.buyer, 0) * demands[r.buyer] for r in routes
    ]
    table, chosen = _table(program, routes, worth), []
    for at in reversed(range(len(routes))):
        if table[at + 1, room] > table[at, room]:
            chosen.append(routes[at])
            room -= demands[routes[at].buyer]
    return chosen


def _table(program: Program, routes: Sequence[Route], worth: Sequence[int]) -> Integers:
    """Entry (i, n) is the most that some of the first i routes are worth within a load of n."""
    checkpoint()
    table = np.zeros((len(routes) + 1, program.capacities[routes[0].seller] + 1), np.int64)
    for last, row, route, gain in zip(table, table[1:], routes, worth, strict=False):
        demand = program.demands[route.buyer]
        row[:demand] = last[:demand]
        np.maximum(last[demand:], last[: len(last) - demand] + gain, out=row[demand:])
    return table
