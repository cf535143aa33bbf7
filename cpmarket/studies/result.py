"""What `study` returns."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from math import isnan
from typing import TYPE_CHECKING, Any, NamedTuple

from cpmarket.core.result import Row
from cpmarket.models.pool.result import PoolResult

if TYPE_CHECKING:
    import pandas as pd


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


@dataclass
class Tables:
    """One scenario of a study. `name`, `summary`, `hours` and `gencos` are public."""

    name: str
    folder: str = field(repr=False)
    hourly: dict[str, Any] = field(repr=False)  # the columns of hours.csv
    genco_rows: list[GencoRow] = field(repr=False)
    summary: dict[str, Any] = field(repr=False)

    @property
    def hours(self) -> "pd.DataFrame":
        import pandas as pd

        return pd.DataFrame(self.hourly)

    @property
    def gencos(self) -> "pd.DataFrame":
        import pandas as pd

        return pd.DataFrame(self.genco_rows)

    def hour_rows(self) -> Iterator[Row]:
        return zip(*map(_cells, self.hourly.values()), strict=True)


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
