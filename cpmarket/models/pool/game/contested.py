"""Offers compete only for what imports and the output that cannot be withheld leave.

That rest is a pool without either. To its owner, fixed output is a negative contract. A block that
costs just the competitive price keeps a *hair* of its fixed output free: too little to earn
anything, but enough to carry the price (models/pool.md).
"""

from typing import NamedTuple

import numpy as np

from cpmarket.core.arrays import Flags, Integers, in_order, row_order
from cpmarket.fleet.offer_limits import offer_limits
from cpmarket.fleet.plants import KILOWATT
from cpmarket.fleet.scaled import Fleet


class Contested(NamedTuple):
    """This is the part of a market that offers compete for, with a row for each hour."""

    fleet: Fleet  # with its demand bids as the blocks of one more price taker
    fixed: Integers  # [hour, block]: MW that run whatever is offered
    at_margin: Integers  # [hour, block]: those of them that may carry the price
    hair: Flags  # [hour, Genco]: whether it owns such MW
    least_price: Integers  # [hour]: the competitive price where there are minimums, else the floor
    capacity: Integers  # [hour, block]: the other MW, if they cost no more than the cap
    demand: Integers  # [hour]: what that capacity has to meet
    contract: Integers  # [hour, Genco]: the contract, less the Genco's fixed output
    at_floor: Flags  # [hour]: fixed output and imports meet all of demand, so no offer runs
    limit: Integers | None  # [hour, block]: the most that it may ask, if there is mitigation


def contested(plants: Fleet) -> Contested:
    fleet = plants.with_consumers()
    fixed, contract = fleet.must_run, fleet.contract[..., 0]
    capacity = np.where(fleet.cost <= fleet.cap, fleet.capacity - fixed, 0)
    demand = (fleet.demand - fleet.imports)[:, 0] - fixed.sum(1)
    at_floor = demand <= 0
    capacity[at_floor], demand[at_floor] = 0, 0
    at_margin, hair = np.broadcast_to(0, capacity.shape), np.zeros(contract.shape, bool)
    least_price, limit = fleet.floor, None
    if fleet.mitigation is not None:
        limit = offer_limits(plants, fleet.mitigation, _competitive(fleet, capacity, demand))
        limit = np.hstack([limit, plants.bids.price])
    if fleet.min_output.any():
        least_price = np.where(at_floor, fleet.floor, _competitive(fleet, capacity, demand))
        # A block that costs less than that price runs its minimum. One that costs just the price
        # runs its minimum or its share of the competitive output, whichever is less.
        cheaper = capacity * (fleet.cost < least_price[:, None])
        hour, block = np.nonzero((fleet.cost == least_price[:, None]) & (capacity > 0))
        minimum = np.maximum(fleet.min_output - fixed, 0)
        shares = _pro_rata(fleet, hour, capacity[hour, block], demand - cheaper.sum(1))
        at_margin = np.zeros_like(capacity)
        at_margin[hour, block] = on = np.minimum(minimum[hour, block], shares)
        hair[hour[on > 0], fleet.owner[block[on > 0]]] = True
        more = np.minimum(minimum, cheaper) + at_margin
        fixed, capacity, demand = fixed + more, capacity - more, demand - more.sum(1)
    if fixed.any():
        contract = contract - fleet.by_genco(fixed)
    return Contested(
        fleet, fixed, at_margin, hair, least_price, capacity, demand, contract, at_floor, limit
    )


def _pro_rata(fleet: Fleet, hour: Integers, size: Integers, left: Integers) -> Integers:
    """Return each tied block's share of the demand `left` in its hour, rounded down to whole kW."""
    total, kilowatt = np.zeros_like(left), max(1, int(KILOWATT * fleet.scale.per_quantity))
    np.add.at(total, hour, size)
    # A product of two quantities may not fit 64 bits, so it is taken in Python's integers.
    shares = size.astype(object) * np.minimum(left, total)[hour] // total[hour]
    return np.array(shares - shares % kilowatt, np.int64)


def _competitive(fleet: Fleet, capacity: Integers, demand: Integers) -> Integers:
    """Return the price with every offer at cost, which decides minimum output and limits."""
    order = row_order(fleet.cost)
    enough = in_order(capacity, order).cumsum(1) >= demand[:, None]
    hour = np.arange(len(demand))
    return np.where(enough[:, -1], fleet.cost[hour, order[hour, enough.argmax(1)]], fleet.cap)
