"""These are the figures of a market on a network."""

from collections.abc import Iterator
from dataclasses import dataclass, field, fields
from typing import Any

from cpmarket.core.numbers import Number
from cpmarket.core.result import SCHEMA, Row, Tabular


def quantity_unit(steps: int) -> str:
    """Return the unit of dispatch, flows and unserved demand. Summed over steps they are energy."""
    return "MW" if steps == 1 else "MWh"


@dataclass(kw_only=True)
class NetworkOutcome:
    """An outcome is one clearing. A model's record adds the offers or mark-ups behind it."""

    prices: dict[str, Number]  # by zone
    dispatch: dict[str, Number]  # by Genco
    profit: dict[str, Number]
    flows: dict[str, Number]  # by line, positive from its `from` to its `to`
    unserved: dict[str, Number]  # by zone
    congested: list[str]  # the lines that are full
    payment: Number  # what consumers pay, each at its zone's price
    congestion_rent: Number
    curtailed: Number  # MW of demand bids that are not served
    cost: Number  # the true cost of the dispatch

    def figures(self) -> dict[str, Any]:
        return {each.name: getattr(self, each.name) for each in fields(NetworkOutcome)}

    def to_dict(self) -> dict[str, Any]:
        return self.figures()


@dataclass(kw_only=True)
class NetworkClearing(NetworkOutcome, Tabular):
    notes: list[str] = field(default_factory=list)
    # Over several steps, prices are means weighted by demand, and the rest are sums, in MWh.
    steps: int = 1

    columns = ("kind", "name", "price", "dispatch", "profit", "flow", "unserved")

    def document(self) -> dict[str, Any]:
        return {
            "schema": SCHEMA,
            **self.figures(),
            "quantity_unit": quantity_unit(self.steps),
            "notes": self.notes,
            "changes": list(self.changes),
        }

    def to_dict(self) -> dict[str, Any]:
        return self.document()

    def rows(self) -> Iterator[Row]:
        for zone, price in self.prices.items():
            yield "zone", zone, price, None, None, None, self.unserved[zone]
        for genco, dispatch in self.dispatch.items():
            yield "genco", genco, None, dispatch, self.profit[genco], None, None
        for line, flow in self.flows.items():
            yield "line", line, None, None, None, flow, None
