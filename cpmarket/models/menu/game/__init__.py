"""The menu game (models/menu.md)."""

from cpmarket.core.arrays import Integers
from cpmarket.models.menu.case import MenuCase
from cpmarket.models.menu.game.book import BidBook, Margin
from cpmarket.models.menu.game.records import MenuRecords
from cpmarket.models.menu.game.search import search
from cpmarket.models.menu.game.tree import problem
from cpmarket.models.menu.result import MenuEquilibrium, MenuResult
from cpmarket.search.options import Options
from cpmarket.search.run import Run

__all__ = ["problem", "solve"]


def solve(case: MenuCase, options: Options, run: Run) -> MenuResult:
    book = BidBook(case)
    for note in book.scale.notes:
        run.note(note)
    records = MenuRecords(book)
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
        **run.ending(),
    )
