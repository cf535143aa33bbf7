"""A table whose header is known: its rows, and its columns as names, numbers or booleans."""

import re
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from fractions import Fraction
from itertools import dropwhile, islice
from operator import itemgetter
from typing import TypeVar

from cpmarket.cases.limits import require_count
from cpmarket.cases.source import Reading
from cpmarket.cases.tables.grid import Cell, Grid, Row
from cpmarket.cases.tables.headers import Header, Layout, unguarded
from cpmarket.cases.tables.numbers import CURRENCIES, MARKS, Convention, evidence
from cpmarket.errors import CaseError, quoted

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
        self._by_program = layout.by_program
        self._name, self._grid, self._start, self._reading = name, grid, start, reading
        self._columns: tuple[list[int], dict[str, list[Cell]]] | None = None
        try:
            self.found = header.resolve(layout)
        except CaseError as error:
            raise CaseError(error.cause, f"row {start}" if start else "") from None
        if grid.most_rows > layout.limit:
            with closing(grid.rows()) as rows:
                body = dropwhile(lambda row: row[0] <= start, rows)
                count = sum(1 for _ in islice(body, layout.limit + 1))
            require_count(count, layout.limit, layout.things)

    def __contains__(self, column: str) -> bool:
        return column in self.found

    def note(self, remark: str) -> None:
        self._reading.notes.append(f"{self._name}: {remark}")

    def others(self) -> dict[int, str]:
        """The headers that the layout does not know, by position."""
        known = {match.position for match in self.found.values()}
        return {at: name for at, name in enumerate(self.headers) if name and at not in known}

    def rows(self) -> Iterator[Row]:
        """The rows under the header, each as wide as it is."""
        width = len(self.headers)
        named = max((at for at, name in enumerate(self.headers) if name), default=0) + 1
        lengths: dict[int, Row] = {}
        with closing(self._grid.rows()) as rows:
            for row in rows:
                number, cells = row
                if number > self._start:
                    if len(cells) != named:
                        self._fit(row, named, lengths)
                    elif named not in lengths:
                        lengths[named] = row
                    yield row if len(cells) == width else (number, (cells + [""] * width)[:width])
        if not lengths:
            raise CaseError("has a header but no rows")
        self._require_even_lengths(lengths, named)

    def _fit(self, row: Row, named: int, lengths: dict[int, Row]) -> None:
        """A separator inside a name or a number moves the cells after it."""
        number, cells = row
        lengths.setdefault(len(cells), row)
        for position, cell in enumerate(cells[named:], named):
            text = str(cell).strip()
            split_off = self._grid.separator == "," and position == named and text[:1].isdigit()
            if text and (position >= len(self.headers) or split_off):
                raise self._too_many_cells(number, text)

    def _require_even_lengths(self, lengths: dict[int, Row], named: int) -> None:
        """Where the last column may be empty, only a row's length shows that its cells moved."""
        number, cells = lengths[max(lengths)]
        moved = len(lengths) > 1 and len(cells) > len(self.headers) and named - 1 in self.others()
        if moved and self._grid.separator == "," and re.match(r"\d", str(cells[named - 1])):
            raise self._too_many_cells(number, str(cells[named - 1]))
        number, cells = lengths[min(lengths)]
        if len(cells) < named and named - 1 in self.others():
            self.note(
                f"row {number} has fewer cells than the header; the last ones count as empty."
            )

    def _too_many_cells(self, number: int, cell: str) -> CaseError:
        return CaseError(
            f"has more cells than the header, up to {quoted(cell)}; a name or a number that holds "
            f'{quoted(self._grid.separator)} needs quotes (")',
            f"row {number}",
        )

    def keeping_rows(self) -> Iterator[Row]:
        """`rows()`, keeping the known columns on the way so that they need no second pass."""
        pick = itemgetter(0, *(match.position for match in self.found.values()))
        width = len(self.found) + 1
        numbers: list[int] = []
        flat: list[Cell] = []
        for row in self.rows():
            numbers.append(row[0])
            flat += pick(row[1])
            yield row
        self._columns = numbers, {name: flat[at::width] for at, name in enumerate(self.found, 1)}

    @property
    def _kept(self) -> tuple[list[int], dict[str, list[Cell]]]:
        if self._columns is None:
            deque(self.keeping_rows(), maxlen=0)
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
        return list(map(unguarded, texts)) if "'" in "".join(texts) else texts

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
        self.note(f"{quoted(self.headers[position])} was converted to {unit}.")
        return self.parsed(column, lambda cell: convention.number(cell) * factor)

    def _require_one_currency(self, column: str) -> None:
        text = "".join(map(str, self.cells(column)))
        signs = sorted((sign for sign in CURRENCIES if sign in text), key=text.index)
        if len(signs) > 1:
            index, cell = next(c for c in enumerate(self.cells(column)) if signs[1] in str(c[1]))
            raise self.error(f"expected an amount in {signs[0]}, got {quoted(cell)}", index, column)

    def convention(self, positions: Sequence[int]) -> Convention:
        """The decimal mark: as given, as these columns or the unknown ones show, or by separator."""
        if self._reading.decimal:
            return Convention(self._reading.decimal, "as --decimal says")
        if self._by_program and self._grid.separator == ",":
            return Convention(".")
        mark, cell = evidence(self._cells_at(positions))
        if mark or not cell:
            return Convention(mark or ".", f"like {quoted(cell)} in this table" if mark else "")
        mark, proof = evidence(self._cells_at([at for at in self.others() if at not in positions]))
        reason = f"like {quoted(proof)} in this table"
        if not mark:
            mark = "," if self._grid.separator == ";" else "."
            reason = "as is usual " + ("with this separator" if self._grid.separator else "in text")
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
        if all(position in kept for position in positions):
            return (cell for position in positions for cell in self.cells(kept[position]))
        return (cells[position] for _, cells in self.rows() for position in positions)
