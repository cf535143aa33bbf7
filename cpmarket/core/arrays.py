"""The types of numpy arrays, and ranges laid end to end."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Flags = NDArray[np.bool_]


def runs(starts: Integers, counts: Integers) -> tuple[Integers, Integers]:
    """Ranges laid end to end: for each element, the index of its range and its own value."""
    which = np.repeat(np.arange(len(counts)), counts)
    return which, np.arange(len(which)) + (starts - (np.cumsum(counts) - counts))[which]
