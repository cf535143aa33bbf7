"""The documented columns of a study's tables, and the keys of its totals, are named here."""

from collections.abc import Iterable, Mapping, Sequence
from math import isnan, nan
from typing import Any, BinaryIO, NamedTuple, TypeAlias

import numpy as np

from cpmarket.analysis.study.accounts import AccountChange, Balances, Party, PlantRow
from cpmarket.analysis.study.lines import LineRow
from cpmarket.analysis.study.mixed.found import MIXED, PURE, Found
from cpmarket.analysis.study.outcomes import Outcomes
from cpmarket.analysis.study.sums import DECIMALS
from cpmarket.analysis.study.totals import StakeTotals
from cpmarket.fleet.case import PoolCase
from cpmarket.io.writers import write_csv

Sheet: TypeAlias = Mapping[str, Sequence[Any] | np.ndarray]  # A sheet is a table, by column.


class FileFormat(NamedTuple):
    """This says which figures a scenario's files have, and what they call them."""

    columns: Mapping[str, tuple[str, ...]]  # Each CSV file has these, as far as the case has them.
    totals: tuple[str, ...]  # summary.json has these,
    compared: tuple[str, ...]  # and the change in these as its `difference`.
    renamed: Mapping[str, str]  # These figures have another name in the files than in the code.

    def named(self, figures: Mapping[str, Any], names: Iterable[str] = ()) -> dict[str, Any]:
        """Return the figures that have these names, or else all, as the files call them."""
        return {self.renamed.get(name, name): figures[name] for name in names or figures}


# fmt: off
_PERIOD = ("steps", "steps_left_out", "hours", "first", "last")
_MARKET = (
    "mean_demand", "mean_competitive_price", "mean_highest_price", "median_markup",
    "hours_with_markup", "hours_with_markup_above_10_percent", "hours_raised_to_cap",
    "hours_pivotal", "energy", "contracted_energy", "unserved_energy", "competitive_cost",
    "extra_cost", "extra_cost_share_at_cap", "hours_with_half_of_extra_cost",
)
_WITH_EQUILIBRIUM = ("mean_competitive_price_with_equilibrium", "mean_min_price", "mean_max_price")
_GENCO = ("genco", "capacity", "hours_pivotal", "hours_rsi_below_1_1", "hours_setting")
_FLAGS = ("strategic", "presumed_dominant", "market_power_indicated")
_ACCOUNTS = {
    "accounts.csv": (
        "party", "kind", "zone", "at_cost", "strategic", "at_cost_change", "strategic_change",
        "strategic_hours", "strategic_change_hours", "found_low", "found_high", "found_hours",
    ),
    "plants.csv": PlantRow._fields,
}
ZONE_TOTALS = ("hours", *_MARKET, *_WITH_EQUILIBRIUM)  # summary.json has these for each zone.

ONE_NODE = FileFormat(
    columns={
        "hours.csv": (
            "time", "demand", "competitive_price", "equilibria", "min_price", "max_price", "setter",
            "min_rsi", "lerner", "hhi", "unserved", "curtailed", "observed_price", "duration",
            "kind",
        ),
        "gencos.csv": (*_GENCO, "extra_profit_min", "extra_profit_max", *_FLAGS),
        **_ACCOUNTS,
    },
    totals=(
        *_PERIOD, *_MARKET, "mean_min_price", "mean_lerner", "mean_hhi", "mean_min_rsi",
        "hours_at_floor", *StakeTotals._fields,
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
    columns={
        "hours.csv": (
            "time", "zone", "demand", "competitive_price", "equilibria", "min_price", "max_price",
            "unilateral_price", "setter", "min_rsi", "unserved", "observed_price", "duration",
            "kind",
        ),
        "gencos.csv": (*_GENCO, "hours_gaining", "unilateral_gain", *_FLAGS),
        "lines.csv": LineRow._fields,
        **_ACCOUNTS,
    },
    totals=(
        *_PERIOD, *_MARKET, "hours_with_equilibrium", "hours_without_equilibrium",
        *_WITH_EQUILIBRIUM,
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
# fmt: on


def format_of(case: PoolCase) -> FileFormat:
    return ON_ZONES if case.network else ONE_NODE


def columns_of(rows: Sequence[tuple[Any, ...]], names: Sequence[str]) -> Sheet:
    return {name: [row[at] for row in rows] for at, name in enumerate(names)}


def account_columns(accounts: Balances, change: AccountChange | None, has_gaps: bool) -> Sheet:
    """Return the columns of accounts.csv. With `has_gaps`, an hour may have no equilibrium."""
    own = accounts.at_cost.money
    parties = list(own)
    if change:  # A Genco may be only in the other scenario. Its row comes before the lines'.
        parties[-3:-3] = [party for party in change.at_cost.money if party not in own]
    columns = dict(columns_of(parties, Party._fields))
    for side, balance in accounts._asdict().items():
        absent = [0 if balance.hours and party.kind == "genco" else nan for party in parties]
        columns[side] = np.array(list(map(balance.money.get, parties, absent)), float)
        changed = getattr(change, side).money if change else {}
        columns[f"{side}_change"] = np.array([changed.get(p, nan) for p in parties], float)
    if has_gaps or (change and change.strategic.left_out.any()):
        compared = change.strategic.hours if change else nan
        columns["strategic_hours"] = np.full(len(parties), accounts.strategic.hours, float)
        columns["strategic_change_hours"] = np.full(len(parties), compared, float)
    return columns


def by_hour_and_zone(case: PoolCase, market: Outcomes, setters: list[list[str]]) -> Sheet:
    hours, zones = market.hours, [zone.name for zone in case.zones]
    columns: dict[str, Sequence[Any] | np.ndarray] = {
        "time": [time for time in hours.labels for _ in zones],
        "zone": zones * len(hours),
        "demand": market.demand.ravel(),
        "competitive_price": market.competitive.ravel(),
        "equilibria": market.equilibria.repeat(len(zones)),
        "min_price": market.min_price.ravel(),
        "max_price": market.max_price.ravel(),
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
    return columns


def mixed_columns(file: str, sheet: Sheet, market: Outcomes, found: Found) -> Sheet:
    """Return the columns that `--mixed` adds to a file, or fills in."""
    if file == "hours.csv":
        kinds = np.repeat(found.kind, found.min_price.shape[1]).tolist()
        prices = {"min_price": found.min_price.ravel(), "max_price": found.max_price.ravel()}
        return {"kind": kinds, **prices}
    if file != "accounts.csv":
        return {}
    parties = list(map(Party, *(sheet[field] for field in Party._fields)))
    return {
        "found_low": np.array([found.low.get(party, nan) for party in parties], float),
        "found_high": np.array([found.high.get(party, nan) for party in parties], float),
        "found_hours": np.full(len(parties), market.total(found.steps(PURE, MIXED)), float),
    }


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
