"""Narrowing drops the stances that no equilibrium in a range of prices can have."""

from array import array
from itertools import pairwise

import numpy as np

from cpmarket.core.arrays import Integers
from cpmarket.models.tick.game.contest import Contest, Stance
from cpmarket.models.tick.game.stances import Stances, Undercutting

MOST_SUBSET_BITS = 2**28  # beyond this much work, the sums of stances are left to the solver

EVERY = slice(None)


class PriceWindow:
    """A window holds the stances and marginal blocks that fit a price from `low` to `high`."""

    def __init__(self, stances: Stances, low: int, high: int) -> None:
        self._table, self._market = stances, stances.market
        self._low, self._high = low, high
        never = self._market.demand + 1
        # What the next block must sell: 0 for a stance that a rival of the setter can take.
        self._needed = self._sales_to_earn(stances.security, high)
        self._needed[stances.last_floor > high] = never
        self._needed[~stances.strategic & (stances.next_floor < low)] = never
        self._tolerated = np.full(len(self._needed), never)
        self._undercutting = Undercutting(stances, low) if self._market.uniform else None
        if self._undercutting:
            self._resist_undercutting_by_a_tick()
            self._resist_undercutting_further(self._undercutting)
        else:
            self._resist_undercutting_as_bid()
        self._possible = self._rival_stances()

    def _rival_stances(self) -> Integers:
        return np.flatnonzero((self._needed == 0) & (self._tolerated > 0))

    def _sales_to_earn(
        self, profit: Integers, price: int, stances: Integers | slice = EVERY
    ) -> Integers:
        """Return what the next block must sell for its Genco to earn that much at the price."""
        table, paid = self._table, price * self._market.tick
        lacking = profit - (paid * table.volume[stances] - table.outlay[stances])
        margin = paid - table.next_cost[stances]
        sales = np.where(margin > 0, -(-lacking // np.maximum(margin, 1)), self._market.demand + 1)
        return np.where(lacking > 0, sales, 0)

    def _resist_undercutting_by_a_tick(self) -> None:
        """Under uniform pricing, an idle block could take the marginal sales for a tick less."""
        table, tick = self._table, self._market.tick
        margin = (self._low - 1) * tick - table.next_cost
        worth = np.where(margin > 0, tick * table.volume // np.maximum(margin, 1), table.capacity)
        withholds = table.strategic & (table.next_floor < self._low)
        self._tolerated[withholds] = np.minimum(worth, table.capacity)[withholds]

    def _resist_undercutting_further(self, undercutting: Undercutting) -> None:
        """Rule out stances that deeper undercutting beats. Repeat, as known output rises."""
        table, known = self._table, None
        while True:
            certain = table.first_of_each(self._rival_stances())
            if known is not None and np.array_equal(certain, known):
                return
            known, alive = certain, np.flatnonzero(self._needed <= table.capacity)
            profits = undercutting.profits(alive, 1, certain, doubt=True)
            needed = self._sales_to_earn(profits, self._high, alive)
            self._needed[alive] = np.maximum(self._needed[alive], needed)

    def _resist_undercutting_as_bid(self) -> None:
        """Under pay-as-bid, only price takers stand ahead of an offer two ticks below the price."""
        table, price = self._table, self._low - 2
        takers = table.capacity[~table.strategic & (table.next_floor <= self._high - 2)].sum()
        offered = np.where(table.strategic & (table.next_floor <= price), table.capacity, 0)
        sold = np.clip(self._market.demand - takers - table.volume, 0, offered)
        earned = sold * (price * self._market.tick - table.next_cost)
        volume, profit = (
            np.add.reduceat(each, table.starts)[table.genco] for each in (sold, earned)
        )
        needed = np.minimum(self._sales_to_earn(profit, self._low), volume - table.volume)
        self._needed = np.maximum(self._needed, needed)

    def marginal_blocks(self, ranks: Integers) -> Integers:
        """Return the ranks that can be marginal: rivals' least output leaves them enough."""
        table, demand = self._table, self._market.demand
        first = table.first_of_each(self._possible)
        least = np.zeros(len(table.starts), dtype=np.int64)
        least[table.genco[first]] = table.volume[first]
        must_set = np.ones(len(table.starts), dtype=np.bool_)
        must_set[table.genco[first]] = False

        stance = table.before[ranks]
        genco, needed = table.genco[stance], np.maximum(self._needed[stance], 1)
        would_earn = table.next_cost < self._low * self._market.tick
        cheap = np.where(would_earn, table.capacity, 0)[table.before]
        # Ahead of the block run the rivals' least output, and all lower ranks that would earn.
        least_output_ahead = least.sum() - least[genco] + table.volume[stance]
        cheaper_ahead = (np.cumsum(cheap) - cheap)[ranks]
        ahead = np.maximum(least_output_ahead, cheaper_ahead)
        fits = needed <= np.minimum(table.capacity[stance], demand - ahead)
        no_rival_must_set = must_set.sum() == must_set[genco]
        fits &= (table.next_floor[stance] <= self._high) & no_rival_must_set
        kept: Integers = ranks[fits]
        return kept

    def contest(self, marginal: int) -> Contest | None:
        """Return the stances that go with a marginal block and add up to the demand, if any do."""
        table, market = self._table, self._market
        own, kept = table.before[marginal], self._beside(marginal)
        kept = np.insert(kept, np.searchsorted(kept, own), own)
        least, most = max(int(self._needed[own]), 1), market.blocks[marginal].capacity
        while True:
            genco, volume = table.genco[kept], table.volume[kept]
            edges = np.flatnonzero(np.diff(genco, prepend=-1, append=-1))
            if len(edges) <= len(market.portfolios):
                return None
            tolerated = np.where(kept == own, most, self._tolerated[kept])
            fewest, fullest = volume[edges[:-1]], volume[edges[1:] - 1]
            gap, glut = market.demand - int(fewest.sum()), int(fullest.sum()) - market.demand
            least = max(least, -glut)
            most = min(most, gap, int(np.maximum.reduceat(tolerated, edges[:-1]).min()))
            if least > most:
                return None
            extra = volume - fewest[genco]
            fits = (extra <= gap - least) & (fullest[genco] - volume <= glut + most)
            fits &= tolerated >= least
            if fits.all() and self._undercutting:
                profits = self._undercutting.profits(kept, least, kept[edges[:-1]], doubt=False)
                needed = self._sales_to_earn(profits, self._high, kept)
                fits = needed <= np.where(kept == own, most, 0)
            if not fits.all():
                kept = kept[fits]
            elif (reachable := gap - _largest_sum(extra, gap - least)) > least:
                least = reachable
            else:
                return self._contest(marginal, least, most, kept, edges)

    def _contest(
        self, marginal: int, least: int, most: int, kept: Integers, edges: Integers
    ) -> Contest:
        running = self._table.running[kept].tolist()
        tolerated = np.minimum(self._tolerated[kept], most).tolist()
        stances = {
            genco: list(map(Stance, running[start:end], tolerated[start:end]))
            for genco, (start, end) in enumerate(pairwise(edges.tolist()))
            if end - start > 1
        }
        first = array("I", self._table.running[kept[edges[:-1]]].tolist())
        return Contest(self._market, self._low, self._high, marginal, least, most, first, stances)

    def _beside(self, marginal: int) -> Integers:
        """Return the rivals' stances that the order of equal offers allows."""
        table, market, stances = self._table, self._market, self._possible
        runs_ahead = (table.last[stances] < marginal) | (table.last_floor[stances] < self._high)
        # A block that wins a tie with the marginal one stays idle only if it would earn nothing.
        earns_nothing = table.next_cost[stances] >= self._low * market.tick
        indifferent = table.strategic[stances] & earns_nothing
        waits = (table.next[stances] > marginal) | (indifferent & (self._low < market.cap))
        rival = table.genco[stances] != market.blocks[marginal].genco
        allowed: Integers = stances[rival & runs_ahead & waits]
        return allowed


def _largest_sum(extra: Integers, limit: int) -> int:
    """Return the largest sum within the limit of one entry of each Genco, whose first is 0."""
    if not extra.any():
        return 0
    if limit * int(np.count_nonzero(extra)) > MOST_SUBSET_BITS:
        return limit
    sums = before = 1
    within = (2 << limit) - 1
    for step in extra.tolist():
        if step:
            sums |= (before << step) & within
        else:
            before = sums
    return sums.bit_length() - 1
