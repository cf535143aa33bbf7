"""Scaling prices and quantities to the integers that CP-SAT and numpy work in."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from math import lcm

from cpmarket.errors import CaseError
from cpmarket.market.numbers import Number, ratio

LARGEST_PRODUCT = 2**58  # price × total quantity: CP-SAT allows 2^62, and a row adds up a few
LARGEST_VALUE = 10**15  # so that two scaled values are two floats in a result
FEWEST_PRICE_DECIMALS = 2


@dataclass(frozen=True)
class Scale:
    """How many integer steps make one unit of price, and one MW."""

    per_price: int
    per_quantity: int
    notes: tuple[str, ...] = ()  # what is rounded; empty where scaling is exact

    def to_price(self, value: Fraction) -> int:
        return _steps(value, self.per_price)

    def to_quantity(self, value: Fraction) -> int:
        return _steps(value, self.per_quantity)

    def price(self, steps: int) -> Number:
        return ratio(steps, self.per_price)

    def quantity(self, steps: int) -> Number:
        return ratio(steps, self.per_quantity)

    def money(self, steps: int) -> Number:
        """A product of a scaled price and a scaled quantity, in the case's currency."""
        return ratio(steps, self.per_price * self.per_quantity)


@dataclass(frozen=True)
class Extent:
    """The prices of a case, or its quantities."""

    per_unit: int  # the steps in one unit that make them all whole
    bound: float  # the largest price, or the sum of the quantities
    sizes: Sequence[float]

    @cached_property
    def typical(self) -> float:
        sizes = sorted(filter(None, self.sizes))
        return sizes[(len(sizes) - 1) // 2] if sizes else 1


def choose_scale(prices: Iterable[Fraction], quantities: Iterable[Fraction]) -> Scale:
    """The coarsest scale on which all these numbers are whole, or else the finest that fits."""
    price_ratios = [price.as_integer_ratio() for price in prices]
    quantity_ratios = [quantity.as_integer_ratio() for quantity in quantities]
    price_sizes = [abs(n / d) for n, d in price_ratios]
    quantity_sizes = [abs(n / d) for n, d in quantity_ratios]
    return fit_scale(
        Extent(_common_denominator(price_ratios), max(price_sizes, default=0), price_sizes),
        Extent(_common_denominator(quantity_ratios), sum(quantity_sizes), quantity_sizes),
    )


def fit_scale(prices: Extent, quantities: Extent) -> Scale:
    """The exact scale if it fits. Else the side with more significant digits loses one, in turn."""

    def fits(price: float, quantity: float) -> bool:
        return max(price, quantity) <= LARGEST_VALUE and price * quantity <= LARGEST_PRODUCT

    per_price, largest_price = prices.per_unit, prices.bound
    per_quantity, total_quantity = quantities.per_unit, quantities.bound
    coarsest_price = min(per_price, 10**FEWEST_PRICE_DECIMALS)
    price, quantity = min(per_price, 10**40), min(per_quantity, 10**40)
    while not fits(max(largest_price * price, 1), max(total_quantity * quantity, 1)):
        finer = quantities.typical * quantity > prices.typical * price
        price_too_long = largest_price * price > LARGEST_VALUE and price > coarsest_price
        quantity_first = quantity > 1 and (
            (finer and not price_too_long) or total_quantity * quantity > LARGEST_VALUE
        )
        if price > coarsest_price and not quantity_first:
            price = 10 ** (_decimals(price) - 1)
        elif quantity > 1:
            quantity = 10 ** (_decimals(quantity) - 1)
        else:
            raise CaseError(
                f"prices up to {largest_price:.6g} times quantities of {total_quantity:.6g} in all "
                "do not fit 64-bit integers; lower the cap, or state the case in larger units"
            )
    notes = tuple(
        f"{what} are rounded to {_decimals(used)} decimals, the finest that fits 64-bit integers."
        for what, used, wanted in (
            ("Prices", price, per_price),
            ("Quantities", quantity, per_quantity),
        )
        if used != wanted
    )
    return Scale(price, quantity, notes)


def _steps(value: Fraction, per_unit: int) -> int:
    numerator, denominator = value.as_integer_ratio()
    return (2 * numerator * per_unit + denominator) // (2 * denominator)


def _common_denominator(ratios: list[tuple[int, int]]) -> int:
    common = 1
    for denominator in {denominator for _, denominator in ratios}:
        common = lcm(common, denominator)
        if common > 10**40:  # will be rounded anyway
            return 10**41
    return common


def _decimals(per_unit: int) -> int:
    """The fewest decimals that are at least as fine as 1 / per_unit."""
    return len(str(per_unit - 1)) if per_unit > 1 else 0
