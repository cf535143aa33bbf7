"""Cover is a contract for a share of what a Genco produces in the competitive outcome."""

from collections import defaultdict
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from cpmarket.core.arrays import Floats, Integers, in_order, row_order
from cpmarket.core.errors import CaseError
from cpmarket.fleet.case import PoolCase
from cpmarket.fleet.network import MOST_ZONES
from cpmarket.fleet.plants import QUANTITIES, Cover

if TYPE_CHECKING:
    from cpmarket.fleet.scaled import Fleet

FLOAT_ERROR = 2.0**-46  # A sum of floats is off by less than this share of an hour's demand.
SURPLUS, MUST_RUN = -(2**62), 1 - 2**62  # These stand for costs, so that such supply runs first.


class CoveredPlant(NamedTuple):
    """These are the blocks that one Genco had in one zone before any plant changed hands."""

    share: float
    blocks: Integers  # Their order does not depend on that of the case.
    step: int  # Their contract is a whole multiple of so many steps of the scale.


def has_merit_order(case: PoolCase) -> bool:
    """Say whether `competitive_output` holds for the game of this case."""
    return case.model in ("pool", "zones") and len(case.zones) <= MOST_ZONES


def covered_plant(case: PoolCase, step: int) -> tuple[CoveredPlant, ...]:
    """Group the blocks that have cover, or refuse a game that cannot take it."""
    if not has_merit_order(case):
        able = f"the pool and up to {MOST_ZONES} zones, without a tick, mark-ups or reactances"
        raise CaseError(f"applies only to {able}; give --cover 0 to play without it", "cover")
    groups = defaultdict[tuple[Cover, str | None], list[int]](list)
    covers = (cover for genco in case.gencos for cover in genco.covers(case.cover))
    for at, cover in enumerate(covers):
        if cover.share:
            groups[cover, case.blocks[at].zone].append(at)

    def rank(at: int) -> tuple[list[float], float, str]:
        block = case.blocks[at]
        sizes = [float(getattr(block, key)) for key in QUANTITIES]
        return sizes, float(block.cost), block.unit or ""

    return tuple(
        CoveredPlant(float(cover.share), np.array(sorted(blocks, key=rank)), step)
        for (cover, _), blocks in groups.items()
    )


def covered_mw(fleet: "Fleet") -> Integers:
    """Return the contract, [hour, block], that goes with each block, whoever owns it.

    A Genco's contract in a zone is rounded down once. Each block gets what it adds to the rounded
    running total, so the contracts of a market add up to the same under any owners.
    """
    output, covered = competitive_output(fleet), np.zeros_like(fleet.capacity)
    error = _error(fleet)[:, None]
    for share, blocks, step in fleet.cover:
        so_far = np.floor((output[:, blocks].cumsum(1) * share + error) / step).astype(np.int64)
        covered[:, blocks] = np.diff(so_far, axis=1, prepend=0) * step
    return covered


def competitive_output(fleet: "Fleet") -> Floats:
    """Return the MW, [hour, block], that run if all offer at cost, as `solve` shows them.

    Imports beyond a zone's demand come first, then must-run output, and then the rest by cost.
    Minimum output changes nothing. Unserved demand is an ample block that comes last.
    """
    market, zones = fleet.with_consumers(), np.arange(len(fleet.zones))
    net_demand, must_run = fleet.demand - fleet.imports, fleet.must_run
    in_zone = fleet.zone[:, None] == zones
    ample = abs(net_demand).sum(1, keepdims=True) + np.ones_like(net_demand)
    flexible = np.where(market.cost <= fleet.cap, market.capacity - market.must_run, 0)
    of_zones = np.repeat([SURPLUS, MUST_RUN, fleet.cap + 1], len(zones))
    runs = _share_that_runs(
        fleet,
        size=np.hstack([np.maximum(-net_demand, 0), must_run @ in_zone, ample, flexible]),
        cost=np.hstack([np.tile(of_zones, (len(ample), 1)), market.cost]),
        zone=np.append(np.tile(zones, 3), market.zone),
    )
    blocks = np.arange(len(fleet.owner))
    output: Floats = must_run * runs[:, len(zones) + fleet.zone]
    return output + flexible[:, blocks] * runs[:, len(of_zones) + blocks]


def _share_that_runs(fleet: "Fleet", size: Integers, cost: Integers, zone: Integers) -> Floats:
    """Return the share, [hour, block], of each block that the merit order runs.

    All zones climb the merit order together, and blocks of equal cost rise pro rata. Once some set
    of zones meets its demand and fills its lines out, it stops there, and the others climb on.
    """
    hours, zones = np.arange(len(size)), np.arange(len(fleet.zones))
    member = (np.arange(1, 2 ** len(zones)) >> zones[:, None] & 1).astype(float)  # [zone, set]
    start, end = member[fleet.lines.start], member[fleet.lines.end]
    room = np.maximum(fleet.demand - fleet.imports, 0) @ member
    room += fleet.lines.capacity @ (start * (1 - end))
    room += fleet.lines.reverse_capacity @ (end * (1 - start))

    # The supply, [hour, number of blocks, zone], is that of so many of the cheapest blocks.
    order = row_order(cost)
    by_zone = in_order(size, order)[..., None] * (zone[order][..., None] == zones)
    supply = np.pad(by_zone.cumsum(1), ((0, 0), (1, 0), (0, 0)))

    climbs, error = np.ones(fleet.demand.shape, bool), _error(fleet)[:, None]
    price, tied_share = np.zeros(climbs.shape, np.int64), np.zeros(climbs.shape)
    while climbs.any():
        # A binary search finds the most blocks for which every set has room. The next is marginal.
        fitting = np.zeros_like(hours)
        for bit in reversed(range(len(zone).bit_length())):
            trial = np.minimum(fitting + 2**bit, len(zone) - 1)
            fits = ((supply[hours, trial] * climbs) @ member <= room + error).all(1)
            fitting = np.where(fits, trial, fitting)
        marginal = cost[hours, order[hours, fitting]][:, None]
        cheaper = supply[hours, (cost < marginal).sum(1)] * climbs
        tied = supply[hours, (cost <= marginal).sum(1)] * climbs - cheaper

        # The set with room for the least share of the tied blocks is the one that stops.
        left, wanted = room - cheaper @ member, tied @ member
        shares = np.divide(left, wanted, out=np.full_like(room, np.inf), where=wanted > 0)
        share = shares.min(1, keepdims=True).clip(0, 1)
        stops = climbs & (member.T[shares.argmin(1)] > 0)
        price, tied_share = np.where(stops, marginal, price), np.where(stops, share, tied_share)
        room -= ((cheaper + share * tied) * stops) @ member
        climbs &= ~stops
    return np.where(cost == price[:, zone], tied_share[:, zone], cost < price[:, zone])


def _error(fleet: "Fleet") -> Floats:
    """Return the most, [hour], by which floats may miss an output."""
    error: Floats = abs(fleet.demand - fleet.imports).sum(1) * FLOAT_ERROR
    return error
