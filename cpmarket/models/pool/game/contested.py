"""What is left to compete for, once imports and the output that cannot be withheld are taken out.

That rest is a plain pool. To its owner, fixed output is a negative contract (models/pool.md).
"""

from dataclasses import dataclass

import numpy as np

from cpmarket.core.arrays import Flags, Integers, in_order, row_order
from cpmarket.fleet.scaled import Fleet


@dataclass(frozen=True, eq=False, repr=False)
class Contested:
    """A row for each hour."""

    fleet: Fleet  # with its demand bids as the blocks of one more price taker
    fixed: Integers  # [hour, block]: MW that run whatever is offered
    capacity: Integers  # [hour, block]: the other MW, if they cost no more than the cap
    demand: Integers  # [hour]: what that capacity has to meet
    contract: Integers  # [hour, Genco]: the contract, less the Genco's fixed output
    at_floor: Flags  # [hour]: fixed output and imports meet all of demand, so no offer runs


def contested(fleet: Fleet) -> Contested:
    fleet = fleet.with_consumers()
    fixed, contract = fleet.must_run, fleet.contract[..., 0]
    capacity = np.where(fleet.cost <= fleet.cap, fleet.capacity - fixed, 0)
    demand = (fleet.demand - fleet.imports)[:, 0] - fixed.sum(1)
    at_floor = demand <= 0
    capacity[at_floor], demand[at_floor] = 0, 0
    if fleet.min_output.any():
        on = (fleet.cost < _competitive(fleet, capacity, demand)[:, None]) & (capacity > 0)
        more = np.maximum(fleet.min_output - fixed, 0) * on
        fixed, capacity, demand = fixed + more, capacity - more, demand - more.sum(1)
    if fixed.any():
        contract = contract - fleet.by_genco(fixed)
    return Contested(fleet, fixed, capacity, demand, contract, at_floor)


def _competitive(fleet: Fleet, capacity: Integers, demand: Integers) -> Integers:
    """The price with every offer at cost, which says whose minimum output is on."""
    order = row_order(fleet.cost)
    enough = in_order(capacity, order).cumsum(1) >= demand[:, None]
    hour = np.arange(len(demand))
    return np.where(enough[:, -1], fleet.cost[hour, order[hour, enough.argmax(1)]], fleet.cap)
