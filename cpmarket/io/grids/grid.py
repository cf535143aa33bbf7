"""This module defines cells, rows and grids."""

from collections.abc import Callable, Iterator, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from msgspec import Struct

from cpmarket.core.errors import quoted


class Percentage(Struct, frozen=True):
    """A sheet shows this number in per cent. It holds 0.6 for 60%, whatever its header says."""

    share: float

    def __str__(self) -> str:
        return f"{self.share * 100:.15g}%"


class Uncalculated(Struct, frozen=True):
    """This formula was saved without its value."""

    formula: str

    def __str__(self) -> str:
        return f"={self.formula}"

    @property
    def cause(self) -> str:
        what = f"the formula {quoted(str(self))}" if self.formula else "its formula"
        return f"{what} was never calculated; open the workbook, recalculate it and save it"


# Only workbooks and DataFrames hold numbers as such, and their whole numbers arrive as text.
Cell = str | float | Decimal | Fraction | Percentage | Uncalculated
NumberedRow = tuple[int, list[Cell]]  # counted from 1, as a spreadsheet shows it
Merge = tuple[int, int, int]  # the top row, bottom row and position of cells merged down a column


class Grid(NamedTuple):
    """A grid is one way to see a source: a text file cut at one separator, or one sheet."""

    rows: Callable[[], Iterator[NumberedRow]]  # yields the rows that hold something
    most_rows: int  # a quick upper bound
    separator: str = ""
    sheet: str = ""
    merges: Sequence[Merge] = ()
    hides_formats: bool = False  # a cell in per cent cannot be told from a plain number
    comments: Sequence[NumberedRow] = ()  # the first lines, if they start with #


def is_blank(cells: list[Cell]) -> bool:
    return not any(cell != "" and str(cell).strip() for cell in cells)
