"""This module states one hour of a market with zones, and finds its competitive prices."""

from functools import lru_cache

import numpy as np

from cpmarket.core.arrays import Flags, Integers
from cpmarket.fleet.plants import KILOWATT
from cpmarket.fleet.scaled import CONSUMERS, Fleet
from cpmarket.models.zones.game.network import members
from cpmarket.models.zones.game.sharing import shares_of
from cpmarket.models.zones.size import require_few_zones

NOBODY = -1  # in place of a Genco


class ZonalHour:
    """An hour is in scaled integers. A bid is a block of `NOBODY`; to run it is to curtail it."""

    def __init__(self, fleet: Fleet, row: int) -> None:
        """Read one row of a fleet that has its bids as blocks (`Fleet.with_consumers`)."""
        require_few_zones(len(fleet.zones))
        self.cap, self.floor = fleet.cap, int(fleet.floor[row])
        self.kilowatt = max(1, int(KILOWATT * fleet.scale.per_quantity))  # the steps in 0.001 MW

        consumers = len(fleet.gencos) - 1 if fleet.gencos[-1] == CONSUMERS else NOBODY
        self.owner: Integers = np.where(fleet.owner == consumers, NOBODY, fleet.owner)  # [block]
        self.zone = fleet.zone  # [block]
        self.capacity: Integers = fleet.capacity[row]  # [block]
        self.cost: Integers = fleet.cost[row]  # [block]
        self.must_run: Integers = fleet.must_run[row]  # [block]
        self.min_output: Integers = fleet.min_output[row]  # [block]
        self.strategic = fleet.strategic  # [Genco]
        self.contract: Integers = fleet.contract[row]  # [Genco, zone]
        self.demand: Integers = fleet.demand[row]  # [zone]
        self.imports: Integers = fleet.imports[row]  # [zone]

        # This is more than any zone can lack, or any line can need. No limit is larger.
        self.ample = ample = int(np.abs(self.demand - self.imports).sum()) + 1
        lines, limit = fleet.lines, np.zeros((len(fleet.zones), len(fleet.zones)), np.int64)
        np.add.at(limit, (lines.start, lines.end), np.minimum(lines.capacity[row], ample))
        np.add.at(limit, (lines.end, lines.start), np.minimum(lines.reverse_capacity[row], ample))
        self.limit: Integers = np.minimum(limit, ample)  # [from zone, to zone]: of all its lines

        # These list the zones and the Gencos in the order of their names, which breaks ties.
        self.zones_by_name = _by_name(fleet.zones)
        self.gencos_by_name = _by_name(fleet.gencos)

    def by_zone(self, by_block: Integers) -> Integers:
        sums = np.zeros(len(self.demand), np.int64)
        np.add.at(sums, self.zone, by_block)
        return sums

    def flexible(self, fixed: Integers) -> Integers:
        """Return what each block has on offer, beside the `fixed` MW that run at any price."""
        return np.where(self.cost <= self.cap, self.capacity - fixed, 0)


@lru_cache(maxsize=8)  # The hours of a study have the same names.
def _by_name(names: tuple[str, ...]) -> Integers:
    return np.argsort(names)


def fixed_and_hairs(hour: ZonalHour) -> tuple[Integers, Flags]:
    """Return each block's fixed output, and whether a *hair* of it stays free to carry a price.

    That output is must-run, or the minimum of a block that costs less than its zone's competitive
    price. At just that price, it is the minimum or the competitive output, whichever is less.
    """
    must_run = np.minimum(hour.must_run, hour.capacity)
    minimum = np.clip(hour.min_output, must_run, hour.capacity)
    if not (minimum > must_run).any():
        return must_run, np.zeros(len(must_run), bool)
    levels = np.unique(np.append(hour.cost[hour.cost <= hour.cap], [hour.floor, hour.cap]))
    supply = supply_below(hour, hour.flexible(must_run), levels, hour.ample)
    demand = hour.demand - hour.imports - hour.by_zone(must_run)
    level = shortages(demand, hour.limit, supply)[:, 1:].sum(axis=1)
    price = levels[level][hour.zone]
    fixed = np.where(hour.cost < price, minimum, must_run)
    marginal = np.flatnonzero((hour.cost == price) & (minimum > must_run)).tolist()
    if marginal:
        # What costs less runs first. Then the blocks at each price share, the lowest price first.
        zones, at_price = np.arange(len(level)), level == np.unique(level)[:, None]
        tied = hour.by_zone(hour.flexible(must_run) * (hour.cost == price))
        tiers = np.vstack([supply[zones, level] - np.minimum(demand, 0), tied * at_price])
        shares = shares_of(tiers, np.maximum(demand, 0), hour.limit)
        tier = at_price.argmax(axis=0) + 1
        for block in marginal:
            zone = hour.zone[block]
            output = shares[tier[zone]][zone] * int(hour.capacity[block] - must_run[block])
            fixed[block] += output // hour.kilowatt * hour.kilowatt
    return np.minimum(fixed, minimum), (hour.cost == price) & (fixed > must_run)


def supply_below(hour: ZonalHour, size: Integers, levels: Integers, ample: int) -> Integers:
    """Return [zone, level + 1] what is on offer for less than each level, and then in all.

    Unserved demand is modelled as an ample block at the cap, so the market always clears.
    """
    supply = np.zeros((len(hour.demand), len(levels) + 1), np.int64)
    after = np.searchsorted(levels, np.minimum(hour.cost, hour.cap)) + 1
    np.add.at(supply, (hour.zone, after), size)
    supply[:, -1] += ample
    return supply.cumsum(axis=1)


def shortages(demand: Integers, limit: Integers, supply: Integers) -> Flags:
    """Mark [zone, column] the zones that a column of supply leaves short, despite every line.

    They are the smallest set with the largest deficit. A zone's price is above a level exactly if
    the offers up to that level leave it short.
    """
    return members(deficits(demand, limit, supply).argmax(axis=0), len(demand))


def deficits(demand: Integers, limit: Integers, supply: Integers) -> Integers:
    """Return [set of zones, column] what the set lacks, with every line into it in full use."""
    inside = members(np.arange(1 << len(demand)), len(demand))
    inflow = ((limit @ inside) * ~inside).sum(axis=0)
    deficit: Integers = inside.T @ (demand[:, None] - supply) - inflow[:, None]
    return deficit
