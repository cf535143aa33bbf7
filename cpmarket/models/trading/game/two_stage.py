"""In the paper's Procedure 1, traders offer what suits them, and welfare chooses among offers."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from ortools.sat.python.cp_model import IntVar, LinearExpr

from cpmarket.families.bilateral.game.listing import Listing
from cpmarket.families.bilateral.game.model import (
    PROVING,
    Allocation,
    allocation,
    surplus,
    welfare_is_greatest,
)
from cpmarket.families.bilateral.game.program import Program, Route
from cpmarket.models.trading.game.network import TradeNetwork, pairs
from cpmarket.models.trading.game.offers import TraderOffer, best_offers
from cpmarket.models.trading.game.packing import OfferedTrades, pack
from cpmarket.models.trading.game.relaxation import relaxed
from cpmarket.models.trading.result import TradeSet
from cpmarket.search.problem import Problem, Values
from cpmarket.search.rules import rule
from cpmarket.search.run import Run
from cpmarket.search.solver import solve_once
from cpmarket.search.stopping import Attempt, StoppedError

Offered = dict[Route, IntVar]

# In CP-SAT's deterministic seconds, so that the trade set found does not depend on the machine.
FIRST_EFFORT, RELAXED_EFFORT = 1.5, 3


class Stages(NamedTuple):
    program: Program  # of welfare, on the routes that a best offer may have
    offers: Sequence[TraderOffer]
    first: OfferedTrades


def solve_stages(run: Run, network: TradeNetwork) -> Stages:
    """Solve both stages, or raise `StoppedError` if the run ends before the welfare is proved."""
    offers = best_offers(run, network)
    run.progress("Greatest welfare")
    program = network.scaled.welfare.over(r for offer in offers for r in offer.program.routes)
    start, bound = pack(program, offers)
    if program.surplus(start.trades) < bound:
        start, bound = _improve(Attempt(run), Stages(program, offers, start), bound, FIRST_EFFORT)
    if program.surplus(start.trades) < bound:
        bound = _relaxed_bound(Attempt(run), Stages(program, offers, start), bound)
    if program.surplus(start.trades) < bound:
        start, bound = _improve(run, Stages(program, offers, start), bound)
    if program.surplus(start.trades) != bound:
        raise StoppedError
    return Stages(program, offers, start)


def _improve(
    run: Run, known: Stages, bound: int, effort: float | None = None
) -> tuple[OfferedTrades, int]:
    """Return the best solution found, and the bound: its welfare, if that is proved.

    Welfare does not depend on which trader carries a trade, so the model does not choose one.
    """
    program, offers, start = known
    v, offered = both_stages(program.over(pairs(program.routes)), offers)
    v.model.add(surplus(v) <= bound)
    v.model.maximize(surplus(v))
    v.hint(pairs(start.trades))
    hinted = set(start.offered)
    for route, variable in offered.items():
        v.model.add_hint(variable, int(route in hinted))
    tuning = PROVING._replace(clauses_in_lp=True, effort=effort)
    answer = solve_once(run, Problem(v.model, tuning=tuning))
    if answer.values is None:
        return start, bound
    found = _chosen(v, offered, answer.values)
    best = max(found, start, key=lambda each: program.surplus(each.trades))
    return best, program.surplus(best.trades) if answer.proved else bound


def _relaxed_bound(run: Run, known: Stages, bound: int) -> int:
    """Try to lower the bound. If no relaxed solution beats the known one, that is optimal."""
    if (relaxation := relaxed(known.program, known.offers)) is None:
        return bound
    (model, welfare), reached = relaxation, known.program.surplus(known.first.trades)
    greatest = model.new_int_var(reached + 1, bound, "")
    model.add(greatest == welfare)
    model.maximize(greatest)
    tuning = PROVING._replace(clauses_in_lp=True, effort=RELAXED_EFFORT)
    answer = solve_once(run, Problem(model, tuning=tuning))
    if not answer.proved:
        return bound
    return reached if answer.values is None else answer.values[greatest.index]


def both_stages(program: Program, offers: Sequence[TraderOffer]) -> tuple[Allocation, Offered]:
    """Return the model of trades within best offers. Many offers may hold one trade set."""
    v = allocation(program)
    offered = {
        route: v.model.new_bool_var("") for offer in offers for route in offer.program.routes
    }
    trades_were_offered(v, offered)
    for offer in offers:
        offers_fit_capacities(v, offered, offer)
        one_offer_per_buyer(v, offered, offer)
        offers_earn_the_most(v, offered, offer)
    return v, offered


def _chosen(v: Allocation, offered: Offered, values: Values) -> OfferedTrades:
    routes = [route for route, variable in offered.items() if values[variable.index]]
    carried = {Route(route.seller, route.buyer): route for route in reversed(routes)}
    return OfferedTrades(routes, [carried.get(trade, trade) for trade in v.routes(values)])


@rule
def offers_fit_capacities(v: Allocation, offered: Offered, offer: TraderOffer) -> None:
    """A trader's offers fit each seller's whole capacity, whatever other traders offer."""
    program = offer.program
    for seller, limit in program.limits.items():
        routes = [route for route in program.routes if route.seller == seller]
        demands = [program.demands[route.buyer] for route in routes]
        v.model.add(LinearExpr.weighted_sum([offered[r] for r in routes], demands) <= limit)


@rule
def one_offer_per_buyer(v: Allocation, offered: Offered, offer: TraderOffer) -> None:
    """This binds only with `once`: otherwise a part has one seller."""
    by_buyer = defaultdict(list)
    for route in offer.program.routes:
        by_buyer[route.buyer].append(offered[route])
    for variables in by_buyer.values():
        if len(variables) > 1:
            v.model.add_at_most_one(variables)


@rule
def offers_earn_the_most(v: Allocation, offered: Offered, offer: TraderOffer) -> None:
    program = offer.program
    margins = [program.surplus([route]) for route in program.routes]
    earned = LinearExpr.weighted_sum([offered[route] for route in program.routes], margins)
    v.model.add(earned == program.surplus(offer.best))
    if offer.tabulated:  # Its tiers are implied, but they bound the load far more tightly.
        for routes, most in offer.tiers:
            demands = [program.demands[route.buyer] for route in routes]
            v.model.add(LinearExpr.weighted_sum([offered[r] for r in routes], demands) <= most)


@rule
def trades_were_offered(v: Allocation, offered: Offered) -> None:
    """A route without a trader may be offered by any."""
    ways = defaultdict(list)
    for route, variable in offered.items():
        ways[route].append(variable)
        ways[Route(route.seller, route.buyer)].append(variable)
    for route, taken in v.taken.items():
        v.model.add_bool_or([~taken, *ways[route]])


def some_trade_is_outside(v: Allocation, offers: set[Route]) -> None:
    v.model.add_bool_or([taken for route, taken in v.taken.items() if route not in offers])


def list_others(listing: Listing[TradeSet], stages: Stages) -> None:
    """List the trade sets within one combination of offers, exclude them, and find another.

    Many combinations may hold one trade set, so enumerating the model itself would repeat it.
    """
    run, found = listing.run, stages.first
    v, offered = both_stages(stages.program, stages.offers)
    welfare = v.program.surplus(found.trades)
    welfare_is_greatest(v, welfare)
    problem = listing.problem(v)
    done: list[set[Route]] = []
    while not run.should_stop():
        within = allocation(v.program.over(sorted(found.offered)))
        welfare_is_greatest(within, welfare)
        for earlier in done:
            some_trade_is_outside(within, earlier)
        listing.add_others(within, found.trades)
        done.append(set(found.offered))
        some_trade_is_outside(v, done[-1])
        if (values := solve_once(run, problem).values) is None:
            return
        found = _chosen(v, offered, values)
        listing.add(found.trades)
