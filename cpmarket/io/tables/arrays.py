"""This module reads many columns of numbers at once, as floats."""

from collections.abc import Sequence
from contextlib import suppress
from itertools import islice
from operator import itemgetter

import msgspec
import numpy as np

from cpmarket.core.arrays import Floats
from cpmarket.core.errors import CaseError
from cpmarket.core.numbers import LARGEST_EXPONENT
from cpmarket.io.grids.grid import Cell
from cpmarket.io.tables.headers import Match
from cpmarket.io.tables.numbers import is_missing
from cpmarket.io.tables.table import Table

_CELLS_AT_ONCE = 50_000
_DECODER = msgspec.json.Decoder(list[float])


def read_figures(
    table: Table, columns: Sequence[Match], percent: bool = False, gaps: bool = True
) -> Floats:
    """Give the figures as [row, column] in MW, money or shares.

    With `gaps`, a missing value is NaN; without, it is refused.
    """
    positions = [match.position for match in columns]
    table.mark_read(positions)
    convention = table.convention(positions)
    scaled = any(match.unit.factor != 1 for match in columns)
    pick = itemgetter(*positions, 0)
    chunks = []
    rows = table.rows()
    while chunk := list(islice(rows, _CELLS_AT_ONCE // len(table.headers) + 1)):
        cells: list[Cell] = []
        for _, whole_row in chunk:
            cells += pick(whole_row)[:-1]
        values = None if scaled else _plain_floats(cells, convention.decimal)
        missing = []
        if values is None and gaps and (signs := set(filter(is_missing, set(cells)))):
            missing = [index for index, cell in enumerate(cells) if cell in signs]
            cells = ["0" if cell in signs else cell for cell in cells]
            values = None if scaled else _plain_floats(cells, convention.decimal)
        if values is None:
            values = np.empty(len(cells))
            for index, cell in enumerate(cells):
                row, column = divmod(index, len(positions))
                try:
                    number = convention.number(cell, percent)
                except CaseError as error:
                    raise table.error_at(error.cause, chunk[row][0], positions[column]) from None
                factor = columns[column].unit.factor
                values[index] = number if factor == 1 or "%" in str(cell) else number * factor
        values[missing] = np.nan
        chunks.append(values.reshape(len(chunk), len(positions)))
    return np.concatenate(chunks)


def _plain_floats(cells: list[Cell], decimal: str) -> Floats | None:
    """Parse all cells in one call of a JSON parser, or return None if some cell is unusual."""
    with suppress(msgspec.DecodeError, UnicodeError):
        try:
            text = ";".join(cells)  # type: ignore[arg-type]
        except TypeError:
            text = ";".join(
                c if isinstance(c, str) else str(c).replace(".", decimal) for c in cells
            )
        if ("," if decimal == "." else ".") not in text:
            values = np.array(_DECODER.decode(f"[{text.replace(',', '.').replace(';', ',')}]"))
            if len(values) == len(cells) and abs(values).max() < 10.0**LARGEST_EXPONENT:
                return values
    return None
