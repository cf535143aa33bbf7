"""A table of blocks as Gencos."""

import re
import unicodedata
from collections.abc import Iterable
from fractions import Fraction
from typing import Any

from cpmarket.core.case import MAX_BLOCKS
from cpmarket.core.errors import quoted
from cpmarket.core.numbers import ZERO, plain
from cpmarket.fleet.plants import MINIMUMS, Block, Genco
from cpmarket.fleet.totals import refuse_named_totals, refuse_sums
from cpmarket.io.reading import Reading
from cpmarket.io.tables import Column, Layout, Source, Table, open_table, units
from cpmarket.io.tables.headers import squashed
from cpmarket.io.tables.numbers import is_number

GENCO = Column(
    "genco",
    ("owner", "company", "firm", "operator"),
    ("unit operator", "genco name", "owner name", "company name"),
)
UNIT = Column("unit", (), ("unit name", "unit id", "plant", "plant name", "name"), required=False)
STRATEGIC = Column("strategic", (), ("is strategic",), required=False)
ZONE = Column("zone", (), ("bus",), required=False, shared=True)
FLEET = Layout(
    "fleet",
    (
        GENCO,
        UNIT,
        Column(
            "capacity",
            ("quantity", "pmax", "p_nom"),
            ("net capacity", "installed capacity", "max power"),
            units.power,
        ),
        Column(
            "cost",
            ("marginal cost", "variable cost", "srmc"),
            ("costs", "marginal costs", "variable costs"),
            units.price,
        ),
        STRATEGIC,
        Column("must_run", measure=units.power, required=False),
        Column("min_output", measure=units.power, required=False),
        Column("fuel", (), ("fuel type", "energy source", "carrier"), required=False),
        ZONE,
    ),
    MAX_BLOCKS,
    "blocks",
)

_LOOKS_MEANINGFUL = re.compile(r"strat|pricetak|contract|availab")
_LOOKS_LIKE_A_MINIMUM = re.compile(
    r"pmin|mustrun|min(imum)?(power|output|load|gen|stable|capacity|mw|p$)|msg$|mindestl"
)


def read_fleet(source: Source, reading: Reading) -> list[Genco]:
    """Gencos in the order of their first rows, each with its blocks in the order of the rows."""
    with open_table(source, FLEET, reading) as table:
        refuse_named_totals(table)
        owners = table.names("genco")
        blocks: dict[str, list[Block]] = {name: [] for name in dict.fromkeys(owners)}
        for owner, block in zip(owners, _blocks(table, reading), strict=True):
            blocks[owner].append(block)
        takers = price_takers(table, owners)
        note_lookalikes(table, blocks)
        for header in table.others().values():
            if _LOOKS_MEANINGFUL.match(squashed(header)):
                table.note(
                    f"the column {quoted(header)} is not one of a fleet's, and was not read."
                )
            elif _LOOKS_LIKE_A_MINIMUM.match(squashed(header)) and "min_output" not in table:
                table.note(
                    f"the column {quoted(header)} was not read. If it has the MW that a plant "
                    f"cannot go below, give --column {quoted(f'min_output={header}')}."
                )
        return [Genco(name, tuple(own), name not in takers) for name, own in blocks.items()]


def _blocks(table: Table, reading: Reading) -> Iterable[Block]:
    convention = table.convention_of("capacity", "cost")
    capacities = table.numbers("capacity", convention)
    for index, capacity in enumerate(capacities):
        if capacity.numerator < 0:
            cell = quoted(table.cells("capacity")[index])
            raise table.error(f"expected a capacity of 0 or more, got {cell}", index, "capacity")
    refuse_sums(table, capacities)
    keys: dict[str, list[Any]] = {"capacity": capacities, "cost": table.numbers("cost", convention)}
    for key in ("unit", "fuel", "zone"):
        if key in table:
            keys[key] = [name or None for name in table.texts(key)]
    for key in MINIMUMS:
        if key in table and _holds_megawatts(table, key, reading):
            keys[key] = _minimums(table, key, capacities)
    return (Block(**dict(zip(keys, row, strict=True))) for row in zip(*keys.values(), strict=True))


def _holds_megawatts(table: Table, key: str, reading: Reading) -> bool:
    """Other tools use these headers for a yes or no, which says nothing of MW."""
    header = table.headers[table.found[key].position]
    cells = {text.casefold() for text in table.texts(key)} - {"", "0", "0.0", "0,0"}
    declared = key in reading.columns or squashed(header) != squashed(key)
    flags = key == "must_run" and not declared and cells <= {"1", "1.0", "1,0"}
    if cells and (flags or not any(map(is_number, cells)) or any("%" in cell for cell in cells)):
        table.note(f"the column {quoted(header)} has no numbers in MW, and was not read.")
        return False
    if cells:
        when = (
            "at any price"
            if key == "must_run"
            else "whenever they cost less than the competitive price"
        )
        table.note(f"the column {quoted(header)} was read as MW that run {when}.")
    return bool(cells)


def _minimums(table: Table, key: str, capacities: list[Fraction]) -> list[Fraction]:
    convention = table.convention_of("capacity", "cost", key)
    minimums = [mw or ZERO for mw in table.optional_numbers(key, convention)]
    for index, (minimum, capacity) in enumerate(zip(minimums, capacities, strict=True)):
        if not 0 <= minimum <= capacity:
            cause = f"expected 0 to the capacity of {plain(capacity)} MW, got {plain(minimum)}"
            raise table.error(cause, index, key)
    return minimums


def price_takers(table: Table, owners: list[str]) -> set[str]:
    if "strategic" not in table:
        return set()
    flags = table.booleans("strategic")
    first: dict[str, int] = {}
    for index, (owner, flag) in enumerate(zip(owners, flags, strict=True)):
        if flag is not None and flags[first.setdefault(owner, index)] != flag:
            raise table.error(
                f"{quoted(owner)} is {'strategic' if flag else 'a price taker'} here but not in "
                f"row {table.row_numbers[first[owner]]}; all rows of a Genco must agree",
                index,
                "strategic",
            )
    if None in flags and True in flags:  # beside "yes", an empty cell could well mean "no"
        for index, owner in enumerate(owners):
            if owner not in first:
                cause = f"expected true or false for {quoted(owner)}, got an empty cell"
                raise table.error(cause, index, "strategic")
    return {owner for owner, index in first.items() if not flags[index]}


def note_lookalikes(table: Table, gencos: Iterable[str]) -> None:
    seen: dict[str, str] = {}
    pairs = []
    for name in gencos:
        key = name if name.isascii() else unicodedata.normalize("NFKC", name)
        key = "".join(key.casefold().replace("\u200b", "").replace("\ufeff", "").split()).rstrip(
            "."
        )
        if seen.setdefault(key, name) != name:
            pairs.append(f"{quoted(seen[key])} and {quoted(name)}")
    if pairs:
        more = f" (and {len(pairs) - 5:,} more pairs)" if len(pairs) > 5 else ""
        table.note(
            f"{'; '.join(pairs[:5])}{more} differ only by case or spacing or a final dot, and were "
            "read as different Gencos."
        )
