"""A result on zones lists the equilibria."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

from cpmarket.core.numbers import Number, plain
from cpmarket.core.offers import Offer
from cpmarket.core.result import Result, Row
from cpmarket.families.network.result import NetworkOutcome
from cpmarket.fleet.case import PoolCase
from cpmarket.models.zones.scope import scope_of


@dataclass(kw_only=True)
class ZonesRecord(NetworkOutcome):
    """A record is an outcome, with offers that bring it about."""

    setters: dict[str, list[str]]  # by zone: each Genco that could set the price of its area
    offers: list[Offer]  # the blocks offered above cost
    consumer_loss: Number  # the fall in consumers' surplus, before contracts
    welfare_loss: Number  # true cost above the competitive dispatch, and the value of demand lost
    withheld: dict[str, Number]  # by unit, MW that cost less than the zone's price and do not run

    def to_dict(self) -> dict[str, Any]:
        return vars(self) | {"offers": [offer.to_dict() for offer in self.offers]}


class UnilateralReply(NamedTuple):
    """This is a Genco's best reply to offers at cost; of equal ones, the dearest for consumers."""

    gain: Number
    prices: dict[str, Number]


class ZonalDeviation(NamedTuple):
    """This is a best reply. Its gain is a least upper bound: a Genco may undercut by ever less."""

    genco: str
    gain: Number
    prices: dict[str, Number]
    undercuts: list[str]  # the setters who lose output to it


@dataclass(kw_only=True)
class NearestProfile(ZonesRecord):
    regret: Number  # the most that any one Genco gains by changing its offers
    deviation: ZonalDeviation

    def to_dict(self) -> dict[str, Any]:
        return super().to_dict() | {"deviation": self.deviation._asdict()}


@dataclass(kw_only=True, repr=False)
class ZonesResult(Result):
    case: PoolCase
    competitive: NetworkOutcome
    equilibria: list[ZonesRecord]  # by consumer_loss
    unilateral: dict[str, UnilateralReply]  # by strategic Genco; empty if the run stopped first
    fixed: list[Number]  # of each block of the case, the MW that cannot be withheld

    columns = (
        "equilibrium",
        "kind",
        "name",
        "price",
        "setters",
        "unserved",
        "dispatch",
        "profit",
        "flow",
        "congested",
        "complete",
    )

    @property
    def scope(self) -> str | None:
        return scope_of(self.case)

    def body(self) -> dict[str, Any]:
        return {
            "price_cap": plain(self.case.price_cap),
            "competitive": self.competitive.to_dict(),
            "equilibria": (record.to_dict() for record in self.equilibria),
            "unilateral": {genco: reply._asdict() for genco, reply in self.unilateral.items()},
        }

    def rows(self) -> Iterator[Row]:
        """Yield for each equilibrium a row for each zone, each Genco and each line."""
        for number, record in enumerate(self.equilibria, 1):
            for kind, name, figures in _figures(record):
                cells = (figures.get(column) for column in self.columns[3:-1])
                yield number, kind, name, *cells, self.complete


def _figures(record: ZonesRecord) -> Iterator[tuple[str, str, dict[str, object]]]:
    for zone, price in record.prices.items():
        setters = "; ".join(record.setters[zone])
        yield "zone", zone, {"price": price, "setters": setters, "unserved": record.unserved[zone]}
    for genco, dispatch in record.dispatch.items():
        yield "genco", genco, {"dispatch": dispatch, "profit": record.profit[genco]}
    for line, flow in record.flows.items():
        yield "line", line, {"flow": flow, "congested": line in record.congested}
