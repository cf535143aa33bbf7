"""A unit may stand outside its header: above it, in a title or a footer, or in a column."""

import re
from collections.abc import Iterable, Mapping
from itertools import islice

from cpmarket.core.errors import CaseError, quoted, within
from cpmarket.io.grids.grid import NumberedRow
from cpmarket.io.tables import measures
from cpmarket.io.tables.headers import Column, Match, squashed, unit_alone, unit_in
from cpmarket.io.tables.measures import HeaderUnit, Measure
from cpmarket.io.tables.numbers import is_number
from cpmarket.io.tables.table import Table

_SAMPLE = 20  # This many rows show whether a column holds units.
_AMOUNTS = (
    measures.power,
    measures.rating,
    measures.power_or_energy,
    measures.power_or_share,
    measures.power_price,
)
_HAS_WATTS = r"[kmgt]w|watt|[кмг]вт|瓦|ｗ|[km]va"
# In running text. `80 GW` is an amount, and the GW of `€/GW` belongs to another unit.
_POWER_IN_TEXT = (
    r"(?<![\w/])(?<![\d/] )(?<!per )(?:[kMG]Wh?|[кМГ]Вт|(?i:[kmg][a-z]{3}watts?))\b"
    r"(?! [A-Z][a-z]|-)|(?<=\bin )(?i:[kmg]wh?)\b(?![-/])"
)
_PRICE_IN_TEXT = r"(?<![^\s(\[])(?<!\d )[^\s\d(\[]+ ?(?:/|per |je )\s?[kMG]Wh\b"


def take_stated_units(table: Table) -> list[Column]:
    """Give the table's columns their units, and return the amounts for which none is stated.

    Those are taken to be in MW or in money per MWh.
    """
    unstated = [column for column in table.layout.columns if _has_no_unit(table, column)]
    for take_units in (_take_units_above, _take_units_row, _take_unit_columns):
        for name, unit in take_units(table, unstated).items():
            table.found[name] = Match(table.found[name].position, unit)
            unstated = [column for column in unstated if column.name != name]
    return unstated


def _has_no_unit(table: Table, column: Column) -> bool:
    if column.name not in table or column.measure not in _AMOUNTS:
        return False
    header = table.header(column.name)
    is_bare = header == column.name or not unit_in(header, column.measure).name
    return is_bare and table.found[column.name].unit.factor == 1


def _take_units_above(table: Table, unstated: list[Column]) -> dict[str, HeaderUnit]:
    """Return the units in the cells above the headers, such as `GW` or `in ct/kWh`."""
    if not table.above:
        return {}
    _, above = table.above[-1]
    units = {}
    for column in unstated:
        position, measure = table.found[column.name].position, column.measure
        text = str(above[position]) if position < len(above) else ""
        if squashed(text) and (unit := unit_alone(text, measure)):
            units[column.name] = unit
        elif measure is measures.power_price and re.fullmatch(r"(in )?\S+/[kMG]Wh\W?", text):
            units[column.name] = unit_in(f"({text})", measure, strict=True)
    return units


def _take_units_row(table: Table, _: list[Column]) -> dict[str, HeaderUnit]:
    """A row with no digit, and with no name or time, holds the units of the columns."""
    first_row = next(table.body.unchecked(), None)
    if first_row is None or not table.found:
        return {}
    number, cells = first_row
    texts = [str(cell).strip() for cell in cells] + [""] * len(table.headers)
    # A header that is merged over both rows is no unit.
    texts = ["" if text == name else text for text, name in zip(texts, table.headers, strict=False)]
    key = texts[next(iter(table.found.values())).position]
    if re.search(r"\d", "".join(texts)) or measures.time_zone(squashed(key)) is None:
        return {}
    table.body.start, table.units = number, texts
    units = {}
    for column in table.layout.columns:
        if column.name in table and column.measure is not measures.no_unit:
            position, unit = table.found[column.name]
            if squashed(texts[position]):
                units[column.name] = table.unit_at(position, column.measure, unit)
    return units


def _take_unit_columns(table: Table, unstated: list[Column]) -> dict[str, HeaderUnit]:
    """Take the units from a column that says `MW` or `kW` in each row, often under `Unit`."""
    units: dict[str, HeaderUnit] = {}
    known = {match.position for name, match in table.found.items() if name != "unit"}
    sample = list(table.first_rows(_SAMPLE)) if unstated else []
    for position, title in enumerate(table.headers):
        texts = {str(cells[position]).strip() for _, cells in sample if position < len(cells)}
        texts.discard("")
        if position in known or not texts or not all(map(_is_unit, texts)):
            continue
        table.served.add(position)
        if "unit" in table and table.found["unit"].position == position:
            del table.found["unit"]
            if names := table.header_row.without(position).resolve(table.layout).get("unit"):
                table.found["unit"] = names
        # After figures that are not read, it may well be their unit.
        figures = any(is_number(c[position - 1]) for _, c in sample if 0 < position <= len(c))
        rival = table.headers[position - 1] if figures and position - 1 not in known else ""
        first_rows: dict[str, int] = {}
        for number, cells in islice(table.rows(), table.layout.limit + 1):
            first_rows.setdefault(str(cells[position]).strip(), number)
        for column in unstated:
            name = table.header(column.name)
            beside = position == table.found[column.name].position + 1
            if column.name in units or (rival and _is_named_after(title, rival, name)):
                continue
            with within(place=f"column {quoted(title)}"):
                if unit := _unit_of_rows(first_rows, column.measure, name, beside):
                    if unit.factor != 1 and rival and not _is_named_after(title, name, rival):
                        raise CaseError(
                            f"could give the unit of {quoted(rival)} or of {quoted(name)}; "
                            f"add the unit of {quoted(name)} to its header"
                        )
                    units[column.name] = unit
    return units


def _is_unit(text: str) -> bool:
    if not re.search(_HAS_WATTS, text.lower()):
        return False
    known = unit_alone(text, measures.power_or_energy) or unit_alone(text, measures.power_price)
    return bool(known) or "/" in text.replace(" ", "")[-4:]


def _unit_of_rows(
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


def _is_named_after(title: str, header: str, rival: str) -> bool:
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
