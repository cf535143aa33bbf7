"""`solve` returns these types for the mark-up game."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass
from typing import Any

from cpmarket.core.numbers import Number
from cpmarket.core.result import Result, Row
from cpmarket.families.network.result import NetworkOutcome, quantity_unit
from cpmarket.fleet.case import PoolCase


@dataclass(kw_only=True)
class MarkupRecord(NetworkOutcome):
    """Over many hours, prices are means weighted by demand, and the other figures are sums."""

    markups: dict[str, Number]  # by player
    consumer_loss: Number  # the fall in consumers' surplus from that at cost, before contracts
    welfare_loss: Number  # true cost above the competitive dispatch, and the value of demand lost
    withheld: dict[str, Number]  # by unit, MW that cost less than the bus's price and do not run

    def to_dict(self) -> dict[str, Any]:
        return {"markups": self.markups} | vars(self)  # The mark-ups come first.


@dataclass
class MarkupDeviation:
    genco: str
    markup: Number
    gain: Number
    prices: dict[str, Number]  # after it


@dataclass(kw_only=True)
class NearestMarkups(MarkupRecord):
    """This is the profile in which the most that any Genco can gain, its `regret`, is least."""

    regret: Number
    deviation: MarkupDeviation

    def to_dict(self) -> dict[str, Any]:
        return super().to_dict() | {"deviation": asdict(self.deviation)}


@dataclass(kw_only=True, repr=False)
class MarkupResult(Result):
    """This is the `Result` of the mark-up game, with the cheapest for consumers first.

    Over many hours, prices are means weighted by demand, and the other figures are sums.

    Attributes:
        equilibria: Each has the `markups` by player, `prices` by zone, `flows` by line, the
            `congested` lines, and `dispatch` and `profit` by Genco.
        competitive: The outcome of offers at cost, or None if the search stopped before that.
        nearest: Where there is no equilibrium, the profile with the least `regret`, and its
            `deviation`.
        menus: The mark-ups among which each player picks.
        pricing: "uniform" or "pay-as-bid".
        profiles: Whether each profile is listed, or one for each outcome.
        hours: The number of time steps for which a mark-up stands.
        quantity_unit: "MW" for one step, and "MWh" for many.
        tolerances: Those of price, quantity and profit, or None where all is exact.
    """

    case: PoolCase
    equilibria: Sequence[MarkupRecord]
    menus: dict[str, list[Number]]
    profiles: bool
    competitive: NetworkOutcome | None
    nearest: NearestMarkups | None
    tolerances: dict[str, float] | None

    columns = (
        "equilibrium", "kind", "name", "markup", "price", "dispatch", "profit", "flow", "unserved",
    )  # fmt: skip
    json_keys = (
        "pricing", "profiles", "hours", "quantity_unit", "menus", "tolerances", "competitive",
        "equilibria", "nearest",
    )  # fmt: skip

    @property
    def hours(self) -> int:
        return 1 if self.case.hours is None else len(self.case.hours)

    @property
    def quantity_unit(self) -> str:
        return quantity_unit(self.hours)

    @property
    def pricing(self) -> str:
        return self.case.pricing

    def rows(self) -> Iterator[Row]:
        for number, record in enumerate(self.equilibria, 1):
            for genco, dispatch in record.dispatch.items():
                figures = record.markups.get(genco), None, dispatch, record.profit[genco]
                yield number, "genco", genco, *figures, None, None
            for zone, price in record.prices.items():
                yield number, "zone", zone, None, price, None, None, None, record.unserved[zone]
            for line, flow in record.flows.items():
                yield number, "line", line, None, None, None, None, flow, None
