"""Other programs write tables with a row for each named thing, or for each time."""

from collections.abc import Collection
from contextlib import AbstractContextManager
from fractions import Fraction
from inspect import Parameter, signature
from math import inf
from pathlib import Path
from typing import Any, TypeVar

from cpmarket.core.arrays import Floats
from cpmarket.core.errors import CaseError, quoted
from cpmarket.io.limits import MAX_STEPS
from cpmarket.io.reading import Reading
from cpmarket.io.tables import Column, Layout, Table, open_table
from cpmarket.io.tables.arrays import read_figures
from cpmarket.io.tables.headers import Match
from cpmarket.io.times.columns import TIME

ABSENT = frozenset(("", "-", "na", "n.a.", "nan", "none"))
NAME = Column("name", leads=True)
_UNLIMITED = {"inf": inf, "+inf": inf, "-inf": -inf, "infinity": inf, "-infinity": -inf}

R = TypeVar("R")  # a class of records, whose first field is a name


def open_things(
    path: Path, reading: Reading, *columns: str | Column
) -> AbstractContextManager[Table]:
    """Open a table whose first column holds names. A column given as text may be absent."""
    known = (Column(each, required=False) if isinstance(each, str) else each for each in columns)
    layout = Layout("", (NAME, *known), may_be_empty=True, by_program=True)
    return open_table(path, layout, reading)


def open_steps(path: Path, reading: Reading, *columns: Column) -> AbstractContextManager[Table]:
    """Open a table whose first column holds times, unless other columns are given."""
    layout = Layout("", columns or (TIME,), MAX_STEPS, "time steps", by_program=True)
    return open_table(path, layout, reading)


def attributes(kind: type) -> list[Parameter]:
    """Return the fields of a class of records, after the name."""
    return list(signature(kind).parameters.values())[1:]


def columns_of(kind: type) -> list[Column]:
    """Return a column for each attribute. It is required if the attribute has no default."""
    return [Column(each.name, required=each.default is each.empty) for each in attributes(kind)]


def records_if_any(path: Path, kind: type[R], reading: Reading) -> list[R]:
    if not path.is_file():
        return []
    with open_things(path, reading, *columns_of(kind)) as table:
        return records(table, kind)


def records(table: Table, kind: type[R]) -> list[R]:
    """Return a record for each row. A field's type says how its cells are read."""
    columns: list[list[Any]] = [distinct_names(table)]
    for field in attributes(kind):
        name, required = field.name, field.default is field.empty
        default = None if required else field.default
        values: list[Any]
        if name not in table:
            values = [None] * len(columns[0])
        elif field.annotation is str:
            values = [text or default or "" for text in table.texts(name)]
        elif field.annotation is bool:
            values = table.booleans(name)
        else:
            values = _floats(table, name)
        if required and field.annotation is float and None in values:
            raise table.error("expected a number, got none", values.index(None), name)
        columns.append([default if value is None else value for value in values])
    return list(map(kind, *columns))


def _floats(table: Table, column: str) -> list[float | None]:
    number = table.convention_of(column).number

    def parse(cell: Any) -> float | None:
        text = str(cell).strip().lower()
        return None if text in ABSENT else _UNLIMITED.get(text) or float(number(cell))

    return table.parsed(column, parse)


def distinct_names(table: Table, column: str = "name") -> list[str]:
    at = table.found[column].position
    if sum(match.position == at for match in table.found.values()) > 1:
        raise CaseError(f"expected names in the first column, got {quoted(table.headers[at])}")
    names = table.names(column)
    first: dict[str, int] = {}
    for index, name in enumerate(names):
        if first.setdefault(name, index) != index:
            cause = f"the name {quoted(name)} is used in row {table.row_numbers[first[name]]} too"
            raise table.error(cause, index, column)
    return names


def given_numbers(table: Table, column: str) -> list[Fraction | None]:
    """Return a column's numbers, with None where the column or its cell gives nothing."""
    if column not in table:
        return [None] * len(table.row_numbers)
    number = table.convention_of(column).number
    return table.parsed(column, lambda c: None if str(c).strip().lower() in ABSENT else number(c))


def numbers_or(table: Table, column: str, default: int) -> list[Fraction]:
    return [Fraction(default) if n is None else n for n in given_numbers(table, column)]


def capacities(table: Table, column: str) -> list[Fraction]:
    values = numbers_or(table, column, 0)
    table.require(column, (value >= 0 for value in values), "a capacity of 0 or more")
    return values


def float_columns(
    table: Table, wanted: Collection[str] | None = None, gaps: bool = False
) -> dict[str, Floats]:
    """Read the columns that the layout does not name. With `gaps`, an empty cell is NaN."""
    positions: dict[str, int] = {}
    for position, name in table.others().items():
        if (wanted is None or name in wanted) and positions.setdefault(name, position) != position:
            raise CaseError(f"the column {quoted(name)} is there twice; delete or rename one")
    if wanted and table.headers[0] in wanted and table.headers[0] not in positions:
        raise CaseError(f"expected times in the first column, got {quoted(table.headers[0])}")
    if not positions:
        return {}
    values = read_figures(table, list(map(Match, positions.values())), gaps=gaps)
    return dict(zip(positions, values.T, strict=True))
