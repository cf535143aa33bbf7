"""This module picks the rows that count, by `--where` and by a column such as a status."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import cache

from cpmarket.core.errors import CaseError, quoted
from cpmarket.core.text import counted, listed
from cpmarket.io.grids.grid import Cell, NumberedRow
from cpmarket.io.tables.headers import as_name


def _comparable(cell: Cell) -> str:
    """Return a cell in a form in which case and spacing do not matter, and 1.0 is 1."""
    text = " ".join(as_name(str(cell)).casefold().split())
    return re.sub(r"(?<=^\d)\.0$|(?<=\d\d)\.0$", "", text) if text.endswith(".0") else text


class RowFilter:
    def __init__(self, wanted: Mapping[int, Sequence[str]], headers: Sequence[str]) -> None:
        self.wanted = {at: {_comparable(v): v for v in values} for at, values in wanted.items()}
        self._headers = headers

    def keeps(self, cells: Sequence[Cell]) -> bool:
        return all(
            _comparable(cells[at] if at < len(cells) else "") in values
            for at, values in self.wanted.items()
        )

    def kept(
        self,
        batches: Iterable[list[NumberedRow]],
        note: Callable[[str], None],
        drop: Callable[[list[Cell]], None],
    ) -> Iterator[list[NumberedRow]]:
        """Yield the rows that --where keeps.

        At the end, say how many, or refuse if there are none.
        """
        seen: dict[int, dict[str, str]] = {at: {} for at in self.wanted}
        total = kept = 0
        for batch in batches:
            rows = []
            for row in batch:
                for at, values in seen.items():
                    values.setdefault(_comparable(row[1][at]), str(row[1][at]).strip())
                if self.keeps(row[1]):
                    rows.append(row)
                else:
                    drop(row[1])
            total, kept = total + len(batch), kept + len(rows)
            yield rows
        if total and not kept:
            there = "; ".join(
                f"{quoted(self._headers[at])} has {listed(list(map(quoted, values.values())), 20)}"
                for at, values in seen.items()
            )
            raise CaseError(f"--where keeps no row: {there}")
        note(f"--where kept {kept:,} of {counted(total, 'row')}.")
        for at, values in self.wanted.items():
            for value in (value for key, value in values.items() if total and key not in seen[at]):
                note(f"no row has {quoted(value)} in the column {quoted(self._headers[at])}.")


def rows_that_count(
    batches: Iterable[list[NumberedRow]],
    position: int,
    header: str,
    keeps: Callable[[str], bool | None],
    note: Callable[[str], None],
    drop: Callable[[list[Cell]], None],
) -> Iterator[list[NumberedRow]]:
    """Leave out the rows whose cell at `position` says so, and refuse a value that is not known.

    An empty cell counts where the column marks only the rows to leave out. Beside a cell that
    says to keep its row, it could mean either.
    """
    verdict_on = cache(keeps)
    first_rows: dict[str, int] = {}
    left_out: Counter[str] = Counter()
    for batch in batches:
        rows = []
        for number, cells in batch:
            value = str(cells[position]).strip()
            first_rows.setdefault(value, number)
            if verdict_on(value) is False:
                left_out[value] += 1
                drop(cells)
            else:
                rows.append((number, cells))
        yield rows
    kept = [value for value in first_rows if verdict_on(value)]
    unknown = [value for value in first_rows if verdict_on(value) is None and (value or kept)]
    if unknown:
        example = quoted(f"{header}={(kept or unknown)[0]}")
        raise CaseError(
            f"cannot tell whether a row with {quoted(unknown[0]) if unknown[0] else 'no value'} "
            f"counts; the column has {listed(list(map(quoted, first_rows)), 20)}; name each value "
            f"to keep, like --where {example}, or keep all rows with --ignore {quoted(header)}",
            f"row {first_rows[unknown[0]]}, column {quoted(header)}",
        )
    values = listed(list(map(quoted, left_out)), 10)
    if left_out:
        note(f"left out {counted(left_out.total(), 'row')} whose {quoted(header)} is {values}.")
