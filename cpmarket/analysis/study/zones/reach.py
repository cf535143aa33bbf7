"""RSI on zones: the supply that can still reach a zone, or a group of zones, over its demand."""

import numpy as np

from cpmarket.analysis.study.screens import thresholds
from cpmarket.core.arrays import Flags, Floats, Integers
from cpmarket.fleet.scaled import Fleet
from cpmarket.models.zones.game.hour import firm_output, hour_of
from cpmarket.models.zones.game.network import members


def by_genco_and_zone(fleet: Fleet, by_block: Integers) -> Integers:
    """Add up [hour, block] to [hour, Genco, zone]."""
    zones = range(len(fleet.zones))
    return np.stack([fleet.by_genco(by_block * (fleet.zone == zone)) for zone in zones], axis=2)


def fixed_output(fleet: Fleet) -> Integers:
    """[hour, block]: the MW that cannot be withheld."""
    if not fleet.min_output.any():
        return fleet.must_run
    bidding, rows = fleet.with_consumers(), range(len(fleet.demand))
    return np.array([firm_output(hour_of(bidding, row))[: len(fleet.owner)] for row in rows])


class Reach:
    """Supply in each group of zones, with all that its lines can bring in.

    A firm is given as [hour, firm, zone]: the MW that it can withhold.
    """

    def __init__(self, fleet: Fleet) -> None:
        zones, lines = len(fleet.zones), fleet.lines
        self._inside = members(np.arange(1, 1 << zones), zones)  # [zone, group]
        self._demand, self._imports = fleet.demand - fleet.charging, fleet.imports
        supply = by_genco_and_zone(fleet, fleet.capacity).sum(1)
        sizes = supply + fleet.contract.sum(1) + abs(self._demand) + abs(self._imports)
        ample = 2 * int(sizes.sum(1).max())  # a larger limit changes nothing, and could overflow
        limit = np.zeros((len(supply), zones, zones), np.int64)  # [hour, from zone, to zone]
        for line, (start, end) in enumerate(zip(lines.start, lines.end, strict=True)):
            limit[:, start, end] += np.minimum(lines.capacity[:, line], ample)
            limit[:, end, start] += np.minimum(lines.reverse_capacity[:, line], ample)
        inflow = ((np.minimum(limit, ample) @ self._inside) * ~self._inside).sum(1)
        self._supply = supply @ self._inside + np.minimum(inflow, ample)  # [hour, group]

    def zone_rsi(self, withheld: Integers) -> Floats:
        """[hour, firm, zone]: the most that the others can deliver to the zone, over its demand.

        The most that can flow to a zone is the least that any group around it has and can import.
        """
        brought = self._supply + np.maximum(self._imports, 0) @ self._inside
        left = brought[:, None] - withheld @ self._inside
        reaching = np.stack([left[..., around].min(2) for around in self._inside], axis=2)
        demand = np.where(self._demand > 0, self._demand, np.nan)
        rsi: Floats = (reaching + np.minimum(self._imports, 0)[:, None]) / demand[:, None]
        return rsi

    def tight(self, withheld: Integers, present: Flags) -> list[Flags]:
        """[hour, firm]: whether RSI is below 1, and below 1.1, in a group where it is present."""
        left = (self._supply + self._imports @ self._inside)[:, None] - withheld @ self._inside
        below = thresholds(left, (self._demand @ self._inside)[:, None])
        there = present @ self._inside
        return [np.logical_or.reduce(flags & there, axis=2) for flags in below]
