"""This module names the types of numpy arrays, and has three operations that several parts use."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Flags = NDArray[np.bool_]
Arrays = dict[str, NDArray[Any]]  # These are figures by their names.


def runs(starts: Integers, counts: Integers) -> tuple[Integers, Integers]:
    """Lay ranges end to end. Return, for each element, the index of its range and its own value."""
    which = np.repeat(np.arange(len(counts)), counts)
    return which, np.arange(len(which)) + (starts - (np.cumsum(counts) - counts))[which]


def row_order(values: Integers) -> Integers:
    """Return the stable order of each row. Rows are often all alike, and are then sorted once."""
    if (values == values[:1]).all():
        return np.broadcast_to(np.argsort(values[:1], axis=1, kind="stable"), values.shape)
    return np.argsort(values, axis=1, kind="stable")


def in_order(values: Integers, order: Integers) -> Integers:
    """Return each row with its values in the order that `row_order` gave."""
    if len(order) and order.strides[0] == 0:  # one order for all rows
        ordered: Integers = values.take(order[0], axis=1)
        return ordered
    return np.take_along_axis(values, order, 1)
