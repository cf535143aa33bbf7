"""These functions apply the thresholds of mitigation to a fleet, in many hours at once."""

import numpy as np

from cpmarket.core.arrays import Flags, Integers, in_order, row_order
from cpmarket.core.scale import LARGEST_PRODUCT, Scale
from cpmarket.fleet.mitigation import Mitigation, Threshold
from cpmarket.fleet.scaled import Fleet


def threshold_above(prices: Integers, threshold: Threshold, scale: Scale) -> Integers:
    """Return the threshold above each scaled price, rounded down to a whole step.

    So a scaled price lies above the result just if it lies above the exact threshold.
    """
    margin = np.full(prices.shape, LARGEST_PRODUCT)
    if threshold.amount is not None:
        margin[:] = min(int(threshold.amount * scale.per_price), LARGEST_PRODUCT)
    if threshold.share is not None:
        numerator, denominator = threshold.share.as_integer_ratio()
        sizes = abs(prices)
        if max(int(sizes.max(initial=1)) * numerator, denominator) > LARGEST_PRODUCT:
            sizes = sizes.astype(object)  # Python's integers do not overflow.
        margin[:] = np.minimum(margin, sizes * numerator // denominator)
    above: Integers = prices + margin
    return above


def singled_out(fleet: Fleet, pivotal: int | None) -> Flags:
    """Return [hour, Genco] whether demand needs the Genco or its `pivotal` − 1 largest rivals.

    The market counts as one node. Stores do not charge, and an import curve brings what it would
    at the cap. Without a number, every strategic Genco is singled out.
    """
    if pivotal is None:
        return np.tile(fleet.strategic, (len(fleet.demand), 1))
    supply = fleet.by_genco(fleet.capacity * (fleet.cost <= fleet.cap))
    gives_way = fleet.bids.passed_on & (fleet.bids.price <= fleet.cap)
    demand = fleet.demand.sum(1) - (fleet.bids.quantity * gives_way).sum(1)
    to_spare = supply.sum(1) + fleet.imports.sum(1) - demand
    largest_first = -np.sort(-supply * fleet.strategic, axis=1)
    # A Genco that is among the largest itself is taken with the next largest instead.
    with_rivals = np.minimum(
        supply + largest_first[:, : pivotal - 1].sum(1, keepdims=True),
        largest_first[:, :pivotal].sum(1, keepdims=True),
    )
    is_pivotal: Flags = (with_rivals > to_spare[:, None]) & fleet.strategic
    return is_pivotal


def offer_limits(fleet: Fleet, rule: Mitigation, competitive: Integers) -> Integers:
    """Return the most, [hour, block], that each block may ask, given each competitive price."""
    limit = threshold_above(fleet.cost, rule.conduct, fleet.scale)
    if rule.impact is not None:
        limit = np.maximum(limit, threshold_above(competitive, rule.impact, fleet.scale)[:, None])
    limit = np.minimum(limit, fleet.cap)
    limit[~singled_out(fleet, rule.pivotal)[:, fleet.owner]] = fleet.cap
    if (rule.conduct.share or 0) > 1 and (fleet.cost < 0).any():
        _hold_to_dearer_blocks(fleet, limit)
    return limit


def _hold_to_dearer_blocks(fleet: Fleet, limit: Integers) -> None:
    """Lower each limit to those of its owner's dearer blocks, since offers may not fall.

    Only with a share above 1 can a block of negative cost have the higher limit.
    """
    limit[fleet.capacity == 0] = fleet.cap
    for genco in np.unique(fleet.owner[(fleet.cost < 0).any(0)]):
        blocks = slice(*fleet.owner.searchsorted([genco, genco + 1]))
        dearest_first = row_order(-fleet.cost[:, blocks])
        least = np.minimum.accumulate(in_order(limit[:, blocks], dearest_first), axis=1)
        np.put_along_axis(limit[:, blocks], dearest_first, least, axis=1)
