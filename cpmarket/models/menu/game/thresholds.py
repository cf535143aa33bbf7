"""Once the marginal bid is fixed, "this deviation does not pay" bounds the supply at one point."""

from typing import NamedTuple

import numpy as np

from cpmarket.core.arrays import Flags, Integers
from cpmarket.models.menu.game.book import BidBook, Margin


class Thresholds(NamedTuple):
    """If `unit` plays `column`, then `supply` bounds all supply before `point`."""

    unit: Integers
    column: Integers
    point: Integers
    supply: Integers

    def where(self, kept: Flags) -> "Thresholds":
        return Thresholds(*(array[kept] for array in self))

    def played(self, allowed: Flags) -> Flags:
        """Return which of them belong to an allowed bid."""
        return allowed[self.unit, self.column]


class BidSwitches:
    """These parallel arrays hold every deviation, from an allowed bid to another of the same unit.

    The marginal bid is credited with the most that it could earn, so its thresholds are necessary
    but not sufficient.
    """

    def __init__(self, book: BidBook, margin: Margin, allowed: Flags) -> None:
        self._book = book
        self._margin = margin
        width = book.rank.shape[1]
        pairs = allowed[:, :, None] & book.valid[:, None, :] & ~np.eye(width, dtype=bool)
        self._unit, self._column, other = np.nonzero(pairs)
        self._played = self._unit * width + self._column
        other += self._unit * width
        sold, profit = book.sales(margin)
        self._runs = sold.take(self._played) > 0
        self._profit = profit.take(self._played)
        self._cost = book.cost.take(self._unit)
        self._rank = book.rank.take(other)
        self._quantity = book.quantity.take(other)
        self._markup = book.price.take(other) - self._cost
        self._pays_in_full = self._markup * self._quantity > self._profit

    def floors(self) -> Thresholds:
        if self._book.pricing != "uniform":
            return self.rivals_crowd_out_a_better_bid()
        both = self.rivals_crowd_out_a_better_bid(), self.rivals_hold_the_price_down()
        return Thresholds(*map(np.concatenate, zip(*both, strict=True)))

    def rivals_crowd_out_a_better_bid(self) -> Thresholds:
        """A bid that would pay if sold in full must sell at most profit / markup."""
        pairs = np.flatnonzero(self._pays_in_full & (self._profit >= 0))
        sells = self._profit[pairs] // self._markup[pairs]
        return self._thresholds(pairs, self._rank[pairs], sells)

    def rivals_hold_the_price_down(self) -> Thresholds:
        """With any other bid sold in full, the price must stay within cost + profit / quantity."""
        pairs = np.flatnonzero(~self._pays_in_full & (self._quantity > 0))
        highest = self._cost[pairs] + self._profit[pairs] // self._quantity[pairs]
        below_cap = highest < self._book.cap
        pairs, highest = pairs[below_cap], highest[below_cap]
        point = np.searchsorted(self._book.ranked_prices, highest, side="right")
        return self._thresholds(pairs, point, self._quantity[pairs])

    def a_loss_cannot_be_cut(self) -> Thresholds:
        """If a bid makes a loss, each other bid must sell enough to lose as much."""
        pairs = np.flatnonzero(~self._pays_in_full & (self._profit < 0))
        sells = -(-self._profit[pairs] // self._markup[pairs])
        return self._thresholds(pairs, self._rank[pairs], sells)

    def avoidable_losses(self) -> tuple[Integers, Integers]:
        """Return the bids that lose more than another bid of their unit ever could."""
        pairs = self._pays_in_full & (self._profit < 0)
        return self._unit[pairs], self._column[pairs]

    def _thresholds(self, pairs: Integers, point: Integers, left: Integers) -> Thresholds:
        """Turn a bound on the residual demand at a point into a bound on the supply before it."""
        book, played = self._book, self._played[pairs]
        own = np.where(book.rank.take(played) < point, book.quantity.take(played), 0)
        bounds = Thresholds(self._unit[pairs], self._column[pairs], point, book.demand - left + own)
        # Past the margin, the rivals of an idle unit meet all demand.
        return bounds.where(self._runs[pairs] | (point <= self._margin.rank))
