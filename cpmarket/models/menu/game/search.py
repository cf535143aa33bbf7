"""The search goes through the bids that can be marginal, with one small model for each."""

from collections.abc import Callable, Hashable

import numpy as np

from cpmarket.core.arrays import Integers
from cpmarket.models.menu.game.book import BidBook, Margin
from cpmarket.models.menu.game.model import STRATEGIES, WITHHOLDING, contest_model
from cpmarket.models.menu.game.narrowing import BidContest, contests
from cpmarket.models.menu.game.outcomes import OutcomeKeys, Roles
from cpmarket.search.options import Options
from cpmarket.search.problem import Problem, Values
from cpmarket.search.run import Run
from cpmarket.search.solver import enumerate_solutions, solve_once

# Past either of these, the user is told that the list may be long.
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
        _search_contest(book, contest, options, run, report_if_new)


def _search_contest(
    book: BidBook, contest: BidContest, options: Options, run: Run, report: Report
) -> None:
    model, v = contest_model(book, contest)
    margin, roles = contest.margin, Roles(model, v, contest.margin)
    # One search decides whatever the strategy, so that an outcome always gets one profile.
    listing = deciding = Problem(model, v.own_families(contest), WITHHOLDING)
    if options.strategy is not None:
        listing = Problem(model, v.families(), options.strategy, STRATEGIES)

    equilibrium = solve_once(run, deciding).values
    if equilibrium is None:
        return
    if options.best:
        run.stop("best")  # every better price is refuted
        report(margin, v.profile(equilibrium))
        return
    if roles.units_with_a_choice >= MANY_CHOICES:
        _warn_of_a_long_list(run)
    if options.profiles or not roles.shared:
        enumerate_solutions(run, listing, lambda values: report(margin, v.profile(values)))
        return

    # With one bid kept for each role, profiles and outcomes are the same. So find an equilibrium,
    # list all outcomes that its bids support, exclude them, and repeat.
    reported: list[Integers] = []

    def on_solution(values: Values) -> None:
        reported.append(v.profile(values).astype(np.uint16))
        report(margin, reported[-1])

    while equilibrium is not None:
        supported = listing._replace(model=roles.with_one_bid_each(v.profile(equilibrium)))
        enumerate_solutions(run, supported, on_solution)
        while reported and not run.should_stop():
            roles.block_outcome(reported.pop())
        equilibrium = solve_once(run, deciding).values


def _warn_of_a_long_list(run: Run) -> None:
    if run.limit is None:
        run.note(
            "The full list may be very long. For a shorter answer use --limit N, "
            "--best highest-price, --best lowest-price or --time-limit S."
        )
