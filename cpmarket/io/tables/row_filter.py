"""This module picks the rows that count, by `--where` and by a column such as a status."""

import re
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cache

from cpmarket.core.errors import CaseError, quoted
from cpmarket.core.text import counted, listed
from cpmarket.io.grids.grid import Cell, NumberedRow
from cpmarket.io.reading import Reading
from cpmarket.io.tables.headers import Header, Layout, Match, as_name


def _comparable(cell: Cell) -> str:
    """Return a cell in a form in which case and spacing do not matter, and 1.0 is 1."""
    text = " ".join(as_name(str(cell)).casefold().split())
    return re.sub(r"(?<=^\d)\.0$|(?<=\d\d)\.0$", "", text) if text.endswith(".0") else text


class RowFilter:
    """This picks the rows of one table. Its `note` tells the user what was left out."""

    def __init__(
        self,
        header: Header,
        found: Mapping[str, Match],
        reading: Reading,
        note: Callable[[str], None],
    ) -> None:
        self._headers, self._found, self._reading, self._note = header.names, found, reading, note
        # The values of --where are kept by position, each under its comparable form.
        self.wanted: dict[int, dict[str, str]] = {}
        for name, values in reading.where.items():
            ours = [found[name].position] if name in found else []
            positions = header.positions(name) or ours
            if len(positions) > 1:
                raise CaseError(f"--where names {quoted(name)}, which is there twice; rename one")
            for position in positions:
                self.wanted.setdefault(position, {}).update({_comparable(v): v for v in values})
                reading.used.add(("where", name))

    def rows_that_count(self, rows: Iterator[NumberedRow], layout: Layout) -> Iterator[NumberedRow]:
        """Return the rows that count. --where overrules what a column such as a status says."""
        if self.wanted:
            rows = self._by_where(rows)
        if layout.rows_hold and "time" in self._found:
            return rows
        for column in layout.columns:
            match = self._found.get(column.name)
            if column.keeps and match and match.position not in self.wanted:
                rows = self._by_column(rows, match.position, column.keeps)
        return rows

    def keeps(self, cells: Sequence[Cell]) -> bool:
        return all(
            _comparable(cells[at] if at < len(cells) else "") in values
            for at, values in self.wanted.items()
        )

    def _drop(self, cells: list[Cell]) -> None:
        """Remember the name in a row that is left out, since other tables may mention it."""
        if "unit" in self._found:
            name = str(cells[self._found["unit"].position]).strip()
            self._reading.dropped_units.add(as_name(name))

    def _by_where(self, rows: Iterator[NumberedRow]) -> Iterator[NumberedRow]:
        """Yield the rows that --where keeps. At the end, say how many, or refuse if none."""
        seen: dict[int, dict[str, str]] = {at: {} for at in self.wanted}
        total = kept = 0
        for number, cells in rows:
            total += 1
            for at, values in seen.items():
                values.setdefault(_comparable(cells[at]), str(cells[at]).strip())
            if self.keeps(cells):
                kept += 1
                yield number, cells
            else:
                self._drop(cells)
        if total and not kept:
            there = "; ".join(
                f"{quoted(self._headers[at])} has {listed(list(map(quoted, values.values())), 20)}"
                for at, values in seen.items()
            )
            raise CaseError(f"--where keeps no row: {there}")
        self._note(f"--where kept {kept:,} of {counted(total, 'row')}.")
        for at, values in self.wanted.items():
            for value in (value for key, value in values.items() if total and key not in seen[at]):
                self._note(f"no row has {quoted(value)} in the column {quoted(self._headers[at])}.")

    def _by_column(
        self, rows: Iterator[NumberedRow], position: int, keeps: Callable[[str], bool | None]
    ) -> Iterator[NumberedRow]:
        """Leave out the rows whose cell at `position` says so, and refuse an unknown value.

        An empty cell counts where the column marks only the rows to leave out. Beside a cell that
        says to keep its row, it could mean either.
        """
        verdict_on, header = cache(keeps), self._headers[position]
        first_rows: dict[str, int] = {}
        left_out: Counter[str] = Counter()
        for number, cells in rows:
            value = str(cells[position]).strip()
            first_rows.setdefault(value, number)
            if verdict_on(value) is False:
                left_out[value] += 1
                self._drop(cells)
            else:
                yield number, cells
        kept = [value for value in first_rows if verdict_on(value)]
        unknown = [value for value in first_rows if verdict_on(value) is None and (value or kept)]
        if unknown:
            value = quoted(unknown[0]) if unknown[0] else "no value"
            example = quoted(f"{header}={(kept or unknown)[0]}")
            raise CaseError(
                f"cannot tell whether a row with {value} counts; the column has "
                f"{listed(list(map(quoted, first_rows)), 20)}; name each value to keep, like "
                f"--where {example}, or keep all rows with --ignore {quoted(header)}",
                f"row {first_rows[unknown[0]]}, column {quoted(header)}",
            )
        if left_out:
            count = counted(left_out.total(), "row")
            values = listed(list(map(quoted, left_out)), 10)
            self._note(f"left out {count} whose {quoted(header)} is {values}.")
