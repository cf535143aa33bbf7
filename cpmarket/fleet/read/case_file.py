"""These are the keys of the case file of a market of blocks."""

from fractions import Fraction
from pathlib import Path
from typing import Any

from cpmarket.core.case import Pricing
from cpmarket.core.errors import CaseError, quoted
from cpmarket.core.schema import Schema
from cpmarket.fleet.demand import DemandBid
from cpmarket.fleet.plants import Block
from cpmarket.io.reading import Reading


class GencoEntry(Schema):
    """This is an entry of the key `gencos`."""

    name: str
    blocks: tuple[Block, ...] | None = None
    strategic: bool | None = None
    contract: Any = None  # MW, or MW by zone
    markups: tuple[Fraction, ...] | None = None


class MarketKeys(Schema):
    """This is a case file as it is written, before any table is read."""

    demand: Fraction | None = None
    price_cap: Fraction | None = None
    price_floor: Fraction | None = None
    contract_price: Fraction | None = None
    lost_load: Fraction | None = None
    imports: Fraction | None = None
    import_curve: Any = None  # a table, or on zones a list of them
    demand_bids: tuple[DemandBid, ...] = ()
    elasticity: Fraction | None = None
    reference_price: Fraction | None = None
    tick: Fraction | None = None
    markups: tuple[Fraction, ...] | None = None
    pricing: Pricing = "uniform"
    mitigation: Any = None
    cover: Any = None  # a share, or shares by Genco
    gencos: tuple[GencoEntry, ...] = ()
    scenarios: tuple[dict[str, Any], ...] | None = None
    # Each table is a path; from Python also a DataFrame.
    blocks: Any = None
    zones: Any = None
    lines: Any = None
    hours: Any = None
    availability: Any = None
    costs: Any = None
    fuel_prices: Any = None
    observed_prices: Any = None
    storage: Any = None
    inflow: Any = None
    offers: Any = None


def table_of(file: MarketKeys, key: str, reading: Reading) -> Any:
    """Return the path or the DataFrame that a key names, or None if the key is absent."""
    table = getattr(file, key)
    if isinstance(table, str | Path):
        return reading.folder / table
    if table is None or hasattr(table, "columns"):
        return table
    raise CaseError(f"expected the name of a table, got {quoted(table)}", key)
