"""`audit`, `clear` and `verify` read a table of offers here, beside the case that it is for."""

import os
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias, TypeVar, cast

from msgspec import structs

from cpmarket.api.changes import Changes, Location, reading_of
from cpmarket.core.case import Case
from cpmarket.core.errors import CaseError
from cpmarket.core.numbers import ZERO
from cpmarket.core.offers import OfferRow
from cpmarket.fleet.case import PoolCase
from cpmarket.fleet.read.genco_names import name_key
from cpmarket.fleet.read.offer_table import OfferTable, read_offers, record_offer_options
from cpmarket.io.reading import Reading, UnknownHeaderError

if TYPE_CHECKING:
    import pandas as pd

    from cpmarket.analysis.audit.observed import ObservedOffers

Offers: TypeAlias = "Location | pd.DataFrame"
Loaded = TypeVar("Loaded")


def case_beside(
    offers: "Offers | None", changes: Changes, load: Callable[[Changes], Loaded]
) -> tuple[Loaded, Reading]:
    """Load a case with its changes, and return it with the reading for its offers.

    `where`, `ignore` and `columns` may name a header that only the offers have.
    """
    reading = reading_of(changes)
    try:
        return load(changes), reading
    except UnknownHeaderError as error:
        if offers is None:
            raise
        record_offer_options(_table(offers), reading)
        for_the_case = reading.options_without(error.unused & reading.used)
    return load(cast("Changes", changes | for_the_case)), reading


def offer_table(offers: Offers, reading: Reading, market: Case) -> OfferTable:
    """Read the offers for the market's hours, with each Genco spelt as the market spells it."""
    if not isinstance(market, PoolCase):
        return read_offers(_table(offers), reading)
    reading.timezone = reading.timezone or market.origin.timezone
    steps = market.hours.labels if market.hours else [market.hour] if market.hour else []
    table = read_offers(_table(offers), reading, steps)
    names = {genco.name for genco in market.gencos}
    spelt = {name_key(genco.name): genco.name for genco in market.gencos}
    respelt = {name: spelt.get(name_key(name), name) for name in {*table.gencos} - names - {""}}
    return table._replace(gencos=list(map(respelt.get, table.gencos, table.gencos)))


def as_observed(
    market: PoolCase, table: OfferTable, reading: Reading
) -> "tuple[PoolCase, ObservedOffers]":
    """Return the market with hours, less what observed offers settle themselves, and the offers."""
    from cpmarket.analysis.audit.observed import observed_offers
    from cpmarket.fleet.hours import Hours

    if market.storage:
        cause = "offers show what stores did, so list each as a unit, and its charging as demand"
        raise CaseError(cause, "storage", market.origin.name)
    if any(block.min_output for block in market.blocks):
        reading.notes.append("'min_output' is not applied: the offers say what each MW asked.")
    gencos = tuple(
        replace(genco, blocks=tuple(structs.replace(b, min_output=ZERO) for b in genco.blocks))
        for genco in market.gencos
    )
    hours = market.hours or Hours.of_one_market(market.hour, market.zones)
    observed = replace(market, gencos=gencos, hours=hours, mitigation=None, scenarios=())
    return observed, observed_offers(observed, hours, table)


def as_whole_blocks(market: Case, rows: list[OfferRow]) -> list[OfferRow]:
    """Return a row for each block that is offered, held to the rules of the game."""
    from cpmarket.fleet.offers import by_block

    return by_block(market, rows) if isinstance(market, PoolCase) else rows


def name_in_messages(source: object, otherwise: str) -> str:
    return os.fsdecode(source) if isinstance(source, str | os.PathLike) else otherwise


def _table(offers: Offers) -> "Path | pd.DataFrame":
    if isinstance(offers, str | os.PathLike):
        return Path(offers)
    if not hasattr(offers, "columns"):
        raise CaseError(f"expected a path or a DataFrame, got {type(offers).__name__}", "offers")
    return offers
