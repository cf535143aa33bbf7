"""Offers, as a result lists them and as a user gives them to `clear` and `verify`."""

from fractions import Fraction
from typing import NamedTuple

from cpmarket.core.numbers import Number


class Offer(NamedTuple):
    """A block that an equilibrium offers above cost."""

    genco: str
    block: int  # counted from 1, in the order of the case
    capacity: Number
    cost: Number
    price: Number


class OfferRow(NamedTuple):
    """A row of a table of offers. Which fields a model needs is for its check to say."""

    place: str  # "row 4"
    genco: str
    block: int | None = None  # counted from 1
    price: Fraction | None = None
    bid: int | None = None  # the menu game's chosen bid, counted from 1
