"""Full lines can cut a network into price areas in many ways, and this module lists them all.

A set of zones is a bit mask. A *group* is a connected set. An *area* is a group whose lines to the
other zones are all full: each neighbour is *upstream*, and sends it power, or *downstream*. So one
group is several areas, which differ in the directions of the lines around it. An *island*
is a group with no neighbour.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from cpmarket.core.arrays import Flags, Integers


@dataclass(frozen=True, kw_only=True)
class Splits:
    """A split takes the cheapest area out of a group whose neighbours are all cheaper still."""

    group: Integers  # [split], ascending
    area: Integers  # [split]
    parts: Integers  # [part, split]: the groups that are left; -1 where there are fewer
    by_area: Integers  # [area]: how many splits take it out


class Topology:
    """A topology follows from which zones are joined, whatever the limits.

    Groups are numbered by size, the smallest first, so group z is zone z alone.
    """

    def __init__(self, neighbours: tuple[int, ...]) -> None:
        """Each zone's neighbours are given as a mask."""
        # 1. The groups are the sets in which the first zone reaches every other.
        self.zones = zones = len(neighbours)
        sets = np.arange(1 << zones)
        beside = np.bitwise_or.reduce(members(sets, zones) * np.array(neighbours)[:, None])
        connected = sets & -sets  # grows to all that a set's first zone reaches within the set
        for _ in range(zones):
            connected |= beside[connected] & sets
        masks = sets[connected == sets][1:]
        masks = masks[np.argsort(np.bitwise_count(masks), kind="stable")]
        index = np.full(len(sets), -1)
        index[masks] = np.arange(len(masks))
        self.masks: Integers = masks  # [group]
        self.member = members(masks, zones)  # [zone, group]
        self.islands: list[int] = np.flatnonzero(beside[masks] & ~masks == 0).tolist()  # [island]
        # The layers are the first group of each size, and then the number of groups.
        sizes = self.member.sum(axis=0)
        self.layers: Integers = np.searchsorted(sizes, np.arange(1, sizes[-1] + 2))
        # Each group is a smaller group with one zone added.
        without = index[masks ^ (1 << np.arange(zones))[:, None]]
        self._added = (self.member & (without >= 0)).argmax(axis=0)
        self._smaller = without[self._added, np.arange(len(masks))]

        # 2. An area is a group taken out of another, and the zones around the whole lie upstream.
        small_masks = masks.astype(np.uint16)  # this spares memory in the table of all pairs
        whole, taken = np.nonzero(small_masks & ~small_masks[:, None] == 0)
        upstream = beside[masks[taken]] & ~masks[whole]
        areas, area = np.unique(taken << zones | upstream, return_inverse=True)
        self.group: Integers = areas >> zones  # [area]
        self.upstream: Integers = areas & sets[-1]  # [area]: a mask, like the next
        self.downstream: Integers = (beside[masks] & ~masks)[self.group] & ~self.upstream

        # 3. A *cut* parts a group into two groups. Demand can be met if no cut is overloaded.
        left = masks[whole] ^ masks[taken]
        cuts = (index[left] >= 0) & (taken < index[left])
        self.sides: Integers = np.array([taken[cuts], index[left[cuts]]])  # [2, cut]: the groups
        self.first_cut = np.searchsorted(whole[cuts], np.arange(len(masks) + 1))  # [group + 1]

        # 4. What a split leaves falls into connected parts.
        parts = []
        while left.any():
            parts.append(index[connected[left]])
            left = left ^ connected[left]
        by_split = np.array(parts, np.int64).reshape(-1, len(whole))
        self.splits = Splits(group=whole, area=area, parts=by_split, by_area=np.bincount(area))

    def inside(self, areas: Integers) -> Flags:
        """Mark [zone, area] the zones of each of these areas."""
        return self.member[:, self.group[areas]]

    def totals(self, by_zone: Integers) -> Integers:
        """Add up [zone, ...] to [group, ...]."""
        sums = np.empty((len(self.masks), *by_zone.shape[1:]), np.int64)
        sums[: self.zones] = by_zone
        for start, stop in zip(self.layers[1:-1], self.layers[2:], strict=True):
            layer = slice(start, stop)
            np.add(sums[self._smaller[layer]], by_zone[self._added[layer]], out=sums[layer])
        return sums


def members(masks: Integers, zones: int) -> Flags:
    """Mark [zone, mask] the zones that are in each set."""
    inside: Flags = (masks >> np.arange(zones)[:, None]) & 1 == 1
    return inside


def network_of(limit: Integers) -> Topology:
    """Return the topology of [from zone, to zone] limits. A limit either way joins two zones."""
    joined = (limit > 0) | (limit.T > 0)
    return _topology(tuple((joined @ (1 << np.arange(len(limit)))).tolist()))


_topology = lru_cache(maxsize=8)(Topology)  # the hours of a study have few different networks
