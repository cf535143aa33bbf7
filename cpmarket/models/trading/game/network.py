"""The search reads a trading case as its prices, its routes, and its programs in integers."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from heapq import nlargest, nsmallest
from itertools import chain, product
from typing import NamedTuple

from cpmarket.core.scale import Scale
from cpmarket.families.bilateral.game.program import Program, Route, exact_scale, solver_units
from cpmarket.models.trading.case import TradingCase
from cpmarket.search.run import Run
from cpmarket.search.stopping import watched


class Programs(NamedTuple):
    welfare: Program
    margin: Program


class TradeNetwork:
    """Routes can be millions, so they are listed when the search, which may stop, asks."""

    def __init__(self, case: TradingCase, run: Run) -> None:
        values, costs = [b.value for b in case.buyers], [s.cost for s in case.sellers]
        sides = values, costs, asks(case), bids(case)

        def programs(scale: Scale, demands: list[int], capacities: list[int]) -> Programs:
            value, cost, ask, bid = (list(map(scale.to_price, side)) for side in sides)
            welfare = Program(demands, capacities, pays=value, charges=cost)
            return Programs(welfare, replace(welfare, pays=ask, charges=bid))

        prices, demands = list(chain(*sides)), [buyer.demand for buyer in case.buyers]
        self.scale = scale = exact_scale(prices, demands)  # of the exact programs
        whole = [int(seller.capacity * scale.per_quantity) for seller in case.sellers]
        self.case = case
        # The exact programs give the accounts and the open routes; the scaled ones go to CP-SAT.
        self.exact = programs(scale, list(map(scale.to_quantity, demands)), whole)
        welfare, margin = programs(*solver_units(case, prices, run))
        self.scaled = Programs(welfare.in_lowest_terms(), margin.in_lowest_terms())

    @cached_property
    def linked(self) -> Sequence[Route]:
        seller_at = {seller.name: at for at, seller in enumerate(self.case.sellers)}
        buyer_at = {buyer.name: at for at, buyer in enumerate(self.case.buyers)}
        return self.scaled.welfare.fitting(
            Route(seller, buyer, at)
            for at, trader in enumerate(self.case.traders)
            for seller, buyer in product(
                sorted(seller_at[name] for name in trader.sellers),
                sorted(buyer_at[name] for name in trader.buyers),
            )
        )

    @cached_property
    def open(self) -> Sequence[Route]:
        ask, bid = self.exact.margin.pays, self.exact.margin.charges
        return [route for route in watched(self.linked) if ask[route.buyer] >= bid[route.seller]]


def asks(case: TradingCase) -> list[Fraction]:
    """An ask is value − mu × max(0, value − the second-lowest cost in reach), by Algorithm 1."""
    costs = {seller.name: seller.cost for seller in case.sellers}
    second = _second_best([(t.buyers, t.sellers) for t in case.traders], costs, nsmallest)
    prices = []
    for buyer in case.buyers:
        cost = second.get(buyer.name, buyer.value)
        prices.append(buyer.value - case.mu * max(buyer.value - cost, Fraction(0)))
    return prices


def bids(case: TradingCase) -> list[Fraction]:
    """A bid is cost + mu × max(0, the second-highest value in reach − cost), by Algorithm 1."""
    values = {buyer.name: buyer.value for buyer in case.buyers}
    second = _second_best([(t.sellers, t.buyers) for t in case.traders], values, nlargest)
    prices = []
    for seller in case.sellers:
        value = second.get(seller.name, seller.cost)
        prices.append(seller.cost + case.mu * max(value - seller.cost, Fraction(0)))
    return prices


def _second_best(
    links: Sequence[tuple[Sequence[str], Sequence[str]]],
    prices: Mapping[str, Fraction],
    best: Callable[[int, list[tuple[Fraction, str]]], list[tuple[Fraction, str]]],
) -> dict[str, Fraction]:
    """Return the second-best price in each agent's reach, or the only one, where traders compete.

    `links` has each trader's two sides. Only a trader's best two can be among an agent's best two.
    """
    through = defaultdict(list)
    for own_side, other_side in links:
        best_two = best(2, [(prices[name], name) for name in set(other_side)])
        for agent in own_side:
            through[agent].append(best_two)
    reach = {agent: set().union(*to) for agent, to in through.items() if len(to) > 1}
    return {agent: best(2, list(offers))[-1][0] for agent, offers in reach.items() if offers}


def pairs(routes: Iterable[Route]) -> list[Route]:
    """Return the routes without their traders, on which neither welfare nor capacity depends."""
    return [Route(*pair) for pair in watched(sorted({route[:2] for route in watched(routes)}))]
