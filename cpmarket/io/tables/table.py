"""A `Table` gives the columns under a known header as names, numbers or booleans."""

import re
from bisect import bisect_left, bisect_right
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from fractions import Fraction
from functools import cached_property
from itertools import chain, islice, takewhile
from operator import itemgetter
from typing import TypeVar

from cpmarket.core.errors import CaseError, quoted, within
from cpmarket.core.numbers import plain
from cpmarket.io.grids.grid import Cell, Grid, NumberedRow, Uncalculated
from cpmarket.io.reading import Reading
from cpmarket.io.tables.body import Body
from cpmarket.io.tables.headers import Header, Layout, as_name, squashed, unit_alone
from cpmarket.io.tables.measures import HeaderUnit, Measure
from cpmarket.io.tables.numbers import CURRENCIES, MARKS, Convention, decimal_evidence, is_absent
from cpmarket.io.tables.row_filter import RowFilter

T = TypeVar("T")

_TRUE = ("true", "yes", "1", "1.0", "1,0", "y", "t", "wahr", "ja", "vrai", "oui", "verdadero", "sí")
_FALSE = ("false", "no", "0", "0.0", "0,0", "n", "f", "falsch", "nein", "faux", "non", "falso")
BOOLEANS: dict[str, bool | None] = (
    dict.fromkeys(_TRUE, True) | dict.fromkeys(_FALSE, False) | {"": None}
)


class Table:
    """Rows are read from the source as they are needed, and only known columns are kept."""

    def __init__(
        self, name: str, grid: Grid, start: int, header: Header, layout: Layout, reading: Reading
    ) -> None:
        self.name, self.layout, self.reading = name, layout, reading
        self.grid, self.header_row, self.headers = grid, header, header.names
        with within(place=f"row {start}" if start else ""):
            self.found = header.resolve(layout)
        _record_options(header, layout, reading)
        self.filter = RowFilter(header, self.found, reading, self.note)
        self.body = Body(grid, start, self.headers, self.found, layout)
        self.above = list(takewhile(lambda row: row[0] < start, grid.rows()))
        self.titles = [*grid.comments, *self.above]  # the comments and rows above the header
        self.units = [""] * len(self.headers)  # A second row of the header may hold these.
        # These columns are ignored on purpose, or have served to pick rows or to give units.
        self.served = set(self.filter.wanted) | header.ignored
        self._read: set[int] = set()  # the positions of further columns that were read
        # The first pass through the rows keeps their numbers, and the known columns by position.
        self._numbers: list[int] = []
        self._columns: dict[int, list[Cell]] = {}
        self._texts: dict[str, list[str]] = {}

    def __contains__(self, column: str) -> bool:
        return column in self.found

    def note(self, remark: str) -> None:
        if (said := f"{self.name}: {remark}") not in self.reading.notes:
            self.reading.notes.append(said)

    def header(self, column: str) -> str:
        return self.headers[self.found[column].position]

    def others(self) -> dict[int, str]:
        """Return the headers that neither the layout nor an option knows, by position."""
        known = {match.position for match in self.found.values()} | self.served
        return {at: name for at, name in enumerate(self.headers) if name and at not in known}

    def mark_read(self, positions: Iterable[int]) -> None:
        """Record that some of the `others` were read, or passed over for a known reason."""
        self._read.update(positions)

    def unread(self) -> dict[int, str]:
        return {at: name for at, name in self.others().items() if at not in self._read}

    def chose(self, column: str) -> bool:
        """Tell whether --column gave this column's header."""
        return bool(self.header_row.chosen_for(column))

    def unit_at(self, position: int, measure: Measure, otherwise: HeaderUnit) -> HeaderUnit:
        """Return the unit that stands in the row under a header, or `otherwise` if none does."""
        written = self.units[position]
        unit = unit_alone(written, measure) if squashed(written) else otherwise
        if unit is None:
            place = f"row {self.body.start}, column {quoted(self.headers[position])}"
            raise CaseError(f"{quoted(written)} is not a unit of this column", place)
        return unit

    def doubt_per_cent(self, position: int) -> None:
        """Refuse a column under `(%)` that never passes 1%, since it may hold shares already."""
        if any("%" in str(cell) for cell in self.cells_at([position])):
            return
        header = quoted(self.headers[position])
        if self.grid.hides_formats:
            raise CaseError(
                f"the column {header} is at most 1%, and this kind of workbook does not tell "
                "whether its cells are formatted as per cent; save it as .xlsx"
            )
        raise CaseError(
            f"the column {header} is at most 1%; if it has shares from 0 to 1, take the % out of "
            "its header; if not, write % in its cells"
        )

    @cached_property
    def other_texts(self) -> dict[int, list[str]]:
        """Return the cells under the `others`, by position."""
        texts: dict[int, list[str]] = {position: [] for position in self.others()}
        if texts:
            for _, cells in self.rows():
                for position, column in texts.items():
                    column.append(str(cells[position]).strip())
        return texts

    def texts_at(self, position: int) -> list[str]:
        """Return one column's cells, which for a wide table is quicker than `other_texts`."""
        return [str(cell).strip() for cell in self.cells_at([position])]

    def first_rows(self, count: int) -> Iterator[NumberedRow]:
        """Return the first rows that --where keeps, without any check."""
        return islice((row for row in self.body.unchecked() if self.filter.keeps(row[1])), count)

    def rows(self) -> Iterator[NumberedRow]:
        return chain.from_iterable(self._batches())

    def _batches(self) -> Iterator[list[NumberedRow]]:
        """Yield the rows, and keep the known columns so that they need no second pass."""
        positions = [0, *(match.position for match in self.found.values())]
        pick, width = itemgetter(*positions), len(positions)
        numbers: list[int] = []
        flat: list[Cell] = []
        rows: Iterator[NumberedRow] = chain.from_iterable(self.body.batches(self.note))
        rows = self.filter.rows_that_count(rows, self.layout)
        while batch := list(islice(rows, 100)):
            numbers += map(itemgetter(0), batch)
            flat += chain.from_iterable(map(pick, map(itemgetter(1), batch)))
            yield batch
        if not numbers and not self.layout.may_be_empty:
            raise CaseError("has no row that counts; choose the rows with --where HEADER=VALUE")
        self._numbers = numbers
        self._columns = {at: flat[i::width] for i, at in enumerate(positions)}
        if self.grid.merges:
            self._refuse_merged_sums()

    def _refuse_merged_sums(self) -> None:
        summed = {
            self.found[c.name].position for c in self.layout.columns if c.summed and c.name in self
        }
        numbers = self.row_numbers
        for top, bottom, position in self.grid.merges:
            rows = numbers[bisect_left(numbers, top) : bisect_right(numbers, bottom)]
            if position in summed and rows and top < rows[-1] and top > self.body.start:
                cause = (
                    f"the cell is merged over rows {top} to {bottom}, so it could be the amount of "
                    "each or of all together; give each row its own"
                )
                raise self.error_at(cause, top, position)

    def _keep_columns(self) -> None:
        if not self._columns:
            deque(self._batches(), maxlen=0)

    @property
    def row_numbers(self) -> list[int]:
        self._keep_columns()
        return self._numbers

    def cells(self, column: str) -> list[Cell]:
        self._keep_columns()
        return self._columns[self.found[column].position]

    def error(self, cause: str, index: int, column: str) -> CaseError:
        """Return an error about one cell. `index` counts the rows under the header from 0."""
        return self.error_at(cause, self.row_numbers[index], self.found[column].position)

    def error_at(self, cause: str, number: int, position: int) -> CaseError:
        return CaseError(cause, f"row {number}, column {quoted(self.headers[position])}")

    def parsed(self, column: str, parse: Callable[[Cell], T]) -> list[T]:
        """Return the column's values, and parse each distinct cell only once."""
        cells = self.cells(column)
        values = {}
        for cell in dict.fromkeys(cells):
            try:
                values[cell] = parse(cell)
            except CaseError as error:
                raise self.error(error.cause, cells.index(cell), column) from None
        return list(map(values.__getitem__, cells))

    def require(self, column: str, is_valid: Iterable[bool], expected: str) -> None:
        """Refuse the first cell of a column that is not valid, and say what was expected."""
        for index, valid in enumerate(is_valid):
            if not valid:
                cause = f"expected {expected}, got {quoted(self.cells(column)[index])}"
                raise self.error(cause, index, column)

    def texts(self, column: str) -> list[str]:
        """Return a column's cells as text. If the column is absent, they are all empty."""
        if column not in self._texts:
            self._texts[column] = self._read_texts(column)
        return self._texts[column].copy()

    def _read_texts(self, column: str) -> list[str]:
        if column not in self:
            return [""] * len(self.row_numbers)
        texts = list(map(str.strip, map(str, self.cells(column))))
        joined = "".join(texts)
        if "=" in joined:
            for index, cell in enumerate(self.cells(column)):
                if isinstance(cell, Uncalculated):
                    raise self.error(cell.cause, index, column)
        return list(map(as_name, texts)) if "'" in joined or "\xa0" in joined else texts

    def names(self, column: str) -> list[str]:
        names = self.texts(column)
        if "" in names:
            raise self.error("expected a name, got an empty cell", names.index(""), column)
        return names

    def booleans(self, column: str) -> list[bool | None]:
        words = [text.casefold() for text in self.texts(column)]
        self.require(column, map(BOOLEANS.__contains__, words), "true or false, yes or no, 1 or 0")
        return [BOOLEANS[word] for word in words]

    def numbers(self, column: str, convention: Convention) -> list[Fraction]:
        """Return the column's exact numbers, converted from the unit of its header."""
        factor = self._factor(column)
        if factor == 1:
            return self.parsed(column, convention.number)
        return self.parsed(column, lambda cell: convention.number(cell) * factor)

    def optional_numbers(
        self, column: str, convention: Convention, percent: bool = False
    ) -> list[Fraction | None]:
        """Return exact numbers, with None for a missing value or if the column is absent."""
        if column not in self:
            return [None] * len(self.row_numbers)
        factor = self._factor(column)

        def number(cell: Cell) -> Fraction | None:
            if is_absent(cell):
                return None
            return convention.number(cell, percent) * (1 if "%" in str(cell) else factor)

        return self.parsed(column, number)

    def _factor(self, column: str) -> Fraction:
        self._require_one_currency(column)
        factor, unit = self.found[column].unit
        if factor != 1:
            by = f"× {plain(factor):,}" if factor > 1 else f"÷ {plain(1 / factor):,}"
            self.note(f"the column {quoted(self.header(column))} was converted to {unit} ({by}).")
        return factor

    def _require_one_currency(self, column: str) -> None:
        text = "".join(map(str, self.cells(column)))
        signs = sorted((sign for sign in CURRENCIES if sign in text), key=text.index)
        if len(signs) > 1:
            is_alike = (signs[1] not in str(cell) for cell in self.cells(column))
            self.require(column, is_alike, f"an amount in {signs[0]}")

    def convention(self, positions: Sequence[int]) -> Convention:
        """Find the decimal mark from --decimal, these columns, the others, or the separator."""
        if self.reading.decimal:
            return Convention(self.reading.decimal, "as --decimal says")
        if self.layout.by_program and self.grid.separator == ",":
            return Convention(".")
        mark, cell = decimal_evidence(self.cells_at(positions))
        if mark or not cell:
            return Convention(mark or ".", f"like {quoted(cell)} in this table" if mark else "")
        further = [at for at in (*self.body.figures, *self.others()) if at not in positions]
        mark, proof = decimal_evidence(self.cells_at(further))
        reason = f"like {quoted(proof)} in this table"
        if not mark:
            mark = self._usual_mark(cell, positions)
            reason = "as is usual " + ("with this separator" if self.grid.separator else "in text")
        convention = Convention(mark, reason)
        self.note(
            f"{quoted(cell)} was read as {convention.shown(cell)}, with a decimal {MARKS[mark]} "
            f"{reason}. If that is wrong, give --decimal {quoted('.' if mark == ',' else ',')}."
        )
        return convention

    def _usual_mark(self, doubtful: str, positions: Sequence[int]) -> str:
        """Give the decimal mark that goes with the separator, or refuse if none does."""
        separator = self.grid.separator
        if separator == "," or not (separator or self.grid.sheet):
            return "."
        # Beside a plain 2500, the point of 1.200 hardly marks thousands.
        plain_thousands = (
            re.fullmatch(r"\d{4,}", str(c).strip()) for c in self.cells_at(positions)
        )
        if separator == ";" and not ("." in doubtful and any(plain_thousands)):
            return ","
        raise CaseError(
            f"{quoted(doubtful)} could be {Convention('.').shown(doubtful)} or "
            f"{Convention(',').shown(doubtful)}, and no other number shows the decimal mark; give "
            "--decimal '.' or --decimal ','"
        )

    def convention_of(self, *columns: str) -> Convention:
        return self.convention([self.found[name].position for name in columns if name in self])

    def cells_at(self, positions: Sequence[int]) -> Iterator[Cell]:
        if self._columns and all(position in self._columns for position in positions):
            return chain.from_iterable(self._columns[position] for position in positions)
        return (cells[position] for _, cells in self.rows() for position in positions)


def _record_options(header: Header, layout: Layout, reading: Reading) -> None:
    """Tell the reading which of the headers in --column and --ignore this table has."""
    reading.headers += filter(None, header.names)
    reading.used.update(("ignore", name) for name in reading.ignore if header.positions(name))
    for column in layout.columns:
        for key in filter(None, (column.name, column.alias)):
            reading.column_names.append(key)
            present = filter(header.positions, reading.chosen(key))
            reading.used.update(("columns", f"{key}={name}") for name in present)
