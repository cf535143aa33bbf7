"""`bench` returns these timings."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

from cpmarket.core.result import SCHEMA, Row, Tabular


class Timing(NamedTuple):
    """A timing is of one size under one strategy. Each figure is the median over the seeds."""

    gencos: int
    strategy: str
    equilibria: int
    branches: int
    conflicts: int
    build_seconds: float
    solve_seconds: float
    seconds: float
    complete: bool  # on every seed


@dataclass
class Bench(Tabular):
    timings: list[Timing]
    stopped: str | None
    model: str

    columns = Timing._fields

    def document(self) -> dict[str, Any]:
        rows = (timing._asdict() for timing in self.timings)
        return {
            "schema": SCHEMA,
            "model": self.model,
            "complete": self.stopped is None,
            "rows": rows,
        }

    def rows(self) -> Iterator[Row]:
        return iter(self.timings)
