"""A result lists offers in one form, and a user gives them to `clear` and `verify` in another."""

from fractions import Fraction
from typing import Any, NamedTuple, Self

from cpmarket.core.numbers import Number


class _Terms(NamedTuple):
    genco: str
    block: int  # counted from 1, in the order of the case
    capacity: Number
    cost: Number
    price: Number


class Offer(_Terms):
    """An equilibrium offers this block above cost. An offer unpacks as its five terms alone."""

    unit: str | None = None

    def of(self, unit: str | None) -> Self:
        self.unit = unit
        return self

    @property
    def plant(self) -> str:
        """Return a name for the block, also if the case gives it none."""
        return self.unit or f"{self.genco} block {self.block}"

    def to_dict(self) -> dict[str, Any]:
        return self._asdict() | ({"unit": self.unit} if self.unit else {})


class OfferRow(NamedTuple):
    """This is a row of a table of offers. Each model's check says which fields it needs."""

    place: str  # "row 4"
    genco: str  # empty if the row names only its unit
    block: int | None = None  # counted from 1
    price: Fraction | None = None
    bid: int | None = None  # the menu game's chosen bid, counted from 1
    unit: str | None = None
    quantity: Fraction | None = None  # None is all that the row names
