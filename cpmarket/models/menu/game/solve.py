"""`solve` lists the equilibria of the menu game (models/menu.md)."""

from array import array
from collections.abc import Sequence

import numpy as np

from cpmarket.core.arrays import Integers
from cpmarket.families.finite.result import Figures
from cpmarket.families.finite.settlement import Settlement
from cpmarket.models.menu.case import MenuCase
from cpmarket.models.menu.game.book import BidBook, Margin
from cpmarket.models.menu.game.search import search
from cpmarket.models.menu.result import MenuEquilibrium, MenuResult
from cpmarket.search.options import Options
from cpmarket.search.run import Run
from cpmarket.search.stopping import until_stopped


def solve(case: MenuCase, options: Options, run: Run) -> MenuResult:
    book = BidBook(case)
    run.note_all(book.scale.notes)
    records = _Records(book, [unit.name for unit in case.gencos])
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
    def __init__(self, book: BidBook, names: list[str]) -> None:
        """A record names the Gencos in the order of `names`, which is that of the case."""
        self._book, self._names = book, names
        row_of = {name: row for row, name in enumerate(book.names)}
        self._rows = np.array([row_of[name] for name in names])
        owners = np.argsort(self._rows)
        units = np.column_stack([owners, book.cost, book.quantity.max(axis=1)]).tolist()
        lowest = int(book.ranked_prices[0])
        self.settlement = Settlement(
            names, units, book.demand, book.cap, book.pricing, book.scale, lowest
        )
        self._latest: tuple[Sequence[int], Figures] | None = None
        self._readers = (self._figures, self._bids)

    def record(self, margin: Margin, profile: Integers) -> MenuEquilibrium:
        columns = array("H", profile.astype(np.uint16).tobytes())
        return MenuEquilibrium(self._book.scale.price(margin.price), columns, *self._readers)

    def _figures(self, columns: Sequence[int]) -> Figures:
        """Return a profile's figures. The latest are kept, since they are read one by one."""
        book, latest = self._book, self._latest
        if latest is None or latest[0] is not columns:
            bids = book.units, np.asarray(columns)
            figures = self.settlement.figures(book.price[bids], book.quantity[bids])
            latest = self._latest = columns, figures
        return latest[1]

    def _bids(self, columns: Sequence[int]) -> dict[str, int]:
        numbers = self._book.number[self._book.units, np.asarray(columns)]
        return dict(zip(self._names, numbers[self._rows].tolist(), strict=True))
