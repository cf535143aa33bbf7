"""A trading case's prices, its routes, and its programs in integers."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from fractions import Fraction
from heapq import nlargest, nsmallest
from typing import NamedTuple

from cpmarket.bilateral.game.program import Program, Route, exact_scale, solver_units
from cpmarket.core.scale import Scale
from cpmarket.models.trading.case import TradingCase
from cpmarket.search.run import Run


class Programs(NamedTuple):
    """The programs for welfare and for a trader's margin, on one scale and with no routes yet."""

    scale: Scale
    welfare: Program
    margin: Program


class TradeNetwork(NamedTuple):
    case: TradingCase
    exact: Programs  # for the accounts, and for which routes are open
    scaled: Programs  # for CP-SAT
    linked: Sequence[Route]
    open: Sequence[Route]


def network(case: TradingCase, run: Run) -> TradeNetwork:
    seller_at = {seller.name: at for at, seller in enumerate(case.sellers)}
    buyer_at = {buyer.name: at for at, buyer in enumerate(case.buyers)}
    values, costs = [b.value for b in case.buyers], [s.cost for s in case.sellers]
    ask_prices, bid_prices = asks(case), bids(case)

    def programs(scale: Scale, demands: list[int], capacities: list[int]) -> Programs:
        v, c, a, b = (list(map(scale.to_price, p)) for p in (values, costs, ask_prices, bid_prices))
        welfare = Program(demands, capacities, pays=v, charges=c)
        return Programs(scale, welfare, replace(welfare, pays=a, charges=b))

    prices = [*values, *costs, *ask_prices, *bid_prices]
    demands = [buyer.demand for buyer in case.buyers]
    scale = exact_scale(prices, demands)
    whole = [int(seller.capacity * scale.per_quantity) for seller in case.sellers]
    exact = programs(scale, list(map(scale.to_quantity, demands)), whole)
    scaled = programs(*solver_units(case, prices, run))
    linked = scaled.welfare.over(
        Route(seller, buyer, at)
        for at, trader in enumerate(case.traders)
        for seller in sorted(seller_at[name] for name in trader.sellers)
        for buyer in sorted(buyer_at[name] for name in trader.buyers)
    ).routes
    ask, bid = exact.margin.pays, exact.margin.charges
    open_routes = [route for route in linked if ask[route.buyer] >= bid[route.seller]]
    return TradeNetwork(case, exact, scaled, linked, open_routes)


def asks(case: TradingCase) -> list[Fraction]:
    """The paper's Algorithm 1: value − mu × max(0, value − the second-lowest cost within reach)."""
    costs = {seller.name: seller.cost for seller in case.sellers}
    reach = _contested((trader.buyers, trader.sellers) for trader in case.traders)
    prices = []
    for buyer in case.buyers:
        cost = max(nsmallest(2, [costs[s] for s in reach[buyer.name]]), default=buyer.value)
        prices.append(buyer.value - case.mu * max(buyer.value - cost, Fraction(0)))
    return prices


def bids(case: TradingCase) -> list[Fraction]:
    """The paper's Algorithm 1: cost + mu × max(0, the second-highest value within reach − cost)."""
    values = {buyer.name: buyer.value for buyer in case.buyers}
    reach = _contested((trader.sellers, trader.buyers) for trader in case.traders)
    prices = []
    for seller in case.sellers:
        value = min(nlargest(2, [values[b] for b in reach[seller.name]]), default=seller.cost)
        prices.append(seller.cost + case.mu * max(value - seller.cost, Fraction(0)))
    return prices


def _contested(links: Iterable[tuple[Sequence[str], Sequence[str]]]) -> dict[str, set[str]]:
    """Whom each agent reaches, from each trader's two sides. Nobody, unless traders compete."""
    through = defaultdict(list)
    for own_side, other_side in links:
        for agent in own_side:
            through[agent].append(other_side)
    return defaultdict(set, {a: set().union(*to) for a, to in through.items() if len(to) > 1})


def pairs(routes: Sequence[Route]) -> list[Route]:
    """The routes without their traders, since neither welfare nor capacity depends on those."""
    return [Route(*pair) for pair in sorted({route[:2] for route in routes})]
