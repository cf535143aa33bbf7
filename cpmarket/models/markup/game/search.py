"""The search goes from the cover to the equilibria, or to the nearest profile if there is none."""

import math
from bisect import bisect_left, bisect_right, insort
from collections.abc import Callable, Iterator
from functools import cached_property, partial
from operator import itemgetter, le, lt

from ortools.sat.python.cp_model import CpModel

from cpmarket.core.errors import CaseError
from cpmarket.core.text import counted
from cpmarket.models.markup.game.cover import BoxCover
from cpmarket.models.markup.game.deviations import NashClauses, OpenBox, best_deviation
from cpmarket.models.markup.game.market import Amount, Profile, Settled
from cpmarket.models.markup.game.model import (
    STRATEGIES,
    MarkupChoices,
    each_player_picks_one_markup,
    nobody_gains_by_deviating,
)
from cpmarket.models.markup.game.operator import MarkupOperator, Payoff, Tolerances
from cpmarket.search.distributors import Strategy
from cpmarket.search.problem import Problem
from cpmarket.search.run import Run
from cpmarket.search.solver import enumerate_solutions, proved_solution
from cpmarket.search.stopping import checkpoint, watched

MOST_BOXES = 200_000  # a game with more is refused
LONG_SECONDS = 60  # the user is warned of a game that may take longer


class BoxSearch:
    """This searches a game box by box. It raises `StoppedError` once the run is stopped."""

    def __init__(self, operator: MarkupOperator, run: Run, strategy: Strategy) -> None:
        self.cover, self.seen = BoxCover(operator, run), OutcomeSet(operator.tolerances)
        self.operator, self._run = operator, run
        self._labels, self._strategy = operator.market.labels(), strategy

    def require_small(self) -> None:
        """Refuse a game that is too large, and warn of one that is slow."""
        run, known = self._run, len(self.cover.payoffs)
        run.progress("Sizing the game")
        start, boxes = run.seconds, self.cover.estimated_size(MOST_BOXES)
        if boxes > MOST_BOXES:
            raise self._too_large()
        seconds = boxes * (run.seconds - start) / max(len(self.cover.payoffs) - known, 1)
        if seconds > LONG_SECONDS:
            minutes = counted(round(seconds / 60), "minute")
            shrink = "fewer players, mark-ups or hours shrink it, as with --players 3"
            run.note(f"This game may take about {minutes}; {shrink}.", keep=False)

    @cached_property
    def _clauses(self) -> NashClauses:
        if not self.cover.complete(MOST_BOXES):
            raise self._too_large()
        return NashClauses(self.cover)

    def _too_large(self) -> CaseError:
        players = len(self.cover.space.sizes)
        return CaseError(
            f"the game of {players:,} players is too large: it seems to have more than "
            f"{MOST_BOXES:,} boxes. Let only the largest Gencos play, as with --players "
            f"{min(5, max(players - 1, 1))}, shorten the menu of mark-ups, or look for one "
            "equilibrium with --limit 1"
        )

    def candidates(self) -> Iterator[OpenBox]:
        """Yield the boxes that may hold an equilibrium, those of low mark-ups first."""
        clauses, negligible = self._clauses, self.cover.negligible_gain
        for number in self._boxes("Deviations"):
            if candidate := clauses.candidate(number, partial(lt, negligible)):
                yield candidate

    def _boxes(self, stage: str) -> Iterator[int]:
        corners = [self.cover.space.lowest(mask) for mask in watched(self.cover.masks)]
        order = sorted(range(len(corners)), key=lambda n: (sum(corners[n]), corners[n]))
        for done, number in enumerate(order):
            checkpoint()
            self._run.progress(stage, done, len(order))
            yield number

    def equilibria(self) -> Iterator[tuple[OpenBox, Profile, Settled]]:
        """Yield each box that holds an equilibrium, with one of them and its outcome."""
        for candidate in self.candidates():
            if (profile := self.profile_in(candidate)) is not None:
                yield candidate, profile, self.operator.settle(profile)

    def outcomes(self) -> Iterator[tuple[Profile, Settled]]:
        """Yield each outcome once. A box's equilibria share one, but so may several boxes."""
        for _, profile, settled in self.equilibria():
            if self.seen.add(settled):
                yield profile, settled

    def each_profile(self, candidate: OpenBox, report: Callable[[Profile], None]) -> None:
        problem, choices = self._problem(candidate)
        enumerate_solutions(self._run, problem, lambda values: report(choices.profile(values)))

    def nearest(self) -> Profile:
        """Find the profile of least regret, by asking each box for less than the best so far."""
        cover, clauses = self.cover, self._clauses
        nearest = cover.space.lowest(cover.space.everything)
        regret: Payoff = best_deviation(cover, nearest).gain
        for number in self._boxes("Least regret"):
            while True:
                # In floating point, a regret must be less by more than rounding errors.
                bound = regret - cover.negligible_gain / 2 if cover.negligible_gain else regret
                candidate = clauses.candidate(number, partial(le, bound))
                profile = self.profile_in(candidate) if candidate else None
                if profile is None or (less := best_deviation(cover, profile).gain) >= regret:
                    break
                nearest, regret = profile, less
        return nearest

    def profile_in(self, candidate: OpenBox) -> Profile | None:
        problem, choices = self._problem(candidate)
        values = proved_solution(self._run, problem)
        return None if values is None else choices.profile(values)

    def _problem(self, candidate: OpenBox) -> tuple[Problem, MarkupChoices]:
        """Return the model of one box. Quantities and prices are constant, so none is split."""
        model = CpModel()
        choices = MarkupChoices(model, self.cover.space, candidate.mask)
        each_player_picks_one_markup(model, choices)
        nobody_gains_by_deviating(model, choices, candidate)
        families = {"quantity": [], "price": [], "markup": choices.described(self._labels)}
        return Problem(model, families, self._strategy, STRATEGIES), choices


class OutcomeSet:
    """Two outcomes of this set are the same if all prices and profits are, within tolerances."""

    def __init__(self, tolerances: Tolerances) -> None:
        self._tolerances = tolerances
        self._by_sum: list[tuple[float, list[Amount]]] = []

    def add(self, settled: Settled) -> bool:
        """Add the outcome, and return whether it is new."""
        figures = [*settled.prices, *settled.profit]
        slack = [self._tolerances.price] * len(settled.prices)
        slack += [self._tolerances.profit] * len(settled.profit)
        total = math.fsum(figures)
        reach, first = 2 * sum(slack), itemgetter(0)
        start = bisect_left(self._by_sum, total - reach, key=first)
        stop = bisect_right(self._by_sum, total + reach, key=first)
        for _, other in self._by_sum[start:stop]:
            compared = zip(figures, other, slack, strict=True)
            if all(-most <= a - b <= most for a, b, most in compared):
                return False
        insort(self._by_sum, (total, figures), key=first)
        return True
