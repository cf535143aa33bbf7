"""The matching market (models/matching.md): rounds of rising prices, then every matching."""

from collections.abc import Sequence
from itertools import product

from cpmarket.bilateral.game.listing import SolutionListing, ending
from cpmarket.bilateral.game.model import Allocation, allocation
from cpmarket.bilateral.game.optimum import PROVING
from cpmarket.bilateral.game.program import Program, Route
from cpmarket.bilateral.game.units import solver_units
from cpmarket.bilateral.result import Deal, DealLedger, Summary
from cpmarket.core.numbers import plain
from cpmarket.models.matching.case import MatchingCase
from cpmarket.models.matching.game.reasons import why_priced_out
from cpmarket.models.matching.game.replies import best_replies
from cpmarket.models.matching.game.rounds import Rounds
from cpmarket.models.matching.result import Matching, MatchingResult, Status
from cpmarket.search.options import Options
from cpmarket.search.problem import Problem, Tuning
from cpmarket.search.run import Run
from cpmarket.search.solver import solve_once


def everyone_is_served(v: Allocation) -> None:
    v.model.add_bool_and(v.served.values())


def solve(case: MatchingCase, options: Options, run: Run) -> MatchingResult:
    rounds = Rounds(case)
    _, demands, capacities = solver_units(
        (), [b.demand for b in case.buyers], [s.capacity for s in case.sellers], run
    )
    market = Program(demands, capacities, pays=[1] * len(demands), charges=[0] * len(capacities))
    end = rounds.pricing_out()
    run.progress("Raising prices")
    for price in rounds.entries(end):
        packed = _pack(run, market, rounds.cheapest(price))
        if packed is not None:
            listing = _list_matchings(rounds, price, market, *packed, options, run)
            return _result(rounds, price, "cleared", options, run, listing)
        if run.stopped is not None:
            return _result(rounds, price, "unknown", options, run)
    return _result(rounds, end, "priced_out", options, run)


def _pack(
    run: Run, market: Program, sellers: Sequence[int]
) -> tuple[Allocation, list[Route]] | None:
    """The model of these sellers' matchings and one of them, unless none exists or time is up."""
    demand, buyers = sum(market.demands), range(len(market.demands))
    if sum(market.capacities[seller] for seller in sellers) < demand or run.should_stop():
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
) -> SolutionListing[Matching]:
    case = rounds.case
    cheapest = rounds.cheapest(price)
    replies = {} if options.count else best_replies(run, rounds, price, market)
    scale = rounds.scale
    ledger = DealLedger(
        case.agents, _deals(rounds, price), replies, scale.per_price * scale.per_quantity
    )
    places = {seller: (place,) for place, seller in enumerate(cheapest)}
    deals = {route: places[route.seller] for route in v.taken}
    sellers = [(seller.name, plain(seller.start_price)) for seller in case.sellers]
    listing = SolutionListing(
        run, options, sellers, case.buyers, ledger, Matching, deals, fastest="paper"
    )
    listing.begin(first)
    if not run.should_stop():
        listing.add_others(v, first)
    return listing


def _deals(rounds: Rounds, price: int) -> list[list[Deal]]:
    case, scale, cheapest = rounds.case, rounds.scale, rounds.cheapest(price)
    deals = []
    for agent, buyer in enumerate(case.buyers, len(case.sellers)):
        demand = scale.to_quantity(buyer.demand)
        shares = (price * demand, (scale.to_price(buyer.value) - price) * demand)
        deals.append([Deal((seller, agent), shares) for seller in cheapest])
    return deals


def _result(
    rounds: Rounds,
    last: int,
    status: Status,
    options: Options,
    run: Run,
    listing: SolutionListing[Matching] | None = None,
) -> MatchingResult:
    listed, count = rounds.listed(last), rounds.count(last)
    if len(listed) < count:
        run.note(
            f"Of {count:,} rounds, only the last is listed, and those in which a seller is among "
            "the cheapest for the first time."
        )
    buyers, failed = rounds.case.buyers, status == "priced_out"
    return MatchingResult(
        case=rounds.case,
        status=status,
        rounds=listed,
        round_count=count,
        priced_out=[b.name for b in buyers if failed and rounds.refused_from(b.value) <= last],
        reason=why_priced_out(rounds, last) if failed else None,
        welfare=plain(sum(b.value * b.demand for b in buyers)) if listing else None,
        equilibria=listing.solutions if listing else [],
        summary=listing.summary if listing else Summary(),
        **ending(run, options),
    )
