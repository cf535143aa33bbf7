"""This module reads ASSUME's demand units and exchanges."""

from collections.abc import Mapping
from math import inf
from typing import NamedTuple

import numpy as np

from cpmarket.core.arrays import Floats
from cpmarket.core.case import MAX_BLOCKS
from cpmarket.core.errors import CaseError, quoted
from cpmarket.formats import tool_tables as tables
from cpmarket.formats.assume.scenario import DEFAULT_CAP, StudyCase
from cpmarket.formats.imported import Imported, ImportedUnit, Piece, varying_unit
from cpmarket.formats.steps import TimeSeries
from cpmarket.io.times.timeline import read_timeline

_ANY_EXPORT_PRICE = 2999.0  # ASSUME's default, which stands for "at any price"


class DemandUnit(NamedTuple):
    name: str
    bidding: str = "any"
    node: str = "node0"
    price: float | None = None
    max_price: float | None = None
    max_power: float = 0.0
    min_power: float = 0.0
    elasticity_model: str = ""
    elasticity: float = 0.0
    num_bids: float = 1.0

    @property
    def is_elastic(self) -> bool:
        return self.elasticity_model.lower() not in tables.ABSENT and "naive" not in self.bidding


class ExchangeUnit(NamedTuple):
    name: str
    bidding: str = "any"
    node: str = "node0"
    price_import: float = 0.0
    price_export: float = _ANY_EXPORT_PRICE


def demand_series(case: StudyCase, units: list[DemandUnit]) -> TimeSeries:
    path = case.required("demand_df")
    with tables.open_steps(path, case.options.reading) as table:
        columns = tables.float_columns(table, {unit.name for unit in units})
        if not columns and not any(unit.is_elastic for unit in units):
            raise CaseError(f"has no column for a unit that buys in {quoted(case.market)}")
        return TimeSeries(
            path.name, read_timeline(table), {n: np.abs(v) for n, v in columns.items()}
        )


def add_demand(
    market: Imported, case: StudyCase, units: list[DemandUnit], loads: Mapping[str, Floats]
) -> None:
    """A unit that bids the market's cap or more buys at any price. One with no series buys none."""
    for unit in units:
        price = DEFAULT_CAP if unit.price is None else unit.price
        if unit.is_elastic:
            market.buyers.append(ImportedUnit(unit.name, _elastic_bids(unit), bus=unit.node))
        elif unit.name in loads and price < (case.config.cap or inf):
            market.buyers.append(varying_unit(unit.name, loads[unit.name], price, unit.node))
        elif unit.name in loads:
            market.loads.append((unit.node, loads[unit.name]))
    case.options.note_names(
        "Demand with no series buys nothing, as in ASSUME",
        [unit.name for unit in units if unit.name not in loads and not unit.is_elastic],
    )


def _elastic_bids(unit: DemandUnit) -> list[Piece]:
    """Return the steps that ASSUME's elastic strategy bids, which are the same in every hour."""
    place = f"demand unit {quoted(unit.name)}"
    size, top = max(abs(unit.max_power), abs(unit.min_power)), unit.price or unit.max_price
    top = top or DEFAULT_CAP
    if not 2 <= unit.num_bids <= MAX_BLOCKS or not 0 < size < inf or not 0 < top < inf:
        raise CaseError("expected num_bids of 2 or more, and a max_power and price above 0", place)
    count = int(unit.num_bids)
    if unit.elasticity_model == "linear":
        return [Piece(size / count, top * (count - step) / count) for step in range(count)]
    if unit.elasticity_model != "isoelastic" or unit.elasticity >= 0 or top <= 1:
        cause = "expected the elasticity_model 'linear', or 'isoelastic' with an elasticity below 0"
        raise CaseError(f"{cause} and a price above 1", place)
    first = top**unit.elasticity  # the share that is bought at the top price; all is at 1
    width = (1 - first) / (count - 1)
    prices = ((first + step * width) ** (1 / unit.elasticity) for step in range(1, count))
    bids = [Piece(size * first, top), *(Piece(size * width, price) for price in prices)]
    return [bid for bid in bids if bid.capacity]


def exchange_columns(units: list[ExchangeUnit]) -> list[str]:
    return [f"{unit.name}_{way}" for unit in units for way in ("import", "export")]


def add_exchanges(market: Imported, units: list[ExchangeUnit], flows: Mapping[str, Floats]) -> None:
    """At ASSUME's default prices they are fixed flows; at others, offers and bids."""
    for column in exchange_columns(units):
        if column not in flows:
            raise CaseError(f"the table exchanges_df or its column {quoted(column)} is missing")
    for unit in units:
        inward, outward = exchange_columns([unit])
        imports, exports = np.abs(flows[inward]), np.abs(flows[outward])
        if unit.price_import == 0:
            market.imports.append((unit.node, imports))
        else:
            market.units.append(varying_unit(inward, imports, unit.price_import, unit.node))
        if unit.price_export >= _ANY_EXPORT_PRICE:
            market.imports.append((unit.node, -exports))
        else:
            market.buyers.append(varying_unit(outward, exports, unit.price_export, unit.node))
