"""`bench` returns these timings."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

from cpmarket.core.result import Row, Stoppable


class Timing(NamedTuple):
    """A timing is of one size under one strategy. Each figure is the median over the seeds.

    Times are CPU seconds, and also the median over the repeats.
    """

    gencos: int
    strategy: str
    equilibria: int
    branches: int
    conflicts: int
    build_seconds: float
    solve_seconds: float
    seconds: float
    complete: bool  # Every seed was solved within the time limit.
    seconds_low: float  # The fastest repeat took this long, and the slowest `seconds_high`.
    seconds_high: float
    repeats: int
    # The tree has these counts. They are None if it was cut short on some seed.
    choice: int | None = None
    failed: int | None = None
    solved: int | None = None
    depth: int | None = None
    # The model has this size without narrowing and with it, or None if it cannot be built so.
    variables_before: int | None = None
    constraints_before: int | None = None
    variables_after: int | None = None
    constraints_after: int | None = None


@dataclass
class Bench(Stoppable):
    """`bench` returns a timing for each size and strategy.

    Attributes:
        timings: The `rows` of the JSON. Each has its `gencos` and `strategy`, its CPU `seconds`,
            the solver's counters, and the counts of its tree, as medians over the seeds.
        model: The model whose markets were generated.
        narrow: Whether the markets were narrowed before the search.
        seeds: The number of markets of each size.
        complete: Whether every run ended within the time limit.
    """

    timings: list[Timing]
    stopped: str | None
    model: str
    narrow: bool
    seeds: int

    columns = Timing._fields

    def document(self) -> dict[str, Any]:
        head = self._attributes(("schema", "model", "narrow", "seeds", "complete"))
        return head | {"rows": [timing._asdict() for timing in self.timings]}

    def rows(self) -> Iterator[Row]:
        return iter(self.timings)
