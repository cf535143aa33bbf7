"""This finds a pool's highest prices after the merger of each pair of Gencos.

A merger changes one Genco's best price and no other, and may leave too few Gencos to hold the edge
price. For most pairs and hours a bound shows that the highest price can neither rise nor fall, so
only the rest are worked out.
"""

from collections.abc import Iterator

import numpy as np

from cpmarket.core.arrays import Flags, Integers
from cpmarket.fleet.ownership import MergedPrices, by_first_genco
from cpmarket.fleet.scaled import Fleet
from cpmarket.models.pool.hours.best_prices import (
    EDGE,
    OwnedBlocks,
    PriceLevels,
    best_level,
    best_levels,
)
from cpmarket.search.stopping import checkpoint

NEVER = np.iinfo(np.int64).max  # No partner is this large.


class PoolMergers:
    def __init__(self, fleet: Fleet) -> None:
        self._levels = levels = PriceLevels(fleet)
        market = levels.market
        self._contract = market.contract
        self._blocks = [np.flatnonzero(fleet.owner == genco) for genco in range(len(fleet.gencos))]
        # A Genco's size is the most that it adds to a partner: its capacity, and its fixed output
        # beyond its contract.
        self._size = market.fleet.by_genco(market.capacity) + np.maximum(-market.contract, 0)
        self._size += market.hair
        # The leaders have the three highest best prices, so one of them is outside any pair.
        self._best = best_levels(levels)
        padded = np.pad(self._best, ((0, 0), (0, 1)))
        self._leaders = np.argsort(-padded, axis=1, kind="stable")[:, :3]
        self._leading = np.take_along_axis(padded, self._leaders, 1)
        self._holds_edge = levels.edge_gencos()
        self._edge_holders = self._holds_edge.sum(1)
        self._highest = np.maximum(self._leading[:, 0], np.where(self._edge_holders > 1, EDGE, 0))
        self.before = levels.price_at(levels.hours, self._highest)[:, None]
        self.fixed = market.fixed[:, : len(fleet.owner)]

    def after(self, pairs: Integers) -> Iterator[MergedPrices]:
        # The larger Genco of each pair comes first, since its bound is the tighter one.
        peak = self._size.max(0)
        smaller_first = peak[pairs[:, 0]] < peak[pairs[:, 1]]
        pairs = np.where(smaller_first[:, None], pairs[:, ::-1], pairs)
        for genco, places in by_first_genco(pairs):
            checkpoint()
            partners = pairs[places, 1]
            size = self._size[:, partners]
            may_rise = size >= self._least_partner(genco, size.max(1))[:, None]
            may_change = may_rise | self._may_fall(genco, partners)
            for at in np.flatnonzero(may_change.any(0)):
                checkpoint()
                hours = np.flatnonzero(may_change[:, at])
                prices = self._merged_price(genco, partners[at], hours)
                yield MergedPrices(np.full(len(hours), places[at]), hours, prices[:, None])

    def _merged_price(self, one: int, other: int, hours: Integers) -> Integers:
        blocks = np.append(self._blocks[one], self._blocks[other])
        contract = self._contract[hours, one] + self._contract[hours, other]
        best = best_level(self._levels, blocks, hours, contract)
        is_rival = (self._leaders[hours] != one) & (self._leaders[hours] != other)
        rivals_best = (self._leading[hours] * is_rival).max(1)
        both_hold = self._holds_edge[hours, one] & self._holds_edge[hours, other]
        edge = np.where(self._edge_holders[hours] - both_hold > 1, EDGE, 0)
        return self._levels.price_at(hours, np.maximum(np.maximum(best, rivals_best), edge))

    def _may_fall(self, genco: int, partners: Integers) -> Flags:
        """Return [hour, partner] whether the merger might lower the highest price.

        Only a partner's contract can bring the leader's best price down. The edge price goes if
        its only two holders merge.
        """
        leader, contracted = self._leaders[:, :1], self._contract > 0
        may_fall: Flags = (leader == genco) & contracted[:, partners]
        may_fall |= (leader == partners) & contracted[:, [genco]]
        one_of_two = self._holds_edge[:, genco] & (self._edge_holders == 2)
        may_fall |= one_of_two[:, None] & self._holds_edge[:, partners]
        return may_fall & (self._highest > 0)[:, None]

    def _least_partner(self, genco: int, largest: Integers) -> Integers:
        """Return for each hour a size below which no partner raises the highest price.

        Take a price p above the highest. The partner must first withhold what the Genco cannot.
        Then it must make up what p earns less than the Genco's best price b. Each further MW makes
        up at most p − min(b, the Genco's marginal cost): it earns the rise from b to p, or it is
        withheld in place of a MW of the Genco, which then earns its margin.
        """
        levels, blocks, highest = self._levels, self._blocks[genco], self._highest
        reach = levels.reach(levels.hours, self._size[:, genco] + largest)
        hours, least = np.flatnonzero(reach > highest), np.where(reach > highest, 0, NEVER)
        if not len(hours) or not len(blocks):
            return least
        own = OwnedBlocks(levels, blocks, hours)
        contract, best = self._contract[hours, genco], self._best[hours, genco]
        at_best = own.trials(best, best, contract)
        above = own.trials(highest[hours] + 1, reach[hours], contract)
        lacking_mw = np.maximum(-above.output, 0)
        lacking_gain = np.maximum(np.where(best > 0, at_best.gain, 0)[above.row] - above.gain, 0)
        gain_per_mw = above.price - np.minimum(at_best.price[above.row], above.marginal)
        size = lacking_mw + lacking_gain // gain_per_mw
        least[hours] = np.minimum.reduceat(size, above.row.searchsorted(np.arange(len(hours))))
        return least
