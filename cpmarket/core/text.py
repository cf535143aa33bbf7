"""These functions write names and numbers as people read them."""

import re
from collections.abc import Callable, Iterable, Sequence
from decimal import Decimal
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from cpmarket.core.clearing import Outcome

# Control characters, line separators, direction overrides, and what XML or UTF-8 cannot hold.
_UNSAFE = re.compile(
    "[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]",
)


def inert(text: str) -> str:
    """Spell out each control character, so that the text can only be shown."""
    return _UNSAFE.sub(lambda found: found[0].encode("unicode_escape").decode(), text)


def as_price(value: float) -> str:
    """Write a price with every digit that it has, since two equilibria may differ in the last."""
    if value == int(value):
        return f"{int(value):,}"
    digits = Decimal(f"{value:.12g}")
    return f"{digits:,.2f}" if digits == round(digits, 2) else f"{digits:,f}"


def as_amount(value: float, sign: bool = False) -> str:
    """Write money or MW to about four digits, and never in exponent form."""
    size = abs(value)
    if size >= 1:
        text = f"{size:,.{0 if size >= 1000 else 2}f}".removesuffix(".00")
    else:
        text = f"{Decimal(f'{size:.3g}'):f}"
    return ("-" if value < 0 else "+" if sign and value else "") + text


def counted(count: int, one: str, many: str | None = None) -> str:
    return f"{count:,} {one if count == 1 else many or one + 's'}"


def listed(names: Sequence[str], most: int = 3) -> str:
    """Write the first few names, and say how many more there are."""
    if len(names) <= most + 1:
        return ", ".join(names)
    return f"{', '.join(names[:most])} and {len(names) - most:,} more"


def changed(changes: Sequence[str]) -> str:
    return f"Changed: {'; '.join(changes)}."


def competitive(at_cost: "Outcome") -> str:
    short = f"; supply is short by {as_amount(at_cost.unserved)} MW" if at_cost.unserved else ""
    return f"Competitive price {as_price(at_cost.price)} (everyone offers at cost){short}"


def span(values: Iterable[float], written: Callable[[float], str] = as_amount) -> str:
    """Write the range from the least to the most, or one figure if its ends read the same."""
    ordered = sorted(values)
    return between(written(ordered[0]), written(ordered[-1]))


def between(low: str, high: str) -> str:
    """Join the two ends of a range, or give one if they read the same."""
    return low if low == high else f"{low} to {high}"
