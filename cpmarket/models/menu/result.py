"""`solve` returns these types for the menu game."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from cpmarket.core.result import Row
from cpmarket.families.finite.result import FiniteEquilibrium, FiniteResult
from cpmarket.models.menu.case import MenuCase


class MenuEquilibrium(FiniteEquilibrium[Sequence[int], dict[str, int]]):
    """In an equilibrium of the menu game, `bids` gives each Genco's bid, counted from 1."""

    __slots__ = ()

    @property
    def bids(self) -> dict[str, int]:
        return self._describe(self._profile)

    def to_dict(self) -> dict[str, Any]:
        return super().to_dict() | {"bids": self.bids}

    def __lt__(self, other: "MenuEquilibrium") -> bool:
        return (self.price, self._profile) < (other.price, other._profile)


@dataclass(kw_only=True, repr=False)
class MenuResult(FiniteResult):
    """This is the `Result` of the menu game.

    Attributes:
        equilibria: Each has its `price`, `dispatch` and `profit` by Genco, `payment`, `excess_cost`
            and `lost_welfare`, and each Genco's number in its menu, from 1, in `bids`.
        competitive: The outcome of offers at cost, with `price`, `dispatch` and `profit`.
        pricing: "uniform" or "pay-as-bid".
        profiles: Whether each profile is listed, or each outcome once.
    """

    case: MenuCase
    equilibria: Sequence[MenuEquilibrium]

    columns = (*FiniteResult.columns, "bid")

    def rows(self) -> Iterator[Row]:
        bids = (bid for record in self.equilibria for bid in record.bids.values())
        return ((*row, bid) for row, bid in zip(super().rows(), bids, strict=True))
