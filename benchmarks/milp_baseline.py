"""The pool as a MILP, after Hasan, Galiana and Conejo (2008): one solve an equilibrium.

Complementarity is big-M, each M as small as the window of prices allows. The deviation profits and
the window are those that CP-SAT gets. Cases have no contracts.
"""

import time
from itertools import pairwise

from ortools.linear_solver import pywraplp

from cpmarket.fleet.scaling import fleet_of
from cpmarket.models.pool.game import narrowing
from cpmarket.models.pool.game.contested import contested
from cpmarket.models.pool.game.merit import MeritOrder
from cpmarket.models.pool.game.threats import Threats


def equilibria(case, backend, fold=False, time_limit=60):
    """(sorted (price, first setter or ""), whether the list is complete).

    With `fold` the MILP also gets the folding of Gencos and blocks that cannot be at the margin.
    """
    deadline = time.perf_counter() + time_limit
    market = MeritOrder(contested(fleet_of(case)))
    threats = Threats(market)
    [window] = narrowing.windows(market, threats, nash=True, group=None)
    if not fold:
        window = narrowing.Window(window.levels, narrowing.whole(market).blocks)
    solver = pywraplp.Solver.CreateSolver(backend)
    solver.SuppressOutput()
    if backend == "HIGHS":
        solver.SetSolverSpecificParametersAsString("output_flag=false")
    at, sets = _build(solver, market, threats, window)

    found = []
    while (left := deadline - time.perf_counter()) > 0:
        solver.SetTimeLimit(max(1, int(left * 1000)))
        status = solver.Solve()
        if status == solver.INFEASIBLE:
            return sorted(found), True
        if status not in (solver.OPTIMAL, solver.FEASIBLE):
            break
        level = next(level for level, chosen in at.items() if chosen.solution_value() > 0.5)
        setter = [name for name, chosen in sets.items() if chosen.solution_value() > 0.5]
        found.append((market.scale.price(level), "".join(setter)))
        solver.Add(at[level] + sum(sets[name] for name in setter) <= len(setter))
    return sorted(found), False


def _build(solver, market, threats, window):
    scale, levels = market.scale, window.levels
    at = {level: solver.BoolVar("") for level in levels}
    price = solver.NumVar(scale.price(levels[0]), scale.price(levels[-1]), "")
    solver.Add(solver.Sum(at.values()) == 1)
    solver.Add(price == solver.Sum(scale.price(level) * chosen for level, chosen in at.items()))

    sets, dispatch, opened = {}, [], []
    for genco, indexes in window.blocks.items():
        blocks = [(genco.costs[index], genco.capacities[index]) for index in indexes]
        setter = sets[genco.name] = solver.IntVar(0, int(genco.strategic), "")
        runs = _dispatch(solver, market, at, price, setter, blocks)
        base = genco.upto[indexes.start], genco.outlay[indexes.start]
        _profit(solver, market, threats, at, genco, setter, blocks, runs, base)
        dispatch += runs
        opened += blocks
    solver.Add(solver.Sum(sets.values()) + at.get(market.competitive, 0) == 1)

    def folded(level, ends):
        return scale.quantity(ends - sum(mw for cost, mw in opened if cost < level))

    supply = solver.Sum(dispatch) + solver.Sum(
        folded(level, market.below[level]) * chosen for level, chosen in at.items()
    )
    tied = solver.NumVar(0, solver.infinity(), "")
    solver.Add(tied <= scale.quantity(market.at[levels[0]]) * at.get(market.competitive, 0))
    solver.Add(supply + tied == scale.quantity(market.demand))
    return at, sets


def _dispatch(solver, market, at, price, setter, blocks):
    """The KKT conditions of one Genco's blocks, and the rules for its offers."""
    scale, runs, offers = market.scale, [], []
    lowest, highest = scale.price(min(at)), scale.price(max(at))
    for steps, capacity in blocks:
        cost, mw = scale.price(steps), scale.quantity(capacity)
        up, down = max(0, highest - cost), max(0, cost - lowest)
        quantity, offer = solver.NumVar(0, mw, ""), solver.NumVar(cost, cost + up, "")
        mu_max, mu_min = solver.NumVar(0, up, ""), solver.NumVar(0, down, "")
        full, idle = solver.BoolVar(""), solver.BoolVar("")
        solver.Add(offer - price + mu_max - mu_min == 0)
        solver.Add(mu_max <= up * full)
        solver.Add(quantity >= mw * full)
        solver.Add(mu_min <= down * idle)
        solver.Add(quantity <= mw * (1 - idle))
        solver.Add(offer <= cost + up * setter)
        if steps > market.competitive and cost >= lowest:  # the setter wins a tie
            solver.Add(quantity <= mw * solver.Sum(at[level] for level in at if level > steps))
        runs.append(quantity)
        offers.append(offer)
    for cheaper, dearer in pairwise(offers):
        solver.Add(cheaper <= dearer)
    return runs


def _profit(solver, market, threats, at, genco, setter, blocks, runs, base):
    """The setter serves something and earns its best. The window keeps the others content."""
    scale, (base_mw, base_cost) = market.scale, base
    if not base_mw:
        solver.Add(solver.Sum(runs) >= scale.quantity(1) * setter)
    threat = threats.best.get(genco)
    best = max(market.taking(genco, market.competitive), threat.profit if threat else 0)
    for level, chosen in at.items():
        if level == market.competitive or market.residual(genco, level) <= 0:
            continue
        repeats = level == threats.edge_price and [genco] != threats.edge_setters[:1]
        if repeats or not market.stops_at(genco, level):
            solver.Add(setter + chosen <= 1)
            continue
        margins = (scale.price(max(0, level - cost)) for cost, _ in blocks)
        earned = solver.Sum(margin * run for margin, run in zip(margins, runs, strict=True))
        needed = scale.money(best - level * base_mw + base_cost)
        if needed > 0:
            solver.Add(earned >= needed * (setter + chosen - 1))
