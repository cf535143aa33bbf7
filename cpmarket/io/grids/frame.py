"""This module reads a pandas DataFrame as a grid. Its rows count from 1, after the header."""

from collections.abc import Iterator
from decimal import Decimal
from fractions import Fraction
from functools import partial
from math import isnan

import numpy as np
import pandas as pd

from cpmarket.io.grids.grid import Cell, Grid, NumberedRow, is_blank


def frame_grid(frame: pd.DataFrame) -> Grid:
    levels = [name for name in frame.index.names if name is not None and name not in frame]
    if levels:
        frame = frame.reset_index(levels)
    return Grid(partial(_rows, frame), len(frame) + 1)


def _rows(frame: pd.DataFrame) -> Iterator[NumberedRow]:
    yield 0, [str(name) for name in frame.columns]
    columns = [frame.iloc[:, position].array for position in range(frame.shape[1])]
    for number, values in enumerate(zip(*columns, strict=True), 1):
        cells = list(map(_cell, values))
        if not is_blank(cells):
            yield number, cells


def _cell(value: object) -> Cell:
    if isinstance(value, str | Decimal | Fraction):
        return value
    if isinstance(value, float | np.floating):
        number = float(str(value))  # the shortest decimal, also of a 32-bit float
        if isnan(number):
            return ""
        return str(int(number)) if number.is_integer() and abs(number) < 1e16 else number
    return "" if value is None or value is pd.NA or value is pd.NaT else str(value)
