"""A table of a study, as a CSV file and as a DataFrame."""

import io
from collections.abc import Iterable, Mapping, Sequence
from math import isnan
from typing import TYPE_CHECKING, Any, BinaryIO, TypeAlias

import msgspec
import numpy as np

from cpmarket.io.writers import write_csv

if TYPE_CHECKING:
    import pandas as pd

ROWS_AT_ONCE = 10_000

Sheet: TypeAlias = Mapping[str, Sequence[Any] | np.ndarray | None]  # a column of None is left out


def sheet_of(columns: Sequence[str], rows: Iterable[Sequence[Any]]) -> Sheet:
    rows = list(rows)
    return {name: [row[at] for row in rows] for at, name in enumerate(columns)}


def frame_of(sheet: Sheet) -> "pd.DataFrame":
    import pandas as pd

    return pd.DataFrame({name: column for name, column in sheet.items() if column is not None})


def write_sheet(sheet: Sheet, stream: BinaryIO) -> None:
    """The bytes of `write_csv`, spelt a column at a time, which is faster."""
    columns = {name: column for name, column in sheet.items() if column is not None}
    write_csv(stream, list(columns), ())
    for start in range(0, max(map(len, columns.values())), ROWS_AT_ONCE):
        cells = (_cells(column[start : start + ROWS_AT_ONCE]) for column in columns.values())
        stream.write(b"\n".join(map(b",".join, zip(*cells, strict=True))) + b"\n")


def _cells(column: Sequence[Any] | np.ndarray) -> list[bytes]:
    if isinstance(column, np.ndarray):
        size = abs(column)
        if not ((size >= 1e15) | ((size > 0) & (size < 1e-4))).any():  # JSON spells those otherwise
            text = msgspec.json.encode((column + 0).tolist())[1:-1] + b","  # + 0 turns -0.0 into 0
            return text.replace(b".0,", b",").replace(b"null", b"").split(b",")[:-1]
        column = [None if isnan(x) else int(x) if x == int(x) else x for x in column.tolist()]
    lines = io.BytesIO()
    write_csv(lines, [""], zip(column))
    return lines.getvalue().split(b"\n")[1:-1]
