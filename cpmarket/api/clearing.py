"""`clear` clears a market once, without a search."""

from collections.abc import Mapping
from typing import Any, Unpack, cast

from cpmarket.api.loading import Changes, Source
from cpmarket.api.offer_tables import (
    Offers,
    as_whole_blocks,
    market_beside,
    name_in_messages,
    offer_rows,
)
from cpmarket.api.registry import model_named, require
from cpmarket.api.solving import solve
from cpmarket.core.case import Case
from cpmarket.core.clearing import Clearing, ComparedClearing
from cpmarket.core.errors import within
from cpmarket.core.numbers import exact
from cpmarket.core.offers import OfferRow
from cpmarket.families.network.result import NetworkClearing
from cpmarket.fleet.case import PoolCase

# The search for the equilibrium nearest to a clearing stops at so many equilibria, or seconds.
MOST_SEARCHED, SEARCH_SECONDS = 2000, 10


def clear(
    case: Source, offers: "Offers | None" = None, **changes: Unpack[Changes]
) -> Clearing | NetworkClearing:
    """Clear the market once: at cost, or at a table of offers, as they were observed."""
    market, model, reading = market_beside(offers, case, changes)
    with within(market.origin.name):
        check = require(model, lambda each: each.clear, "clear")()
    if offers is not None:
        rows = offer_rows(offers, reading, market)
        with within(name_in_messages(offers, "offers")):
            if on_network(market):
                rows = as_whole_blocks(market, rows)
            clearing = check.clear(market, rows)
    else:
        with within(market.origin.name):
            clearing = check.clear(market, [])
            if isinstance(market, PoolCase) and (market.storage or market.store_output):
                from cpmarket.fleet.storage.dispatch import as_scheduled

                fixed, given = as_scheduled(market)
                _take_quantities(clearing, check.clear(fixed, []), given)
    clearing.notes[:0] = [*market.origin.notes, *reading.notes]
    return clearing.of(market.origin, *reading.files)


def on_network(market: Case) -> bool:
    """Say whether it clears to a price for each zone, as the mark-up game does even on one node."""
    return isinstance(market, PoolCase) and (market.network is not None or market.has_markups)


def _take_quantities(
    clearing: Clearing | NetworkClearing,
    scheduled: Clearing | NetworkClearing,
    given: Mapping[str, float],
) -> None:
    """Give a clearing at cost the quantities that it has with each store on its schedule."""
    for name in ("unserved", "curtailed", "flows", "congested", "cost"):
        if hasattr(clearing, name):
            setattr(clearing, name, getattr(scheduled, name))
    for genco, mw in scheduled.dispatch.items():
        clearing.dispatch[genco] = round(mw + given[genco], 9) if given[genco] else mw


def compared(observed: Clearing) -> ComparedClearing:
    """Set a clearing beside the market at cost, and the equilibrium that is nearest in price."""
    case = observed.case
    check = require(model_named(case.model), lambda model: model.clear, "clear")()
    result = solve(case, limit=MOST_SEARCHED, time_limit=SEARCH_SECONDS)
    nearest = None
    if result.equilibria:
        record = min(result.equilibria, key=lambda each: abs(each.price - observed.price))
        nearest = cast(Clearing, check.clear(case, _offers_of(record)))
    at_cost = cast(Clearing, check.clear(case, []))
    return ComparedClearing(observed, at_cost, nearest, result.complete)


def _offers_of(record: Any) -> list[OfferRow]:
    if hasattr(record, "bids"):  # In the menu game each Genco has chosen a bid.
        return [OfferRow("", genco, bid=bid) for genco, bid in record.bids.items()]
    return [OfferRow("", offer.genco, offer.block, exact(offer.price)) for offer in record.offers]
