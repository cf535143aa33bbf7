"""`solve` returns these types for the auction."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, Literal

from cpmarket.core.numbers import Number, plain
from cpmarket.core.result import Result, Row
from cpmarket.models.auction.case import AuctionCase, Distribution

Kind = Literal["pure", "mixed"]

PERCENTILES = (5, 25, 50, 75, 95)


@dataclass(frozen=True, repr=False)
class FirmStrategy(Distribution):
    profit: Number

    def percentiles(self) -> list[Number]:
        return [self.quantile(percent / 100) for percent in PERCENTILES]

    def __repr__(self) -> str:
        return f"<median {self.quantile(0.5):.6g}, atom {self.atom:.4f}, profit {self.profit:.6g}>"


@dataclass(frozen=True)
class AuctionEquilibrium:
    kind: Kind
    expected_price: Number
    regret: float
    gencos: dict[str, FirmStrategy]

    def to_dict(self) -> dict[str, Any]:
        gencos = {name: dict(vars(strategy)) for name, strategy in self.gencos.items()}
        return {**vars(self), "gencos": gencos}


@dataclass(frozen=True)
class TickAuctionEquilibrium(AuctionEquilibrium):
    offers: dict[str, Number]


@dataclass(kw_only=True, repr=False)
class AuctionResult(Result):
    """This is the `Result` of an auction, whose equilibria may be mixed.

    Attributes:
        equilibria: Each has its `kind`, `expected_price` and `regret`, which is the most that a
            firm gains by deviating. In `gencos`, each firm has its `profit`, the `cdf` of its offer
            at `prices`, and the `atom`, its chance of offering the cap. On a tick there are
            `offers` too.
        closest_regret: The least regret of a search that found no equilibrium, or None.
        pricing: "uniform" or "pay-as-bid".
        tick: The step of prices, or None.
    """

    case: AuctionCase
    equilibria: Sequence[AuctionEquilibrium]
    closest_regret: float | None

    columns: ClassVar[tuple[str, ...]] = (
        *("equilibrium", "kind", "expected_price", "regret", "genco", "profit", "atom"),
        *(f"p{percent}" for percent in PERCENTILES),
    )
    json_keys: ClassVar[tuple[str, ...]] = ("closest_regret", "equilibria")

    @property
    def pricing(self) -> str:
        return self.case.pricing

    @property
    def tick(self) -> Number | None:
        return None if self.case.tick is None else plain(self.case.tick)

    def rows(self) -> Iterator[Row]:
        for number, found in enumerate(self.equilibria, 1):
            head = number, found.kind, found.expected_price, found.regret
            for name, strategy in found.gencos.items():
                yield *head, name, strategy.profit, strategy.atom, *strategy.percentiles()


@dataclass(kw_only=True, repr=False)
class TickAuctionResult(AuctionResult):
    """In the result of an auction on a tick, `case` has an entry for each single firm."""

    equilibria: Sequence[TickAuctionEquilibrium]

    columns = ("equilibrium", "kind", "expected_price", "genco", "offer", "profit")
    json_keys = ("tick", "pricing", *AuctionResult.json_keys)

    def rows(self) -> Iterator[Row]:
        for number, found in enumerate(self.equilibria, 1):
            head = number, found.kind, found.expected_price
            for name, offer in found.offers.items():
                yield *head, name, offer, found.gencos[name].profit
