"""A scale turns prices and quantities into the integers that CP-SAT and numpy work in."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from math import floor, lcm, log10
from typing import NamedTuple

from cpmarket.core.errors import CaseError
from cpmarket.core.numbers import Number, ratio

# A scale is made coarser until the largest price times the total quantity is within this. CP-SAT
# allows 2^62, and a constraint adds up a few such products.
LARGEST_PRODUCT = 2**58
LARGEST_VALUE = 10**15  # no scaled number is larger, so that two of them are two distinct floats
FEWEST_PRICE_DIGITS = 4  # a typical price keeps so many digits, whatever the unit of money
AMPLE_PRICE_STEPS = 10**5  # while a typical price keeps so many steps, quantities stay exact


class Scale(NamedTuple):
    """A scale says how many integer steps make one unit of price, and one MW."""

    per_price: int
    per_quantity: int
    notes: tuple[str, ...] = ()  # what is rounded; empty where scaling is exact

    @property
    def per_money(self) -> int:
        """Return the steps in one unit of money, which is a price times a quantity."""
        return self.per_price * self.per_quantity

    def to_price(self, value: Fraction) -> int:
        numerator, denominator = value.as_integer_ratio()
        return (2 * numerator * self.per_price + denominator) // (2 * denominator)

    def to_quantity(self, value: Fraction) -> int:
        """Round up, so that blocks which met a demand still do, and leave no residue."""
        numerator, denominator = value.as_integer_ratio()
        return -(-numerator * self.per_quantity // denominator)

    def is_exact_for(self, prices: Iterable[Fraction], quantities: Iterable[Fraction]) -> bool:
        """Return whether each of these numbers is a whole number of steps."""
        return all(self.per_price % price.denominator == 0 for price in prices) and all(
            self.per_quantity % mw.denominator == 0 for mw in quantities
        )

    def require_resolved(self, demand: Fraction | float) -> None:
        if round(demand * self.per_quantity) < 1:
            cause = f"got {float(demand):g}, which is too small beside the capacities to be scaled"
            raise CaseError(cause, "demand")

    def price(self, steps: int) -> Number:
        return ratio(steps, self.per_price)

    def quantity(self, steps: int) -> Number:
        return ratio(steps, self.per_quantity)

    def money(self, steps: int) -> Number:
        """Return a scaled price times a scaled quantity in the case's currency."""
        return ratio(steps, self.per_money)


@dataclass(frozen=True, eq=False, repr=False)
class Extent:
    """An extent says how fine and how large the prices of a case are, or its quantities."""

    per_unit: int  # the steps in one unit that make them all whole
    bound: float  # the largest price, or the sum of the quantities
    sizes: Sequence[float]

    @cached_property
    def typical(self) -> float:
        sizes = sorted(filter(None, self.sizes))
        return sizes[(len(sizes) - 1) // 2] if sizes else 1


def choose_scale(prices: Iterable[Fraction], quantities: Iterable[Fraction]) -> Scale:
    """Return the coarsest scale that makes these numbers whole, or else the finest that fits."""
    price_ratios = [price.as_integer_ratio() for price in prices]
    quantity_ratios = [quantity.as_integer_ratio() for quantity in quantities]
    price_sizes = [abs(n / d) for n, d in price_ratios]
    quantity_sizes = [abs(n / d) for n, d in quantity_ratios]
    return fit_scale(
        Extent(_common_denominator(price_ratios), max(price_sizes, default=0), price_sizes),
        Extent(_common_denominator(quantity_ratios), sum(quantity_sizes), quantity_sizes),
    )


def fit_scale(prices: Extent, quantities: Extent) -> Scale:
    """Return the exact scale if it fits 64-bit integers, and else a coarser one.

    Prices are rounded first, since quantities decide whether a block just meets demand. If that
    leaves prices too few digits, the side with more digits loses one until both fit.
    """

    def fits(per_price: int, per_quantity: int) -> bool:
        price, quantity = max(prices.bound * per_price, 1), max(quantities.bound * per_quantity, 1)
        return max(price, quantity) <= LARGEST_VALUE and price * quantity <= LARGEST_PRODUCT

    price, quantity = min(prices.per_unit, 10**40), min(quantities.per_unit, 10**40)
    whole_digits = floor(log10(prices.typical)) + 1
    coarsest_price = min(price, 10 ** max(FEWEST_PRICE_DIGITS - whole_digits, 0))
    while not fits(price, quantity):
        quantities_can_stay = quantity == quantities.per_unit and fits(coarsest_price, quantity)
        has_spare_digit = quantities_can_stay and prices.typical * price >= 10 * AMPLE_PRICE_STEPS
        prices_are_finer = prices.typical * price >= quantities.typical * quantity
        if price > coarsest_price and (has_spare_digit or prices_are_finer or not fits(price, 1)):
            price = 10 ** (_decimals(price) - 1)
        elif quantity > 1:
            quantity = 10 ** (_decimals(quantity) - 1)
        else:
            raise CaseError(
                f"prices up to {prices.bound:.6g} times quantities of {quantities.bound:.6g} in "
                "all do not fit 64-bit integers; lower the cap, or state the case in larger units"
            )
    notes = tuple(
        f"{what} to {_decimals(used)} decimals, the finest that fits 64-bit integers."
        for what, used, wanted in (
            ("Prices are rounded", price, prices.per_unit),
            ("Quantities are rounded up", quantity, quantities.per_unit),
        )
        if used != wanted
    )
    return Scale(price, quantity, notes)


def _common_denominator(ratios: list[tuple[int, int]]) -> int:
    common = 1
    for denominator in {denominator for _, denominator in ratios}:
        common = lcm(common, denominator)
        if common > 10**40:  # will be rounded anyway
            return 10**41
    return common


def _decimals(per_unit: int) -> int:
    """Return the fewest decimals that are at least as fine as 1 / per_unit."""
    return len(str(per_unit - 1)) if per_unit > 1 else 0
