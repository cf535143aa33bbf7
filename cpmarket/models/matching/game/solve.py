"""`solve` raises prices in rounds, and then lists every matching (models/matching.md)."""

from collections.abc import Sequence
from functools import cache
from itertools import product
from typing import Any, NamedTuple

from cpmarket.core.numbers import plain
from cpmarket.core.text import as_amount
from cpmarket.families.bilateral.game.listing import Listing, SideRun, ending
from cpmarket.families.bilateral.game.model import PROVING, Allocation, allocation, optimum
from cpmarket.families.bilateral.game.program import Program, Route, solver_units
from cpmarket.families.bilateral.result import Deal, Ledger, Summary
from cpmarket.models.matching.case import MatchingCase
from cpmarket.models.matching.game.rounds import Rounds, why_priced_out
from cpmarket.models.matching.game.sales import round_trades, sales_of
from cpmarket.models.matching.result import Matching, MatchingResult, Status
from cpmarket.search.options import Options
from cpmarket.search.problem import Problem, Tuning, Values
from cpmarket.search.rules import rule
from cpmarket.search.run import Run
from cpmarket.search.solver import solve_once
from cpmarket.search.stopping import BuildingRun, checkpoint, until_stopped


class _LastRound(NamedTuple):
    status: Status
    price: int  # the lowest
    listing: Listing[Matching] | None = None
    first: Sequence[Route] = ()  # the matching that proves that it clears


@rule
def everyone_is_served(v: Allocation) -> None:
    """A buyer who fits no seller has no variable, and is never served."""
    v.model.add_bool_and([v.served.get(b, False) for b in range(len(v.program.demands))])


def solve(case: MatchingCase, options: Options, run: Run) -> MatchingResult:
    rounds = Rounds(case)
    status, last, listing, first = _raise_prices(rounds, options, run)
    reported, count = rounds.reported(last), rounds.count(last)
    if len(reported) < count:
        run.note(
            f"Of {count:,} rounds, only the last is listed, and those in which a seller is among "
            "the cheapest for the first time."
        )
    failed = status == "priced_out"
    return MatchingResult(
        case=case,
        status=status,
        rounds=list(map(rounds.by_name, reported)),
        round_trades=round_trades(rounds, reported, first),
        round_count=count,
        priced_out=[b.name for b in case.buyers if failed and rounds.refused_from(b.value) <= last],
        reason=why_priced_out(rounds, last) if failed else None,
        welfare=plain(sum(b.value * b.demand for b in case.buyers)) if listing else None,
        equilibria=listing.solutions if listing else [],
        summary=listing.summary if listing else Summary(),
        **ending(run, options),
    )


def problem(case: MatchingCase, options: Options) -> Problem:
    """Return the model of the round that clears, or else of the last in which a seller joined."""
    rounds, run = Rounds(case), BuildingRun()
    market, entries = _market(case, run), rounds.entries(rounds.pricing_out())
    clearing = (price for price in entries if _pack(run, market, rounds.cheapest(price)))
    price = next(clearing, entries[-1] if entries else rounds.pricing_out())
    v = allocation(market.over(_routes(market, rounds.cheapest(price) if entries else [])))
    everyone_is_served(v)
    listing = _open_listing(rounds, price, market, options, run)

    def leaf(values: Values) -> dict[str, Any]:
        matching, sales = listing.solution(v.routes(values)), sales_of(case, v.routes(values))
        return {
            "price": rounds.scale.price(price),
            "label": "sales " + ", ".join(as_amount(sold) for sold in sales.values()),
            "assignment": matching.assignment,
            "nash": matching.nash,
        }

    return listing.problem(v)._replace(leaf=leaf)


def _market(case: MatchingCase, run: Run) -> Program:
    _, demands, capacities = solver_units(case, (), run)
    return Program(demands, capacities, pays=[1] * len(demands), charges=[0] * len(capacities))


def _routes(market: Program, sellers: Sequence[int]) -> list[Route]:
    return market.fitting(Route(*pair) for pair in product(sellers, range(len(market.demands))))


def _raise_prices(rounds: Rounds, options: Options, run: Run) -> _LastRound:
    market, end = _market(rounds.case, run), rounds.pricing_out()
    run.progress("Raising prices")
    for price in rounds.entries(end):
        listing = None
        with until_stopped(run):
            if packed := _pack(run, market, rounds.cheapest(price)):
                v, first = packed
                listing = _open_listing(rounds, price, market, options, run)
                listing.begin(first)
                listing.add_others(v, first)
        if listing is not None:
            return _LastRound("cleared", price, listing, first)
        if run.stopped is not None:
            return _LastRound("unknown", price)
    return _LastRound("priced_out", end)


def _pack(
    run: Run, market: Program, sellers: Sequence[int]
) -> tuple[Allocation, list[Route]] | None:
    """Return the model of these sellers' matchings and one of them, if any is found in time."""
    demand, buyers = sum(market.demands), range(len(market.demands))
    if sum(market.capacities[seller] for seller in sellers) < demand or run.should_stop():
        return None
    program = market.over(_routes(market, sellers))
    if len(program.buyers) < len(buyers) or sum(program.limits.values()) < demand:
        return None
    v = allocation(program)
    everyone_is_served(v)
    start = program.first_try()
    v.hint(start)
    tuning = Tuning() if len(start) == len(buyers) else PROVING
    values = solve_once(run, Problem(v.model, tuning=tuning)).values
    return None if values is None else (v, v.routes(values))


def _open_listing(
    rounds: Rounds, price: int, market: Program, options: Options, run: Run
) -> Listing[Matching]:
    """Each buyer has a deal with each of the cheapest sellers."""
    case, scale, cheapest = rounds.case, rounds.scale, rounds.cheapest(price)
    deals = []
    places: dict[Route, tuple[int]] = {}
    for at, buyer in enumerate(case.buyers):
        checkpoint()
        demand = scale.to_quantity(buyer.demand)
        shares = (price * demand, (scale.to_price(buyer.value) - price) * demand)
        deals.append([Deal((seller, len(case.sellers) + at), shares) for seller in cheapest])
        places |= {Route(seller, at): (place,) for place, seller in enumerate(cheapest)}
    replies = {} if options.count else best_replies(run, rounds, price, market)
    ledger = Ledger(case.agents, deals, replies, scale)
    starts = [seller.start_price for seller in case.sellers]
    return Listing(run, options, case, starts, ledger, Matching, places, fastest="paper")


def best_replies(run: Run, rounds: Rounds, price: int, market: Program) -> dict[int, int | None]:
    """Return the most that each seller could earn, in steps of `rounds.scale`."""
    run.progress("Best replies")
    side, scale, buyers = SideRun(run), rounds.scale, rounds.case.buyers
    demands = [scale.to_quantity(buyer.demand) for buyer in buyers]

    @cache
    def undercutting(capacity: int) -> int | None:
        """If a rival asks `price`, the best reply is to ask just less and sell all that fits."""
        if not price:
            return 0
        routes = optimum(side, market, _routes(market, [market.capacities.index(capacity)]))
        return None if routes is None else price * sum(demands[route.buyer] for route in routes)

    prices, cheapest, replies = rounds.prices(price), rounds.cheapest(price), {}
    for seller, capacity in enumerate(market.capacities):
        if cheapest != [seller]:
            replies[seller] = undercutting(capacity)
        else:
            rivals = prices[:seller] + prices[seller + 1 :]
            replies[seller] = raising([scale.to_price(b.value) for b in buyers], demands, rivals)
    side.report_to(run)
    return replies


def raising(values: Sequence[int], demands: Sequence[int], rivals: Sequence[int]) -> int:
    """A lone cheapest seller's best reply is to rise to a buyer's value or a rival's price."""
    ceiling = min(rivals, default=max(values))
    best = load = 0
    for value, demand in sorted(zip(values, demands, strict=True), reverse=True):
        load += demand
        best = max(best, min(value, ceiling) * load)
    return best
