"""The body is the rows under a header. It is checked for cells that left their columns."""

from collections.abc import Callable, Iterator
from contextlib import closing
from itertools import dropwhile, islice

from msgspec import Struct, field

from cpmarket.core.errors import CaseError, quoted
from cpmarket.io.grids.grid import Grid, NumberedRow
from cpmarket.io.tables.footer import MOST_FOOTER_ROWS, FooterRule


class Body(Struct, frozen=True):
    grid: Grid
    start: int  # the number of the header's last row
    width: int  # of the header
    named: int  # the same, without the empty cells at its end
    open_ended: bool  # the last column may be left empty
    footer_rule: FooterRule | None = None
    footer: list[NumberedRow] = field(default_factory=list)  # known once the rows have been read

    def first(self, count: int | None) -> Iterator[NumberedRow]:
        """Yield the first rows without any check."""
        with closing(self.grid.rows()) as rows:
            yield from islice(dropwhile(lambda row: row[0] <= self.start, rows), count)

    def batches(self, note: Callable[[str], None]) -> Iterator[list[NumberedRow]]:
        """Yield the rows above the footer in batches, each row as wide as the header."""
        width, named = self.width, self.named
        lengths: dict[int, NumberedRow] = {}
        with closing(self.grid.rows()) as rows:
            for batch in self._above_footer(rows, note):
                if width == named and {len(cells) for _, cells in batch} == {width}:
                    lengths.setdefault(width, batch[0])
                    yield batch
                    continue
                for row in batch:
                    lengths.setdefault(len(row[1]), row)
                    if len(row[1]) > named:
                        self._require_no_overflow(row)
                yield [(number, (cells + [""] * width)[:width]) for number, cells in batch]
        if lengths and self.open_ended:
            self._check_lengths(lengths, note)

    def _above_footer(
        self, rows: Iterator[NumberedRow], note: Callable[[str], None]
    ) -> Iterator[list[NumberedRow]]:
        """Yield batches of rows. Each is held back until the next shows that it is not the end."""
        rows, size = dropwhile(lambda row: row[0] <= self.start, rows), MOST_FOOTER_ROWS + 1
        held = list(islice(rows, size))
        while len(batch := list(islice(rows, size))) == size:
            yield held
            held = batch
        held += batch
        end = self.footer_rule.start(held) if self.footer_rule else len(held)
        yield held[:end]
        self.footer[:] = held[end:]
        if self.footer:
            (first, cells), last = self.footer[0], self.footer[-1][0]
            which = f"row {first} was" if first == last else f"rows {first} to {last} were"
            text = ", ".join(filter(None, (str(cell).strip() for cell in cells)))
            note(f"{which} passed over as a footer: {quoted(text)}.")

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

    def _split(self, cell: str) -> bool:
        """Tell whether a cell could be the second half of a number that a comma has split."""
        return self.grid.separator == "," and cell[:1].isdigit()

    def _too_many_cells(self, number: int, cell: str) -> CaseError:
        return CaseError(
            f"has more cells than the header, up to {quoted(cell)}; a name or a number that holds "
            f'{quoted(self.grid.separator)} needs quotes (")',
            f"row {number}",
        )
