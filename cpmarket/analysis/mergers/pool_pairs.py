"""A pool's highest prices after the merger of each pair of Gencos.

A merger changes one Genco's best price and no other, and may leave too few Gencos to hold the edge
price. For most pairs and hours a bound shows that the highest price stays, so only the rest are
worked out.
"""

from collections.abc import Iterator

import numpy as np

from cpmarket.analysis.mergers.best_prices import Holding, PriceLevels, best_level, best_levels
from cpmarket.analysis.study.screens import thresholds
from cpmarket.core.arrays import Floats, Integers
from cpmarket.fleet.scaled import Fleet
from cpmarket.search.stopping import checkpoint

NEVER = np.iinfo(np.int64).max


def by_first(pairs: Integers) -> Iterator[tuple[Integers, int]]:
    """The places of the pairs that begin with one Genco, and that Genco."""
    order = np.argsort(pairs[:, 0], kind="stable")
    gencos, starts = np.unique(pairs[order, 0], return_index=True)
    return zip(np.split(order, starts[1:]), gencos.tolist(), strict=False)


class PoolPairs:
    def __init__(self, fleet: Fleet) -> None:
        self._fleet = fleet
        self._levels = levels = PriceLevels(fleet)
        market = levels.market
        self._contract, gencos = market.contract, range(len(fleet.gencos))
        self._blocks = [np.flatnonzero(fleet.owner == genco) for genco in gencos]
        # What a partner adds at most: its capacity, and its fixed output beyond its contract.
        self._size = market.fleet.by_genco(market.capacity) + np.maximum(-market.contract, 0)
        self._size += market.hair
        self._best = best_levels(levels)
        padded = np.pad(self._best, ((0, 0), (0, 1)))
        self._leaders = np.argsort(-padded, axis=1, kind="stable")[:, :3]
        self._leading = np.take_along_axis(padded, self._leaders, 1)
        self._holds = levels.holding_gencos()
        self._holders = self._holds.sum(1)
        self._top = np.maximum(self._leading[:, 0], self._holders > 1)
        self.before: Integers = levels.price[levels.first + self._top][:, None]

    def changes(self, pairs: Integers) -> Iterator[tuple[Integers, Integers, Integers]]:
        """(pair, hour, the rise in its highest price), wherever that may not be 0."""
        peak = self._size.max(0)
        swap = peak[pairs[:, 0]] < peak[pairs[:, 1]]
        pairs = np.where(swap[:, None], pairs[:, ::-1], pairs)  # the larger's bound is the tighter
        leader, binding = self._leaders[:, :1], self._contract > 0
        for which, genco in by_first(pairs):
            checkpoint()
            partners = pairs[which, 1]
            size = self._size[:, partners]
            may_rise = size >= self._needed(genco, size.max(1))[:, None]
            # Only a partner's contract can bring a Genco's best price down.
            may_fall = (leader == genco) & binding[:, partners]
            may_fall |= (leader == partners) & binding[:, [genco]]
            # The edge price goes if its only two holders merge.
            one_of_two = self._holds[:, genco] & (self._holders == 2)
            may_fall |= one_of_two[:, None] & self._holds[:, partners]
            open_ = may_rise | may_fall & (self._top > 0)[:, None]
            for at in np.flatnonzero(open_.any(0)):
                checkpoint()
                hours = np.flatnonzero(open_[:, at])
                rise = self._after(genco, partners[at], hours)[:, None] - self.before[hours]
                yield np.full(len(hours), which[at]), hours, rise

    def hours_pivotal(self, pairs: Integers, weights: Floats) -> Floats:
        """[pair]: the hours in which the merged firm's RSI is below 1."""
        fleet, hours = self._fleet, np.zeros(len(pairs))
        available, demand = fleet.by_genco(fleet.capacity), fleet.demand - fleet.charging
        fixed = fleet.by_genco(self._levels.market.fixed[:, : len(fleet.owner)])
        supply = available.sum(1, keepdims=True) + fleet.imports
        tight = np.flatnonzero(supply - np.sort(available)[:, -2:].sum(1, keepdims=True) < demand)
        held = np.array([available, fleet.contract[..., 0], fixed])[:, tight]
        for which, genco in by_first(pairs):
            checkpoint()
            own, *bound = held[..., [genco]] + held[..., pairs[which, 1]]
            residual = supply[tight] - own + np.maximum(*bound)
            hours[which] = weights[tight] @ thresholds(residual, demand[tight])[0]
        return hours

    def _after(self, one: int, other: int, hours: Integers) -> Integers:
        levels, leaders = self._levels, self._leaders[hours]
        blocks = np.append(self._blocks[one], self._blocks[other])
        contract = self._contract[hours, one] + self._contract[hours, other]
        rivals = (self._leading[hours] * ((leaders != one) & (leaders != other))).max(1)
        best = best_level(levels, blocks, hours, contract)
        holders = self._holders[hours] - (self._holds[hours, one] & self._holds[hours, other])
        highest = np.maximum(np.maximum(best, rivals), holders > 1)
        prices: Integers = levels.price[levels.first[hours] + highest]
        return prices

    def _needed(self, genco: int, largest: Integers) -> Integers:
        """[hour]: a size below which no partner makes a price above today's highest pay best.

        The partner must first withhold what the Genco cannot. Each further MW favours the price p
        over the Genco's best price b by at most p − min(b, the Genco's marginal cost): it earns
        the rise, or is withheld in place of a MW that earns more.
        """
        levels, blocks, top = self._levels, self._blocks[genco], self._top
        hours = np.arange(len(top))
        high = levels.reach(hours, self._size[:, genco] + largest)
        hours, needed = hours[high > top], np.full(len(top), NEVER)
        if not len(hours) or not len(blocks):
            return np.where(high > top, 0, needed)
        own, rows = Holding(levels, blocks, hours), np.arange(len(hours))
        contract, best = self._contract[hours, genco], self._best[hours, genco]
        now = own.trials(rows, contract, best, best)
        above = own.trials(rows, contract, top[hours] + 1, high[hours])
        behind = np.maximum((now.gain * (best > 0))[above.row] - above.gain, 0)
        per_mw = above.price - np.minimum(now.price[above.row], above.marginal)
        size = np.maximum(-above.output, 0) + behind // per_mw
        needed[hours] = np.minimum.reduceat(size, above.row.searchsorted(rows))
        return needed
