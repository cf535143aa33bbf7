"""`clear` and `verify` read a table of offers here, beside the case that it is for."""

import os
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias, cast

from cpmarket.api.loading import Changes, Location, Source, load_market, reading_of
from cpmarket.api.registry import AnyModel
from cpmarket.core.case import Case
from cpmarket.core.errors import CaseError
from cpmarket.core.offers import OfferRow
from cpmarket.fleet.case import PoolCase
from cpmarket.fleet.read.genco_names import name_key
from cpmarket.fleet.read.offer_table import read_offers, record_offer_options
from cpmarket.io.reading import Reading, UnknownHeaderError

if TYPE_CHECKING:
    import pandas as pd

Offers: TypeAlias = "Location | pd.DataFrame"


def market_beside(
    offers: "Offers | None", case: Source, changes: Changes
) -> tuple[Case, AnyModel, Reading]:
    """Load the market, and return it with its model and the reading for its offers.

    `where`, `ignore` and `columns` may name a header that only the offers have.
    """
    reading = reading_of(changes)
    try:
        return *load_market(case, **changes), reading
    except UnknownHeaderError as error:
        if offers is None:
            raise
        record_offer_options(_table(offers), reading)
        for_the_case = reading.options_without(error.unused & reading.used)
    return *load_market(case, **cast("Changes", changes | for_the_case)), reading


def offer_rows(offers: Offers, reading: Reading, market: Case) -> list[OfferRow]:
    """Read the offers of the market's hour, with each Genco spelt as the market spells it."""
    if not isinstance(market, PoolCase):
        return read_offers(_table(offers), reading)
    reading.timezone = reading.timezone or market.origin.timezone
    rows = read_offers(_table(offers), reading, market.hour)
    names = {genco.name for genco in market.gencos}
    spelt = {name_key(genco.name): genco.name for genco in market.gencos}
    others = {row.genco for row in rows} - names - {""}
    respelt = {name: spelt.get(name_key(name), name) for name in others}
    return [row._replace(genco=respelt.get(row.genco, row.genco)) for row in rows]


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
