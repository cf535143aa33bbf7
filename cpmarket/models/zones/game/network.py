"""Full lines can cut a network into price areas in many ways, and this module lists them all.

A set of zones is a bit mask. A *group* is a connected set. An *area* is a group whose lines to the
other zones are all full: each neighbour is *upstream*, and sends it power, or *downstream*. So one
group is several areas, which differ in the directions of the lines around it. An *island*
is a group with no neighbour.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from cpmarket.core.arrays import Flags, Integers


class Splits(NamedTuple):
    """A split takes the cheapest area out of a group whose neighbours are all cheaper still."""

    first: Integers  # [group + 1]: the splits are sorted by their group
    area: Integers  # [split]
    parts: Integers  # [split, part]: the groups that are left, and then -1
    part_count: Integers  # [split]: how many they are
    importing: Integers  # [group]: the area that it is if all its neighbours are upstream
    islands: Integers  # [island]: a group


class Topology:
    """A topology follows from which zones are joined, whatever the limits.

    Groups are numbered by size, the smallest first, so group z is zone z alone.
    """

    def __init__(self, neighbours: tuple[int, ...]) -> None:
        """Each zone's neighbours are given as a mask."""
        # 1. The groups are the sets in which the first zone reaches every other.
        zones = len(neighbours)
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
        self.groups_of = [np.flatnonzero(inside) for inside in self.member]  # by zone
        self.size: Integers = self.member.sum(axis=0)  # [group]
        # This is [group, place] the group's zones, and after them the others.
        self.zones_of: Integers = np.argsort(~self.member.T, axis=1, kind="stable").copy()

        # 2. An area is a group taken out of another, and the zones around the whole lie upstream.
        small_masks = masks.astype(np.uint16)  # this spares memory in the table of all pairs
        whole, taken = np.nonzero(small_masks & ~small_masks[:, None] == 0)
        upstream = beside[masks[taken]] & ~masks[whole]
        areas, area = np.unique(taken << zones | upstream, return_inverse=True)
        self.group: Integers = areas >> zones  # [area]
        self.upstream: Integers = areas & sets[-1]  # [area]: a mask, like the next
        self.downstream: Integers = (beside[masks] & ~masks)[self.group] & ~self.upstream
        # These mark the same as [area, zone], and the area's own zones.
        self.sends_to: Flags = members(self.downstream, zones).T
        self.takes_from: Flags = members(self.upstream, zones).T
        self.holds: Flags = self.member.T[self.group]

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
        by_split = np.array(parts, np.int64).reshape(-1, len(whole)).T.copy()
        self.splits = Splits(
            first=np.searchsorted(whole, np.arange(len(masks) + 1)),
            area=area,
            parts=by_split,
            part_count=(by_split >= 0).sum(axis=1),
            importing=np.flatnonzero(self.downstream == 0),
            islands=np.flatnonzero(beside[masks] & ~masks == 0),
        )

    def inside(self, areas: Integers) -> Flags:
        """Mark [zone, area] the zones of each of these areas."""
        return self.member[:, self.group[areas]]


def members(masks: Integers, zones: int) -> Flags:
    """Mark [zone, mask] the zones that are in each set."""
    inside: Flags = (masks >> np.arange(zones)[:, None]) & 1 == 1
    return inside


def network_of(limit: Integers) -> Topology:
    """Return the topology of [from zone, to zone] limits. A limit either way joins two zones."""
    joined = (limit > 0) | (limit.T > 0)
    return _topology(tuple((joined @ (1 << np.arange(len(limit)))).tolist()))


_topology = lru_cache(maxsize=8)(Topology)  # the hours of a study have few different networks
