"""This is what an analysis may ask a model about prices when plant changes hands.

A zone's *unilateral price* is the highest that any one Genco would bring about while all others
offer at cost. It is quick to find under any owners, so mergers and sales are priced by it. Prices
and quantities are on the fleet's scale, and a pool is one zone.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple, Protocol

import numpy as np

from cpmarket.core.arrays import Flags, Floats, Integers
from cpmarket.fleet.scaled import Fleet


class MergedPrices(NamedTuple):
    """Each row gives the unilateral prices of one hour after the merger of one pair."""

    pair: Integers  # [row]: a place in the list of pairs
    hour: Integers  # [row]
    prices: Integers  # [row, zone]


class Mergers(Protocol):
    """This prices some hours after the merger of any two Gencos."""

    before: Integers  # [hour, zone]: the unilateral prices without a merger
    fixed: Integers  # [hour, block]: the output that no owner can withhold

    def after(self, pairs: Integers) -> Iterator[MergedPrices]:
        """Price the mergers of these Gencos, [pair, 2]. Prices that stay may be left out."""


class Seller(NamedTuple):
    """This Genco may sell a *package* of its units. That is an `int` with a bit for each unit."""

    genco: int
    units: Sequence[int | None]  # [its block]: the bit of its unit; None if it is not for sale

    def keeps(self, package: int) -> Flags:
        """Return for each of its blocks whether it still owns that after the sale."""
        return np.array([bit is None or not package >> bit & 1 for bit in self.units], bool)


class Sales(Protocol):
    """This tells what consumers pay over all hours once price takers have bought a package."""

    batch: int  # So many packages take much less time together than one by one.
    monotone: bool  # It is true if selling more never raises the payment.

    def payments(self, packages: Sequence[int], beyond: float) -> list[float]:
        """Return the payments. One above `beyond` may be given too low, but still above that."""

    def least_sale(self, payment: float) -> int:
        """Return a capacity below which no package brings the payment down to this one."""
        return 0


class Ownership(NamedTuple):
    """These are a model's ways to price hours under other owners."""

    mergers: Callable[[Fleet], Mergers]
    sales: Callable[[Iterable[tuple[Fleet, Floats]], Seller], Sales]  # takes fleets and weights
    # This is None if those two give the prices of the dearest equilibrium, and more of a remedy
    # never raises them. Otherwise it tells the user why no remedy is proved best.
    doubt: str | None = None


def by_first_genco(pairs: Integers) -> Iterator[tuple[int, Integers]]:
    """Yield each Genco that comes first in some pairs, with the places of those pairs."""
    order = np.argsort(pairs[:, 0], kind="stable")
    gencos, starts = np.unique(pairs[order, 0], return_index=True)
    return zip(gencos.tolist(), np.split(order, starts[1:]), strict=False)
