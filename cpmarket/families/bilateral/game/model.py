"""A program becomes a CP-SAT model with a Boolean for each route, whose optimum is proved."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import compress

from ortools.sat.python.cp_model import CpModel, IntVar, LinearExpr

from cpmarket.families.bilateral.game.program import Program, Route
from cpmarket.search.problem import Problem, Tuning, Values
from cpmarket.search.rules import rule
from cpmarket.search.run import Run
from cpmarket.search.solver import StoppableModel, solve_once
from cpmarket.search.stopping import until_stopped, watched

PROVING = Tuning(presolve=True, probing=True, symmetry=True, lp=True)


@dataclass(frozen=True)
class Allocation:
    """`served` and `loads` follow from `taken`, so no choice of routes is found twice."""

    program: Program
    model: CpModel
    taken: dict[Route, IntVar]  # the model's first variables
    served: dict[int, IntVar]
    loads: dict[int, IntVar]

    def routes(self, values: Values) -> list[Route]:
        return list(compress(self.taken, values))

    def hint(self, routes: Iterable[Route]) -> None:
        self.model.clear_hints()  # type: ignore[no-untyped-call]
        chosen = set(routes)
        buyers = {route.buyer for route in chosen}
        loads = dict.fromkeys(self.loads, 0)
        for route in chosen:
            loads[route.seller] += self.program.demands[route.buyer]
        for route, taken in self.taken.items():
            self.model.add_hint(taken, int(route in chosen))
        for buyer, served in self.served.items():
            self.model.add_hint(served, int(buyer in buyers))
        for seller, load in self.loads.items():
            self.model.add_hint(load, loads[seller])


def allocation(program: Program) -> Allocation:
    model = StoppableModel()
    v = Allocation(
        program,
        model,
        taken={route: model.new_bool_var("") for route in program.routes},
        served={buyer: model.new_bool_var("") for buyer in program.buyers},
        loads={seller: model.new_int_var(0, most, "") for seller, most in program.limits.items()},
    )
    one_route_per_buyer(v)
    loads_fit_capacities(v)
    sales_equal_purchases(v)
    return v


@rule
def one_route_per_buyer(v: Allocation) -> None:
    routes = defaultdict(list)
    for route, taken in watched(v.taken.items()):
        routes[route.buyer].append(taken)
    for buyer, served in v.served.items():
        v.model.add_exactly_one([*routes[buyer], ~served])


@rule
def loads_fit_capacities(v: Allocation) -> None:
    """The domain of a load ends at the most that its seller can sell."""
    routes = defaultdict(list)
    for route in watched(v.taken):
        routes[route.seller].append(route)
    for seller, load in v.loads.items():
        demands = [v.program.demands[route.buyer] for route in routes[seller]]
        v.model.add(LinearExpr.weighted_sum([v.taken[r] for r in routes[seller]], demands) == load)


@rule
def sales_equal_purchases(v: Allocation) -> None:
    """This is redundant, but shows early what a seller must take because others cannot."""
    demands = [v.program.demands[buyer] for buyer in v.served]
    purchases = LinearExpr.weighted_sum(list(v.served.values()), demands)
    v.model.add(LinearExpr.sum(list(v.loads.values())) == purchases)


def surplus(v: Allocation) -> LinearExpr:
    """Split Σ (pays − charges) × demand between buyers and sellers at the crossing price.

    Any price gives the same sum. At this one the variables' own bounds add up to `Program.bound`,
    so fixing the optimum at once tells the cheap sellers to be full and the keen buyers to buy.
    """
    program, price = v.program, v.program.crossing
    weights = [(program.pays[buyer] - price) * program.demands[buyer] for buyer in v.served]
    weights += [price - program.charges[seller] for seller in v.loads]
    return LinearExpr.weighted_sum([*v.served.values(), *v.loads.values()], weights)


@rule
def welfare_is_greatest(v: Allocation, greatest: int) -> None:
    v.model.add(surplus(v) == greatest)


def optimum(
    run: Run, market: Program, routes: Iterable[Route], known: Sequence[Route] = ()
) -> list[Route] | None:
    """Return the best choice of the routes, or None if the run ends first. `known` is feasible."""
    if run.should_stop():
        return None
    with until_stopped(run):
        program = market.over(routes)
        start = max(program.first_try(), list(known), key=program.surplus)
        if program.surplus(start) == program.bound():
            return start
        v = allocation(program)
        v.model.maximize(surplus(v))
        v.hint(start)
        answer = solve_once(run, Problem(v.model, tuning=PROVING))
        if answer.proved and answer.values is not None:
            return v.routes(answer.values)
    return None
