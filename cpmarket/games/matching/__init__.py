"""The matching market (models/matching.md): rounds of rising prices, then every matching."""

from collections.abc import Sequence
from itertools import product

from cpmarket.games.matching.reasons import why_priced_out
from cpmarket.games.matching.replies import best_replies
from cpmarket.games.matching.rounds import Rounds
from cpmarket.games.trades.listing import Listing, record_count
from cpmarket.games.trades.model import Allocation, allocation
from cpmarket.games.trades.optimum import PROVING
from cpmarket.games.trades.program import Program, Route
from cpmarket.games.trades.units import solver_units
from cpmarket.market.matching import MatchingCase
from cpmarket.market.numbers import plain
from cpmarket.results.matching import Matching, MatchingResult, Status
from cpmarket.results.trades import Deal, Ledger
from cpmarket.search.options import Options
from cpmarket.search.problem import Problem, Tuning
from cpmarket.search.run import Run
from cpmarket.search.solver import solve_once


def solve(case: MatchingCase, options: Options, run: Run) -> MatchingResult:
    result = _run_rounds(Rounds(case), options, run)
    record_count(run, options)
    return result


def everyone_is_served(v: Allocation) -> None:
    v.model.add_bool_and(v.served.values())


def _run_rounds(rounds: Rounds, options: Options, run: Run) -> MatchingResult:
    case = rounds.case
    _, demands, capacities = solver_units(
        (), [b.demand for b in case.buyers], [s.capacity for s in case.sellers], run
    )
    market = Program(demands, capacities, pays=[1] * len(demands), charges=[0] * len(capacities))
    end = rounds.pricing_out()
    run.progress("Raising prices")
    for price in rounds.entries(end):
        packed = _pack(run, market, rounds.cheapest(price))
        if packed is not None:
            return _list_matchings(rounds, price, market, *packed, options, run)
        if run.stopped is not None:
            return _ended(rounds, price, "unknown", run)
    result = _ended(rounds, end, "priced_out", run)
    result.priced_out = [b.name for b in case.buyers if rounds.refused_from(b.value) <= end]
    result.reason = why_priced_out(rounds, end)
    return result


def _pack(
    run: Run, market: Program, sellers: Sequence[int]
) -> tuple[Allocation, list[Route]] | None:
    """The model of these sellers' matchings and one of them, unless none exists or time is up."""
    demand, buyers = sum(market.demands), range(len(market.demands))
    if sum(market.capacities[seller] for seller in sellers) < demand or run.spent():
        return None
    program = market.over(Route(*pair) for pair in product(sellers, buyers))
    if len(program.buyers) < len(buyers) or sum(program.limits.values()) < demand:
        return None
    v = allocation(program)
    everyone_is_served(v)
    start = program.first_try()
    v.hint(start)
    tuning = Tuning() if len(start) == len(buyers) else PROVING
    values = solve_once(run, Problem(v.model, tuning=tuning)).values
    return None if values is None else (v, v.routes(values))


def _list_matchings(
    rounds: Rounds,
    price: int,
    market: Program,
    v: Allocation,
    first: Sequence[Route],
    options: Options,
    run: Run,
) -> MatchingResult:
    case = rounds.case
    result = _ended(rounds, price, "cleared", run)
    result.welfare = plain(sum(buyer.value * buyer.demand for buyer in case.buyers))
    cheapest = rounds.cheapest(price)
    replies = {} if options.count else best_replies(run, rounds, price, market)
    scale = rounds.scale
    ledger = Ledger(
        case.agents, _deals(rounds, price), replies, scale.per_price * scale.per_quantity
    )
    places = {seller: (place,) for place, seller in enumerate(cheapest)}
    deals = {route: places[route.seller] for route in v.taken}
    sellers = [(seller.name, plain(seller.start_price)) for seller in case.sellers]
    listing = Listing(run, options, sellers, case.buyers, ledger, Matching, deals, fastest="paper")
    listing.begin(first)
    if not run.spent():
        listing.add_others(v, first)
    result.equilibria, result.summary = listing.solutions, listing.summary
    return result


def _deals(rounds: Rounds, price: int) -> list[list[Deal]]:
    case, scale, cheapest = rounds.case, rounds.scale, rounds.cheapest(price)
    deals = []
    for agent, buyer in enumerate(case.buyers, len(case.sellers)):
        demand = scale.to_quantity(buyer.demand)
        shares = (price * demand, (scale.to_price(buyer.value) - price) * demand)
        deals.append([Deal((seller, agent), shares) for seller in cheapest])
    return deals


def _ended(rounds: Rounds, last: int, status: Status, run: Run) -> MatchingResult:
    listed, count = rounds.listed(last), rounds.count(last)
    if len(listed) < count:
        run.note(
            f"Of {count:,} rounds, only the last is listed, and those in which a seller is among "
            "the cheapest for the first time."
        )
    return MatchingResult(case=rounds.case, status=status, rounds=listed, round_count=count)
