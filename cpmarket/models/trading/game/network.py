"""A trading case's prices, its routes, and its programs in integers."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from heapq import nlargest, nsmallest

from cpmarket.bilateral.game.program import Program, Route
from cpmarket.bilateral.game.units import exact_scale, solver_units
from cpmarket.core.scale import Scale
from cpmarket.models.trading.case import TradingCase
from cpmarket.search.run import Run

Links = Sequence[Sequence[int]]  # for each trader, the positions of its sellers or its buyers


@dataclass(frozen=True)
class Programs:
    """The programs for welfare and for a trader's margin, on one scale and with no routes yet."""

    scale: Scale
    welfare: Program
    margin: Program


@dataclass(frozen=True)
class Network:
    case: TradingCase
    exact: Programs  # for the accounts, and for which routes are open
    scaled: Programs  # for CP-SAT
    linked: Sequence[Route]
    open: Sequence[Route]

    def open_to(self, trader: int) -> list[Route]:
        return [route for route in self.open if route.trader == trader]


def network(case: TradingCase, run: Run) -> Network:
    seller_at = {seller.name: at for at, seller in enumerate(case.sellers)}
    buyer_at = {buyer.name: at for at, buyer in enumerate(case.buyers)}
    sellers = [sorted(seller_at[name] for name in trader.sellers) for trader in case.traders]
    buyers = [sorted(buyer_at[name] for name in trader.buyers) for trader in case.traders]
    values, costs = [b.value for b in case.buyers], [s.cost for s in case.sellers]
    ask_prices, bid_prices = asks(case, sellers, buyers), bids(case, sellers, buyers)

    def programs(scale: Scale, demands: list[int], capacities: list[int]) -> Programs:
        v, c, a, b = (list(map(scale.to_price, p)) for p in (values, costs, ask_prices, bid_prices))
        return Programs(
            scale, Program(demands, capacities, v, c), Program(demands, capacities, a, b)
        )

    prices = [*values, *costs, *ask_prices, *bid_prices]
    demands, capacities = [b.demand for b in case.buyers], [s.capacity for s in case.sellers]
    scale = exact_scale(prices, demands)
    whole = [int(capacity * scale.per_quantity) for capacity in capacities]
    exact = programs(scale, list(map(scale.to_quantity, demands)), whole)
    scaled = programs(*solver_units(prices, demands, capacities, run))
    linked = scaled.welfare.over(
        Route(seller, buyer, trader)
        for trader in range(len(case.traders))
        for seller in sellers[trader]
        for buyer in buyers[trader]
    ).routes
    ask, bid = exact.margin.pays, exact.margin.charges
    return Network(
        case, exact, scaled, linked, [r for r in linked if ask[r.buyer] >= bid[r.seller]]
    )


def asks(case: TradingCase, sellers: Links, buyers: Links) -> list[Fraction]:
    """Algorithm 1: value − mu × max(0, value − the second-lowest cost within reach)."""
    prices = []
    for buyer, reach in zip(
        case.buyers, _contested(len(case.buyers), buyers, sellers), strict=True
    ):
        lowest = nsmallest(2, [case.sellers[seller].cost for seller in reach])
        cost = lowest[-1] if lowest else buyer.value
        prices.append(buyer.value - case.mu * max(buyer.value - cost, Fraction(0)))
    return prices


def bids(case: TradingCase, sellers: Links, buyers: Links) -> list[Fraction]:
    """Algorithm 1: cost + mu × max(0, the second-highest value within reach − cost)."""
    prices = []
    reaches = _contested(len(case.sellers), sellers, buyers)
    for seller, reach in zip(case.sellers, reaches, strict=True):
        highest = nlargest(2, [case.buyers[buyer].value for buyer in reach])
        value = highest[-1] if highest else seller.cost
        prices.append(seller.cost + case.mu * max(value - seller.cost, Fraction(0)))
    return prices


def _contested(agents: int, own_side: Links, other_side: Links) -> list[set[int]]:
    """Whom each agent reaches. Nobody counts for an agent over which no traders compete."""
    through: list[list[Sequence[int]]] = [[] for _ in range(agents)]
    for own, others in zip(own_side, other_side, strict=True):
        for agent in own:
            through[agent].append(others)
    return [set().union(*lists) if len(lists) > 1 else set() for lists in through]


def pairs(routes: Sequence[Route]) -> list[Route]:
    """The routes without their traders, since neither welfare nor capacity depends on those."""
    return [Route(*pair) for pair in sorted({route[:2] for route in routes})]
