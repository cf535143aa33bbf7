"""The paper's Procedure 1: traders offer what suits them, and welfare chooses among offers."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from ortools.sat.python.cp_model import IntVar, LinearExpr

from cpmarket.bilateral.game.listing import Listing
from cpmarket.bilateral.game.model import PROVING, Allocation, allocation, optimum, surplus
from cpmarket.bilateral.game.program import Program, Route
from cpmarket.models.trading.game.network import TradeNetwork
from cpmarket.models.trading.result import TradeSet
from cpmarket.search.problem import Problem, Values
from cpmarket.search.run import Run
from cpmarket.search.solver import solve_once
from cpmarket.search.stopping import watched

Offered = dict[Route, IntVar]


class TraderOffer(NamedTuple):
    """An independent part of a trader's choice of offers, with one of its optima."""

    program: Program
    best: Sequence[Route]


class Stages(NamedTuple):
    """The model of both stages, and a solution of greatest welfare."""

    v: Allocation
    offered: Offered
    values: Values
    first: list[Route]  # the trades of that solution


def best_offers(run: Run, network: TradeNetwork) -> list[TraderOffer] | None:
    """The paper's program 7, solved for each trader and seller, or with `once` for each trader."""
    run.progress("Traders' offers")
    parts = defaultdict(list)
    for route in watched(network.open):
        parts[route.trader, None if network.case.once else route.seller].append(route)
    offers = []
    for routes in parts.values():
        program = network.scaled.margin.over(routes)
        best = optimum(run, program, program.routes)
        if best is None:
            return None
        offers.append(TraderOffer(program, best))
    return offers


def solve_stages(run: Run, network: TradeNetwork) -> Stages | None:
    """None if the run ends before the greatest welfare is proved."""
    offers = best_offers(run, network)
    if offers is None:
        return None
    run.progress("Greatest welfare")
    v = allocation(network.scaled.welfare.over(network.open))
    offered = {route: v.model.new_bool_var("") for route in v.taken}
    for offer in offers:
        offers_fit_capacities(v, offered, offer)
        one_offer_per_buyer(v, offered, offer)
        offers_earn_the_most(v, offered, offer)
    trades_were_offered(v, offered)
    v.model.maximize(surplus(v))

    some_offers = [route for offer in offers for route in offer.best]
    v.hint(v.program.over(some_offers).first_try())
    hinted = set(some_offers)
    for route, variable in offered.items():
        v.model.add_hint(variable, int(route in hinted))
    answer = solve_once(run, Problem(v.model, tuning=PROVING))
    if answer.values is None or not answer.proved:
        return None
    return Stages(v, offered, answer.values, v.routes(answer.values))


def offers_fit_capacities(v: Allocation, offered: Offered, offer: TraderOffer) -> None:
    """A trader's offers fit each seller's whole capacity, whatever other traders offer."""
    program = offer.program
    for seller, limit in program.limits.items():
        routes = [route for route in program.routes if route.seller == seller]
        demands = [program.demands[route.buyer] for route in routes]
        v.model.add(LinearExpr.weighted_sum([offered[r] for r in routes], demands) <= limit)


def one_offer_per_buyer(v: Allocation, offered: Offered, offer: TraderOffer) -> None:
    """Binds only with `once`: otherwise a part has one seller."""
    by_buyer = defaultdict(list)
    for route in offer.program.routes:
        by_buyer[route.buyer].append(offered[route])
    for variables in by_buyer.values():
        if len(variables) > 1:
            v.model.add_at_most_one(variables)


def offers_earn_the_most(v: Allocation, offered: Offered, offer: TraderOffer) -> None:
    program = offer.program
    margins = [program.surplus([route]) for route in program.routes]
    earned = LinearExpr.weighted_sum([offered[route] for route in program.routes], margins)
    v.model.add(earned == program.surplus(offer.best))


def trades_were_offered(v: Allocation, offered: Offered) -> None:
    for route, taken in v.taken.items():
        v.model.add_implication(taken, offered[route])


def some_trade_is_outside(v: Allocation, offers: set[Route]) -> None:
    v.model.add_bool_or([taken for route, taken in v.taken.items() if route not in offers])


def list_others(listing: Listing[TradeSet], stages: Stages) -> None:
    """List the trade sets within one combination of offers, exclude them, and find another.

    Many combinations may hold one trade set, so enumerating the model itself would repeat it.
    """
    run, v = listing.run, stages.v
    welfare = v.program.surplus(stages.first)
    v.model.clear_objective()  # type: ignore[no-untyped-call]
    v.model.clear_hints()  # type: ignore[no-untyped-call]
    v.model.add(surplus(v) == welfare)
    problem = listing.problem(v)
    done: list[set[Route]] = []
    values: Values | None = stages.values
    while values is not None and not run.should_stop():
        offers = [route for route, offered in stages.offered.items() if values[offered.index]]
        within = allocation(v.program.over(offers))
        within.model.add(surplus(within) == welfare)
        for earlier in done:
            some_trade_is_outside(within, earlier)
        listing.add_others(within, v.routes(values))
        done.append(set(offers))
        some_trade_is_outside(v, done[-1])
        values = solve_once(run, problem).values
        if values is not None:
            listing.add(v.routes(values))
