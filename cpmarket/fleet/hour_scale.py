"""The scale of one hour is chosen here. study_scale.py chooses that of many."""

from fractions import Fraction

from cpmarket.core.scale import Scale, choose_scale
from cpmarket.fleet.case import PoolCase
from cpmarket.fleet.plants import KILOWATT


def scale_of(case: PoolCase) -> Scale:
    """Return the scale of a case without hours.

    An opened hour keeps its study's scale, unless a later change has made its numbers finer.
    """
    prices, quantities = numbers_of(case)
    if case.study_scale is not None and case.study_scale.is_exact_for(prices, quantities):
        return case.study_scale
    if any(b.min_output and (b.cost <= case.price_cap or b.must_run) for b in case.blocks):
        quantities.append(KILOWATT)
    if case.mitigation is not None:
        thresholds = case.mitigation.thresholds.values()
        prices += [min(t.above(price), case.price_cap) for price in prices for t in thresholds]
    scale = choose_scale(prices, quantities)
    if case.hour is None:
        scale.require_resolved(case.demand)
    return scale


def numbers_of(case: PoolCase) -> tuple[list[Fraction], list[Fraction]]:
    """Return the prices and quantities that a scale must hold: those of blocks that can run."""
    running = [block for block in case.blocks if block.cost <= case.price_cap or block.must_run]
    prices = [case.price_cap, *(block.cost for block in running)]
    prices += [min(bid.price, case.price_cap) for bid in case.bids]
    prices += filter(None, [case.price_floor])
    quantities = [block.capacity for block in running] + case.bid_quantities()
    quantities += [
        mw for b in running if b.must_run or b.min_output for mw in (b.must_run, b.min_output)
    ]
    quantities += [mw for zone in case.zones for mw in (zone.demand, zone.imports)]
    for genco in case.gencos:
        quantities += [mw for _, mw in genco.contract_zones] or [genco.contract]
    # No flow needs more than all the rest together, so a larger limit counts as none.
    if case.network:
        most = sum(map(abs, quantities))
        limits = (
            mw for line in case.network.lines for mw in (line.capacity, line.reverse_capacity)
        )
        quantities += [mw for mw in limits if mw and mw < most]
    return prices, quantities
