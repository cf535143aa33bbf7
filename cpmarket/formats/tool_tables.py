"""The tables that other programs write: a row for each named thing, or for each time."""

from collections.abc import Collection
from contextlib import AbstractContextManager
from fractions import Fraction
from pathlib import Path

from cpmarket.core.arrays import Floats
from cpmarket.core.case import MAX_BLOCKS
from cpmarket.core.errors import CaseError, quoted
from cpmarket.io.limits import MAX_STEPS
from cpmarket.io.reading import Reading
from cpmarket.io.tables import Column, Layout, Table, open_table
from cpmarket.io.tables.arrays import read_floats
from cpmarket.io.timeline import TIME

ABSENT = frozenset(("", "-", "na", "n.a.", "nan", "none"))
NAME = Column("name", leads=True)


def open_things(
    path: Path, reading: Reading, *columns: str | Column
) -> AbstractContextManager[Table]:
    """The first column holds names. A column given by its name alone may be absent."""
    known = (Column(each, required=False) if isinstance(each, str) else each for each in columns)
    return open_table(
        path,
        Layout("", (NAME, *known), MAX_BLOCKS, "rows", may_be_empty=True, by_program=True),
        reading,
    )


def open_steps(path: Path, reading: Reading, *columns: Column) -> AbstractContextManager[Table]:
    """The first column holds times, unless other columns are given."""
    layout = Layout("", columns or (TIME,), MAX_STEPS, "time steps", by_program=True)
    return open_table(path, layout, reading)


def distinct_names(table: Table, column: str = "name") -> list[str]:
    names = table.names(column)
    first: dict[str, int] = {}
    for index, name in enumerate(names):
        if first.setdefault(name, index) != index:
            cause = f"the name {quoted(name)} is used in row {table.row_numbers[first[name]]} too"
            raise table.error(cause, index, column)
    return names


def given_numbers(table: Table, column: str) -> list[Fraction | None]:
    """None where the column or its cell gives nothing."""
    if column not in table:
        return [None] * len(table.row_numbers)
    number = table.convention_of(column).number
    return table.parsed(column, lambda c: None if str(c).strip().lower() in ABSENT else number(c))


def numbers_or(table: Table, column: str, default: int) -> list[Fraction]:
    return [Fraction(default) if n is None else n for n in given_numbers(table, column)]


def capacities(table: Table, column: str) -> list[Fraction]:
    values = numbers_or(table, column, 0)
    for index, value in enumerate(values):
        if value < 0:
            raise table.error(
                f"expected a capacity of 0 or more, got {float(value):g}", index, column
            )
    return values


def float_columns(table: Table, wanted: Collection[str] | None = None) -> dict[str, Floats]:
    """The columns that the layout does not name: all, or the wanted ones."""
    positions: dict[str, int] = {}
    for position, name in table.others().items():
        if (wanted is None or name in wanted) and positions.setdefault(name, position) != position:
            raise CaseError(f"the column {quoted(name)} is there twice; delete or rename one")
    if not positions:
        return {}
    values = read_floats(table, dict.fromkeys(positions.values(), Fraction(1)))
    return dict(zip(positions, values.T, strict=True))
