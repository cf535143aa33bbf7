"""`clear` returns these figures for a market on one node."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from cpmarket.core.case import CappedCase
from cpmarket.core.numbers import Number
from cpmarket.core.result import Row, Tabular


@dataclass
class Outcome:
    """An outcome is a price, with each Genco's dispatch and profit."""

    price: Number
    dispatch: dict[str, Number]
    profit: dict[str, Number]
    unserved: Number
    curtailed: Number  # the MW of consumers' bids that are not served

    def to_dict(self) -> dict[str, Any]:
        return dict(vars(self))


@dataclass(kw_only=True)
class Clearing(Tabular, Outcome):
    """A clearing is the outcome of one set of offers on one node, set against offers at cost.

    Attributes:
        price: The market price.
        dispatch: The MW that each Genco produces.
        profit: What each Genco earns, with its contracts struck at the competitive price.
        unserved: The MW of demand that no supply meets.
        payment: What consumers pay.
        curtailed: The MW of demand bids that are not served.
        excess_cost: The true cost of the dispatch, less that of the dispatch at cost.
        lost_welfare: The accepted offers less the curve of costs, up to the MW that are served.
        output_gap: For each Genco, the MW that cost less than the price and do not run.
        notes: Remarks on the input.
    """

    payment: Number
    notes: list[str] = field(default_factory=list)
    excess_cost: Number
    lost_welfare: Number
    output_gap: dict[str, Number]
    # For its page: the price, MW and owner of each step, and the MW that the steps have to meet.
    case: CappedCase = field(repr=False, compare=False)
    curve: list[tuple[float, float, str]] = field(repr=False)
    volume: float = field(repr=False)

    columns = ("genco", "price", "dispatch", "profit", "output_gap")
    json_keys = (
        "schema", "price", "dispatch", "profit", "unserved", "payment", "notes", "curtailed",
        "excess_cost", "lost_welfare", "output_gap", "changes",
    )  # fmt: skip

    def rows(self) -> Iterator[Row]:
        for genco, dispatch in self.dispatch.items():
            yield genco, self.price, dispatch, self.profit[genco], self.output_gap[genco]


class ComparedClearing(NamedTuple):
    """This is what the page of a clearing shows."""

    observed: Clearing
    at_cost: Clearing
    nearest: Clearing | None  # the equilibrium that is nearest in price, if any was found
    complete: bool  # whether the search saw every equilibrium
