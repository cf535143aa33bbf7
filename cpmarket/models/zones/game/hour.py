"""One hour of a market with zones, as the rules state it, and its competitive prices."""

from dataclasses import dataclass

import numpy as np

from cpmarket.core.arrays import Flags, Integers
from cpmarket.fleet.scaled import CONSUMERS, Fleet
from cpmarket.models.zones.game.network import members
from cpmarket.models.zones.size import require_few_zones

NOBODY = -1  # in place of a Genco


@dataclass(frozen=True, kw_only=True)
class ZonalHour:
    """Scaled integers. A demand bid is a block of `NOBODY`, whose dispatch is demand not served."""

    owner: Integers  # [block]
    zone: Integers  # [block]
    capacity: Integers  # [block]
    cost: Integers  # [block]
    must_run: Integers  # [block]
    min_output: Integers  # [block]
    strategic: Flags  # [Genco]
    contract: Integers  # [Genco, zone]
    demand: Integers  # [zone]
    imports: Integers  # [zone]
    limit: Integers  # [from zone, to zone], with parallel lines added up
    ample: int  # more than any zone can lack, or any line can need; no limit is larger
    cap: int
    floor: int

    def by_zone(self, by_block: Integers) -> Integers:
        sums = np.zeros(len(self.demand), np.int64)
        np.add.at(sums, self.zone, by_block)
        return sums

    def flexible(self, firm: Integers) -> Integers:
        """[block]: what is on offer, beside the `firm` MW that run at any price."""
        return np.where(self.cost <= self.cap, self.capacity - firm, 0)


def hour_of(fleet: Fleet, row: int) -> ZonalHour:
    """From a fleet that has its bids as blocks."""
    require_few_zones(len(fleet.zones))
    lines, demand, imports = fleet.lines, fleet.demand[row], fleet.imports[row]
    ample = int(np.abs(demand - imports).sum()) + 1
    limit = np.zeros((len(demand), len(demand)), np.int64)
    np.add.at(limit, (lines.start, lines.end), np.minimum(lines.capacity[row], ample))
    np.add.at(limit, (lines.end, lines.start), np.minimum(lines.reverse_capacity[row], ample))
    consumers = len(fleet.gencos) - 1 if fleet.gencos[-1] == CONSUMERS else NOBODY
    return ZonalHour(
        owner=np.where(fleet.owner == consumers, NOBODY, fleet.owner),
        zone=fleet.zone,
        capacity=fleet.capacity[row],
        cost=fleet.cost[row],
        must_run=fleet.must_run[row],
        min_output=fleet.min_output[row],
        strategic=fleet.strategic,
        contract=fleet.contract[row],
        demand=demand,
        imports=imports,
        limit=np.minimum(limit, ample),
        ample=ample,
        cap=fleet.cap,
        floor=int(fleet.floor[row]),
    )


def firm_output(hour: ZonalHour) -> Integers:
    """[block]: must-run, or the minimum output of a block that costs less than its zone's price."""
    must_run = np.minimum(hour.must_run, hour.capacity)
    if not (hour.min_output > must_run).any():
        return must_run
    levels = np.unique(np.append(hour.cost[hour.cost <= hour.cap], [hour.floor, hour.cap]))
    supply = supply_below(hour, must_run, levels)
    demand = hour.demand - hour.imports - hour.by_zone(must_run)
    short = shortages(demand, hour.limit, supply)
    price = levels[short[:, 1:].sum(axis=1)]
    bound = np.where(hour.cost < price[hour.zone], hour.min_output, 0)
    return np.minimum(np.maximum(must_run, bound), hour.capacity)


def supply_below(hour: ZonalHour, firm: Integers, levels: Integers) -> Integers:
    """[zone, level + 1]: what is on offer for less than each level, and then in all.

    Unserved demand is modelled as an ample block at the cap, so the market always clears.
    """
    supply = np.zeros((len(hour.demand), len(levels) + 1), np.int64)
    after = np.searchsorted(levels, np.minimum(hour.cost, hour.cap)) + 1
    np.add.at(supply, (hour.zone, after), hour.flexible(firm))
    supply[:, -1] += hour.ample
    return supply.cumsum(axis=1)


def shortages(demand: Integers, limit: Integers, supply: Integers) -> Flags:
    """[zone, column]: the zones that a column of supply leaves short, with every line in full use.

    They are the smallest set with the largest deficit. A zone's price is above a level exactly
    if the offers up to that level leave it short.
    """
    inside = members(np.arange(1 << len(demand)), len(demand))
    inflow = ((limit @ inside) * ~inside).sum(axis=0)
    deficit = inside.T @ (demand[:, None] - supply) - inflow[:, None]
    return inside[:, deficit.argmax(axis=0)]
