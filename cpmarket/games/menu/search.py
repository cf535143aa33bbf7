"""Going through the bids that can be marginal, with one small model for each."""

from collections.abc import Callable, Hashable, Iterator
from functools import partial

from cpmarket.games.menu.book import Book, Integers, Margin
from cpmarket.games.menu.model import STRATEGIES, contest_model
from cpmarket.games.menu.narrowing import (
    Contest,
    narrowed,
    open_contest,
    possible_margins,
    without_weaker_threats,
)
from cpmarket.games.menu.outcomes import Outcomes, Roles, each_outcome
from cpmarket.search.options import Options
from cpmarket.search.problem import Problem
from cpmarket.search.run import Run
from cpmarket.search.solver import enumerate_solutions, solve_once

FASTEST = "price-first"

Report = Callable[[Margin, Integers], None]


def contests(book: Book, options: Options, run: Run) -> Iterator[Contest]:
    """By rising price, or falling for the highest."""
    margins = possible_margins(book) if options.narrow else book.margins
    if options.best == "highest-price":
        margins = margins[::-1]
    for done, margin in enumerate(margins):
        if run.spent():
            return
        run.progress("Marginal bids", done, len(margins))
        contest = open_contest(book, margin)
        if contest and options.narrow:
            contest = narrowed(book, contest)
            if contest and not options.profiles:
                contest = narrowed(book, without_weaker_threats(book, contest))
        if contest:
            yield contest


def search(book: Book, options: Options, run: Run, report: Report) -> None:
    """Report each outcome, each profile or the best one, with its marginal bid."""
    if not options.profiles:
        report = _each_once(book, report)
    for contest in contests(book, options, run):
        _search_contest(book, contest, options, run, partial(report, contest.margin))


def _search_contest(
    book: Book, contest: Contest, options: Options, run: Run, report: Callable[[Integers], None]
) -> None:
    model, v = contest_model(book, contest)
    problem = Problem(model, v.families(), options.strategy or FASTEST, STRATEGIES)
    if options.best:
        values = solve_once(run, problem).values
        if values is not None:
            run.stop("best")  # every better price is refuted
            report(v.profile(values))
    elif options.profiles:
        enumerate_solutions(run, problem, lambda values: report(v.profile(values)))
    else:
        each_outcome(run, problem, v, Roles(model, v, book, contest.margin), report)


def _each_once(book: Book, report: Report) -> Report:
    outcomes = Outcomes(book)
    seen: set[Hashable] = set()

    def report_if_new(margin: Margin, profile: Integers) -> None:
        key = outcomes.key(margin, profile)
        if key not in seen:
            seen.add(key)
            report(margin, profile)

    return report_if_new
