"""What `study` returns."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from math import isnan
from typing import TYPE_CHECKING, Any, NamedTuple

from cpmarket.core.arrays import Floats, Integers
from cpmarket.core.result import Row
from cpmarket.models.pool.result import PoolResult

if TYPE_CHECKING:
    import pandas as pd


class HourTable(NamedTuple):
    """The columns of hours.csv."""

    time: Sequence[str]
    demand: Floats
    competitive_price: Floats
    equilibria: Integers
    min_price: Floats
    max_price: Floats
    setter: Sequence[str]
    min_rsi: Floats
    lerner: Floats
    hhi: Floats
    unserved: Floats


class GencoRow(NamedTuple):
    genco: str
    capacity: float
    hours_pivotal: float
    hours_rsi_below_1_1: float
    hours_setting: float
    extra_profit_min: float
    extra_profit_max: float
    strategic: bool
    presumed_dominant: bool
    market_power_indicated: bool


class Totals(NamedTuple):
    """The figures of summary.json. Means and sums are weighted by the length of each step."""

    steps: int
    hours: float
    first: str
    last: str
    mean_demand: float
    mean_competitive_price: float
    mean_min_price: float
    mean_max_price: float
    mean_lerner: float | None
    mean_hhi: float
    mean_min_rsi: float | None
    hours_with_markup: float
    hours_raised_to_cap: float
    hours_pivotal: float
    energy: float
    contracted_energy: float
    unserved_energy: float
    competitive_cost: float
    extra_cost_min: float
    extra_cost_max: float
    extra_cost_after_contracts_min: float
    extra_cost_after_contracts_max: float


@dataclass
class Tables:
    """One scenario of a study. `name`, `summary`, `hours` and `gencos` are public."""

    name: str
    folder: str = field(repr=False)
    hourly: HourTable = field(repr=False)
    genco_rows: list[GencoRow] = field(repr=False)
    totals: Totals = field(repr=False)
    summary: dict[str, Any] = field(repr=False)  # summary.json

    @property
    def hours(self) -> "pd.DataFrame":
        import pandas as pd

        return pd.DataFrame(self.hourly._asdict())

    @property
    def gencos(self) -> "pd.DataFrame":
        import pandas as pd

        return pd.DataFrame(self.genco_rows)

    def hour_rows(self) -> Iterator[Row]:
        return zip(*map(_cells, self.hourly), strict=True)


@dataclass
class Study(Tables):
    """The scenario that was asked for, with every scenario that was run beside it."""

    scenarios: dict[str, Tables] = field(repr=False)  # "baseline" is the unchanged market
    worst: list[tuple[int, PoolResult | None]] = field(repr=False)  # hours; the first few solved

    @property
    def complete(self) -> bool:
        return bool(self.summary["complete"])

    @property
    def notes(self) -> list[str]:
        return list(self.summary["notes"])


def _cells(column: Any) -> Any:
    if not hasattr(column, "dtype"):
        return column
    return [None if isnan(x) else int(x) if x == int(x) else x for x in column.tolist()]
