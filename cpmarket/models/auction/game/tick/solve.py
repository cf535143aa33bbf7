"""CP-SAT lists every pure equilibrium profile of an auction on a tick."""

from bisect import bisect_left
from fractions import Fraction
from itertools import accumulate
from typing import Any

from cpmarket.core.text import as_price, listed
from cpmarket.models.auction.case import Distribution
from cpmarket.models.auction.game.tick.model import OfferVariables, post_auction
from cpmarket.models.auction.result import FirmStrategy, TickAuctionEquilibrium, TickAuctionResult
from cpmarket.models.auction.ticks import TickAuction
from cpmarket.search.options import Options
from cpmarket.search.problem import Problem, Values
from cpmarket.search.run import Run
from cpmarket.search.solver import enumerate_solutions
from cpmarket.search.stopping import until_stopped

MANY_RECORDS = 10_000  # at so many, the user is told that the list may be long
LONG_LIST = (
    "The full list may be very long, since a firm that never sets the price can make many offers. "
    "A coarser --tick shortens it; --limit, --time-limit and Ctrl-C keep what has been found."
)


def solve(auction: TickAuction, options: Options, run: Run) -> TickAuctionResult:
    found: list[TickAuctionEquilibrium] = []

    def on_solution(values: Values) -> None:
        found.append(_record(variables, values))
        run.found(found[-1])
        if run.count == MANY_RECORDS and run.limit is None:
            run.note(LONG_LIST, keep=False)

    with until_stopped(run):
        variables = OfferVariables(auction)
        enumerate_solutions(run, problem(variables, options), on_solution)
    found.sort(key=lambda record: (record.expected_price, *record.offers.values()))
    return TickAuctionResult(
        case=auction.case, equilibria=found, closest_regret=None, **run.ending()
    )


def problem(variables: OfferVariables, options: Options) -> Problem:
    def leaf(values: Values) -> dict[str, Any]:
        record = _record(variables, values)
        offers = [f"{name} at {as_price(offer)}" for name, offer in record.offers.items()]
        label = listed(offers, 5)
        return {"price": record.expected_price, "label": label, "offers": record.offers}

    families, strategy = post_auction(variables), options.strategy or "default"
    return Problem(variables.model, families, strategy, leaf=leaf, witnesses=True)


def _record(variables: OfferVariables, values: Values) -> TickAuctionEquilibrium:
    auction = variables.auction
    offers = [values[offer.index] // auction.tick for offer in variables.offers]
    strategies = {}
    for name, offer, profit in zip(auction.names, offers, variables.profits, strict=True):
        asked = Fraction(offer * auction.tick, auction.per_price)
        sure = Distribution.certain(asked, auction.case.price_cap)
        earned = auction.money(values[profit.index])
        strategies[name] = FirmStrategy(sure.prices, sure.cdf, sure.atom, earned)
    prices = dict(zip(auction.names, map(auction.price, offers), strict=True))
    expected = auction.expected_price(_last_offers(auction, offers))
    return TickAuctionEquilibrium("pure", expected, 0.0, strategies, prices)


def _last_offers(auction: TickAuction, offers: list[int]) -> int:
    """Sum the last offer that runs, or the cap, times its chance, over the levels of demand."""
    merit = sorted(zip(offers, auction.capacities, strict=True))
    supply = list(accumulate(capacity for _, capacity in merit))
    prices = [*(offer for offer, _ in merit), auction.cap]
    return sum(chance * prices[bisect_left(supply, level)] for level, chance in auction.demand)
