"""Going through the bids that can be marginal, with one small model for each."""

from collections.abc import Callable, Hashable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from cpmarket.core.arrays import Integers
from cpmarket.models.menu.game.book import BidBook, Margin
from cpmarket.models.menu.game.model import STRATEGIES, WITHHOLDING, contest_model
from cpmarket.models.menu.game.narrowing import (
    BidContest,
    narrowed,
    open_contest,
    possible_margins,
    without_weaker_threats,
)
from cpmarket.models.menu.game.outcomes import OutcomeKeys, Roles
from cpmarket.search.options import Options
from cpmarket.search.problem import Problem, Values
from cpmarket.search.run import Run
from cpmarket.search.solver import enumerate_solutions, solve_once

LONG_LIST = 1_000  # records
MANY_CHOICES = 80  # units that may or may not withhold, at a price that is known to hold

Report = Callable[[Margin, Integers], None]


def search(book: BidBook, options: Options, run: Run, report: Report) -> None:
    """Report each outcome, each profile or the best one, with its marginal bid."""
    outcomes = OutcomeKeys(book)
    seen: set[Hashable] = set()

    def report_if_new(margin: Margin, profile: Integers) -> None:
        if not options.profiles:
            key = outcomes.key(margin, profile)
            if key in seen:
                return
            seen.add(key)
        report(margin, profile)
        if run.count == LONG_LIST:
            _warn_of_a_long_list(run)

    for contest in contests(book, options, run):
        _ContestSearch(book, contest, options, run, partial(report_if_new, contest.margin)).go()


def contests(book: BidBook, options: Options, run: Run) -> Iterator[BidContest]:
    """By rising price, or falling for the highest."""
    margins = possible_margins(book) if options.narrow else book.margins
    if options.best == "highest-price":
        margins = margins[::-1]
    for done, margin in enumerate(margins):
        if run.should_stop():
            return
        run.progress("Marginal bids", done, len(margins))
        contest = open_contest(book, margin)
        if contest and options.narrow:
            contest = narrowed(book, contest)
            if contest and not options.profiles:
                contest = narrowed(book, without_weaker_threats(book, contest))
        if contest:
            yield contest


class _ContestSearch:
    def __init__(
        self,
        book: BidBook,
        contest: BidContest,
        options: Options,
        run: Run,
        report: Callable[[Integers], None],
    ) -> None:
        self._options, self._run, self._report = options, run, report
        model, self._v = contest_model(book, contest)
        self._roles = Roles(model, self._v, book, contest.margin)
        # One search decides whatever the strategy, so that an outcome always gets one profile.
        self._deciding = Problem(model, self._v.own_families(contest), WITHHOLDING)
        self._listing = self._deciding
        if options.strategy is not None:
            self._listing = Problem(model, self._v.families(), options.strategy, STRATEGIES)

    def go(self) -> None:
        first = self._an_equilibrium()
        if first is None:
            return
        if self._options.best:
            self._run.stop("best")  # every better price is refuted
            self._report(first)
            return
        if self._roles.units_with_a_choice >= MANY_CHOICES:
            _warn_of_a_long_list(self._run)
        if self._options.profiles or not self._roles.shared:
            enumerate_solutions(
                self._run, self._listing, lambda s: self._report(self._v.profile(s))
            )
        else:
            self._each_outcome(first)

    def _an_equilibrium(self) -> Integers | None:
        values = solve_once(self._run, self._deciding).values
        return None if values is None else self._v.profile(values)

    def _each_outcome(self, equilibrium: Integers | None) -> None:
        """List outcomes, not profiles: with one bid kept for each role, the two are the same.

        Find an equilibrium, list all outcomes that its bids support, exclude them, and repeat.
        """
        listed: list[Integers] = []

        def on_solution(values: Values) -> None:
            listed.append(self._v.profile(values).astype(np.uint16))
            self._report(listed[-1])

        while equilibrium is not None:
            supported = replace(self._listing, model=self._roles.with_one_bid_each(equilibrium))
            enumerate_solutions(self._run, supported, on_solution)
            while listed and not self._run.should_stop():
                self._roles.block_outcome(listed.pop())
            equilibrium = self._an_equilibrium()


def _warn_of_a_long_list(run: Run) -> None:
    if run.limit is None:
        run.note(
            "The full list may be very long. For a shorter answer use --limit N, "
            "--best highest-price, --best lowest-price or --time-limit S."
        )
