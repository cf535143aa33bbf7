"""These are the residual supply index (RSI) and the Herfindahl–Hirschman index (HHI).

A firm's RSI is the supply that remains if it withholds all that it can, over demand. Below 1 the
firm is *pivotal*. The HHI is the sum of the squared shares of capacity, from 0 to 10,000.
"""

from typing import NamedTuple

import numpy as np

from cpmarket.core.arrays import Flags, Floats, Integers
from cpmarket.fleet.scaled import Fleet


def capacity_shares(fleet: Fleet) -> Floats:
    """Return each Genco's share, [hour, Genco], of the available capacity of all zones."""
    available = fleet.by_genco(fleet.capacity)
    shares: Floats = available / np.maximum(available.sum(1, keepdims=True), 1)
    return shares


def hhi(fleet: Fleet) -> Floats:
    """Return each hour's HHI. A price taker counts as many tiny firms, and so adds nothing."""
    index: Floats = 10_000 * ((capacity_shares(fleet) * fleet.strategic) ** 2).sum(1)
    return index


class Positions(NamedTuple):
    """These are the MW, [hour, firm, zone], that decide what some firms can withhold."""

    available: Integers
    fixed: Integers
    contract: Integers

    @property
    def withholdable(self) -> Integers:
        """A firm supplies its contract or its fixed output in any case, whichever is larger."""
        return self.available - np.maximum(self.fixed, self.contract)


def positions_of(fleet: Fleet, fixed: Integers) -> Positions:
    """Return the positions of the Gencos, given the fixed output of `Cleared`."""

    def by_genco_and_zone(by_block: Integers) -> Integers:
        if not by_block.any():  # Most cases have no fixed output.
            return np.zeros(fleet.contract.shape, np.int64)
        sums = [fleet.by_genco(by_block * (fleet.zone == zone)) for zone in range(len(fleet.zones))]
        return np.stack(sums, axis=2)

    return Positions(by_genco_and_zone(fleet.capacity), by_genco_and_zone(fixed), fleet.contract)


class ResidualSupply:
    """This works out RSI from what each group of zones has, and what its lines can bring in."""

    def __init__(self, fleet: Fleet, hours: Integers | slice = slice(None)) -> None:
        """The positions that are given later must have just these `hours` of the fleet."""
        zones, lines = len(fleet.zones), fleet.lines
        groups = np.arange(1, 2**zones)  # A group has a bit for each of its zones.
        self._inside = (groups >> np.arange(zones)[:, None]) & 1 == 1  # [zone, group]
        self._demand, self._imports = (fleet.demand - fleet.charging)[hours], fleet.imports[hours]
        capacity = fleet.capacity[hours]
        supply = np.stack([capacity[:, fleet.zone == zone].sum(1) for zone in range(zones)], axis=1)

        sizes = supply + fleet.contract[hours].sum(1) + abs(self._demand) + abs(self._imports)
        ample = 2 * sizes.sum(1).max(initial=0)  # A larger limit changes nothing, and may overflow.
        limit = np.zeros((len(supply), zones, zones), np.int64)  # [hour, from zone, to zone]
        for line, (start, end) in enumerate(zip(lines.start, lines.end, strict=True)):
            limit[:, start, end] += np.minimum(lines.capacity[hours, line], ample)
            limit[:, end, start] += np.minimum(lines.reverse_capacity[hours, line], ample)
        into_group = np.minimum(limit, ample) @ self._inside  # [hour, from zone, group]
        from_outside = (into_group * ~self._inside).sum(1)
        self._supply = supply @ self._inside + np.minimum(from_outside, ample)  # [hour, group]

    def rsi(self, firms: Positions) -> Floats:
        """Return each firm's RSI in each zone, [hour, firm, zone], or NaN if there is no demand.

        The most that can reach a zone is the least that any group around it has and can import.
        """
        imports, exports = np.maximum(self._imports, 0), np.maximum(-self._imports, 0)
        left = self._left(firms, imports)
        reaching = np.stack([left[..., around].min(2) for around in self._inside], axis=2)
        demand = np.where(self._demand > 0, self._demand, np.nan)
        index: Floats = (reaching - exports[:, None]) / demand[:, None]
        return index

    def is_below(self, firms: Positions, tenths: int = 10) -> Flags:
        """Return [hour, firm] whether RSI is below so many tenths in some group of zones.

        Only the groups in which the firm has available plant count, since a shortage elsewhere
        gives it nothing to withhold or to sell.
        """
        demand = (self._demand @ self._inside)[:, None]
        below = (10 * self._left(firms, self._imports) < tenths * demand) & (demand > 0)
        below &= (firms.available > 0) @ self._inside
        anywhere: Flags = np.logical_or.reduce(below, axis=2)
        return anywhere

    def _left(self, firms: Positions, imports: Integers) -> Integers:
        """Return the supply, [hour, firm, group], that is left if a firm withholds all it can."""
        supply = self._supply + imports @ self._inside
        left: Integers = supply[:, None] - firms.withholdable @ self._inside
        return left
