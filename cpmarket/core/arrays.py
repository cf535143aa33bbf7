"""The types of numpy arrays, ranges laid end to end, and rows in order."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Flags = NDArray[np.bool_]


def runs(starts: Integers, counts: Integers) -> tuple[Integers, Integers]:
    """Ranges laid end to end: for each element, the index of its range and its own value."""
    which = np.repeat(np.arange(len(counts)), counts)
    return which, np.arange(len(which)) + (starts - (np.cumsum(counts) - counts))[which]


def row_order(values: Integers) -> Integers:
    """The stable order of each row. Rows are often all alike, and are then sorted once."""
    if (values == values[:1]).all():
        return np.broadcast_to(np.argsort(values[:1], axis=1, kind="stable"), values.shape)
    return np.argsort(values, axis=1, kind="stable")


def in_order(values: Integers, order: Integers) -> Integers:
    """Each row in its `row_order`."""
    if len(order) and order.strides[0] == 0:  # one order for all rows
        ordered: Integers = values.take(order[0], axis=1)
        return ordered
    return np.take_along_axis(values, order, 1)
