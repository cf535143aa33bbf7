"""This is the result of `calibrate`."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar, Literal, NamedTuple

from cpmarket.analysis.calibration import Price
from cpmarket.analysis.result import Analysis
from cpmarket.core.arrays import Floats
from cpmarket.core.result import Row

if TYPE_CHECKING:
    import pandas as pd

CAVEAT = "Fitted values are no measurements, and a fitted loss of capacity can hide withholding."
_ERRORS = ("mae_held_out", "mae_constant", "mae_before", "mae_fitted")


class FittedPrices(NamedTuple):
    """These are the steps that were scored, with their prices as [step, zone]."""

    times: list[str]
    weights: Floats  # [step]: its length in hours
    observed: Floats  # NaN where it is unknown
    before: Floats
    fitted: Floats | None  # None if Ctrl-C came before the values were tried on all these steps


@dataclass(kw_only=True, repr=False, eq=False)
class Calibration(Analysis):
    """These are values fitted to observed prices, with their error on hours that were held out.

    An error is the mean absolute error over the hours and zones that have an observed price. A
    figure that Ctrl-C came too early for is None. `cpmarket.save(result, "fitted.toml")` writes
    the fitted case.

    Attributes:
        case: The case with the fitted values, which `study` and the others take as it is.
        price: The model's price that was fitted.
        every: One step in this many was used.
        hours: How many hours those steps last.
        split_by: Whether the two halves are alternate "weeks" or "days".
        ranges: The least and the most that each key was allowed.
        fitted: The values that fit all hours, by key, such as "cost_scale=gas".
        fitted_on_halves: The values that fit each half alone.
        at_bound: The keys whose value is at an end of its range.
        undetermined: The keys that give the same error a tenth of their range away.
        stepped_back: The keys that were moved off the least error, since the error more than
            doubles within a tenth of their range.
        mae_before: The error without the fitted values.
        mae_fitted: The error with them, on the hours that they were fitted to.
        mae_held_out: The error of each half under the values that fit the other. This is the
            headline. It is None if the observed prices do not reach into two halves.
        mae_constant: The error of each zone's median observed price.
        mean_observed: The mean of the observed prices.
        mean_before: The mean of the model's price without the fitted values.
        mean_fitted: Its mean with them.
        scope: The profiles among which equilibria were sought, or None for all.
        stopped: Why the work ended early, or None.
        notes: Remarks on the case.
    """

    price: Price
    every: int
    hours: float
    split_by: Literal["weeks", "days"]
    ranges: dict[str, list[float]]
    fitted: dict[str, float]
    fitted_on_halves: list[dict[str, float]]
    at_bound: list[str]
    undetermined: list[str]
    stepped_back: list[str]
    mae_before: float
    mae_fitted: float | None
    mae_held_out: float | None
    mae_constant: float
    mean_observed: float
    mean_before: float
    mean_fitted: float | None
    series: FittedPrices
    # These are the keys of the fitted case's file. It is None if no file can state the case.
    case_keys: dict[str, Any] | None = None

    caveat: ClassVar[str] = CAVEAT
    columns = ("key", "low", "high", "fitted", "at_bound", *_ERRORS, "complete", "caveat")
    json_keys = (
        "schema", "model", "scope", "complete", "stopped", "notes", "changes", "caveat", "price",
        "every", "hours", "split_by", *_ERRORS, "beats_constant", "fitted", "ranges", "at_bound",
        "undetermined", "stepped_back", "fitted_on_halves", "mean_observed", "mean_before",
        "mean_fitted",
    )  # fmt: skip

    @property
    def beats_constant(self) -> bool | None:
        """Say whether the held-out error is below a constant's, or None if there is none."""
        return None if self.mae_held_out is None else self.mae_held_out < self.mae_constant

    @property
    def prices(self) -> "pd.DataFrame":
        """Return the `observed` price, the model's `before` and its `fitted`, by time and zone."""
        import pandas as pd

        times, _, *prices = self.series
        zones = [zone.name for zone in self.case.zones]
        index = pd.MultiIndex.from_product([times, zones], names=["time", "zone"])
        columns = zip(("observed", "before", "fitted"), prices, strict=True)
        table = {name: None if values is None else values.ravel() for name, values in columns}
        return pd.DataFrame(table, index, dtype=float).reset_index()

    def rows(self) -> Iterator[Row]:
        """Yield a row for each fitted key. Each has the errors of the whole fit."""
        whole = [getattr(self, key) for key in (*_ERRORS, "complete", "caveat")]
        for key, value in self.fitted.items():
            yield key, *self.ranges[key], value, key in self.at_bound, *whole

    def __repr__(self) -> str:
        errors = f"mae_held_out={self.mae_held_out}, mae_constant={self.mae_constant}"
        return f"<calibration: {self.fitted}, {errors}, complete={self.complete}>"
