"""A study's tables are laid out here, and its figures get the names that the manual documents."""

from collections.abc import Mapping, Sequence
from math import isnan, nan
from typing import Any, BinaryIO, NamedTuple, TypeAlias

import numpy as np

from cpmarket.analysis.study.accounts import AccountChange, Balances
from cpmarket.analysis.study.mixed.found import MIXED, PURE, Found
from cpmarket.analysis.study.outcomes import Outcomes
from cpmarket.analysis.study.sums import DECIMALS
from cpmarket.fleet.case import PoolCase
from cpmarket.io.writers import write_csv

Sheet: TypeAlias = Mapping[str, Sequence[Any] | np.ndarray]  # A sheet is a table, by column.


class FileFormat(NamedTuple):
    """This says which figures a scenario's files have, and what they call them."""

    tables: tuple[str, ...]  # These are its CSV files.
    omitted: tuple[str, ...]  # The files leave out these totals, and columns of hours and Gencos.
    compared: tuple[str, ...]  # summary.json has the change in these totals as its `difference`.
    renamed: Mapping[str, str]  # These figures have another name in the files than in the code.

    def named(self, figures: Mapping[str, Any]) -> dict[str, Any]:
        """Return the figures that the files have, as the files call them."""
        kept = (name for name in figures if name not in self.omitted)
        return {self.renamed.get(name, name): figures[name] for name in kept}


# fmt: off
ONE_NODE = FileFormat(
    tables=("hours.csv", "gencos.csv", "accounts.csv", "plants.csv"),
    omitted=(
        "zone", "unilateral_price", "hours_gaining", "unilateral_gain", "hours_with_equilibrium",
        "hours_without_equilibrium", "mean_competitive_price_with_equilibrium", "mean_max_price",
    ),
    compared=(
        "mean_competitive_price", "mean_min_price", "mean_highest_price", "mean_hhi",
        "hours_with_markup", "hours_pivotal", "extra_cost_min", "extra_cost", "unserved_energy",
    ),
    renamed={
        "mean_highest_price": "mean_max_price", "extra_cost": "extra_cost_max",
        "mean_highest": "mean_max", "mae_highest": "mae_max",
        "correlation_highest": "correlation_max",
    },
)
ON_ZONES = FileFormat(
    tables=("hours.csv", "gencos.csv", "lines.csv", "accounts.csv", "plants.csv"),
    omitted=(
        "lerner", "hhi", "curtailed", "extra_profit_min", "extra_profit_max", "mean_lerner",
        "mean_hhi", "mean_min_rsi", "hours_at_floor",
    ),
    compared=(
        "mean_competitive_price", "mean_highest_price", "hours_with_markup", "hours_pivotal",
        "extra_cost", "unserved_energy",
    ),
    renamed={
        "mean_highest_price": "mean_unilateral_price", "extra_cost": "extra_cost_unilateral",
        "mean_highest": "mean_unilateral", "mae_highest": "mae_unilateral",
        "correlation_highest": "correlation_unilateral",
        "mean_min_price": "mean_min_price_with_equilibrium",
        "mean_max_price": "mean_max_price_with_equilibrium", "start": "from", "end": "to",
    },
)
# summary.json has these totals only for all zones together.
NOT_BY_ZONE = (
    "steps", "steps_left_out", "first", "last", "hours_with_equilibrium",
    "hours_without_equilibrium",
)
# fmt: on


def format_of(case: PoolCase) -> FileFormat:
    return ON_ZONES if case.network else ONE_NODE


def columns_of(rows: Sequence[tuple[Any, ...]], names: Sequence[str]) -> Sheet:
    return {name: [getattr(row, name) for row in rows] for name in names}


def account_columns(
    accounts: Balances,
    change: AccountChange | None,
    has_gaps: bool,
    market: Outcomes,
    found: Found | None,
) -> Sheet:
    """Return the columns of accounts.csv. With `has_gaps`, an hour may have no equilibrium."""
    own = accounts.at_cost.money
    parties = list(own)
    if change:  # A Genco may be only in the other scenario. Its row comes before the lines'.
        parties[-3:-3] = [party for party in change.at_cost.money if party not in own]
    columns = dict(columns_of(parties, ("party", "kind", "zone")))
    for side, balance in accounts._asdict().items():
        absent = [0 if balance.hours and party.kind == "genco" else nan for party in parties]
        columns[side] = np.array(list(map(balance.money.get, parties, absent)), float)
    for side in Balances._fields:
        changed = getattr(change, side).money if change else {}
        columns[f"{side}_change"] = np.array([changed.get(p, nan) for p in parties], float)
    if has_gaps or (change and change.strategic.left_out.any()):
        compared = change.strategic.hours if change else nan
        columns["strategic_hours"] = np.full(len(parties), accounts.strategic.hours, float)
        columns["strategic_change_hours"] = np.full(len(parties), compared, float)
    if found:
        covered = market.total(found.steps(PURE, MIXED))
        columns["found_low"] = np.array([found.low.get(party, nan) for party in parties], float)
        columns["found_high"] = np.array([found.high.get(party, nan) for party in parties], float)
        columns["found_hours"] = np.full(len(parties), covered, float)
    return columns


def by_hour_and_zone(
    case: PoolCase, market: Outcomes, setters: list[list[str]], found: Found | None
) -> Sheet:
    """Return the columns of hours.csv. Mixed equilibria give prices where no pure one does."""
    equilibria = found or market
    hours, zones = market.hours, [zone.name for zone in case.zones]
    columns: dict[str, Sequence[Any] | np.ndarray] = {
        "time": [time for time in hours.labels for _ in zones],
        "zone": zones * len(hours),
        "demand": market.demand.ravel(),
        "competitive_price": market.competitive.ravel(),
        "equilibria": market.equilibria.repeat(len(zones)),
        "min_price": equilibria.min_price.ravel(),
        "max_price": equilibria.max_price.ravel(),
        "unilateral_price": market.highest.ravel(),
        "setter": [";".join(names) for names in setters],
        "min_rsi": market.min_rsi.ravel().round(DECIMALS),
        "lerner": market.lerner.ravel().round(DECIMALS),
        "hhi": market.hhi.repeat(len(zones)).round(6),
        "unserved": market.unserved.ravel().round(DECIMALS),
    }
    if case.bids:
        columns["curtailed"] = market.curtailed.repeat(len(zones)).round(DECIMALS)
    if hours.observed is not None:
        columns["observed_price"] = hours.observed.ravel()
    if np.ptp(hours.weights):
        columns["duration"] = hours.weights.repeat(len(zones))
    if found:
        columns["kind"] = np.repeat(found.kind, len(zones)).tolist()
    return columns


def write_sheet(sheet: Sheet, stream: BinaryIO) -> None:
    """Write a CSV file, in which NaN is an empty cell and a whole number has no decimals."""

    def cells(column: Sequence[Any] | np.ndarray) -> Sequence[Any]:
        if not isinstance(column, np.ndarray):
            return [None if isinstance(cell, float) and isnan(cell) else cell for cell in column]
        written = column.astype(object)
        is_whole = np.isfinite(column) & (column == column.round())
        written[is_whole] = list(map(int, column[is_whole].tolist()))
        written[np.isnan(column)] = None
        return list(written)

    write_csv(stream, list(sheet), zip(*map(cells, sheet.values()), strict=True))
