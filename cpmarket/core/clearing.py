"""What `clear` returns."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass, field
from typing import Any

from cpmarket.core.numbers import Number
from cpmarket.core.result import SCHEMA, Row, Tabular


@dataclass
class Outcome:
    """A price, and each Genco's dispatch and profit."""

    price: Number
    dispatch: dict[str, Number]
    profit: dict[str, Number]
    unserved: Number

    def to_dict(self) -> dict[str, Any]:
        return dict(vars(self))


@dataclass
class Clearing(Outcome, Tabular):
    """The market cleared once."""

    payment: Number  # what consumers pay
    notes: list[str] = field(default_factory=list)
    curtailed: Number = 0  # MW of demand bids that are not served

    columns = ("genco", "price", "dispatch", "profit")

    def document(self) -> dict[str, Any]:
        return {"schema": SCHEMA, **asdict(self), "changes": list(self.changes)}

    def to_dict(self) -> dict[str, Any]:
        return self.document()

    def rows(self) -> Iterator[Row]:
        for genco, dispatch in self.dispatch.items():
            yield genco, self.price, dispatch, self.profit[genco]
