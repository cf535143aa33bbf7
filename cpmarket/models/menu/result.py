"""What the menu game returns."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from cpmarket.core.numbers import Number
from cpmarket.core.result import Row
from cpmarket.finite.result import Figures, FiniteEquilibrium, FiniteResult
from cpmarket.models.menu.case import MenuCase


class MenuEquilibrium(FiniteEquilibrium[Sequence[int]]):
    """Its profile is each unit's bid, counted from 1."""

    __slots__ = ("_names",)

    def __init__(
        self,
        price: Number,
        profile: Sequence[int],
        settle: Callable[[Sequence[int]], Figures],
        names: Sequence[str],
    ) -> None:
        super().__init__(price, profile, settle)
        self._names = names

    @property
    def bids(self) -> dict[str, int]:
        return dict(zip(self._names, self._profile, strict=True))

    def strategies(self) -> dict[str, Any]:
        return {"bids": self.bids}

    def __lt__(self, other: "MenuEquilibrium") -> bool:
        return (self.price, self._profile) < (other.price, other._profile)


@dataclass(kw_only=True, repr=False)
class MenuResult(FiniteResult):
    case: MenuCase
    equilibria: Sequence[MenuEquilibrium]

    columns = (*FiniteResult.columns, "bid")

    def rows(self) -> Iterator[Row]:
        bids = (bid for record in self.equilibria for bid in record.bids.values())
        return ((*row, bid) for row, bid in zip(super().rows(), bids, strict=True))
