"""What each firm of the auction sells, given the chance that each rival is ahead of it."""

from collections.abc import Callable, Iterator, Sequence
from functools import cache
from math import comb
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cpmarket.core.errors import CaseError
from cpmarket.models.auction.case import AuctionCase

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Poll = Callable[[], None]  # called often in long work, which it may end by raising

NEGLIGIBLE = 1e-15  # a total of capacity that is less likely than this is dropped
POINTS_AT_ONCE = 128
MOST_TOTALS = 2**17


class Sales(NamedTuple):
    """A row for each entry of `gencos`, and a column for each point."""

    sold: Floats  # q: the MW that the firm expects to sell
    inframarginal: Floats  # G: the chance that demand exceeds it and all who are ahead
    short: Floats  # one row: the chance that demand exceeds all who are ahead


class _Supply(NamedTuple):
    """The capacity that is ahead: its possible totals, and the chance of each at each point."""

    totals: Integers
    chances: Floats


class Market:
    def __init__(self, case: AuctionCase, poll: Poll = lambda: None) -> None:
        self._poll = poll
        self._counts = [firm.count for firm in case.gencos]
        self._capacities = [case.scale.to_quantity(firm.capacity) for firm in case.gencos]
        self._per_mw = case.scale.per_quantity
        self._levels = np.array([case.scale.to_quantity(level) for level, _ in case.levels])
        chances = np.array([float(probability) for _, probability in case.levels])
        self._chance_from = np.append(np.cumsum(chances[::-1])[::-1], 0)

    def sales(self, ahead: Floats) -> Sales:
        """`ahead[i, point]` is the chance that one firm of entry i is ahead."""
        sales = Sales(np.empty_like(ahead), np.empty_like(ahead), np.empty(ahead.shape[1]))
        for start in range(0, ahead.shape[1], POINTS_AT_ONCE):
            points = slice(start, start + POINTS_AT_ONCE)
            part = ahead[:, points]
            nobody = _Supply(np.zeros(1, np.int64), np.ones((1, part.shape[1])))
            for entry, others in self._others(range(len(ahead)), nobody, part):
                sold, inframarginal, reached = self._of_one(entry, others, part[entry])
                sales.sold[entry, points], sales.inframarginal[entry, points] = sold, inframarginal
            sales.short[points] = reached + part[entry] * (inframarginal - reached)
        return sales

    def _of_one(self, entry: int, others: _Supply, chance: Floats) -> list[Floats]:
        """q, G and the chance that any demand is left, for one firm among those of its entry."""
        self._poll()
        capacity = self._capacities[entry]
        taken, binomial = _likely_counts(self._counts[entry] - 1, chance)
        without = others.totals + capacity * taken
        with_own = without + capacity
        sold = self._unserved(without) - self._unserved(with_own)
        tables = sold, self._exceeds(with_own), self._exceeds(without)
        return [(table @ others.chances * binomial).sum(axis=0) for table in tables]

    def _exceeds(self, totals: Integers) -> Floats:
        return self._chance_from[np.searchsorted(self._levels, totals, side="right")]

    def _unserved(self, totals: Integers) -> Floats:
        """Expected MW of demand beyond each total: the area under `_exceeds` from there on."""
        knots = np.append(0, self._levels)
        areas = np.diff(knots) * self._chance_from[:-1]
        beyond = np.append(np.cumsum(areas[::-1])[::-1], 0)
        return np.asarray(np.interp(totals, knots, beyond / self._per_mw))

    def _others(
        self, entries: Sequence[int], others: _Supply, ahead: Floats
    ) -> Iterator[tuple[int, _Supply]]:
        """Each entry, with the supply of all the other entries. Halving shares the work."""
        if len(entries) == 1:
            yield entries[0], others
            return
        left, right = entries[: len(entries) // 2], entries[len(entries) // 2 :]
        for kept, added in ((left, right), (right, left)):
            supply = others
            for entry in added:
                supply = self._joined(supply, entry, ahead)
            yield from self._others(kept, supply, ahead)

    def _joined(self, supply: _Supply, entry: int, ahead: Floats) -> _Supply:
        """The supply with the firms of an entry added."""
        self._poll()
        chance, capacity, firms = ahead[entry], self._capacities[entry], self._counts[entry]
        if not chance.any():
            return supply
        if chance.min() == 1:
            return _Supply(supply.totals + firms * capacity, supply.chances)
        taken, binomial = _likely_counts(firms, chance)
        shifted = supply.totals + capacity * taken
        totals = np.unique(shifted)
        if len(totals) > MOST_TOTALS:
            raise too_many_totals()
        chances = np.zeros((len(totals), len(chance)))
        for rows, of_shift in zip(np.searchsorted(totals, shifted), binomial, strict=True):
            chances[rows] += supply.chances * of_shift
        matters = (totals < self._levels[-1]) & (chances.max(axis=1) > NEGLIGIBLE)
        return _Supply(totals[matters], chances[matters])


def _likely_counts(firms: int, chance: Floats) -> tuple[Integers, Floats]:
    """How many of these firms may be ahead, as a column, and the chance of that at each point."""
    taken = np.arange(firms + 1)[:, None]
    binomial = _ways(firms) * chance**taken * (1 - chance) ** (firms - taken)
    likely = binomial.max(axis=1) > NEGLIGIBLE
    return taken[likely], binomial[likely]


@cache
def _ways(firms: int) -> Floats:
    return np.array([[float(comb(firms, taken))] for taken in range(firms + 1)])


def too_many_totals() -> CaseError:
    return CaseError(
        "the capacities add up to too many different totals to weigh them all; round them to a "
        "coarser step, such as 10 MW, or join similar firms with `count`",
        "gencos",
    )
