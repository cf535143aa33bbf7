"""These functions find which blocks of a pool run, in many hours at once."""

import numpy as np

from cpmarket.core.arrays import Floats, Integers, runs
from cpmarket.models.pool.game.contested import Contested


def dispatch_at(market: Contested, price: Integers) -> Floats:
    """Return the MW, [hour, block], if all that costs less than the price runs.

    The blocks that cost just the price share what is left pro rata, with their minimum output
    counted in. A demand bid is a block too, and its MW are those that are curtailed.
    """
    fleet = market.fleet
    offered = market.capacity + market.at_margin
    cheaper = offered * (fleet.cost < price[:, None])
    tied = offered * (fleet.cost == price[:, None])
    left = market.demand + market.at_margin.sum(1) - cheaper.sum(1)
    share = np.clip(left / np.maximum(tied.sum(1), 1), 0, 1)
    output: Floats = market.fixed - market.at_margin + cheaper + share[:, None] * tied

    # At the floor there is more fixed output than demand, so it too is cut pro rata.
    fixed, needed = market.fixed[market.at_floor], (fleet.demand - fleet.imports)[market.at_floor]
    output[market.at_floor] = fixed * (needed.clip(0) / np.maximum(fixed.sum(1, keepdims=True), 1))
    return output


def withheld_by(
    market: Contested, hour: Integers, genco: Integers, price: Integers, output: Integers
) -> Floats:
    """Return the MW, [hour, block], that some setters leave idle below their prices.

    The arguments have an entry for each setter. It runs its cheapest blocks, and ties pro rata.
    """
    fleet = market.fleet

    # List each setter's blocks that cost less than its price, setter by setter, cheapest first.
    first, end = fleet.owner.searchsorted(genco), fleet.owner.searchsorted(genco, "right")
    setter, block = runs(first, end - first)
    cell = hour[setter] * len(fleet.owner) + block
    cost, size = fleet.cost.take(cell), market.capacity.take(cell)
    kept = np.flatnonzero((cost < price[setter]) & (size > 0))
    kept = kept[np.lexsort((cost[kept], setter[kept]))]
    setter, cell, cost, size = setter[kept], cell[kept], cost[kept], size[kept]

    # Lay those blocks end to end on one axis of MW. A setter's blocks of equal cost form a tier.
    block_start = size.cumsum() - size
    opens_setter = np.diff(setter, prepend=-1) != 0
    opens_tier = opens_setter | (np.diff(cost, prepend=0) != 0)
    tier = opens_tier.cumsum() - 1
    tier_edges = np.append(block_start[opens_tier], size.sum())
    tier_start, tier_end = tier_edges[tier], tier_edges[tier + 1]

    # The part of a tier that lies beyond the end of its setter's output is idle.
    setter_start = block_start[opens_setter][opens_setter.cumsum() - 1]
    output_end = setter_start + output[setter]
    idle = np.zeros(market.capacity.shape)
    idle.put(cell, size * np.clip((tier_end - output_end) / (tier_end - tier_start), 0, 1))
    return idle
