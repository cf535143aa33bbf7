"""What consumers pay if the merged firm sells a *package*: some of its units, to price takers.

A package is an `int` with a bit for each unit.
"""

from collections.abc import Sequence
from typing import NamedTuple, Protocol

import numpy as np

from cpmarket.core.arrays import Flags


class SellingFirm(NamedTuple):
    genco: int
    units: Sequence[int | None]  # [its block]: the bit of its unit; None if it is not for sale

    def keeps(self, package: int) -> Flags:
        """[its block]."""
        return np.array([bit is None or not package >> bit & 1 for bit in self.units], bool)


class Packages(Protocol):
    batch: int  # packages that cost much less at once than one by one
    monotone: bool  # whether selling more never raises the payment

    def payments(self, packages: Sequence[int], beyond: float) -> list[float]:
        """Exact up to `beyond`. A payment above that may be given too low, but still above."""

    def least_sale(self, payment: float) -> int:
        """Scaled MW that must be sold, at the least, for no more than this to be paid."""
