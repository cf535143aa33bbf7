"""The least cost of meeting demand with storage, as one plain LP on OR-Tools' GLOP.

Every block has a variable in every step, and a grid's flows follow from its angles.
"""

from math import radians

from ortools.linear_solver import pywraplp


def least_cost(case, demand, length, stores, dispatch=None):
    """`demand` is {zone: series}. A store is a dict; `dispatch` fixes each one's charging."""
    lp, cost = pywraplp.Solver.CreateSolver("GLOP"), 0
    steps, big = range(len(length)), lp.infinity()
    blocks = [block for genco in case["gencos"] for block in genco["blocks"]]
    imports = {zone["name"]: zone.get("imports", 0) for zone in case.get("zones", ())}
    imports = imports or {None: case.get("imports", 0)}
    bids = case.get("demand_bids", ())
    floor = case.get(
        "price_floor", min(0, *(b["cost"] for b in blocks), *(b["price"] for b in bids))
    )
    levels = [[lp.NumVar(0, store["energy"], "") for _ in steps] for store in stores]
    for t in steps:
        net = {zone: imports[zone] - demand[zone][t] for zone in demand}
        spare = {z: max(imports[z], 0) + max(-demand[z][t], 0) for z in demand}
        short = {z: max(-imports[z], 0) + max(demand[z][t], 0) for z in demand}
        offers = []
        for block in blocks:
            zone, must = block.get("zone"), block.get("must_run", 0)
            net[zone] += must
            spare[zone] += must
            if block["cost"] <= case["price_cap"]:
                offers.append((zone, block["cost"], block["capacity"] - must))
        for bid in bids:
            zone = bid.get("zone")
            size = bid["share"] * max(demand[zone][t], 0)
            offers.append((zone, min(bid["price"], case["price_cap"]), size))
            short[zone] -= size
        offers += [(zone, case["price_cap"], short[zone]) for zone in demand]
        outputs = [(zone, price, lp.NumVar(0, size, "")) for zone, price, size in offers]
        outputs += [(zone, floor, lp.NumVar(-spare[zone], 0, "")) for zone in demand]
        for zone, price, output in outputs:
            net[zone] += output
            cost += length[t] * price * output
        for store, level in zip(stores, levels, strict=True):
            charge, give = lp.NumVar(0, store["charge_power"], ""), lp.NumVar(0, store["power"], "")
            if dispatch:
                scheduled = dispatch[store["unit"]]
                lp.Add(charge == scheduled.charging[t])
                lp.Add(give <= scheduled.power[t] + 1e-9)
            stored = charge * store["charge_efficiency"] - give / store["discharge_efficiency"]
            lp.Add(level[t] == level[t - 1] + length[t] * stored)
            net[store.get("zone")] += give - charge
        angle = {zone: lp.NumVar(-big, big, "") for zone in demand}
        for line in case.get("lines", ()):
            flow = lp.NumVar(-line["reverse_capacity"], line["capacity"], "")
            net[line["from"]] -= flow
            net[line["to"]] += flow
            if "reactance" in line:
                apart = angle[line["from"]] - angle[line["to"]] - radians(line.get("shift", 0))
                lp.Add(flow == 100 * apart / line["reactance"])
        for balance in net.values():
            lp.Add(balance == 0)
    lp.Minimize(cost)
    assert lp.Solve() == lp.OPTIMAL
    return lp.Objective().Value()
