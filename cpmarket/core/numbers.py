"""Numbers are exact inside a case, and plain `int` or `float` in a result."""

import numbers
from decimal import Decimal, InvalidOperation
from fractions import Fraction

from cpmarket.core.errors import CaseError, quoted

Number = int | float

ZERO = Fraction(0)

# A number whose power of ten lies outside these is refused. The lower is below every float.
SMALLEST_EXPONENT, LARGEST_EXPONENT = -400, 30


def exact(value: object) -> Fraction:
    """Return the number as its author wrote it: the float 0.1 is a tenth, and "1/3" a third."""
    if isinstance(value, str) and value.count("/") == 1:
        above, below = (_decimal(part, value) for part in value.split("/"))
        if below:
            return above / below
    elif isinstance(value, Fraction):
        return value
    elif isinstance(value, str | Decimal | numbers.Real) and not isinstance(value, bool):
        return _decimal(str(value), value)
    raise CaseError(f"expected a number, got {quoted(value)}")


def exact_limit(value: object) -> Fraction | None:
    """Return a limit as an exact number, or None for `inf`."""
    unlimited = str(value).strip().lower().removeprefix("+") in ("inf", "infinity", "∞")
    return None if unlimited else exact(value)


def _decimal(text: str, value: object) -> Fraction:
    try:
        number = Decimal(text.replace("−", "-"))
    except InvalidOperation:
        raise CaseError(f"expected a number, got {quoted(value)}") from None
    if not number.is_finite():
        raise CaseError(f"expected a finite number, got {quoted(value)}")
    if len(text) > 500 or not SMALLEST_EXPONENT <= number.adjusted() <= LARGEST_EXPONENT:
        raise CaseError(f"expected a number of an ordinary size, got {quoted(value)}")
    return Fraction(*number.as_integer_ratio())


def ratio(numerator: int, denominator: int) -> Number:
    """Return the quotient as an `int` where it is whole, and otherwise as the nearest `float`."""
    whole, rest = divmod(numerator, denominator)
    return numerator / denominator if rest else whole


def plain(value: Fraction | int) -> Number:
    return ratio(value.numerator, value.denominator)


def require_positive(value: Fraction, place: str) -> None:
    if value.numerator <= 0:
        raise CaseError(f"expected a number above 0, got {plain(value)}", place)


def require_share(value: Fraction, place: str) -> None:
    if not 0 <= value <= 1:
        raise CaseError(f"expected a share from 0 to 1, got {plain(value)}", place)


def require_non_negative(value: Fraction, place: str) -> None:
    if value.numerator < 0:
        raise CaseError(f"expected a number of 0 or more, got {plain(value)}", place)
