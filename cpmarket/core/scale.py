"""Scaling prices and quantities to the integers that CP-SAT and numpy work in."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from math import floor, lcm, log10

from cpmarket.core.errors import CaseError
from cpmarket.core.numbers import Number, ratio

LARGEST_PRODUCT = 2**58  # price × total quantity: CP-SAT allows 2^62, and a row adds up a few
LARGEST_VALUE = 10**15  # so that two scaled values are two floats in a result
FEWEST_PRICE_DIGITS = 4  # of a typical price, whatever the unit of money
AMPLE_PRICE_STEPS = 10**5  # in a typical price: six digits


@dataclass(frozen=True)
class Scale:
    """How many integer steps make one unit of price, and one MW."""

    per_price: int
    per_quantity: int
    notes: tuple[str, ...] = ()  # what is rounded; empty where scaling is exact

    def to_price(self, value: Fraction) -> int:
        numerator, denominator = value.as_integer_ratio()
        return (2 * numerator * self.per_price + denominator) // (2 * denominator)

    def to_quantity(self, value: Fraction) -> int:
        """Rounded up, so that blocks which met a demand still do, and leave no residue."""
        numerator, denominator = value.as_integer_ratio()
        return -(-numerator * self.per_quantity // denominator)

    def require_resolved(self, demand: Fraction | float) -> None:
        if round(demand * self.per_quantity) < 1:
            cause = f"got {float(demand):g}, which is too small beside the capacities to be scaled"
            raise CaseError(cause, "demand")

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
    """The exact scale if it fits. Else prices are rounded first, since quantities decide edges.

    If that leaves prices too few digits, the side with more digits loses one until both fit.
    """

    def fits(per_price: int, per_quantity: int) -> bool:
        price, quantity = max(prices.bound * per_price, 1), max(quantities.bound * per_quantity, 1)
        return max(price, quantity) <= LARGEST_VALUE and price * quantity <= LARGEST_PRODUCT

    price, quantity = min(prices.per_unit, 10**40), min(quantities.per_unit, 10**40)
    whole_digits = floor(log10(prices.typical)) + 1
    coarsest_price = min(price, 10 ** max(FEWEST_PRICE_DIGITS - whole_digits, 0))
    while not fits(price, quantity):
        exact = quantity == quantities.per_unit and fits(coarsest_price, quantity)
        spare = exact and prices.typical * price >= 10 * AMPLE_PRICE_STEPS
        finer = prices.typical * price >= quantities.typical * quantity
        if price > coarsest_price and (spare or finer or not fits(price, 1)):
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
    """The fewest decimals that are at least as fine as 1 / per_unit."""
    return len(str(per_unit - 1)) if per_unit > 1 else 0
