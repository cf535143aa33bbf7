"""The menu game (models/menu.md)."""

from cpmarket.games.menu.book import Book, Integers, Margin
from cpmarket.games.menu.records import Records
from cpmarket.games.menu.search import search
from cpmarket.games.menu.tree import problem
from cpmarket.market.menu import MenuCase
from cpmarket.results.menu import MenuEquilibrium, MenuResult
from cpmarket.search.options import Options
from cpmarket.search.run import Run

__all__ = ["problem", "solve"]


def solve(case: MenuCase, options: Options, run: Run) -> MenuResult:
    book = Book(case)
    for note in book.scale.notes:
        run.note(note)
    records = Records(book)
    equilibria: list[MenuEquilibrium] = []

    def report(margin: Margin, profile: Integers) -> None:
        equilibria.append(records.record(margin, profile))
        run.found(equilibria[-1])

    search(book, options, run, report)
    return MenuResult(
        case=case,
        pricing=case.pricing,
        profiles=options.profiles,
        competitive=records.competitive,
        equilibria=sorted(equilibria),
    )
