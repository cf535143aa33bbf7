"""The menu game (models/menu.md)."""

from array import array
from collections.abc import Sequence

import numpy as np

from cpmarket.core.arrays import Integers
from cpmarket.finite.result import Figures
from cpmarket.finite.settlement import Settlement
from cpmarket.models.menu.case import MenuCase
from cpmarket.models.menu.game.book import BidBook, Margin
from cpmarket.models.menu.game.search import search
from cpmarket.models.menu.game.tree import problem
from cpmarket.models.menu.result import MenuEquilibrium, MenuResult
from cpmarket.search.options import Options
from cpmarket.search.run import Run
from cpmarket.search.stopping import until_stopped

__all__ = ["problem", "solve"]


def solve(case: MenuCase, options: Options, run: Run) -> MenuResult:
    book = BidBook(case)
    for note in book.scale.notes:
        run.note(note)
    records = _Records(book)
    equilibria: list[MenuEquilibrium] = []

    def report(margin: Margin, profile: Integers) -> None:
        equilibria.append(records.record(margin, profile))
        run.found(equilibria[-1])

    with until_stopped(run):
        search(book, options, run, report)
    return MenuResult(
        case=case,
        pricing=case.pricing,
        profiles=options.profiles,
        competitive=records.settlement.competitive,
        equilibria=sorted(equilibria),
        **run.ending(),
    )


class _Records:
    """Works out a record's figures from its profile: each unit's bid, counted from 1."""

    def __init__(self, book: BidBook) -> None:
        self._book = book
        menu_order = np.argsort(np.where(book.valid, book.number, book.end + 1), axis=1)
        self._prices = np.take_along_axis(book.price, menu_order, axis=1)
        self._quantities = np.take_along_axis(book.quantity, menu_order, axis=1)
        units = np.column_stack([book.units, book.cost, book.quantity.max(axis=1)]).tolist()
        lowest = int(book.ranked_prices[0])
        self.settlement = Settlement(
            book.names, units, book.demand, book.cap, book.pricing, book.scale, lowest
        )
        self._latest: tuple[Sequence[int], Figures] | None = None
        self._readers = (self._figures, self._bids)

    def record(self, margin: Margin, profile: Integers) -> MenuEquilibrium:
        book = self._book
        numbers = array("H", book.number[book.units, profile].tobytes())
        return MenuEquilibrium(book.scale.price(margin.price), numbers, *self._readers)

    def _figures(self, numbers: Sequence[int]) -> Figures:
        """Those of the latest record are kept, since they are read one by one."""
        latest = self._latest
        if latest is None or latest[0] is not numbers:
            bids = self._book.units, np.asarray(numbers) - 1
            figures = self.settlement.figures(self._prices[bids], self._quantities[bids])
            latest = self._latest = numbers, figures
        return latest[1]

    def _bids(self, numbers: Sequence[int]) -> dict[str, int]:
        return dict(zip(self._book.names, numbers, strict=True))
