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
        losses = {"consumer_loss": self.consumer_loss, "welfare_loss": self.welfare_loss}
        return {"markups": self.markups, **self.figures(), **losses, "withheld": self.withheld}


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
        return {**super().to_dict(), "regret": self.regret, "deviation": asdict(self.deviation)}


@dataclass(kw_only=True, repr=False)
class MarkupResult(Result):
    case: PoolCase
    equilibria: Sequence[MarkupRecord]  # by consumer_loss
    menus: dict[str, list[Number]]  # each player's mark-ups
    profiles: bool  # whether each profile is listed, or one for each outcome
    competitive: NetworkOutcome | None  # None if the run was stopped before it was known
    nearest: NearestMarkups | None  # where there is no equilibrium
    tolerances: dict[str, float] | None  # of price, quantity and profit; None where all is exact

    columns = (
        "equilibrium", "kind", "name", "markup", "price", "dispatch", "profit", "flow", "unserved",
    )  # fmt: skip

    @property
    def hours(self) -> int:
        """Return the number of time steps for which a mark-up stands."""
        return 1 if self.case.hours is None else len(self.case.hours)

    def body(self) -> dict[str, Any]:
        return {
            "pricing": self.case.pricing,
            "profiles": self.profiles,
            "hours": self.hours,
            "quantity_unit": quantity_unit(self.hours),
            "menus": self.menus,
            "tolerances": self.tolerances,
            "competitive": self.competitive.to_dict() if self.competitive else None,
            "equilibria": (record.to_dict() for record in self.equilibria),
            "nearest": self.nearest.to_dict() if self.nearest else None,
        }

    def rows(self) -> Iterator[Row]:
        for number, record in enumerate(self.equilibria, 1):
            for genco, dispatch in record.dispatch.items():
                figures = record.markups.get(genco), None, dispatch, record.profit[genco]
                yield number, "genco", genco, *figures, None, None
            for zone, price in record.prices.items():
                yield number, "zone", zone, None, price, None, None, None, record.unserved[zone]
            for line, flow in record.flows.items():
                yield number, "line", line, None, None, None, None, flow, None
