"""Scaling prices and quantities to the integers that CP-SAT and numpy work in."""

from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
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


def choose_scale(prices: Iterable[Fraction], quantities: Iterable[Fraction]) -> Scale:
    """The coarsest scale on which all these numbers are whole, or else the finest that fits."""
    price_ratios = [price.as_integer_ratio() for price in prices]
    quantity_ratios = [quantity.as_integer_ratio() for quantity in quantities]
    return fit_scale(
        _common_denominator(price_ratios),
        _common_denominator(quantity_ratios),
        largest_price=max((abs(n / d) for n, d in price_ratios), default=0),
        total_quantity=sum(abs(n / d) for n, d in quantity_ratios),
    )


def fit_scale(
    per_price: int, per_quantity: int, *, largest_price: float, total_quantity: float
) -> Scale:
    """The given exact scale if it fits. Else the finer side loses a decimal until it does."""

    def fits(price: float, quantity: float) -> bool:
        return max(price, quantity) <= LARGEST_VALUE and price * quantity <= LARGEST_PRODUCT

    coarsest_price = min(per_price, 10**FEWEST_PRICE_DECIMALS)
    price, quantity = min(per_price, 10**40), min(per_quantity, 10**40)
    while not fits(max(largest_price * price, 1), max(total_quantity * quantity, 1)):
        quantity_first = quantity > 1 and (
            quantity > price or total_quantity * quantity > LARGEST_VALUE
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
