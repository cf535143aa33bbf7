"""A unit may stand outside its header: above it, in a title or a footer, or in a column."""

import re
from collections.abc import Iterable, Mapping, Sequence

from cpmarket.core.errors import CaseError, quoted
from cpmarket.io.grids.grid import NumberedRow
from cpmarket.io.tables import measures
from cpmarket.io.tables.headers import squashed, unit_alone, unit_in
from cpmarket.io.tables.measures import HeaderUnit, Measure

_HAS_WATTS = r"[kmgt]w|watt|[кмг]вт|瓦|ｗ|[km]va"
# In running text. `80 GW` is an amount, and the GW of `€/GW` belongs to another unit.
_POWER_IN_TEXT = (
    r"(?<![\w/])(?<![\d/] )(?<!per )(?:[kMG]Wh?|[кМГ]Вт|(?i:[kmg][a-z]{3}watts?))\b"
    r"(?! [A-Z][a-z]|-)|(?<=\bin )(?i:[kmg]wh?)\b(?![-/])"
)
_PRICE_IN_TEXT = r"(?<![^\s(\[])(?<!\d )[^\s\d(\[]+ ?(?:/|per |je )\s?[kMG]Wh\b"


def unit_above(text: str, measure: Measure) -> HeaderUnit | None:
    """Return the unit in the cell above a header, such as `GW` or `in ct/kWh`."""
    unit = unit_alone(text, measure) if squashed(text) else None
    if (
        unit is None
        and measure is measures.power_price
        and re.fullmatch(r"(in )?\S+/[kMG]Wh\W?", text)
    ):
        return unit_in(f"({text})", measure, strict=True)
    return unit


def unit_columns(rows: Sequence[NumberedRow], positions: Iterable[int]) -> list[int]:
    """Return those of the columns that hold nothing but units in these rows."""

    def is_unit(text: str) -> bool:
        if not re.search(_HAS_WATTS, text.lower()):
            return False
        known = (
            unit_alone(text, measure)
            for measure in (measures.power_or_energy, measures.power_price)
        )
        return any(known) or "/" in text.replace(" ", "")[-4:]

    texts = {at: {str(c[at]).strip() for _, c in rows if at < len(c)} - {""} for at in positions}
    return [at for at, cells in texts.items() if cells and all(map(is_unit, cells))]


def unit_of_rows(
    first_rows: Mapping[str, int], measure: Measure, header: str, beside: bool
) -> HeaderUnit | None:
    """Return the one unit that a column of units gives. `first_rows` has each text's first row.

    Only a column `beside` the prices surely means them, so only there unknown money is refused.
    """
    if measure is measures.power_price and all(len(text) <= len("MWh") for text in first_rows):
        return None
    if measure is measures.power_price and beside:
        found = {text: unit_in(f"({text})", measure, strict=True) for text in first_rows}
    else:
        found = {text: unit for text in first_rows if (unit := unit_alone(text, measure))}
    if not any(text and unit.name for text, unit in found.items()):
        return None
    if len({unit.factor for unit in found.values()}) > 1 or len(found) < len(first_rows):
        named = ", ".join(
            f"{quoted(text) if text else 'none'} (row {number})"
            for text, number in list(first_rows.items())[:5]
        )
        raise CaseError(f"gives {quoted(header)} in several units: {named}; convert it to one")
    return next(unit for text, unit in found.items() if text)


def is_named_after(title: str, header: str, rival: str) -> bool:
    """`Heat unit` is named after `Heat output`, and not after `Capacity`."""
    own, its, others = (set(re.findall(r"[^\W_]+", t.casefold())) for t in (title, header, rival))
    return bool(own & its - others)


def require_no_other_unit(rows: Iterable[NumberedRow], measure: Measure, header: str) -> None:
    """A title like `All figures in GW` may or may not mean a column whose header has no unit."""
    pattern = _PRICE_IN_TEXT if measure is measures.power_price else _POWER_IN_TEXT
    named = [
        (unit.factor, number, written)
        for number, cells in rows
        for cell in cells
        for written in re.findall(pattern, str(cell)[:1000])
        if (unit := measure(squashed(written)))
    ]
    if named and all(factor != 1 for factor, _, _ in named):
        _, number, written = named[0]
        raise CaseError(
            f"speaks of {written}, but the header {quoted(header)} names no unit; add its unit to "
            f"it, like {quoted(f'{header} ({written})')}",
            f"row {number}",
        )
