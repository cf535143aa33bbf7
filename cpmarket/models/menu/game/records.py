"""From profiles to the records of a result."""

from array import array
from collections.abc import Sequence

import numpy as np

from cpmarket.core.arrays import Integers
from cpmarket.finite.result import Figures
from cpmarket.finite.settlement import Capacity, Settlement
from cpmarket.models.menu.game.book import BidBook, Margin
from cpmarket.models.menu.result import MenuEquilibrium


class MenuRecords:
    def __init__(self, book: BidBook) -> None:
        self._book = book
        menu_order = np.argsort(np.where(book.valid, book.number, book.end + 1), axis=1)
        self._prices = np.take_along_axis(book.price, menu_order, axis=1)
        self._quantities = np.take_along_axis(book.quantity, menu_order, axis=1)
        units = zip(book.cost[:, 0].tolist(), book.quantity.max(axis=1).tolist(), strict=True)
        self._settlement = Settlement(
            book.names,
            [Capacity(unit, cost, capacity) for unit, (cost, capacity) in enumerate(units)],
            demand=book.demand,
            cap=book.cap,
            pricing=book.pricing,
            scale=book.scale,
            lowest_offer=int(book.ranked_prices[0]),
        )
        self.competitive = self._settlement.competitive
        self._latest: tuple[Sequence[int], Figures] | None = None

    def record(self, margin: Margin, profile: Integers) -> MenuEquilibrium:
        book = self._book
        numbers = array("H", book.number[book.units, profile].tobytes())
        return MenuEquilibrium(book.scale.price(margin.price), numbers, self, book.names)

    def __call__(self, numbers: Sequence[int]) -> Figures:
        """A record's figures. Those of the latest are kept, since they are read one by one."""
        latest = self._latest
        if latest is None or latest[0] is not numbers:
            bids = self._book.units, np.asarray(numbers) - 1
            figures = self._settlement.figures(self._prices[bids], self._quantities[bids])
            latest = self._latest = numbers, figures
        return latest[1]
