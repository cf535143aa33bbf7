"""The usual published method: Gencos take turns to reply, each by a big-M MILP of its MPEC.

Revenue is made linear by strong duality. Each M is as small as the prices allow that the Genco can
bring about, which also fixes most binaries. Cases have no contracts and no firm output.
"""

from copy import copy
from itertools import pairwise

import numpy as np
from ortools.linear_solver import pywraplp

from cpmarket.fleet.scaling import fleet_of
from cpmarket.models.zones.game.clearing import ZonalDispatch
from cpmarket.models.zones.game.hour import ZonalHour
from cpmarket.models.zones.game.market import market_of

ROUNDS = 10
TOLERANCE = 1  # a gain below this, in currency, counts as none


def best_reply_rounds(case):
    """(how it ended, the last prices): "equilibrium", "stall", "cycle" or "rounds".

    It stalls if a Genco would gain only by winning a tie, which the MILP assumes that it does.
    """
    fleet = fleet_of(case)
    hour, scale = ZonalHour(fleet, 0), fleet.scale
    offer, seen, ending = hour.cost, [], "rounds"
    for _ in range(ROUNDS):
        seen.append(offer.tolist())
        content = True
        for genco in np.flatnonzero(hour.strategic):
            own = (hour.owner == genco) & (hour.capacity > 0)
            price, output = _cleared(hour, offer)
            earned = ((price[hour.zone] - hour.cost) * output)[own].sum()
            profit, reply = _best_reply(hour, scale, offer, own)
            if profit > earned / scale.per_money + TOLERANCE:
                offer, content = reply, False
        if offer.tolist() in seen:
            stuck = "stall" if offer.tolist() == seen[-1] else "cycle"
            ending = "equilibrium" if content else stuck
            break
    return ending, [scale.price(each) for each in _cleared(hour, offer)[0].tolist()]


def _prices(hour, offer):
    as_offered = copy(hour)
    as_offered.cost = offer
    market = market_of(as_offered)
    return market, market.prices[market.competitive]


def _cleared(hour, offer):
    market, price = _prices(hour, offer)
    output = ZonalDispatch(market, market.competitive, offer, hour.cost).output
    return price, np.array(output, float)


def _best_reply(hour, scale, offer, own):
    """(profit, everyone's offers). The MILP works in MW and in currency."""
    per_price, per_mw = scale.per_price, scale.per_quantity
    low, high = (
        _prices(hour, np.where(own, extreme, offer))[1] / per_price
        for extreme in (hour.cost, hour.cap)
    )
    solver = pywraplp.Solver.CreateSolver("SCIP")
    price = [solver.NumVar(*ends, "") for ends in zip(low, high, strict=True)]
    supply = [[] for _ in price]
    profit = [mw / per_mw * each for mw, each in zip(hour.demand.tolist(), price, strict=True)]

    def block(zone, mw, asked, least, most):
        """The KKT conditions of a block whose offer lies between `least` and `most`."""
        quantity = solver.NumVar(mw * (most < low[zone]), mw * (least <= high[zone]), "")
        up, down = max(0, high[zone] - least), max(0, most - low[zone])
        mu_max, mu_min = solver.NumVar(0, up, ""), solver.NumVar(0, down, "")
        solver.Add(asked - price[zone] + mu_max - mu_min == 0)
        _complementary(solver, mu_max, up, mw - quantity, mw)
        _complementary(solver, mu_min, down, quantity, mw)
        supply[zone].append(quantity)
        return quantity, mu_max

    mine = {}
    for zone in range(len(price)):
        rivals = ~own & (hour.zone == zone) & (hour.capacity > 0)
        for steps in np.unique(np.append(offer[rivals], hour.cap)).tolist():
            size = hour.capacity[rivals & (offer == steps)].sum() + hour.ample * (steps == hour.cap)
            asked, mw = steps / per_price, float(size / per_mw)
            if asked < low[zone]:
                supply[zone].append(mw)
                profit.append(-mw * price[zone])
            elif asked <= high[zone]:
                quantity, mu_max = block(zone, mw, asked, asked, asked)
                profit.append(-asked * quantity - mw * mu_max)
        offers = []
        for steps in np.unique(hour.cost[own & (hour.zone == zone)]).tolist():
            blocks = own & (hour.zone == zone) & (hour.cost == steps)
            cost, mw = steps / per_price, float(hour.capacity[blocks].sum() / per_mw)
            if cost <= high[zone]:
                offers.append(solver.NumVar(cost, high[zone], ""))
                quantity, _ = block(zone, mw, offers[-1], cost, high[zone])
                profit.append(-cost * quantity)
                mine[zone, steps] = blocks, quantity, mw, offers[-1]
        for cheaper, dearer in pairwise(offers):
            solver.Add(cheaper <= dearer)

    limit = (hour.limit / per_mw).tolist()
    for a, b in np.argwhere(np.triu(hour.limit + hour.limit.T)).tolist():
        flow, width = solver.NumVar(-limit[b][a], limit[a][b], ""), limit[a][b] + limit[b][a]
        up, down = max(0, high[b] - low[a]), max(0, high[a] - low[b])
        out, back = solver.NumVar(0, up, ""), solver.NumVar(0, down, "")
        solver.Add(price[b] - price[a] == out - back)
        _complementary(solver, out, up, limit[a][b] - flow, width)
        _complementary(solver, back, down, limit[b][a] + flow, width)
        supply[a].append(-flow)
        supply[b].append(flow)
        profit.append(-limit[a][b] * out - limit[b][a] * back)
    for terms, mw in zip(supply, hour.demand.tolist(), strict=True):
        solver.Add(solver.Sum(terms) == mw / per_mw)
    solver.Maximize(solver.Sum(profit))
    exact = pywraplp.MPSolverParameters()
    exact.SetDoubleParam(exact.RELATIVE_MIP_GAP, 0)
    if solver.Solve(exact) != solver.OPTIMAL:
        raise RuntimeError("the MILP of a best reply was not solved")

    # Many offers are optimal. The lowest leave rivals least to gain, which helps the rounds to end.
    reply = np.where(own, hour.cost, offer)
    for (zone, steps), (blocks, quantity, mw, _) in mine.items():
        if quantity.solution_value() < mw - 1e-4:
            reply[blocks] = max(steps, round(price[zone].solution_value() * per_price))
    wanted = [round(each.solution_value() * per_price) for each in price]
    if _prices(hour, reply)[1].tolist() != wanted:  # a full block has to carry a price
        for blocks, _, _, asked in mine.values():
            reply[blocks] = round(asked.solution_value() * per_price)
    return solver.Objective().Value(), reply


def _complementary(solver, multiplier, most, slack, widest):
    if most > 0:
        binding = solver.BoolVar("")
        solver.Add(multiplier <= most * binding)
        solver.Add(slack <= widest * (1 - binding))
