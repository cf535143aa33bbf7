"""What the two finite games, tick and menu, return."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, Generic, TypeVar

from cpmarket.core.case import CappedCase
from cpmarket.core.clearing import Outcome
from cpmarket.core.numbers import Number
from cpmarket.core.result import Result, Row

P = TypeVar("P")  # the form in which a game keeps a profile


@dataclass
class Figures(Outcome):
    """What follows from one profile."""

    payment: Number  # what consumers pay
    excess_cost: Number  # true cost of the dispatch, less that of the at-cost dispatch
    lost_welfare: Number  # accepted offers less the at-cost curve, up to the quantity served


class FiniteEquilibrium(Generic[P]):
    """An equilibrium that keeps only its profile, and works out its figures when asked.

    A game's subclass sets `__slots__ = ()` and adds `offers` or `bids`.
    """

    __slots__ = ("_profile", "_settle", "price")

    def __init__(self, price: Number, profile: P, settle: Callable[[P], Figures]) -> None:
        self.price = price
        self._profile = profile
        self._settle = settle

    @property
    def figures(self) -> Figures:
        return self._settle(self._profile)

    @property
    def dispatch(self) -> dict[str, Number]:
        return self.figures.dispatch

    @property
    def profit(self) -> dict[str, Number]:
        return self.figures.profit

    @property
    def unserved(self) -> Number:
        return self.figures.unserved

    @property
    def payment(self) -> Number:
        return self.figures.payment

    @property
    def excess_cost(self) -> Number:
        return self.figures.excess_cost

    @property
    def lost_welfare(self) -> Number:
        return self.figures.lost_welfare

    def strategies(self) -> dict[str, Any]:
        """The profile's part of the JSON."""
        raise NotImplementedError

    def to_dict(self) -> dict[str, Any]:
        return self.figures.to_dict() | self.strategies()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, FiniteEquilibrium) and self.to_dict() == other.to_dict()

    def __hash__(self) -> int:
        return hash((self.price, *self.dispatch.values()))

    def __repr__(self) -> str:
        return f"<equilibrium at {self.price}: payment {self.payment}>"


@dataclass(kw_only=True, repr=False)
class FiniteResult(Result):
    case: CappedCase
    pricing: str
    profiles: bool  # whether each profile is listed, or each outcome once
    competitive: Outcome
    equilibria: Sequence[FiniteEquilibrium[Any]]

    columns: ClassVar[tuple[str, ...]] = (
        "equilibrium",
        "price",
        "genco",
        "dispatch",
        "profit",
        "unserved",
        "payment",
        "excess_cost",
        "lost_welfare",
    )

    def body(self) -> dict[str, Any]:
        return {
            "pricing": self.pricing,
            "profiles": self.profiles,
            "competitive": self.competitive.to_dict(),
            "equilibria": (record.to_dict() for record in self.equilibria),
        }

    def rows(self) -> Iterator[Row]:
        for number, record in enumerate(self.equilibria, 1):
            its = record.figures
            totals = (its.unserved, its.payment, its.excess_cost, its.lost_welfare)
            for genco, dispatch in its.dispatch.items():
                yield number, its.price, genco, dispatch, its.profit[genco], *totals
