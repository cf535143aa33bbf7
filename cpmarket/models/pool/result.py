"""A result of the pool lists its equilibria, and the competitive outcome beside them."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cache, partial
from itertools import repeat
from typing import Any, NamedTuple

from cpmarket.core.clearing import Outcome
from cpmarket.core.numbers import Number, plain
from cpmarket.core.offers import Offer
from cpmarket.core.result import Result, Row
from cpmarket.fleet.case import PoolCase


class Deviation(NamedTuple):
    genco: str
    price: Number
    gain: Number


@dataclass(frozen=True)
class Record:
    """A record is an equilibrium, or a candidate with the deviation that breaks it."""

    price: Number
    setters: list[str]
    offers: list[Offer]  # the blocks offered above cost
    consumer_loss: Number  # the fall in consumers' surplus from the competitive price
    welfare_loss: Number  # true cost above the competitive dispatch, and the value of demand lost
    withheld: dict[str, Number]  # by unit, MW that cost less than the price and do not run
    price_range: list[Number] | None  # the lowest and highest price at which this dispatch holds
    deviation: Deviation | None
    # The records of one price share what each Genco gets by taking it, and keep only their setter.
    _taking: Outcome = field(repr=False)
    _setter_dispatch: dict[str, Number] = field(repr=False)
    _setter_profit: dict[str, Number] = field(repr=False)

    @property
    def nash(self) -> bool:
        return self.deviation is None

    @property
    def curtailed(self) -> Number:
        return self._taking.curtailed

    @property
    def dispatch(self) -> dict[str, Number]:
        return self._taking.dispatch | self._setter_dispatch

    @property
    def profit(self) -> dict[str, Number]:
        return self._taking.profit | self._setter_profit

    def to_dict(self, as_candidate: bool = False) -> dict[str, Any]:
        record: dict[str, Any] = {
            "price": self.price,
            "price_range": self.price_range,
            "setters": self.setters,
            "dispatch": self.dispatch,
            "profit": self.profit,
            "offers": [offer.to_dict() for offer in self.offers],
            "curtailed": self.curtailed,
            "consumer_loss": self.consumer_loss,
            "welfare_loss": self.welfare_loss,
            "withheld": self.withheld,
        }
        if as_candidate:
            record["nash"] = self.nash
        if self.deviation is not None:
            record["deviation"] = self.deviation._asdict()
        return record


@dataclass(kw_only=True, repr=False)
class PoolResult(Result):
    """This is the `Result` of a pool, with its equilibria in the order of their prices.

    Attributes:
        equilibria: Each has its `price`, the `setters` who can set it, the `offers` above cost, and
            `dispatch` and `profit` by Genco. `consumer_loss` is the fall in consumers' surplus,
            `welfare_loss` the rise in true cost and lost demand, and `withheld` the MW by unit that
            cost less than the price and do not run.
        competitive: The outcome of offers at cost, with `price`, `dispatch`, `profit`, `unserved`
            and `curtailed`.
        candidates: None, unless they were asked for. Each is like an equilibrium, with `nash` and
            any `deviation` that breaks it.
        demand: The demand, in MW.
        price_cap: The highest price that may be offered.
        mitigated: The Gencos whose offers the case's mitigation limits.
    """

    case: PoolCase
    competitive: Outcome
    equilibria: list[Record]
    candidates: list[Record] | None
    fixed: list[Number]  # of each block of the case, the MW that cannot be withheld
    mitigated: list[str]

    columns = (
        "equilibrium",
        "price",
        "genco",
        "setter",
        "dispatch",
        "profit",
        "extra_profit",
        "nash",
        "complete",
    )
    json_keys = ("demand", "price_cap", "competitive", "equilibria", "mitigated", "candidates")

    @property
    def demand(self) -> Number:
        return plain(self.case.home_demand())

    @property
    def price_cap(self) -> Number:
        return plain(self.case.price_cap)

    @property
    def records(self) -> list[Record]:
        """These are the candidates if they were asked for, and otherwise the equilibria."""
        return self.equilibria if self.candidates is None else self.candidates

    def document(self) -> dict[str, Any]:
        document = super().document()
        if self.case.mitigation is None:
            del document["mitigated"]
        if self.candidates is None:
            del document["candidates"]
        else:
            document["candidates"] = [
                partial(record.to_dict, as_candidate=True) for record in self.candidates
            ]
        return document

    def extra_profit(self, record: Record) -> dict[str, Number]:
        """Return each Genco's profit, less its profit when all offer at cost."""
        base = self.competitive.profit
        return {name: _less(profit, base[name]) for name, profit in record.profit.items()}

    def rows(self) -> Iterator[Row]:
        less, complete = cache(_less), self.complete  # most figures recur from record to record
        names, base = list(self.competitive.profit), list(self.competitive.profit.values())
        for number, record in enumerate(self.records, 1):
            profits = record.profit.values()
            yield from zip(
                repeat(number),
                repeat(record.price),
                names,
                map(set(record.setters).__contains__, names),
                record.dispatch.values(),
                profits,
                map(less, profits, base),
                repeat(record.nash),
                repeat(complete),
            )


def _less(first: Number, second: Number) -> Number:
    """Return the difference, without the digits that subtracting two floats makes up."""
    difference = first - second
    if isinstance(difference, int):
        return difference
    return round(difference, 14 - len(str(int(max(abs(first), abs(second))))))
