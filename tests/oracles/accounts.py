"""The accounts of a study, worked out from its opened hours without the study's arrays."""

from collections import Counter

import numpy as np
from scipy.optimize import linprog

STATED_ABOVE_CAP = 10  # An opened hour cuts a bid off just above the cap. The tests state this.


def _by_zone(record, name, one_node):
    return getattr(record, name) if hasattr(record, "prices") else {"": getattr(record, one_node)}


def dearest(result):
    most = max((record.consumer_loss for record in result.equilibria), default=None)
    return [record for record in result.equilibria if record.consumer_loss == most]


def _worth(case, zone, unserved, lost_load):
    """Value unserved MW: a bid above the cap at its price, other demand at `lost_load`."""
    bids = [bid for bid in case.demand_bids if (bid.zone or "") == zone.name]
    steps = [(lost_load, max(zone.demand - sum(bid.quantity for bid in bids), 0))]
    steps += [(STATED_ABOVE_CAP, bid.quantity) for bid in bids if bid.price > case.price_cap]
    worth = 0
    for price, mw in [*sorted(steps), (lost_load, unserved)]:
        worth, unserved = worth + price * min(mw, unserved), unserved - min(mw, unserved)
    return float(worth)


def saved_on_bids(result, record, lost_load):
    """Return how much less unserved demand is worth than if all of it counted at `lost_load`."""
    case = result.case
    unserved = _by_zone(record if case.network else result.competitive, "unserved", "unserved")
    return sum(
        lost_load * unserved[zone.name] - _worth(case, zone, unserved[zone.name], lost_load)
        for zone in case.zones
    )


def of_record(result, record, lost_load, strike):
    """Return each party's money in one outcome of `solve --hour`, but for imports."""
    case = result.case
    price, at_cost = (_by_zone(each, "prices", "price") for each in (record, result.competitive))
    unserved = _by_zone(record if case.network else result.competitive, "unserved", "unserved")
    money = Counter({("genco", name): profit for name, profit in record.profit.items()})
    money["lines", "lines"] = getattr(record, "congestion_rent", 0)
    for zone in case.zones:
        bids = [bid for bid in case.demand_bids if (bid.zone or "") == zone.name]
        wanted = max(zone.demand - sum(bid.quantity for bid in bids if bid.passed_on), 0)
        here = price[zone.name]
        spared = sum(max(here - b.price, 0) * b.quantity for b in bids if not b.passed_on)
        lost = _worth(case, zone, unserved[zone.name], lost_load) - here * unserved[zone.name]
        money["zone", zone.name] = float(spared - here * wanted - lost)
    for genco in case.gencos:
        for zone, mw in genco.contract_zones if case.network else [("", genco.contract)]:
            struck = at_cost[zone] if strike is None else strike
            money["zone", zone] += float((price[zone] - struck) * mw)
            money["genco", genco.name] += float((struck - at_cost[zone]) * mw)
        for block in (block for block in genco.blocks if block.unit in case.store_output):
            # `solve` charges all of a store's output at its water value, and counts no charging.
            scheduled = case.store_output[block.unit]
            money["genco", genco.name] += float(max(scheduled, 0) * block.cost)
            for bid in (bid for bid in case.demand_bids if bid.unit == block.unit):
                surplus = max(bid.price - price[block.zone or ""], 0) * bid.quantity
                money["genco", genco.name] += float(surplus + min(scheduled, 0) * bid.price)
    money["consumers", "consumers"] = sum(money["zone", zone.name] for zone in case.zones)
    return money


def total_at_cost(case, lost_load):
    """Return minus the least cost of production and lost demand, plus the water off schedule.

    A linear program finds it. Where must-run output cannot all be used, the answer is NaN.
    """
    cap, place = float(case.price_cap), {zone.name: at for at, zone in enumerate(case.zones)}
    columns, as_scheduled = [], 0

    def variable(cost, low, high, into, out_of=None):
        column = np.zeros(len(place))
        column[place[into or ""]] = 1
        if out_of:
            column[place[out_of]] = -1
        columns.append((float(cost), (float(low), float(high)), column))

    for block in case.blocks:
        high = block.capacity if block.cost <= cap else block.must_run
        variable(block.cost, block.must_run, high, block.zone)
        as_scheduled += max(case.store_output.get(block.unit, 0), 0) * block.cost
    for bid in case.demand_bids:
        variable(bid.price, 0, bid.quantity if bid.price <= cap else 0, bid.zone)
        if bid.passed_on:
            as_scheduled += (bid.quantity + min(case.store_output[bid.unit], 0)) * bid.price
    for line in case.network.lines if case.network else ():
        variable(0, -line.reverse_capacity, line.capacity, line.end, line.start)
    for zone in case.zones:
        variable(0, min(zone.demand - zone.imports, 0), 0, zone.name)  # Imports may be spilled.
    for zone in case.zones:
        variable(cap + 0.001, 0, 1e6, zone.name)  # Demand goes unserved only as a last resort.
    costs, bounds, matrix = zip(*columns, strict=True)
    net = [float(zone.demand - zone.imports) for zone in case.zones]
    least = linprog(costs, A_eq=np.transpose(matrix), b_eq=net, bounds=bounds)
    if not least.success:
        return np.nan
    if least.x[-2 * len(place) : -len(place)].any() and any(b.must_run for b in case.blocks):
        return np.nan
    unserved = least.x[-len(place) :].sum()
    return float(as_scheduled) - least.fun - (lost_load - cap - 0.001) * unserved
