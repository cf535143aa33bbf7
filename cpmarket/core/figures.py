"""`verify` uses these functions to compare the figures of a saved result with its own."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from decimal import Decimal
from fractions import Fraction

from msgspec import UNSET, UnsetType

from cpmarket.core.errors import CaseError, quoted
from cpmarket.core.numbers import Number, plain

RELATIVE = 1e-9  # a saved figure is a float
LARGEST = 10**300  # no figure is larger, and a float can still hold this one
SAME_OPTIONS = "give verify the same options as solve"

Figure = Fraction | Number


def require_finite(value: object, place: tuple[str, ...] = ()) -> None:
    """Refuse a saved result that holds NaN, an infinity, or a number that is absurdly large."""
    if isinstance(value, Mapping):
        with suppress(TypeError, ArithmeticError):  # Most maps hold only numbers, and pass at once.
            if sum(map(abs, value.values())) <= LARGEST:
                return
        for key, item in value.items():
            require_finite(item, (*place, str(key)))
    elif isinstance(value, list | tuple):
        for number, item in enumerate(value, 1):
            require_finite(item, (*place, f"entry {number}"))
    elif isinstance(value, int | float | Decimal) and not -LARGEST <= value <= LARGEST:
        raise CaseError(f"expected a finite number, got {quoted(value)}", ", ".join(place))


def differences(
    what: str,
    stated: Figure | Mapping[str, Figure] | UnsetType,
    true: Figure | Mapping[str, Figure],
    tolerance: float = 0,
) -> Iterator[str]:
    """Yield a sentence for each stated figure that is wrong. Both are numbers, or maps by name.

    A figure that the result leaves unset is not claimed, and so is not wrong.
    """
    if stated is UNSET or stated == true:
        return
    if isinstance(stated, Mapping) and isinstance(true, Mapping):
        for name, value in true.items():
            if name not in stated:
                yield f"{what} of {quoted(name)} is missing"
            elif _differ(stated[name], value, tolerance):
                yield _sentence(f"{what} of {quoted(name)}", stated[name], value)
        for name in stated:
            if name not in true:
                yield f"{what} names {quoted(name)}, who is not in the case"
    elif isinstance(stated, Mapping) or isinstance(true, Mapping):
        raise TypeError(f"{what}: a map cannot be compared with a number")
    elif _differ(stated, true, tolerance):
        yield _sentence(what, stated, true)


def mismatch(what: str, stated: object, true: object) -> Iterator[str]:
    """Yield a sentence if a word, a count or a list of names, in any order, is stated wrongly.

    What the result leaves unset or null is not claimed.
    """
    if isinstance(stated, list) and isinstance(true, list) and sorted(stated) == sorted(true):
        return
    if stated not in (UNSET, None, true):
        yield f"{what} is stated as {quoted(stated)}, but is {quoted(true)}"


def misnamed(what: str, stated: Iterable[str], true: Iterable[str]) -> Iterator[str]:
    """Yield a sentence for each name that a stated map lacks, or has in excess."""
    return differences(what, dict.fromkeys(stated, 0), dict.fromkeys(true, 0))


def _differ(stated: Figure, true: Figure, tolerance: float) -> bool:
    margin = max(tolerance, RELATIVE * abs(float(true)))
    return not float(true) - margin <= stated <= float(true) + margin


def _sentence(what: str, stated: Figure, true: Figure) -> str:
    shown = [plain(value) if isinstance(value, Fraction) else value for value in (stated, true)]
    return f"{what} is stated as {quoted(shown[0])}, but is {shown[1]}"
