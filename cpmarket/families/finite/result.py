"""The two finite games, tick and menu, return these results."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from operator import attrgetter
from typing import Any, ClassVar, Generic, TypeVar

from cpmarket.core.case import CappedCase
from cpmarket.core.clearing import Outcome
from cpmarket.core.numbers import Number
from cpmarket.core.result import Result, Row

P = TypeVar("P")  # the form in which a game keeps a profile
S = TypeVar("S")  # the form in which it shows one


@dataclass
class Figures(Outcome):
    payment: Number  # what consumers pay
    excess_cost: Number  # true cost of the dispatch, less that of the at-cost dispatch
    lost_welfare: Number  # accepted offers less the at-cost curve, up to the quantity served


def _figure(name: str) -> Any:
    return property(attrgetter(f"figures.{name}"))


class FiniteEquilibrium(Generic[P, S]):
    """An equilibrium keeps only its profile, and works out its figures when asked.

    A game's subclass sets `__slots__ = ()` and adds `offers` or `bids`.
    """

    __slots__ = ("_describe", "_profile", "_settle", "price")

    price: Number
    dispatch: dict[str, Number] = _figure("dispatch")
    profit: dict[str, Number] = _figure("profit")
    unserved: Number = _figure("unserved")
    curtailed: Number = _figure("curtailed")
    payment: Number = _figure("payment")
    excess_cost: Number = _figure("excess_cost")
    lost_welfare: Number = _figure("lost_welfare")

    def __init__(
        self, price: Number, profile: P, settle: Callable[[P], Figures], describe: Callable[[P], S]
    ) -> None:
        self.price, self._profile = price, profile
        self._settle, self._describe = settle, describe

    @property
    def figures(self) -> Figures:
        return self._settle(self._profile)

    def to_dict(self) -> dict[str, Any]:
        return self.figures.to_dict()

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
    equilibria: Sequence[FiniteEquilibrium[Any, Any]]

    # The figures of a record that each of its rows repeats.
    totals: ClassVar[tuple[str, ...]] = ("unserved", "payment", "excess_cost", "lost_welfare")
    columns = ("equilibrium", "price", "genco", "dispatch", "profit", *totals)
    json_keys = ("pricing", "profiles", "competitive", "equilibria")

    def rows(self) -> Iterator[Row]:
        for number, record in enumerate(self.equilibria, 1):
            figures = record.figures
            totals = attrgetter(*self.totals)(figures)
            for genco, dispatch in figures.dispatch.items():
                yield number, figures.price, genco, dispatch, figures.profit[genco], *totals
