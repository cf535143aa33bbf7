"""One scale for all hours of a study."""

from math import lcm

import numpy as np

from cpmarket.core.scale import Extent, Scale, fit_scale
from cpmarket.fleet.case import PoolCase
from cpmarket.fleet.hours import Hours, per_unit


def scale_of_hours(case: PoolCase, hours: Hours) -> Scale:
    """With storage it has at least two decimals, since the schedule is rounded to it."""
    cap, blocks, costs = case.price_cap, case.blocks, list(hours.costs.values())
    prices = [cap, *(bid.price for bid in case.bids if bid.price <= cap)]
    prices += filter(None, [case.price_floor])
    prices += (
        b.cost for b in blocks if (b.cost <= cap or b.must_run) and b.unit not in hours.costs
    )
    fine = 100 if case.storage else 1
    per_price = lcm(fine, *{price.denominator for price in prices}, *map(per_unit, costs))
    sizes = [abs(float(price)) for price in prices]
    always = (hours.costs[b.unit or ""] for b in blocks if b.must_run and b.unit in hours.costs)
    largest = max([*sizes, *(-float(s.min()) for s in costs), *(float(s.max()) for s in always)])
    sizes += [abs(float(series.mean())) for series in costs]

    shares = {unit: per_unit(series) for unit, series in hours.availability.items()}
    per_capacity = lcm(
        fine, *{b.capacity.denominator * shares.get(b.unit or "", 1) for b in blocks}
    )
    sold = [*filter(None, [case.contract_share, *(g.contract_share for g in case.gencos)])]
    per_demand = per_unit(hours.zone_demand)
    per_bid = (
        (bid.share.denominator * per_demand if bid.share else (bid.quantity or 1).denominator)
        * shares.get(bid.unit or "", 1)
        for bid in case.bids
    )
    imports = np.zeros((1, 1)) if hours.imports is None else hours.imports
    others = [mw for b in blocks for mw in (b.must_run, b.min_output) if mw]
    others += (zone.imports for zone in case.zones)
    others += (mw for g in case.gencos for mw in (g.contract, *(mw for _, mw in g.contract_zones)))
    lines = case.network.lines if case.network else ()
    others += (mw for line in lines for mw in (line.capacity, line.reverse_capacity) if mw)
    per_quantity = lcm(
        per_capacity * lcm(*(share.denominator for share in sold)),
        per_demand,
        per_unit(imports),
        *set(per_bid),
        *{mw.denominator for mw in others},
    )
    capacity = sum(float(block.capacity) for block in blocks)
    contracts = sum(float(g.contract) for g in case.gencos) + float(max(sold, default=0)) * capacity
    demand = float(abs(hours.zone_demand).sum(1).max())
    demand += sum(float(store.charge_power) for store in case.storage)
    total = capacity + contracts + demand * (2 if case.bids or case.storage else 1)
    total += float(abs(imports).sum(1).max()) + sum(abs(float(zone.imports)) for zone in case.zones)
    scale = fit_scale(
        Extent(per_price, largest, sizes),
        # The margin keeps each hour on this scale when it is opened and then changed.
        Extent(per_quantity, total * 1.01, [float(block.capacity) for block in blocks]),
    )
    if (positive := hours.demand[hours.demand > 0]).size:
        scale.require_resolved(float(positive.min()))
    return scale
