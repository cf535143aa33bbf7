"""The sweep halves ranges of prices, with a CP-SAT model wherever narrowing cannot rule one out."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np
from ortools.sat.python.cp_model import CpModel, IntVar

from cpmarket.core.arrays import Integers
from cpmarket.models.tick.game.contest import Contest, Dispatch
from cpmarket.models.tick.game.deviations import best_replies, useful_prices
from cpmarket.models.tick.game.market import TickMarket
from cpmarket.models.tick.game.model import StanceVariables, post_equilibrium
from cpmarket.models.tick.game.narrowing import PriceWindow
from cpmarket.models.tick.game.stances import Stances
from cpmarket.models.tick.game.threats import ContestThreats
from cpmarket.search.distributors import Strategy
from cpmarket.search.problem import Problem, Values
from cpmarket.search.run import Run
from cpmarket.search.solver import StoppableModel, enumerate_solutions, solve_once

NARROWEST_RELAXATION = 4  # a range of fewer prices gets no model; they are solved one by one


class Sweep:
    """A sweep goes price by price through the contests of a market in which offers decide."""

    def __init__(self, market: TickMarket, run: Run, falling: bool = False) -> None:
        self._market, self._run, self._falling = market, run, falling
        self._levels = useful_prices(market, market.floors)
        self._security = [0] * len(market.portfolios)
        replies = best_replies(market, market.floors)
        for portfolio, profit in zip(market.players, replies, strict=True):
            self._security[portfolio.genco] = profit
            if run.should_stop():
                break
        self._stances = Stances(market, self._security, self._levels)
        self._barren: set[int] = set()  # marginal blocks whose last model had no solution

    def contests(self) -> Iterator[Contest]:
        market = self._market
        return self._within(market.lowest_price, market.cap, np.arange(len(market.blocks)))

    def post(self, model: CpModel, contest: Contest, when: Sequence[IntVar]) -> StanceVariables:
        variables = StanceVariables(model, contest, when)
        threats = ContestThreats(contest, self._levels, self._run)
        post_equilibrium(model, variables, self._security, threats)
        return variables

    def solve(
        self, contest: Contest, strategy: Strategy, on_dispatch: Callable[[Dispatch], None]
    ) -> None:
        """Pass on each equilibrium of a contest at one price."""
        model = StoppableModel()
        variables = self.post(model, contest, ())

        def on_solution(values: Values) -> None:
            self._barren.discard(contest.marginal)
            on_dispatch(variables.dispatch(values))

        self._barren.add(contest.marginal)
        problem = Problem(model, variables.families(), strategy)
        enumerate_solutions(self._run, problem, on_solution)

    def _within(self, low: int, high: int, marginals: Integers) -> Iterator[Contest]:
        if self._run.should_stop():
            return
        market = self._market
        passed = market.cap - high if self._falling else low - market.lowest_price
        self._run.progress("Searching prices", passed, market.cap - market.lowest_price + 1)
        window = PriceWindow(self._stances, low, high)
        marginals = window.marginal_blocks(marginals)
        if low == high:
            for marginal in marginals.tolist():
                if self._run.should_stop():
                    return
                if contest := window.contest(marginal):
                    yield contest
        elif len(marginals := self._unrefuted(window, marginals)):
            middle = (low + high) // 2
            halves = [(low, middle), (middle + 1, high)]
            for half in reversed(halves) if self._falling else halves:
                yield from self._within(*half, marginals)

    def _unrefuted(self, window: PriceWindow, marginals: Integers) -> Integers:
        """Return the marginal blocks that may hold in the window.

        One such block already forces a split of the range. So after the first, only blocks whose
        last model had no solution are tested.
        """
        kept: list[int] = []
        for marginal in marginals.tolist():
            trusted = bool(kept) and marginal not in self._barren
            if trusted or self._run.should_stop() or self._may_hold(window.contest(marginal)):
                kept.append(marginal)
        return np.array(kept, dtype=np.int64)

    def _may_hold(self, contest: Contest | None) -> bool:
        if contest is None:
            return False
        prices = contest.high - contest.low + 1
        if contest.marginal not in self._barren or prices < NARROWEST_RELAXATION:
            return True
        model = StoppableModel()
        self.post(model, contest, ())
        answer = solve_once(self._run, Problem(model))
        return answer.values is not None or not answer.proved
