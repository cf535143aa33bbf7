"""Full lines can cut a network into price areas in many ways, and this module lists them all.

A set of zones is a bit mask. A *group* is a connected set. An *area* is a group whose lines to the
other zones are all full: each neighbour is *upstream*, and sends it power, or *downstream*. So one
group is several areas, which differ in the directions of the lines around it.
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


@dataclass(frozen=True, kw_only=True)
class Topology:
    """A topology follows from which zones are joined, whatever the limits.

    Groups are numbered by size, the smallest first, so group z is zone z alone.
    """

    masks: Integers  # [group]
    member: Flags  # [zone, group]
    layers: Integers  # the first group of each size, and the number of groups
    smaller: Integers  # [group]: a group with one zone less
    added: Integers  # [group]: that zone
    islands: Integers  # the groups with no neighbour

    group: Integers  # [area]
    upstream: Integers  # [area]: a mask
    downstream: Integers  # [area]: a mask
    splits: Splits

    # A cut parts a group into two groups. Its demand can be met exactly if no cut is overloaded.
    first_cut: Integers  # [group + 1]
    sides: Integers  # [2, cut]: the two groups

    @property
    def zones(self) -> int:
        return len(self.member)

    def inside(self, areas: Integers) -> Flags:
        """Mark [zone, area] the zones of each of these areas."""
        return self.member[:, self.group[areas]]

    def totals(self, by_zone: Integers) -> Integers:
        """Add up [zone, ...] to [group, ...]."""
        sums = np.empty((len(self.masks), *by_zone.shape[1:]), np.int64)
        sums[: self.zones] = by_zone
        for start, stop in zip(self.layers[1:-1], self.layers[2:], strict=True):
            layer = slice(start, stop)
            np.add(sums[self.smaller[layer]], by_zone[self.added[layer]], out=sums[layer])
        return sums


def members(masks: Integers, zones: int) -> Flags:
    """Mark [zone, mask] the zones that are in each set."""
    inside: Flags = (masks >> np.arange(zones)[:, None]) & 1 == 1
    return inside


def network_of(limit: Integers) -> Topology:
    """Return the topology of [from zone, to zone] limits. A limit either way joins two zones."""
    joined = (limit > 0) | (limit.T > 0)
    return _network(tuple((joined @ (1 << np.arange(len(limit)))).tolist()))


@lru_cache(maxsize=8)
def _network(neighbours: tuple[int, ...]) -> Topology:
    # The groups are the sets in which the first zone reaches every other.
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
    member = members(masks, zones)
    without = index[masks ^ (1 << np.arange(zones))[:, None]]
    added = (member & (without >= 0)).argmax(axis=0)

    # A split takes one group out of another, and the zones around the whole lie upstream of it.
    small_masks = masks.astype(np.uint16)  # this spares memory in the table of all pairs
    whole, taken = np.nonzero(small_masks & ~small_masks[:, None] == 0)
    left = masks[whole] ^ masks[taken]
    upstream = beside[masks[taken]] & ~masks[whole]
    areas, area = np.unique(taken << zones | upstream, return_inverse=True)
    group, upstream = areas >> zones, areas & sets[-1]

    # What a split leaves falls into connected parts. If it is one part, the split is also a cut.
    cuts = (index[left] >= 0) & (taken < index[left])
    sides = np.array([taken[cuts], index[left[cuts]]])
    parts = []
    while left.any():
        parts.append(index[connected[left]])
        left = left ^ connected[left]
    return Topology(
        masks=masks,
        member=member,
        layers=np.searchsorted(member.sum(axis=0), np.arange(1, member.sum(axis=0)[-1] + 2)),
        smaller=without[added, np.arange(len(masks))],
        added=added,
        islands=np.flatnonzero(beside[masks] & ~masks == 0),
        group=group,
        upstream=upstream,
        downstream=beside[masks[group]] & ~masks[group] & ~upstream,
        splits=Splits(
            group=whole,
            area=area,
            parts=np.array(parts, np.int64).reshape(-1, len(whole)),
            by_area=np.bincount(area),
        ),
        first_cut=np.searchsorted(whole[cuts], np.arange(len(masks) + 1)),
        sides=sides,
    )
