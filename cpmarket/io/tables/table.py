"""A table whose header is known: its rows, and its columns as names, numbers or booleans."""

import re
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from dataclasses import replace
from fractions import Fraction
from itertools import takewhile
from operator import itemgetter
from typing import TypeVar

from cpmarket.core.errors import CaseError, quoted
from cpmarket.io.limits import require_count
from cpmarket.io.reading import Reading
from cpmarket.io.tables.body import Body
from cpmarket.io.tables.grid import Cell, Grid, NumberedRow
from cpmarket.io.tables.headers import Header, Layout, Match, as_name, squashed
from cpmarket.io.tables.numbers import CURRENCIES, MARKS, Convention, evidence
from cpmarket.io.tables.units import HeaderUnit, Measure, plain, zone

T = TypeVar("T")

_TRUE = ("true", "yes", "1", "1.0", "1,0", "y", "t", "wahr", "ja", "vrai", "oui", "verdadero", "sí")
_FALSE = ("false", "no", "0", "0.0", "0,0", "n", "f", "falsch", "nein", "faux", "non", "falso")
_BOOLEANS: dict[str, bool | None] = (
    dict.fromkeys(_TRUE, True) | dict.fromkeys(_FALSE, False) | {"": None}
)


class Table:
    """Rows are read from the source as they are needed, and only known columns are kept."""

    def __init__(
        self, name: str, grid: Grid, start: int, header: Header, layout: Layout, reading: Reading
    ) -> None:
        self.headers = header.names
        self.units = [""] * len(self.headers)  # from a second row of the header
        self._name, self._layout, self._reading = name, layout, reading
        self._columns: tuple[list[int], dict[str, list[Cell]]] | None = None
        try:
            self.found = header.resolve(layout)
        except CaseError as error:
            raise CaseError(error.cause, f"row {start}" if start else "") from None
        named = max((at for at, name in enumerate(self.headers) if name), default=0) + 1
        needed = {self.found[column.name].position for column in layout.columns if column.required}
        self._body = Body(grid, start, len(self.headers), named, named - 1 not in needed)
        if not layout.by_program:
            self._take_units_above(grid, start)
            self._take_units_row()
        if grid.most_rows > layout.limit:
            count = sum(1 for _ in self._body.first(layout.limit + 1))
            require_count(count, layout.limit, layout.things)
        if not layout.may_be_empty and not list(self._body.first(1)):
            raise CaseError("has a header but no rows")

    def _take_units_above(self, grid: Grid, start: int) -> None:
        """A unit that stands alone in the cell above a header, such as GW."""
        with closing(grid.rows()) as rows:
            above = dict(takewhile(lambda row: row[0] < start, rows)).get(start - 1, [])
        for column in self._layout.columns:
            if column.name in self and (match := self.found[column.name]).position < len(above):
                unit = column.measure(squashed(str(above[match.position])))
                if unit is not None and unit.factor != 1 == match.unit.factor:
                    self.found[column.name] = Match(match.position, unit)

    def _take_units_row(self) -> None:
        """A row with no digit, and with no name or time, holds the units of the columns."""
        for number, cells in list(self._body.first(1)):
            texts = [str(cell).strip() for cell in cells] + [""] * len(self.headers)
            key = texts[self.found[self._layout.columns[0].name].position]
            if re.search(r"\d", "".join(texts)) or zone(squashed(key)) is None:
                return
            self._body = replace(self._body, start=number)
            self.units = texts[: len(self.headers)]
            for column in self._layout.columns:
                if column.name in self and column.measure is not plain:
                    position, unit = self.found[column.name]
                    self.found[column.name] = Match(
                        position, self.unit_at(position, column.measure, unit)
                    )

    def unit_at(self, position: int, measure: Measure, otherwise: HeaderUnit) -> HeaderUnit:
        """The unit that stands under a header."""
        written = squashed(self.units[position])
        unit = measure(written) if written else otherwise
        if unit is None:
            cause = f"{quoted(self.units[position])} is not a unit of this column"
            raise self.error_at(cause, self._body.start, position)
        return unit

    def __contains__(self, column: str) -> bool:
        return column in self.found

    def note(self, remark: str) -> None:
        self._reading.notes.append(f"{self._name}: {remark}")

    def others(self) -> dict[int, str]:
        """The headers that the layout does not know, by position."""
        known = {match.position for match in self.found.values()}
        return {at: name for at, name in enumerate(self.headers) if name and at not in known}

    def rows(self) -> Iterator[NumberedRow]:
        """The known columns are kept on the way, so that they need no second pass."""
        pick = itemgetter(0, *(match.position for match in self.found.values()))
        width = len(self.found) + 1
        numbers: list[int] = []
        flat: list[Cell] = []
        for row in self._body.rows(self.note):
            numbers.append(row[0])
            flat += pick(row[1])
            yield row
        self._columns = numbers, {name: flat[at::width] for at, name in enumerate(self.found, 1)}

    @property
    def _kept(self) -> tuple[list[int], dict[str, list[Cell]]]:
        if self._columns is None:
            deque(self.rows(), maxlen=0)
        assert self._columns is not None
        return self._columns

    @property
    def row_numbers(self) -> list[int]:
        return self._kept[0]

    def cells(self, column: str) -> list[Cell]:
        return self._kept[1][column]

    def error(self, cause: str, index: int, column: str) -> CaseError:
        """An error about one cell; `index` counts the rows under the header from 0."""
        return self.error_at(cause, self.row_numbers[index], self.found[column].position)

    def error_at(self, cause: str, number: int, position: int) -> CaseError:
        return CaseError(cause, f"row {number}, column {quoted(self.headers[position])}")

    def parsed(self, column: str, parse: Callable[[Cell], T]) -> list[T]:
        """The column's values. Each distinct cell is parsed once."""
        cells = self.cells(column)
        values = {}
        for cell in dict.fromkeys(cells):
            try:
                values[cell] = parse(cell)
            except CaseError as error:
                raise self.error(error.cause, cells.index(cell), column) from None
        return list(map(values.__getitem__, cells))

    def texts(self, column: str) -> list[str]:
        """A column that is absent is empty."""
        if column not in self:
            return [""] * len(self.row_numbers)
        texts = list(map(str.strip, map(str, self.cells(column))))
        joined = "".join(texts)
        return list(map(as_name, texts)) if "'" in joined or "\xa0" in joined else texts

    def names(self, column: str) -> list[str]:
        names = self.texts(column)
        if "" in names:
            raise self.error("expected a name, got an empty cell", names.index(""), column)
        return names

    def booleans(self, column: str) -> list[bool | None]:
        def boolean(cell: Cell) -> bool | None:
            try:
                return _BOOLEANS[str(cell).strip().casefold()]
            except KeyError:
                cause = f"expected true or false, yes or no, 1 or 0, got {quoted(cell)}"
                raise CaseError(cause) from None

        return self.parsed(column, boolean)

    def numbers(self, column: str, convention: Convention) -> list[Fraction]:
        """Exact, and converted from the header's unit."""
        self._require_one_currency(column)
        position, (factor, unit) = self.found[column]
        if factor == 1:
            return self.parsed(column, convention.number)
        self.note(f"the column {quoted(self.headers[position])} was converted to {unit}.")
        return self.parsed(column, lambda cell: convention.number(cell) * factor)

    def optional_numbers(
        self, column: str, convention: Convention, percent: bool = False
    ) -> list[Fraction | None]:
        """None for an empty cell, and for each row if the column is absent."""
        if column not in self:
            return [None] * len(self.row_numbers)
        factor = self.found[column].unit.factor

        def number(cell: Cell) -> Fraction | None:
            if not str(cell).strip():
                return None
            return convention.number(cell, percent) * (1 if "%" in str(cell) else factor)

        return self.parsed(column, number)

    def _require_one_currency(self, column: str) -> None:
        text = "".join(map(str, self.cells(column)))
        signs = sorted((sign for sign in CURRENCIES if sign in text), key=text.index)
        if len(signs) > 1:
            index, cell = next(c for c in enumerate(self.cells(column)) if signs[1] in str(c[1]))
            raise self.error(f"expected an amount in {signs[0]}, got {quoted(cell)}", index, column)

    def convention(self, positions: Sequence[int]) -> Convention:
        """The decimal mark: as given, as these or the unknown columns show, or by separator."""
        if self._reading.decimal:
            return Convention(self._reading.decimal, "as --decimal says")
        if self._layout.by_program and self._body.grid.separator == ",":
            return Convention(".")
        mark, cell = evidence(self._cells_at(positions))
        if mark or not cell:
            return Convention(mark or ".", f"like {quoted(cell)} in this table" if mark else "")
        mark, proof = evidence(self._cells_at([at for at in self.others() if at not in positions]))
        reason = f"like {quoted(proof)} in this table"
        if not mark:
            mark = "," if self._body.grid.separator == ";" else "."
            reason = "as is usual " + (
                "with this separator" if self._body.grid.separator else "in text"
            )
        convention = Convention(mark, reason)
        self.note(
            f"{quoted(cell)} was read as {convention.shown(cell)}, with a decimal {MARKS[mark]} "
            f"{reason}. If that is wrong, give --decimal {quoted('.' if mark == ',' else ',')}."
        )
        return convention

    def convention_of(self, *columns: str) -> Convention:
        return self.convention([self.found[name].position for name in columns if name in self])

    def _cells_at(self, positions: Sequence[int]) -> Iterator[Cell]:
        kept = {match.position: name for name, match in self.found.items()}
        if self._columns and all(position in kept for position in positions):
            return (cell for position in positions for cell in self.cells(kept[position]))
        return (cells[position] for _, cells in self.rows() for position in positions)
