"""The figures beside a trade set: what each route pays, the best replies, the greatest welfare."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

from cpmarket.bilateral.game.listing import SolutionListing
from cpmarket.bilateral.game.optimum import optimum
from cpmarket.bilateral.game.program import Route
from cpmarket.bilateral.result import Deal, DealLedger
from cpmarket.core.numbers import plain
from cpmarket.models.trading.game.network import Network, pairs
from cpmarket.models.trading.result import TradeSet
from cpmarket.search.options import Options
from cpmarket.search.run import Run


def greatest_welfare(run: Run, network: Network, found: Sequence[Route]) -> int | None:
    """Program 11, over all routes, in exact steps. `found` solves the case's own objective."""
    exact = network.exact.welfare
    gainful = pairs([r for r in network.linked if exact.pays[r.buyer] > exact.charges[r.seller]])
    if network.case.objective == "welfare" and set(gainful) <= set(pairs(network.open)):
        return exact.surplus(found)
    known = sorted(set(pairs(found)).intersection(gainful))
    best = optimum(run, network.scaled.welfare.over(gainful), known)
    return None if best is None else max(exact.surplus(best), exact.surplus(found))


def best_replies(run: Run, network: Network) -> dict[int, int | None]:
    """Each trader's greatest margin if it had its buyers and sellers to itself, in exact steps."""
    replies = {}
    for trader in range(len(network.case.traders)):
        best = optimum(run, network.scaled.margin.over(network.open_to(trader)))
        margin = None if best is None else network.exact.margin.surplus(best)
        replies[len(network.case.sellers) + trader] = margin
    return replies


def open_listing(
    run: Run, options: Options, network: Network, replies: Mapping[int, int | None]
) -> SolutionListing[TradeSet]:
    """A listing that takes routes, or pairs that stand for the routes through any trader."""
    case, scale = network.case, network.exact.scale
    welfare, margin = network.exact.welfare, network.exact.margin
    first_trader, first_buyer = len(case.sellers), len(case.sellers) + len(case.traders)
    deals = [[Deal((first_buyer + buyer,), ())] for buyer in range(len(case.buyers))]
    places = defaultdict(list)
    for route in network.open:
        seller, buyer, trader = route
        assert trader is not None
        for key in (route, Route(seller, buyer)):
            places[key].append(len(deals[buyer]))
        bid, ask, demand = margin.charges[seller], margin.pays[buyer], margin.demands[buyer]
        per_unit = (bid - welfare.charges[seller], ask - bid, welfare.pays[buyer] - ask)
        parties = (seller, first_trader + trader, first_buyer + buyer)
        deals[buyer].append(Deal(parties, tuple(share * demand for share in per_unit)))
    ledger = DealLedger(case.agents, deals, replies, scale.per_price * scale.per_quantity)
    sellers = [(seller.name, plain(seller.cost)) for seller in case.sellers]
    return SolutionListing(
        run, options, sellers, case.buyers, ledger, TradeSet, places, fastest="default"
    )
