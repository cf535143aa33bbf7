"""Neighbours sell more as the price rises, along an import curve.

The curve is `least` MW of fixed imports, and steps that take the price. The games get the same
thing from its other end: `most` MW of fixed imports, and for each step a bid to buy its MW back.
So no Genco owns a step, and as with a store's charging, no consumer pays for one.
"""

from fractions import Fraction
from typing import NamedTuple

from msgspec import Struct

from cpmarket.core.errors import CaseError
from cpmarket.core.numbers import plain, require_positive
from cpmarket.fleet.demand import ExportBid

STEPS = 100


class ImportCurve(Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    """Net imports rise by `slope` MW for each unit of money by which the price exceeds `price`."""

    price: Fraction
    slope: Fraction
    least: Fraction  # The addition is kept between these two MW.
    most: Fraction
    zone: str | None = None

    def check(self) -> None:
        require_positive(self.slope, "slope")
        if self.least > self.most:
            cause = f"expected no more than 'most', {plain(self.most)}; got {plain(self.least)}"
            raise CaseError(cause, "least")

    @property
    def step(self) -> Fraction:
        """Return the MW of each step."""
        return (self.most - self.least) / STEPS

    def bids(self, floor: Fraction | None) -> list[ExportBid]:
        """Return its steps, cheapest first. Each has the price of its midpoint, or the floor."""
        size = self.step
        first, rise = self.price + (self.least + size / 2) / self.slope, size / self.slope
        prices = (first + rise * step for step in range(STEPS if size else 0))
        return [
            ExportBid(price if floor is None else max(price, floor), size, zone=self.zone)
            for price in prices
        ]

    def in_words(self) -> str:
        whose = f" of {self.zone}" if self.zone else ""
        return (
            f"net imports{whose} change by {plain(self.slope)} MW for each unit of price above "
            f"{plain(self.price)}, from {plain(self.least)} to {plain(self.most)} MW"
        )


class ScaledCurve(NamedTuple):
    """This is an import curve in a `Fleet`."""

    zone: int
    most: int
    bids: slice  # These of the fleet's bids are its steps, cheapest first.
