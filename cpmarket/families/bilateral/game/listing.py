"""Solutions are listed here, and side figures get a time budget of their own."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cache
from itertools import product
from math import prod
from typing import Generic, TypeVar

from cpmarket.core.numbers import plain
from cpmarket.core.result import Ending
from cpmarket.families.bilateral.case import BilateralCase
from cpmarket.families.bilateral.game.model import Allocation
from cpmarket.families.bilateral.game.program import Route
from cpmarket.families.bilateral.result import Ledger, Solution, Summary
from cpmarket.search.distributors import Distributor, Variable
from cpmarket.search.options import Options
from cpmarket.search.problem import Problem, Values
from cpmarket.search.run import Run
from cpmarket.search.solver import enumerate_solutions
from cpmarket.search.stopping import Attempt, watched

S = TypeVar("S", bound=Solution)

# Prices are settled before the search, so both distributors split on who serves whom.
STRATEGIES: Mapping[str, Sequence[Distributor]] = {
    "paper": (Distributor("quantity", key=lambda v: (-v.capacity, v.cost), value="max"),),
    "price-first": (Distributor("quantity", key=lambda v: (v.cost, v.genco), value="max"),),
    "default": (),
}

LONG_LIST = 500_000  # at so many solutions × buyers, the user is warned
HUGE_SPACE = 10**25  # and at once past so many ways to serve the buyers, capacities aside
SIDE_SECONDS = 20


@dataclass
class Listing(Generic[S]):
    run: Run
    options: Options
    case: BilateralCase
    costs: Sequence[Fraction]  # by which the distributors order the sellers
    ledger: Ledger
    record: Callable[[Ledger, Sequence[int]], S]
    deals: Mapping[Route, Sequence[int]]  # what a route stands for, among its buyer's deals
    fastest: str  # the strategy, unless the user names one
    solutions: list[S] = field(default_factory=list)
    summary: Summary = field(default_factory=Summary)
    _warned: bool = False

    def add(self, routes: Sequence[Route]) -> None:
        """Report each solution that the routes stand for. A buyer without one has deal 0."""
        choices: list[Sequence[int]] = [(0,)] * len(self.case.buyers)
        for route in routes:
            choices[route.buyer] = self.deals[route]
        if self.options.count:
            self._count(prod(map(len, choices)))
            return
        for number, choice in enumerate(product(*choices)):
            if number and self.run.should_stop():
                return
            solution = self.record(self.ledger, bytes(choice) if max(choice) < 256 else choice)
            self.summary.add(solution, len(self.solutions))
            self.solutions.append(solution)
            self.run.found(solution)
            if self.run.count == LONG_LIST // len(choices):
                self._warn()

    def begin(self, first: Sequence[Route]) -> None:
        self.run.progress("Listing")
        if prod(map(len, self.ledger.deals)) > HUGE_SPACE:
            self._warn()
        self.add(first)

    def add_others(self, v: Allocation, known: Sequence[Route]) -> None:
        """Report every solution of the model but `known`, which is one of them."""
        known_routes = sorted(known)

        def on_solution(values: Values) -> None:
            routes = v.routes(values)
            if sorted(routes) != known_routes:
                self.add(routes)

        v.hint(known)
        enumerate_solutions(self.run, self.problem(v), on_solution)

    def problem(self, v: Allocation) -> Problem:
        sellers, buyers, agents = self.case.sellers, self.case.buyers, self.case.agents
        costs, demands = list(map(plain, self.costs)), [float(buyer.demand) for buyer in buyers]

        @cache
        def words(seller: int, trader: int | None) -> tuple[str, str]:
            through = "" if trader is None else f" via {agents[len(sellers) + trader]}"
            way = f"from {sellers[seller].name}{through}"
            return f"not {way}", way

        variables = [
            Variable(x.index, buyers[b].name, sellers[s].name, costs[s], demands[b], 1, words(s, t))
            for (s, b, t), x in watched(v.taken.items())
        ]
        strategy = self.fastest if self.options.strategy is None else self.options.strategy
        return Problem(v.model, {"quantity": variables}, strategy, STRATEGIES)

    def solution(self, routes: Iterable[Route]) -> S:
        """Return the solution of routes that each stand for one deal."""
        choices = [0] * len(self.case.buyers)
        for route in routes:
            [choices[route.buyer]] = self.deals[route]
        return self.record(self.ledger, choices)

    def _count(self, more: int) -> None:
        run = self.run
        run.count += (more if run.limit is None else min(more, run.limit - run.count)) - 1
        run.found()

    def _warn(self) -> None:
        if self.run.limit is None and not self._warned:
            self._warned = True
            self.run.note(
                "The list may be astronomically long. --limit N stops after N, --count stores "
                "none, and --time-limit or Ctrl-C keeps what was found.",
                keep=False,
            )


class SideRun(Attempt):
    """Side figures, such as best replies, get their own time, so they cannot block the list.

    It is half of what is left of a time limit, or else `SIDE_SECONDS`.
    """

    def __init__(self, run: Run) -> None:
        super().__init__(run, share=1 / 2)
        if run.time_limit is None:
            self.time_limit = SIDE_SECONDS

    def report_to(self, run: Run) -> None:
        if self.stopped is not None:
            run.note(
                "Figures that were not proved in time are null, or ? in a table. They get half of "
                f"--time-limit, or {SIDE_SECONDS} seconds without one."
            )


def ending(run: Run, options: Options) -> Ending:
    run.stats.update(count=run.count, count_only=options.count)
    return run.ending()
