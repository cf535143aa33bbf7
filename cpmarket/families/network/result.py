"""These are the figures of a market on a network."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, fields
from typing import TYPE_CHECKING, Any, NamedTuple

from cpmarket.core.numbers import Number
from cpmarket.core.result import Row, Tabular

if TYPE_CHECKING:
    import pandas as pd

ONE_NODE = "market"  # the name of the one zone of a case without zones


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


class ByHour(NamedTuple):
    """These are the figures of each step. A case without hours has none."""

    times: Sequence[str] = ()
    prices: Sequence[Sequence[float]] = ()  # [step][zone]
    flows: Sequence[Sequence[float]] = ()  # [step][line], in MW


@dataclass(kw_only=True)
class NetworkClearing(Tabular, NetworkOutcome):
    """This is the clearing of a network, or of many hours.

    Over several steps, prices are means weighted by demand, and the rest are sums, in MWh.

    Attributes:
        prices: The price of each zone.
        dispatch: What each Genco produces.
        profit: What each Genco earns.
        flows: The flow on each line, positive from its `from` to its `to`.
        unserved: The demand of each zone that no supply meets.
        congested: The lines that are full, in some step.
        payment: What consumers pay, each at its zone's price.
        congestion_rent: The part of that which the lines earn.
        curtailed: The demand bids that are not served.
        cost: The true cost of the dispatch.
        steps: The number of time steps.
        notes: Remarks on the input.
    """

    notes: list[str] = field(default_factory=list)
    steps: int = 1
    by_hour: ByHour = field(default=ByHour(), repr=False)

    columns = ("kind", "name", "price", "dispatch", "profit", "flow", "unserved")

    @property
    def quantity_unit(self) -> str:
        """This is "MW" for one step, and "MWh" for many."""
        return quantity_unit(self.steps)

    @property
    def prices_by_hour(self) -> "pd.DataFrame":
        """This has a row for each time and a column for each zone. One node is "market"."""
        return self._frame(self.by_hour.prices, self.prices)

    @property
    def flows_by_hour(self) -> "pd.DataFrame":
        """This has a row for each time and a column for each line, in MW from `from` to `to`."""
        return self._frame(self.by_hour.flows, self.flows)

    def _frame(self, rows: Sequence[Sequence[float]], whole: dict[str, Number]) -> "pd.DataFrame":
        import pandas as pd

        times = pd.Index(self.by_hour.times or ["1"], name="time")
        return pd.DataFrame(rows or [list(whole.values())], times, list(whole), dtype=float)

    def document(self) -> dict[str, Any]:
        return self._attributes(("schema", *self.figures(), "quantity_unit", "notes", "changes"))

    def rows(self) -> Iterator[Row]:
        for zone, price in self.prices.items():
            yield "zone", zone, price, None, None, None, self.unserved[zone]
        for genco, dispatch in self.dispatch.items():
            yield "genco", genco, None, dispatch, self.profit[genco], None, None
        for line, flow in self.flows.items():
            yield "line", line, None, None, None, flow, None
