"""The second stage often needs no search: a flow bounds it, and whole buyers reach the bound.

If demands could be split, the greatest welfare within the offers' tiers would be a least-cost flow.
Where demands are many and small their sums are dense, so whole buyers usually reach that bound.
"""

from collections import defaultdict
from collections.abc import Collection, Sequence
from random import Random
from typing import NamedTuple

from ortools.graph.python.min_cost_flow import SimpleMinCostFlow  # type: ignore[import-untyped]

from cpmarket.families.bilateral.game.program import Program, Route, fill
from cpmarket.models.trading.game.offers import MOST_WISH, TraderOffer
from cpmarket.search.stopping import checkpoint, watched

TRIES = 12
SOURCE, SINK = 0, 1


class OfferedTrades(NamedTuple):
    offered: list[Route]
    trades: list[Route]


class _Flow(NamedTuple):
    bound: int
    sales: dict[tuple[int, int], int]  # by seller and buyer


def pack(program: Program, offers: Sequence[TraderOffer]) -> tuple[OfferedTrades, int]:
    """Return the best of a few packings, and a bound on welfare. If they meet, it is optimal."""
    by_seller = defaultdict(list)
    fixed: list[Route] = []
    for offer in offers:
        if offer.tabulated:
            by_seller[offer.program.routes[0].seller].append(offer)
        else:
            fixed += offer.best
    bound = _flow(program, offers, program.limits, set(program.buyers)).bound
    random, best = Random(0), _dive(program, offers, by_seller, fixed, None)
    for _ in range(1, TRIES):
        if program.surplus(best.trades) == bound or not by_seller:
            break
        packed = _dive(program, offers, by_seller, fixed, random)
        best = max(best, packed, key=lambda each: program.surplus(each.trades))
    return best, bound


def _dive(
    program: Program,
    offers: Sequence[TraderOffer],
    by_seller: dict[int, list[TraderOffer]],
    fixed: Sequence[Route],
    random: Random | None,
) -> OfferedTrades:
    """Fill each seller in turn, preferring the buyers whom the flow of those left sends to it."""
    demands, waiting = program.demands, set(program.buyers)
    sellers = sorted(program.limits, key=lambda s: program.charges[s])
    offered, trades = list(fixed), []
    for at, seller in enumerate(sellers):
        sales = _flow(program, offers, sellers[at:], waiting).sales
        wishes = {}
        for buyer in sorted(waiting):
            share = sales.get((seller, buyer), 0) / demands[buyer]
            wishes[buyer] = int(MOST_WISH * (share + (random.random() if random else share)) / 2)
        reached = {r.buyer: r for r in fixed if r.seller == seller and r.buyer in waiting}
        for offer in by_seller.get(seller, ()):
            routes = offer.favouring({b: wish for b, wish in wishes.items() if b not in reached})
            offered += routes
            reached = {r.buyer: r for r in routes if r.buyer in waiting} | reached
        buyers = sorted(reached, key=lambda b: (-program.pays[b], -wishes[b], -demands[b]))
        for position in fill([demands[b] for b in buyers], program.capacities[seller]):
            trades.append(reached[buyers[position]])
            waiting.remove(buyers[position])
    return OfferedTrades(offered, trades)


def _flow(
    program: Program, offers: Sequence[TraderOffer], sellers: Collection[int], buyers: set[int]
) -> _Flow:
    """Send a least-cost flow from the source through a seller, a tier and a buyer to the sink."""
    checkpoint()
    flow, first_buyer = SimpleMinCostFlow(), 2 + len(program.capacities)
    add_arc, node = flow.add_arc_with_capacity_and_unit_cost, first_buyer + len(program.demands)
    total = sum(program.demands[buyer] for buyer in buyers)
    add_arc(SOURCE, SINK, total, 0)
    for seller in sellers:
        add_arc(SOURCE, 2 + seller, program.limits[seller], program.charges[seller])
    for buyer in sorted(buyers):
        add_arc(first_buyer + buyer, SINK, program.demands[buyer], -program.pays[buyer])
    arcs = {}
    for routes, most in (tier for offer in offers for tier in offer.tiers):
        if routes[0].seller in sellers:
            node += 1
            add_arc(2 + routes[0].seller, node, most, 0)
            for seller, buyer, _ in watched(routes):
                if buyer in buyers:
                    arc = add_arc(node, first_buyer + buyer, program.demands[buyer], 0)
                    arcs[arc] = seller, buyer
    flow.set_node_supply(SOURCE, total)
    flow.set_node_supply(SINK, -total)
    if flow.solve() != flow.OPTIMAL:  # its numbers are too large
        return _Flow(program.bound(), {})
    sales: dict[tuple[int, int], int] = defaultdict(int)
    for arc, pair in arcs.items():
        sales[pair] += flow.flow(arc)
    welfare = sum((program.pays[b] - program.charges[s]) * sold for (s, b), sold in sales.items())
    return _Flow(welfare, sales)
