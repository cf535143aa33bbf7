"""Rows of cells, before any of them is known to be the header."""

from collections.abc import Callable, Generator
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

# Only workbooks and DataFrames hold numbers as such, and their whole numbers arrive as text.
Cell = str | float | Decimal | Fraction
NumberedRow = tuple[int, list[Cell]]  # counted from 1, as a spreadsheet shows it


class Grid(NamedTuple):
    """One way to see a source: a text file cut at one separator, or one sheet of a workbook."""

    rows: Callable[
        [], Generator[NumberedRow, None, None]
    ]  # those that hold something; starts afresh
    most_rows: int  # a quick upper bound
    separator: str = ""
    sheet: str = ""


def is_blank(cells: list[Cell]) -> bool:
    return not any(cell != "" and str(cell).strip() for cell in cells)
