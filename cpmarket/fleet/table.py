"""A table of blocks as Gencos."""

import unicodedata
from collections.abc import Iterable
from fractions import Fraction
from itertools import repeat

from cpmarket.core.case import MAX_BLOCKS
from cpmarket.core.errors import CaseError, quoted
from cpmarket.core.numbers import ZERO, plain
from cpmarket.fleet.fuel_costs import EFFICIENCY, FUEL, costs_from_fuel, read_fuel_prices
from cpmarket.fleet.plants import MINIMUMS, Block, Genco
from cpmarket.fleet.status import RETIRED, STATUS, STATUS_CONCERNS
from cpmarket.fleet.summaries import refuse_summaries
from cpmarket.fleet.totals import refuse_named_totals, refuse_sums
from cpmarket.io.reading import Reading
from cpmarket.io.tables import Column, Layout, Source, Table, open_table, units
from cpmarket.io.tables.grid import rows_named
from cpmarket.io.tables.headers import squashed
from cpmarket.io.tables.numbers import is_missing, is_number

GENCO = Column(
    "genco",
    ("owner", "company", "firm", "operator"),
    ("unit operator", "genco name", "owner name", "company name"),
)
UNIT = Column("unit", (), ("unit name", "unit id", "plant", "plant name", "name"), required=False)
STRATEGIC = Column("strategic", (), ("is strategic",), required=False)
ZONE = Column("zone", (), ("bus",), required=False, lenient=True)
_COST = Column(
    "cost",
    ("marginal cost", "variable cost", "srmc"),
    ("costs", "marginal costs", "variable costs"),
    units.price,
    instead="or work it out from fuel and efficiency with --fuel-prices FILE",
)
_PLANTS = (
    GENCO,
    UNIT,
    Column(
        "capacity",
        ("quantity", "pmax", "p_nom"),
        ("net capacity", "installed capacity", "max power"),
        units.power,
        summed=True,
    ),
    STRATEGIC,
    Column("must_run", measure=units.power, required=False, summed=True),
    Column("min_output", measure=units.power, required=False, summed=True),
    ZONE,
    STATUS,
    RETIRED,
)
FLEET = Layout("fleet", (*_PLANTS, _COST, FUEL), MAX_BLOCKS, "blocks", concerns=STATUS_CONCERNS)
_BY_FUEL = FLEET._replace(
    columns=(
        *_PLANTS,
        _COST._replace(required=False),
        FUEL._replace(required=True),
        EFFICIENCY._replace(required=True),
    )
)

_DITTO_MARKS = frozenset(
    ('"', '""', "“", "”", "„", "″", "〃", "»", "«", "''", ",,", "//", "^", "↑")
)
_DITTO_WORDS = frozenset(
    (
        *("ditto", "dito", "dto", "do", "idem", "id", "ibid", "same", "same as above"),
        *("see above", "as above", "s.o", "s. o", "desgl", "wie oben", "同上", "то же"),
    )
)
_STATISTICS = frozenset(
    ("average", "avg", "mean", "median", "min", "minimum", "max", "maximum", "count")
)
_COMMENT_MARKS = ("#", "//", "/*", "%", ";", "--", "!", "*")


def read_fleet(source: Source, reading: Reading) -> list[Genco]:
    """Gencos in the order of their first rows, each with its blocks in the order of the rows."""
    with open_table(source, FLEET if reading.fuel_prices is None else _BY_FUEL, reading) as table:
        refuse_named_totals(table)
        capacities = _capacities(table)
        costs = _costs(table, capacities, reading)
        owners = owners_in(table)
        blocks: dict[str, list[Block]] = {name: [] for name in dict.fromkeys(owners)}
        for owner, block in zip(owners, _blocks(table, capacities, costs), strict=True):
            blocks[owner].append(block)
        takers = price_takers(table, owners)
        note_lookalikes(table, blocks)
        return [Genco(name, tuple(own), name not in takers) for name, own in blocks.items()]


def owners_in(table: Table) -> list[str]:
    """A ditto mark, or a row that is commented out, would make a Genco of its own."""
    owners = table.names("genco")
    for name in dict.fromkeys(owners):
        bare = name.lower().strip("-–—. ")
        if bare in _DITTO_MARKS:
            cause = f"{quoted(name)} looks like a ditto mark; write the Genco's name in each row"
            raise table.error(cause, owners.index(name), "genco")
        if bare in _DITTO_WORDS or bare in _STATISTICS or _is_a_sign(bare):
            other = "a summary of other rows" if bare in _STATISTICS else "the name above it"
            table.note(
                f"{quoted(name)} in row {table.row_numbers[owners.index(name)]} was read as the "
                f"name of one Genco, and not as {other}."
            )
    starts = {str(cell).lstrip()[:2] for cell in set(table.first_cells)}
    if any(start.startswith(_COMMENT_MARKS) for start in starts):
        _note_comments(table)
    return owners


def _is_a_sign(name: str) -> bool:
    return not name[:1].isalnum() and not any(map(str.isalnum, name))


def _note_comments(table: Table) -> None:
    firsts = dict(zip(table.row_numbers, map(str, table.first_cells), strict=True))
    rows = [number for number, cell in firsts.items() if cell.lstrip().startswith(_COMMENT_MARKS)]
    if len(rows) < len(firsts):
        table.note(
            f"a row that starts like {quoted(firsts[rows[0]])} is no comment, and was read as a "
            f"plant ({rows_named(rows)}). Delete it if it should not count."
        )


def _capacities(table: Table) -> list[Fraction]:
    capacities = table.numbers("capacity", table.convention_of("capacity", "cost", "efficiency"))
    cells = table.cells("capacity")
    for cell, capacity in dict(zip(cells, capacities, strict=True)).items():
        if capacity.numerator < 0:
            cause = f"expected a capacity of 0 or more, got {quoted(cell)}"
            raise table.error(cause, cells.index(cell), "capacity")
    refuse_sums(table, capacities)
    return capacities


def _costs(table: Table, capacities: list[Fraction], reading: Reading) -> list[Fraction]:
    try:
        if reading.fuel_prices is None:
            costs = table.numbers("cost", table.convention_of("capacity", "cost"))
        else:
            costs = costs_from_fuel(table, read_fuel_prices(reading.fuel_prices, reading))
            reading.costed = True
    except CaseError:
        refuse_summaries(table, capacities, None)  # which often have no cost
        raise
    refuse_summaries(table, capacities, costs)
    return costs


def _blocks(table: Table, capacities: list[Fraction], costs: list[Fraction]) -> Iterable[Block]:
    def names(key: str) -> Iterable[str | None]:
        return [name or None for name in table.texts(key)] if key in table else repeat(None)

    def minimums(key: str) -> Iterable[Fraction]:
        stated = key in table and _holds_megawatts(table, key)
        return _minimums(table, key, capacities) if stated else repeat(ZERO)

    columns: dict[str, Iterable[object]] = {"capacity": capacities, "cost": costs}
    columns |= {key: names(key) for key in ("unit", "fuel", "zone")}
    columns |= {key: minimums(key) for key in MINIMUMS}
    return map(Block, *(columns[key] for key in Block.__struct_fields__))


def _holds_megawatts(table: Table, key: str) -> bool:
    """Other tools use these headers for a yes or no, which says nothing of MW."""
    header = table.header(key)
    cells = {text.casefold() for text in set(table.texts(key)) if not is_missing(text)}
    cells -= {"0", "0.0", "0,0"}
    declared = table.chose(key) or squashed(header) != squashed(key)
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
