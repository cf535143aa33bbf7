"""These arrays hold each Genco's stances, and what it could earn from each by undercutting.

A stance is the number of a Genco's blocks that run ahead of the marginal block. The arrays have
an entry for each stance of each Genco, in that order.
"""

from bisect import bisect_left
from collections.abc import Sequence

import numpy as np

from cpmarket.core.arrays import Integers
from cpmarket.models.tick.game.market import TickMarket

TRIAL_PRICES = 24  # more would narrow further, at more cost; the models try every price


class Stances:
    """`security` is what each Genco can earn against offers at cost. No equilibrium pays less."""

    def __init__(self, market: TickMarket, security: Sequence[int], levels: Sequence[int]) -> None:
        self.market, self.levels = market, levels
        portfolios, no_block = market.portfolios, len(market.blocks)
        sizes = [len(portfolio.volume) for portfolio in portfolios]
        self.genco = np.repeat(np.arange(len(portfolios)), sizes)
        self.starts = np.cumsum([0, *sizes[:-1]])
        self.running = np.arange(len(self.genco)) - self.starts[self.genco]
        self.strategic = np.repeat([portfolio.strategic for portfolio in portfolios], sizes)
        self.security = np.repeat(np.array(security, dtype=np.int64), sizes)
        self.volume = np.array([each for portfolio in portfolios for each in portfolio.volume])
        self.outlay = np.array([each for portfolio in portfolios for each in portfolio.outlay])

        # The ranks of the last block that runs, and of the next one, which is idle or marginal.
        self.last = np.array([rank for each in portfolios for rank in (-1, *each.ranks)])
        self.next = np.array([rank for each in portfolios for rank in (*each.ranks, no_block)])
        self.last_floor = np.array([*market.floors, market.lowest_price - 1])[self.last]
        self.next_floor = np.array([*market.floors, market.cap + 1])[self.next]
        self.next_cost = np.array([*(block.cost for block in market.blocks), 0])[self.next]
        self.capacity = np.array([*(block.capacity for block in market.blocks), 0])[self.next]
        self.before = np.argsort(self.next)[:no_block]  # rank → the stance whose next block it is
        self._end = np.cumsum(self.capacity)  # running total over all Gencos' blocks

    def cost_of(self, genco: Integers, volume: Integers) -> Integers:
        """Return the least that a volume above 0 costs a Genco."""
        start = (self._end - self.capacity)[self.starts[genco]]
        stance = np.searchsorted(self._end, start + volume)
        beyond = volume - self.volume[stance]
        cost: Integers = self.outlay[stance] + beyond * self.next_cost[stance]
        return cost

    def first_of_each(self, stances: Integers) -> Integers:
        first: Integers = stances[np.diff(self.genco[stances], prepend=-1) > 0]
        return first


class Undercutting:
    """Under uniform pricing, a Genco that lowers the price displaces the blocks above it."""

    def __init__(self, stances: Stances, below: int) -> None:
        self._table = table = stances
        count = bisect_left(table.levels, below)
        depths = np.unique((np.linspace(0, 1, TRIAL_PRICES) ** 2 * (count - 1)).astype(int))
        prices = np.array([table.levels[count - 1 - depth] for depth in depths if count], dtype=int)
        self._paid = prices * table.market.tick
        affordable = table.capacity[:, None] * (table.next_floor[:, None] <= prices)
        self._affordable = np.add.reduceat(affordable, table.starts)  # Genco × price

    def profits(self, stances: Integers, sold: int, certain: Integers, doubt: bool) -> Integers:
        """Return a lower bound on each stance's profit from undercutting a marginal sale of `sold`.

        Each Genco runs at least its `certain` stance. With `doubt`, one of them may not, since the
        setter is not yet known.
        """
        table, affordable = self._table, self._affordable
        above = np.zeros_like(affordable)
        sure = table.genco[certain]
        above[sure] = np.maximum(table.volume[certain, None] - affordable[sure], 0)
        displaced = above.sum(axis=0) - (above.max(axis=0) if doubt else 0)

        best_paid = self._paid.max(initial=-(2**62))
        idle = table.strategic[stances] & (table.next_cost[stances] < best_paid)
        genco, volume = table.genco[stances[idle]], table.volume[stances[idle], None]
        room = volume + sold + np.maximum(displaced - above[genco], 0)
        sales = np.minimum(affordable[genco], room)
        earned = np.where(sales > 0, self._paid * sales - table.cost_of(genco[:, None], sales), 0)
        profits = np.zeros(len(stances), dtype=np.int64)
        profits[idle] = earned.max(axis=1, initial=0)
        return profits
