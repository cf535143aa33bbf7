"""The body is the rows under a header and above any footer, such as sources or remarks.

It is checked for cells that left their columns.
"""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import dropwhile, islice

from cpmarket.core.errors import CaseError, quoted
from cpmarket.io.grids.grid import Cell, Grid, NumberedRow
from cpmarket.io.tables import measures
from cpmarket.io.tables.headers import Layout, Match
from cpmarket.io.tables.numbers import is_missing, is_number
from cpmarket.io.time_words import looks_like_time

_MOST_FOOTER_ROWS = 100  # Any rows above this many are read as rows of the table.
_LABELLED = r"[^:：]+(?:: |：) *\S"  # Source: ...
_MARKED = r"[*#©†¹²³]|[(\[]?\w[)\]] |.*[:：]$"


class Body:
    """A body reads its rows anew each time. `start` is the number of the header's last row."""

    def __init__(
        self, grid: Grid, start: int, headers: list[str], found: Mapping[str, Match], layout: Layout
    ) -> None:
        self.grid, self.start, self._by_program = grid, start, layout.by_program
        self.footer: list[NumberedRow] = []  # It is known once the rows have been read.
        self.width = len(headers)
        # This is the header's width without the empty cells at its end.
        self.named = max((at for at, name in enumerate(headers) if name), default=0) + 1
        columns = [(found[c.name].position, c) for c in layout.columns if c.name in found]
        self.required = [at for at, column in columns if column.required]
        self._times = [at for at, c in columns if c.measure is measures.time_zone]
        self.figures = [
            at for at, c in columns if c.measure not in (measures.no_unit, measures.time_zone)
        ]
        self._names = [at for at, c in columns if c.measure is measures.no_unit]
        self._numbers = self.figures
        if layout.others or not self.figures:
            self._numbers = [
                at for at in range(self.named) if at not in self._times + self.required
            ]

    def unchecked(self) -> Iterator[NumberedRow]:
        """Return all rows under the header as they stand, those of a footer too."""
        return dropwhile(lambda row: row[0] <= self.start, self.grid.rows())

    def batches(self, note: Callable[[str], None]) -> Iterator[list[NumberedRow]]:
        """Yield the rows above the footer in batches, each row as wide as the header."""
        width, named = self.width, self.named
        lengths: dict[int, NumberedRow] = {}
        short_rows = []
        for batch in self._above_footer(note):
            if width == named and {len(cells) for _, cells in batch} == {width}:
                lengths.setdefault(width, batch[0])
                yield batch
                continue
            for row in batch:
                lengths.setdefault(len(row[1]), row)
                if len(row[1]) > named:
                    self._require_no_overflow(row)
                elif len(row[1]) < named and not (self._by_program or self._times):
                    short_rows.append(row)
            yield [(number, (cells + [""] * width)[:width]) for number, cells in batch]
        if lengths and named - 1 not in self.required:
            self._check_lengths(lengths, note)
            self._require_no_shift(short_rows, lengths[max(lengths)][1])

    def _above_footer(self, note: Callable[[str], None]) -> Iterator[list[NumberedRow]]:
        """Yield batches of rows. Each is held back until the next shows that it is not the end."""
        rows, size = self.unchecked(), _MOST_FOOTER_ROWS + 1
        held = list(islice(rows, size))
        while len(batch := list(islice(rows, size))) == size:
            yield held
            held = batch
        held += batch
        end = len(held) if self._by_program else self._footer_start(held)
        yield held[:end]
        self.footer = held[end:]
        if self.footer:
            (first, cells), last = self.footer[0], self.footer[-1][0]
            which = f"row {first} was" if first == last else f"rows {first} to {last} were"
            text = ", ".join(filter(None, (str(cell).strip() for cell in cells)))
            note(f"{which} passed over as a footer: {quoted(text)}.")

    def _footer_start(self, rows: Sequence[NumberedRow]) -> int:
        """Return where the footer starts among the last rows, or their count if there is none.

        A plant or an hour that only lacks its numbers is no footer. So the first row of a footer
        must also look unlike a row of the table.
        """
        start = len(rows)
        for index in range(len(rows) - 1, max(len(rows) - 1 - _MOST_FOOTER_ROWS, 0), -1):
            number, cells = rows[index]
            texts = {at: text for at, cell in enumerate(cells) if (text := str(cell).strip())}
            first = next(iter(texts.values()))
            figures = [at for at in self._numbers if at in texts and is_number(cells[at])]
            labelled = len(figures) < max(len(self._numbers), 2) and re.match(_LABELLED, first)
            if any(looks_like_time(texts.get(at, "")) for at in self._times):
                break
            if figures and not labelled:
                break
            filled = all(at in texts for at in self.required) and not (labelled or self._times)
            if filled and any(texts.get(at, "")[:1].isdigit() for at in self._numbers):
                break  # a mistyped figure, such as `100 MW`
            in_figures = [texts[at] for at in self._numbers if at in texts]
            if any(text[0] == "=" or is_missing(text) for text in in_figures):
                break
            apart = number > rows[index - 1][0] + 1
            outside = self._times or not any(at in texts for at in (*self.required, *self._numbers))
            if apart or outside or labelled or len(texts) == 1 or re.match(_MARKED, first):
                start = index
        return start

    def _require_no_overflow(self, row: NumberedRow) -> None:
        """A remark may stand under an empty header, but not the second half of a number."""
        number, cells = row
        for position, cell in enumerate(cells[self.named :], self.named):
            text = str(cell).strip()
            if text and (position >= self.width or (position == self.named and self._split(text))):
                raise self._too_many_cells(number, text)

    def _check_lengths(self, lengths: dict[int, NumberedRow], note: Callable[[str], None]) -> None:
        """Where the last column may be empty, only a row's length shows that its cells moved."""
        number, cells = lengths[max(lengths)]
        if len(lengths) > 1 and len(cells) > self.width:
            last = str(cells[self.named - 1])
            if self._split(last):
                raise self._too_many_cells(number, last)
        number, cells = lengths[min(lengths)]
        if len(cells) < self.named:
            note(f"row {number} has fewer cells than the header; the last ones count as empty.")

    def _require_no_shift(self, short_rows: list[NumberedRow], full: list[Cell]) -> None:
        """A row that leaves out a name has each of its figures one column too far left."""
        figures = {at for at, cell in enumerate(full) if is_number(cell)}
        names = [at for at in self._names if at < len(full) and full[at] and at not in figures]
        for number, cells in short_rows:
            in_names = (cells[at] for at in names if at < len(cells))
            if len(cells) in figures and any(map(is_number, in_names)):
                cause = "has fewer cells than the header, and a number where a name belongs"
                raise CaseError(f"{cause}; give it a cell for each column", f"row {number}")

    def _split(self, cell: str) -> bool:
        """Tell whether a cell could be the second half of a number that a comma has split."""
        return self.grid.separator == "," and cell[:1].isdigit()

    def _too_many_cells(self, number: int, cell: str) -> CaseError:
        return CaseError(
            f"has more cells than the header, up to {quoted(cell)}; a name or a number that holds "
            f'{quoted(self.grid.separator)} needs quotes (")',
            f"row {number}",
        )
