"""The figures of a study's draws are listed and summed up here."""

from typing import Any, NamedTuple

import numpy as np

from cpmarket.analysis.study.files import FileFormat
from cpmarket.analysis.study.sums import tidy
from cpmarket.core.arrays import Floats

FIGURES = (
    *("mean_competitive_price", "mean_highest_price", "hours_raised_to_cap"),
    *("extra_cost", "merger_harm", "owner_gain_at_cost", "owner_gain_strategic"),
)


class Spread(NamedTuple):
    """These are a figure's mean over the draws, and its 5%, 50% and 95% points."""

    mean: float
    p5: float
    p50: float
    p95: float


class ScenarioDraws(NamedTuple):
    """These are the draws of one scenario. Each array has an entry for each, from the first on."""

    inputs: dict[str, Floats]  # These are the values of the keys that vary.
    figures: dict[str, Floats]  # These are those of `FIGURES` that the scenario has.

    @property
    def finished(self) -> int:
        return len(self.figures["extra_cost"])

    @property
    def with_harm(self) -> int:
        """Return the number of draws in which the merger raises the cost to consumers."""
        return int((self.figures["merger_harm"] > 0).sum())

    def spread(self, figure: str) -> Spread:
        values = self.figures[figure]
        return Spread(*map(tidy, (values.mean(), *np.percentile(values, [5, 50, 95]))))

    def summary(self, file_format: FileFormat) -> dict[str, Any]:
        spreads = {figure: self.spread(figure)._asdict() for figure in self.figures}
        if "merger_harm" in spreads:
            spreads["merger_harm"]["share_above_zero"] = tidy(self.with_harm / self.finished)
        return file_format.named(spreads)

    def columns(self, file_format: FileFormat) -> dict[str, Any]:
        numbers = {"draw": np.arange(1, self.finished + 1)}
        return numbers | self.inputs | file_format.named(self.figures)
