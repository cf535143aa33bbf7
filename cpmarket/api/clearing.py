"""`clear` clears a market, or each of its hours, without a search."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from itertools import compress
from typing import Any, Unpack, cast

from cpmarket.api.changes import Changes
from cpmarket.api.loading import load_case, load_market, with_schedule
from cpmarket.api.many_hours import hourly_model, pool_or_zones
from cpmarket.api.offer_tables import (
    Offers,
    as_observed,
    as_whole_blocks,
    case_beside,
    name_in_messages,
    offer_table,
)
from cpmarket.api.registry import model_named, require
from cpmarket.api.solving import solve
from cpmarket.api.sources import Source
from cpmarket.core.case import Case
from cpmarket.core.clearing import Clearing, ComparedClearing
from cpmarket.core.errors import within
from cpmarket.core.numbers import ZERO, exact
from cpmarket.core.offers import OfferRow
from cpmarket.core.text import listed
from cpmarket.families.network.result import NetworkClearing
from cpmarket.fleet.case import PoolCase
from cpmarket.fleet.read.offer_table import OfferTable
from cpmarket.io.reading import Reading
from cpmarket.search.run import Run

# The search for the equilibrium nearest to a clearing stops at so many equilibria, or seconds.
MOST_SEARCHED, SEARCH_SECONDS = 2000, 10


def clear(
    case: Source, offers: "Offers | None" = None, **changes: Unpack[Changes]
) -> Clearing | NetworkClearing:
    """Clear the market without a search: at cost, or at a table of offers.

    Args:
        case: A market, as `load` takes it. All its hours are cleared, unless `hour` picks one.
        offers: A path or a DataFrame with a `price` for a `unit`, a `genco` and `block`, or a whole
            `genco`, and perhaps a `quantity` for each step. A plant that no row names offers at
            cost. Offers with both `time` and `quantity` are read as `audit` reads them: a plant
            with rows at other times only offers nothing, and needs no cost.
        **changes: Changes to the case and how its tables are read; see `cpmarket.Changes`.

    Returns:
        For one hour on one node, a `Clearing`: the `price`, and each Genco's `dispatch`, `profit`
        and `output_gap`. For a network or many hours, a `NetworkClearing`: `prices` by zone and
        `flows` by line, with the DataFrames `prices_by_hour` and `flows_by_hour`.

    Raises:
        CaseError: If the case or a row of the offers is bad, or the model has no offers to clear.
    """
    market, reading = market_to_clear(case, offers, changes)
    with within(market.origin.name):
        require(model_named(market.model), lambda each: each.clear, "clear")
    if offers is None:
        with within(market.origin.name):
            clearing = _at_cost(market)
            if isinstance(market, PoolCase) and (market.storage or market.store_output):
                from cpmarket.fleet.storage.dispatch import as_scheduled

                fixed, given = as_scheduled(market)
                _take_quantities(clearing, _at_cost(fixed), given)
    else:
        with within(name_in_messages(offers, "offers")):
            table = offer_table(offers, reading, market)
            if table.is_observed and model_named(market.model).hours:
                clearing = _at_observed(pool_or_zones(market, "clear"), table, reading)
            else:
                game, _ = load_market(market)
                rows = as_whole_blocks(game, table.rows()) if on_network(game) else table.rows()
                clearing = _at_offers(game, rows)
    if isinstance(clearing, NetworkClearing) and isinstance(market, PoolCase) and market.hour:
        clearing.by_hour = clearing.by_hour._replace(times=[market.hour])
    clearing.notes[:0] = [*market.origin.notes, *reading.notes]
    return clearing.of(market.origin, *reading.files)


def market_to_clear(
    case: Source, offers: "Offers | None", changes: Changes
) -> tuple[Case, Reading]:
    """Load a market with its stores scheduled, and return it with the reading for its offers."""
    loaded = partial(load_case, costs_optional=offers is not None)
    market, reading = case_beside(offers, changes, partial(loaded, case))
    if isinstance(market, PoolCase) and market.hours is not None and len(market.hours) == 1:
        market = loaded(market, {"hour": 1})
    return with_schedule(market, Run()), reading


def _at_cost(market: Case) -> Clearing | NetworkClearing:
    if has_hours(market) and model_named(market.model).hours:
        from cpmarket.analysis.audit.clearing import clear_hours

        case = replace(pool_or_zones(market, "clear"), mitigation=None)
        return clear_hours(case, hourly_model(case))
    game, _ = load_market(market)
    return _at_offers(game, [])


def _at_offers(game: Case, rows: list[OfferRow]) -> Clearing | NetworkClearing:
    check = require(model_named(game.model), lambda each: each.clear, "clear")()
    return check.clear(game, rows)


def _at_observed(
    market: PoolCase, table: OfferTable, reading: Reading
) -> Clearing | NetworkClearing:
    from cpmarket.analysis.audit.clearing import clear_hours
    from cpmarket.analysis.audit.observed import require_costs
    from cpmarket.fleet.opening import as_one_game

    observed, offers = as_observed(market, table, reading)
    require_costs(observed, ~offers.named)
    by_hour = on_network(market) or has_hours(market)
    if market.uncosted:
        counted = "as its offer" if by_hour else "as 0"
        units = listed(sorted(market.uncosted))
        reading.notes.append(f"Where a cost is missing, it counts {counted}: {units}.")
    if by_hour:
        return clear_hours(observed, hourly_model(observed), offers)
    absent = offers.named.copy()
    absent[offers.blocks_of(offers.plant)[1]] = False
    blocks = ((g.name, number) for g in market.gencos for number in range(1, len(g.blocks) + 1))
    nothing = [
        OfferRow("", genco, block, market.price_cap, quantity=ZERO)
        for genco, block in compress(blocks, absent)
    ]
    game = as_one_game(replace(market, gencos=observed.gencos))
    return _at_offers(game, table.rows() + nothing)


def has_hours(market: Case) -> bool:
    return isinstance(market, PoolCase) and market.hours is not None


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
    if isinstance(clearing, NetworkClearing) and isinstance(scheduled, NetworkClearing):
        clearing.by_hour = scheduled.by_hour._replace(prices=clearing.by_hour.prices)
    for genco, mw in scheduled.dispatch.items():
        clearing.dispatch[genco] = round(mw + given[genco], 9) if given[genco] else mw


def compared(observed: Clearing) -> ComparedClearing:
    """Set a clearing beside the market at cost, and the equilibrium that is nearest in price."""
    case = observed.case
    result = solve(case, limit=MOST_SEARCHED, time_limit=SEARCH_SECONDS)
    nearest = None
    if result.equilibria:
        record = min(result.equilibria, key=lambda each: abs(each.price - observed.price))
        nearest = cast(Clearing, _at_offers(case, _offers_of(record)))
    at_cost = cast(Clearing, _at_offers(case, []))
    return ComparedClearing(observed, at_cost, nearest, result.complete)


def _offers_of(record: Any) -> list[OfferRow]:
    if hasattr(record, "bids"):  # In the menu game each Genco has chosen a bid.
        return [OfferRow("", genco, bid=bid) for genco, bid in record.bids.items()]
    return [OfferRow("", offer.genco, offer.block, exact(offer.price)) for offer in record.offers]
