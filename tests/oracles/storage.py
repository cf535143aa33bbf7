"""The least cost of meeting demand with storage, as one plain mixed-integer program on SCIP.

Every block has a variable in every step, a grid's flows follow from its angles, and every store
has a switch between charging and discharging in every step.
"""

from math import radians

from ortools.linear_solver import pywraplp


def least_cost(case, demand, length, stores, *, output=None, limits=None, gift=None, fullest=False):
    """`demand` is {zone: series}, and a store is a dict. Its inflow is a number or a series.

    `output` fixes each store's net output. `limits` is {line's place: series of both limits}.
    `gift` is (unit, step, MWh): water from nowhere. With `fullest`, the answer is the most energy
    that a schedule of least cost keeps stored over the hours.
    """
    lp, cost, stored = pywraplp.Solver.CreateSolver("SCIP"), 0, 0
    steps, big = range(len(length)), lp.infinity()
    blocks = [block for genco in case["gencos"] for block in genco["blocks"]]
    imports = {zone["name"]: zone.get("imports", 0) for zone in case.get("zones", ())}
    imports = imports or dict.fromkeys(demand, case.get("imports", 0))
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
        for zone, price, mw in outputs:
            net[zone] += mw
            cost += length[t] * price * mw
        for store, level in zip(stores, levels, strict=True):
            charge, give, charges = lp.NumVar(0, big, ""), lp.NumVar(0, big, ""), lp.BoolVar("")
            lp.Add(charge <= store["charge_power"] * charges)
            lp.Add(give <= store["power"] * (1 - charges))
            if output:
                lp.Add(give - charge <= output[store["unit"]][t] + 1e-5)
                lp.Add(give - charge >= output[store["unit"]][t] - 1e-5)
            inflow = store.get("inflow", 0)
            caught = lp.NumVar(0, inflow[t] if isinstance(inflow, list) else inflow, "")
            gain = charge * store["charge_efficiency"] - give / store["discharge_efficiency"]
            starts = t == 0 and store.get("initial") is not None
            before = store["initial"] if starts else level[t - 1]
            before += gift[2] if gift and gift[:2] == (store["unit"], t) else 0
            lp.Add(level[t] == before + length[t] * (gain + caught))
            net[store.get("zone")] += give - charge
            stored += length[t] * level[t]
        angle = {zone: lp.NumVar(-big, big, "") for zone in demand}
        for at, line in enumerate(case.get("lines", ())):
            back, forward = line["reverse_capacity"], line["capacity"]
            if limits and at in limits:
                back = forward = limits[at][t]
            flow = lp.NumVar(-back, forward, "")
            net[line["from"]] -= flow
            net[line["to"]] += flow
            if "reactance" in line and (back or forward):
                apart = angle[line["from"]] - angle[line["to"]] - radians(line.get("shift", 0))
                lp.Add(flow == 100 * apart / line["reactance"])
        for balance in net.values():
            lp.Add(balance == 0)
    exact = pywraplp.MPSolverParameters()
    exact.SetDoubleParam(exact.RELATIVE_MIP_GAP, 0)
    exact.SetDoubleParam(exact.PRIMAL_TOLERANCE, 1e-9)
    lp.Minimize(cost)
    if lp.Solve(exact) != lp.OPTIMAL:
        return float("inf")
    if fullest:
        lp.Add(cost <= lp.Objective().Value() + 1e-7)
        lp.Maximize(stored)
        assert lp.Solve(exact) == lp.OPTIMAL
    return lp.Objective().Value()
