"""The time series of a study."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from cpmarket.core.arrays import Floats


@dataclass(frozen=True, eq=False)
class Hours:
    """One entry for each step, in time order. Each float stands for its shortest decimal."""

    labels: tuple[str, ...]  # as outputs name a step: ISO 8601, or the number of a period
    times: NDArray[np.datetime64] | None  # seconds, in UTC if the labels have offsets
    weights: Floats  # the length of each step in hours
    demand: Floats
    availability: Mapping[str, Floats]  # unit → share of its capacity
    costs: Mapping[str, Floats]  # unit → cost

    def __len__(self) -> int:
        return len(self.labels)

    def between(self, start: int, stop: int) -> "Hours":
        return Hours(
            self.labels[start:stop],
            None if self.times is None else self.times[start:stop],
            self.weights[start:stop],
            self.demand[start:stop],
            {unit: series[start:stop] for unit, series in self.availability.items()},
            {unit: series[start:stop] for unit, series in self.costs.items()},
        )
