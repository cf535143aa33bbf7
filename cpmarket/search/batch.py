"""`solve` gives a batch for several cases, with a row for each."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from cpmarket.core.numbers import Number
from cpmarket.core.result import Result, Row, Tabular


class CaseRow(NamedTuple):
    """A case that was refused has only its name and its `error`."""

    case: str
    model: str | None = None
    equilibria: int | None = None
    complete: bool = False
    stopped: str | None = None
    min_price: Number | None = None
    max_price: Number | None = None
    branches: int | None = None
    conflicts: int | None = None
    seconds: float | None = None
    error: str | None = None
    scope: str | None = None  # as in the case's result


@dataclass(repr=False)
class Batch(Tabular):
    """`solve_each` returns a row and a result for each case.

    Attributes:
        cases: The `rows` of the JSON. Each has its `case`, the count of `equilibria`, `min_price`,
            `max_price`, `complete`, and the `error` of a case that was refused.
        results: The `Result` of each case that was not refused, by its name.
        complete: Whether every case was solved completely.
        changes: What was changed in the case, in words.
    """

    cases: list[CaseRow] = field(default_factory=list)
    results: dict[str, Result] = field(default_factory=dict)
    interrupted: bool = False

    columns = CaseRow._fields

    @property
    def complete(self) -> bool:
        return not self.interrupted and all(row.complete for row in self.cases)

    def document(self) -> dict[str, Any]:
        head = self._attributes(("schema", "complete", "changes"))
        return head | {"rows": [row._asdict() for row in self.cases]}

    def rows(self) -> Iterator[Row]:
        return iter(self.cases)

    def __repr__(self) -> str:
        return f"<{len(self.results)} of {len(self.cases)} cases solved, complete={self.complete}>"
