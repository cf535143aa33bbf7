"""What an equilibrium needs of each Genco alone, over a range of prices.

A Genco's stance is the number of its blocks that run ahead of the marginal block. The arrays
here have an entry for each stance of each Genco, in that order.
"""

from array import array
from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from cpmarket.games.tick.contest import Contest, Stance
from cpmarket.games.tick.market import Market

Integers = NDArray[np.int64]
Flags = NDArray[np.bool_]

MOST_SUBSET_BITS = 2**28  # beyond this much work, the sums of stances are left to the solver


class Stances:
    """`security` is each Genco's best reply to offers at cost, which no equilibrium pays less."""

    def __init__(self, market: Market, security: Sequence[int]) -> None:
        self.market = market
        fleets, none = market.fleets, len(market.blocks)
        sizes = [len(fleet.volume) for fleet in fleets]
        self.genco = np.repeat(np.arange(len(fleets)), sizes)
        self.starts = np.cumsum([0, *sizes[:-1]])
        self.running = np.arange(len(self.genco)) - self.starts[self.genco]
        self.strategic = np.repeat([fleet.strategic for fleet in fleets], sizes)
        self.security = np.repeat(np.array(security, dtype=np.int64), sizes)
        self.volume = np.array([each for fleet in fleets for each in fleet.volume])
        self.outlay = np.array([each for fleet in fleets for each in fleet.outlay])

        # The last block that runs, and the next one: first idle, or marginal.
        self.last = np.array([rank for fleet in fleets for rank in (-1, *fleet.ranks)])
        self.next = np.array([rank for fleet in fleets for rank in (*fleet.ranks, none)])
        self.last_floor = np.array([*market.floors, market.lowest_price - 1])[self.last]
        self.next_floor = np.array([*market.floors, market.cap + 1])[self.next]
        self.next_cost = np.array([*(block.cost for block in market.blocks), 0])[self.next]
        self.capacity = np.array([*(block.capacity for block in market.blocks), 0])[self.next]
        self.before = np.argsort(self.next)[:none]  # rank → the stance whose next block it is


class Window:
    """The stances and marginal blocks that can hold at some price from `low` to `high`."""

    def __init__(self, stances: Stances, low: int, high: int) -> None:
        self._all, self._market = stances, stances.market
        self._low, self._high = low, high
        affordable = stances.last_floor <= high
        self._needed = self._sales_to_earn(stances.security, high)
        self._tolerated = np.full(len(affordable), self._market.demand)
        if self._market.uniform:
            self._tolerate_little()
        else:
            self._need_as_much_as_undercutting()
        passed_over = ~stances.strategic & (stances.next_floor < low)
        self._needed[passed_over | ~affordable] = self._market.demand + 1
        self._possible = np.flatnonzero((self._needed == 0) & (self._tolerated > 0))

    def _sales_to_earn(self, profit: Integers, price: int) -> Integers:
        """What the next block must sell for its Genco to earn that much at the price."""
        its, paid = self._all, price * self._market.tick
        lacking, margin = profit - (paid * its.volume - its.outlay), paid - its.next_cost
        sales = np.where(margin > 0, -(-lacking // np.maximum(margin, 1)), self._market.demand + 1)
        return np.where(lacking > 0, sales, 0)

    def _tolerate_little(self) -> None:
        """Uniform: an idle block could take the marginal one's sales for a tick off the price."""
        its, tick = self._all, self._market.tick
        margin = (self._low - 1) * tick - its.next_cost
        worth = np.where(margin > 0, tick * its.volume // np.maximum(margin, 1), its.capacity)
        withholds = its.strategic & (its.next_floor < self._low)
        self._tolerated[withholds] = np.minimum(worth, its.capacity)[withholds]

    def _need_as_much_as_undercutting(self) -> None:
        """Pay-as-bid: two ticks below the price, only price takers stand ahead of a Genco."""
        its, price = self._all, self._low - 2
        takers = its.capacity[~its.strategic & (its.next_floor <= self._high - 2)].sum()
        offered = np.where(its.strategic & (its.next_floor <= price), its.capacity, 0)
        sold = np.clip(self._market.demand - takers - its.volume, 0, offered)
        earned = sold * (price * self._market.tick - its.next_cost)
        volume, profit = (np.add.reduceat(each, its.starts)[its.genco] for each in (sold, earned))
        needed = np.minimum(self._sales_to_earn(profit, self._low), volume - its.volume)
        self._needed = np.maximum(self._needed, needed)

    def marginal_blocks(self, ranks: Integers) -> Integers:
        """Those of the ranks that leave their Genco enough to sell, beside the others' least."""
        its, demand = self._all, self._market.demand
        gencos, first = np.unique(its.genco[self._possible], return_index=True)
        least = np.zeros(len(its.starts), dtype=np.int64)
        least[gencos] = its.volume[self._possible[first]]
        must_set = np.ones(len(its.starts), dtype=np.bool_)
        must_set[gencos] = False

        stance = its.before[ranks]
        genco, needed = its.genco[stance], np.maximum(self._needed[stance], 1)
        cheap = np.where(its.next_cost < self._low * self._market.tick, its.capacity, 0)[its.before]
        ahead = np.maximum(
            least.sum() - least[genco] + its.volume[stance], (np.cumsum(cheap) - cheap)[ranks]
        )
        fits = needed <= np.minimum(its.capacity[stance], demand - ahead)
        fits &= (its.next_floor[stance] <= self._high) & (must_set.sum() == must_set[genco])
        kept: Integers = ranks[fits]
        return kept

    def contest(self, marginal: int) -> Contest | None:
        """The stances that go with a marginal block and add up to the demand, if any do."""
        its, market = self._all, self._market
        own = its.before[marginal]
        kept = self._possible[self._beside(marginal, self._possible)]
        kept = np.insert(kept, np.searchsorted(kept, own), own)
        least, most = max(int(self._needed[own]), 1), market.blocks[marginal].capacity
        while True:
            genco, volume = its.genco[kept], its.volume[kept]
            edges = np.flatnonzero(np.diff(genco, prepend=-1, append=-1))
            if len(edges) <= len(market.fleets):
                return None
            tolerated = np.where(kept == own, most, self._tolerated[kept])
            fewest, fullest = volume[edges[:-1]], volume[edges[1:] - 1]
            gap, glut = market.demand - int(fewest.sum()), int(fullest.sum()) - market.demand
            least = max(least, -glut)
            most = min(most, gap, int(np.maximum.reduceat(tolerated, edges[:-1]).min()))
            extra = volume - fewest[genco]
            fits = (extra <= gap - least) & (fullest[genco] - volume <= glut + most)
            if least <= most and (fits & (tolerated >= least)).all():
                least = gap - _largest_sum(extra, gap - least)
            if least > most:
                return None
            fits &= (tolerated >= least) & (extra <= gap - least)
            if fits.all():
                break
            kept = kept[fits]

        running, bounds = its.running[kept].tolist(), np.minimum(tolerated, most).tolist()
        stances = {
            genco: list(map(Stance, running[start:end], bounds[start:end]))
            for genco, (start, end) in enumerate(pairwise(edges.tolist()))
            if end - start > 1
        }
        first = array("I", its.running[kept[edges[:-1]]].tolist())
        return Contest(market, self._low, self._high, marginal, least, most, first, stances)

    def _beside(self, marginal: int, stances: Integers) -> Flags:
        """The rivals' stances that the order of equal offers allows."""
        its, market = self._all, self._market
        runs_ahead = (its.last[stances] < marginal) | (its.last_floor[stances] < self._high)
        # A block that wins a tie with the marginal one stays idle only if it would earn nothing.
        indifferent = its.strategic[stances] & (its.next_cost[stances] >= self._low * market.tick)
        waits = (its.next[stances] > marginal) | (indifferent & (self._low < market.cap))
        rival: Flags = its.genco[stances] != market.blocks[marginal].genco
        return rival & runs_ahead & waits


def _largest_sum(extra: Integers, limit: int) -> int:
    """The most, up to the limit, that one entry of each Genco adds up to. A Genco's first is 0."""
    if limit * np.count_nonzero(extra) > MOST_SUBSET_BITS or not limit:
        return limit
    if not extra.any():
        return 0
    sums = before = 1
    within = (2 << limit) - 1
    for step in extra.tolist():
        if step:
            sums |= (before << step) & within
        else:
            before = sums
    return sums.bit_length() - 1
