"""All hours of a study share one scale."""

from fractions import Fraction
from math import gcd, lcm

import numpy as np

from cpmarket.core.arrays import Floats
from cpmarket.core.scale import LARGEST_PRODUCT, Extent, Scale, fit_scale
from cpmarket.fleet.case import PoolCase
from cpmarket.fleet.hours import Hours, per_unit
from cpmarket.fleet.plants import KILOWATT

STEPS_PER_STORED_MW = 100
# A typical price has this many steps of a water value: always, and where there is room.
FEWEST_WATER_STEPS, AMPLE_WATER_STEPS = 10**3, 10**5
SPARE_ROOM = 100  # what the steps leave of the integers, for contracts and for any unit of money
AMPLE_MW_STEPS = 10**7  # in a typical capacity; finer quantities give way to water values


def scale_of_hours(
    case: PoolCase, hours: Hours, offered: tuple[Floats, Floats] | None = None
) -> Scale:
    """Return the scale that holds every hour, the stores' schedule, and `offered` prices and MW."""
    prices, quantities = _prices(case, hours), _with_contracts(case, hours)
    if offered is not None:
        prices, quantities = map(_widened, (prices, quantities), offered)
    if case.storage:
        prices = Extent(water_value_step(case, hours).denominator, prices.bound, prices.sizes)
    if case.mitigation is not None:
        prices = Extent(case.mitigation.steps_needed(prices.per_unit), prices.bound, prices.sizes)
    scale = fit_scale(prices, quantities)
    if (positive := hours.demand[hours.demand > 0]).size:
        scale.require_resolved(float(positive.min()))
    return scale


def _widened(extent: Extent, values: Floats) -> Extent:
    bound = max(extent.bound, float(abs(values).max(initial=0)))
    return Extent(lcm(extent.per_unit, per_unit(values)), bound, extent.sizes)


def cover_step(case: PoolCase, hours: Hours, scale: Scale) -> int:
    """Return the steps of the scale in the case's precision in MW, to which cover is rounded.

    Other contracts may make the scale finer, but do not count, so a remedy moves no rival's cover.
    """
    steps, rest = divmod(scale.per_quantity, _quantities(case, hours).per_unit)
    return 1 if rest else steps


def water_value_step(case: PoolCase, hours: Hours) -> Fraction:
    """Return the price to whose multiples water values are rounded.

    It is the greatest common divisor of the case's prices over a power of ten. So a water value
    can equal any cost exactly, and is rounded alike in any unit of money.
    """
    stated = [*_stated_prices(case, hours), *map(_common_divisor, hours.cost_tables)]
    per_price = lcm(*{price.denominator for price in stated})
    step = Fraction(gcd(*(int(price * per_price) for price in stated)) or 1, per_price)
    sizes = sorted({abs(price) for price in _stated_prices(case, hours) if price}) or [step]
    typical, quantities = sizes[(len(sizes) - 1) // 2], _quantities(case, hours)
    room = LARGEST_PRODUCT / max(quantities.bound * min(quantities.per_unit, 1e40), 1)
    while typical / step < FEWEST_WATER_STEPS:
        step /= 10
    may_round = sizes[-1] / step > room or quantities.per_unit > AMPLE_MW_STEPS / quantities.typical
    while typical / step < AMPLE_WATER_STEPS:
        if 10 * SPARE_ROOM * sizes[-1] / step > room and not may_round:
            break
        step /= 10
    return step


def _common_divisor(series: Floats) -> Fraction:
    per_price = per_unit(series)
    return Fraction(gcd(*map(int, np.unique(np.rint(series * per_price)))), per_price)


def _stated_prices(case: PoolCase, hours: Hours) -> list[Fraction]:
    """Return the prices that hold in every hour and can play a part."""
    cap = case.price_cap
    prices = [cap, *(bid.price for bid in (*case.bids, *case.export_bids) if bid.price <= cap)]
    prices += filter(None, [case.price_floor])
    prices += (
        b.cost for b in case.blocks if (b.cost <= cap or b.must_run) and b.unit not in hours.costs
    )
    return prices


def _prices(case: PoolCase, hours: Hours) -> Extent:
    prices, costs = _stated_prices(case, hours), hours.cost_tables
    per_price = lcm(*{price.denominator for price in prices}, *(per_unit(c.ravel()) for c in costs))
    sizes = [abs(float(price)) for price in prices]
    always = (
        hours.costs[b.unit or ""] for b in case.blocks if b.must_run and b.unit in hours.costs
    )
    largest = max([*sizes, *(-float(s.min()) for s in costs), *(float(s.max()) for s in always)])
    sizes += (size for table in costs for size in abs(table.mean(1)).tolist())
    return Extent(per_price, largest, sizes)


def _per_capacity(case: PoolCase, hours: Hours) -> int:
    """Return the steps in one MW that make the available capacity of every block whole."""
    shares = {unit: per_unit(series) for unit, series in hours.availability.items()}
    return lcm(
        STEPS_PER_STORED_MW if case.storage else 1,
        *{block.capacity.denominator * shares.get(block.unit or "", 1) for block in case.blocks},
    )


def _quantities(case: PoolCase, hours: Hours) -> Extent:
    """Return the extent of all quantities but contracts."""
    per_demand = per_unit(hours.zone_demand)
    per_bid = {
        (bid.share.denominator * per_demand if bid.share else (bid.quantity or 1).denominator)
        * (per_unit(hours.availability[bid.unit or ""]) if bid.unit in hours.availability else 1)
        for bid in case.bids
    }
    imports = np.zeros((1, 1)) if hours.imports is None else hours.imports
    others = [mw for block in case.blocks for mw in (block.must_run, block.min_output) if mw]
    if any(block.min_output for block in case.blocks):
        others.append(KILOWATT)
    others += (zone.imports for zone in case.zones)
    others += (mw for curve in case.import_curves for mw in (curve.most, curve.step))
    lines = case.network.lines if case.network else ()
    others += (mw for line in lines for mw in (line.capacity, line.reverse_capacity) if mw)
    limits = (mw[np.isfinite(mw)] for both in hours.line_limits.values() for mw in both)
    per_quantity = lcm(
        _per_capacity(case, hours),
        per_demand,
        per_unit(imports),
        *per_bid,
        *map(per_unit, limits),
        *{mw.denominator for mw in others},
    )
    capacities = sorted(float(block.capacity) for block in case.blocks)
    demand = float(abs(hours.zone_demand).sum(1).max())
    demand += sum(float(store.charge_power) for store in case.storage)
    total = sum(capacities) + demand * (2 if case.bids or case.storage else 1)
    total += float(abs(imports).sum(1).max()) + sum(abs(float(zone.imports)) for zone in case.zones)
    total += sum(float(abs(c.most) + 2 * (c.most - c.least)) for c in case.import_curves)
    return Extent(per_quantity, total, capacities)


def _with_contracts(case: PoolCase, hours: Hours) -> Extent:
    physical = _quantities(case, hours)
    shares = [*filter(None, [case.contract_share, *(g.contract_share for g in case.gencos)])]
    shares += {share for genco in case.gencos for share in genco.block_shares}
    sold = [mw for g in case.gencos for mw in (g.contract, *(mw for _, mw in g.contract_zones))]
    per_quantity = lcm(physical.per_unit, *{mw.denominator for mw in sold})
    if shares:
        per_share = lcm(*(share.denominator for share in shares))
        per_quantity = lcm(per_quantity, _per_capacity(case, hours) * per_share)
    contracts = sum(float(genco.contract) for genco in case.gencos)
    contracts += (float(max(shares, default=0)) + case.has_cover) * sum(physical.sizes)
    # The margin keeps each hour on this scale when it is opened and then changed.
    return Extent(per_quantity, (physical.bound + contracts) * 1.01, physical.sizes)
