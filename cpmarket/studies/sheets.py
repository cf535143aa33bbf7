"""A table of a study, as a CSV file and as a DataFrame."""

from collections.abc import Iterable, Mapping, Sequence
from math import isnan
from typing import TYPE_CHECKING, Any, BinaryIO, TypeAlias

import numpy as np

from cpmarket.io.writers import write_csv

if TYPE_CHECKING:
    import pandas as pd

Sheet: TypeAlias = Mapping[str, Sequence[Any] | np.ndarray | None]  # a column of None is left out


def sheet_of(columns: Sequence[str], rows: Iterable[Sequence[Any]]) -> Sheet:
    rows = list(rows)
    return {name: [row[at] for row in rows] for at, name in enumerate(columns)}


def frame_of(sheet: Sheet) -> "pd.DataFrame":
    import pandas as pd

    return pd.DataFrame({name: column for name, column in sheet.items() if column is not None})


def write_sheet(sheet: Sheet, stream: BinaryIO) -> None:
    columns = {name: _cells(column) for name, column in sheet.items() if column is not None}
    write_csv(stream, list(columns), zip(*columns.values(), strict=True))


def _cells(column: Sequence[Any] | np.ndarray) -> Sequence[Any]:
    if not isinstance(column, np.ndarray):
        return column
    return [None if isnan(x) else int(x) if x == int(x) else x for x in column.tolist()]
