"""The best price of any set of a pool's blocks, as if one Genco owned them (models/pool.md).

An hour's highest price is the highest best price, or the edge price if that is higher and two
strategic Gencos run.
"""

from typing import NamedTuple

import numpy as np

from cpmarket.core.arrays import Flags, Integers, runs
from cpmarket.fleet.scaled import Fleet
from cpmarket.models.pool.game.contested import contested
from cpmarket.models.pool.game.scan import Merits
from cpmarket.search.stopping import checkpoint


class PriceLevels:
    """The prices that could be set in each hour, whoever owns what.

    Level 0 is the competitive price, and each cost above it and the cap follow. Where demand ends
    at a block's end, level 1 is the edge price. The arrays by level hold all hours end to end.
    """

    def __init__(self, fleet: Fleet) -> None:
        self.market = market = contested(fleet)
        merits = Merits(market)
        raised, hours = merits.levels(market), np.arange(len(market.demand))
        starts = np.searchsorted(raised.hour, hours)
        self.first: Integers = starts + hours  # [hour]: where its level 0 stands
        self.price: Integers = np.insert(raised.price, starts, merits.competitive)
        self.slack: Integers = np.insert(raised.slack, starts, 0)  # what a setter must withhold
        self.place: Integers = np.insert(raised.start, starts, 0)  # in the hour's merit order
        self.rank = np.empty_like(merits.order)  # [hour, block]: its place in the merit order
        np.put_along_axis(self.rank, merits.order, np.arange(self.rank.shape[1]), 1)
        self._stride = int(merits.below[:, -1].max()) + 1
        self._keys = np.insert(raised.hour, starts, hours) * self._stride + self.slack

    def holders(self, blocks: Integers) -> Flags:
        """Return [hour, block] whether the hour has an edge price, and the block can offer it."""
        market, hours = self.market, np.arange(len(self.first))
        holds = np.zeros((len(hours), len(blocks)), bool)
        on_edge = np.flatnonzero(self.reach(hours, np.ones_like(hours)))
        cells, competitive = (on_edge[:, None], blocks), self.price[self.first[on_edge], None]
        running = (market.capacity[cells] > 0) & (market.fleet.cost[cells] <= competitive)
        strategic = market.fleet.strategic[market.fleet.owner[blocks]]
        holds[on_edge] = (running | (market.at_margin[cells] > 0)) & strategic
        return holds

    def holding_gencos(self) -> Flags:
        """Return [hour, Genco] whether it has such a block. Any two can hold the edge price."""
        fleet = self.market.fleet
        return fleet.by_genco(self.holders(np.arange(len(fleet.owner))).astype(np.int64)) > 0

    def reach(self, hours: Integers, size: Integers) -> Integers:
        """The highest level whose slack is less than so many MW, or 0."""
        keys = hours * self._stride + np.clip(size, 0, self._stride)
        highest: Integers = np.maximum(self._keys.searchsorted(keys) - self.first[hours] - 1, 0)
        return highest


class Trials(NamedTuple):
    """Levels that a Genco might set, row after row."""

    row: Integers
    level: Integers
    price: Integers
    output: Integers  # of its offers; below 0 by as much as it lacks to set this price
    settable: Flags  # it sells something at this price, if only a hair
    gain: Integers  # above its profit at cost; where it cannot set the price, with no output
    marginal: Integers  # the cost of its dearest block that runs, or of its cheapest


class Holding:
    """Some blocks in some hours, cheapest first: [row, block], with a row for each hour."""

    def __init__(self, levels: PriceLevels, blocks: Integers, hours: Integers) -> None:
        self._price, self._slack, self._place = levels.price, levels.slack, levels.place
        self._first, self._stride = levels.first[hours], levels.rank.shape[1] + 1
        rank = levels.rank[hours[:, None], blocks]
        self._order = rank.argsort(axis=1, kind="stable")
        self._rank = np.take_along_axis(rank, self._order, 1)
        cells, market = (hours[:, None], blocks[self._order]), levels.market
        self._capacity, self._cost = market.capacity[cells], market.fleet.cost[cells]
        self._hair = market.at_margin[cells] > 0

    def price(self, level: Integers) -> Integers:
        """[row]."""
        return self._price.take(self._first + level)

    def best_between(
        self,
        rows: Integers,
        contract: Integers,
        low: Integers,
        high: Integers,
        kept: Flags | None = None,
    ) -> Integers:
        """The level of the best price, which is known to lie from `low` to `high`, at least 1.

        The contract is net of fixed output. With `kept`, the Genco owns only those blocks.
        """
        if not len(rows):
            return low
        low = np.maximum(low, 1)
        trials, counts = self.trials(rows, contract, low, high, kept), high - low + 1
        gain, starts = np.where(trials.settable, trials.gain, -1), counts.cumsum() - counts
        most = np.maximum(np.maximum.reduceat(gain, starts), 0)
        best: Integers = np.maximum.reduceat(trials.level * (gain == most.repeat(counts)), starts)
        return best

    def trials(
        self,
        rows: Integers,
        contract: Integers,
        low: Integers,
        high: Integers,
        kept: Flags | None = None,
    ) -> Trials:
        capacity, cost, hair = self._capacity[rows], self._cost[rows], self._hair[rows]
        if kept is not None:
            owned = kept[self._order[rows]]
            capacity, hair = capacity * owned, hair & owned
        competitive, width = self._price[self._first[rows]], capacity.shape[1]
        at_cost = (np.maximum(competitive[:, None] - cost, 0) * capacity).sum(1)
        supply = np.append(0, capacity.cumsum())
        # This sum may wrap around. Only differences within a row are used, and they are exact.
        outlay = np.append(0, (capacity * cost).cumsum())

        row, level = runs(low, high - low + 1)
        cell, first, stride = self._first[rows][row] + level, row * width, self._stride
        places = (self._rank[rows] + np.arange(len(rows))[:, None] * stride).ravel()
        cheaper = supply[places.searchsorted(row * stride + self._place[cell])]
        price, start = self._price[cell], supply[first]
        output = cheaper - start - self._slack[cell]
        sold = np.maximum(output, 0)
        last = np.maximum(supply.searchsorted(start + sold) - 1, first)
        marginal = cost.ravel()[last]
        spent = outlay[last] - outlay[first] + (start + sold - supply[last]) * marginal
        gain = price * (sold - contract[row]) - spent + (competitive * contract - at_cost)[row]
        settable = output + np.logical_or.reduce(hair, axis=1)[row] > 0
        return Trials(row, level, price, output, settable, gain, marginal)


def best_level(
    levels: PriceLevels, blocks: Integers, hours: Integers, contract: Integers
) -> Integers:
    """[hour]: the best price of a Genco with these blocks, and this contract less fixed output."""
    # It sets no price at which it would sell less than its contract.
    cells, market = (hours[:, None], blocks), levels.market
    least_sold = np.maximum(contract, np.where(market.at_margin[cells].any(1), 0, 1))
    best = levels.reach(hours, market.capacity[cells].sum(1) - least_sold + 1)
    if len(able := np.flatnonzero(best)):
        own, rows = Holding(levels, blocks, hours[able]), np.arange(len(able))
        best[able] = own.best_between(rows, contract[able], np.zeros_like(rows), best[able])
    return best


def best_levels(levels: PriceLevels) -> Integers:
    """[hour, Genco]: each Genco's best price, as a level. A price taker's is 0."""
    fleet, contract = levels.market.fleet, levels.market.contract
    best, hours = np.zeros(contract.shape, np.int64), np.arange(len(contract))
    for genco in np.flatnonzero(fleet.strategic):
        checkpoint()
        blocks = np.flatnonzero(fleet.owner == genco)
        best[:, genco] = best_level(levels, blocks, hours, contract[:, genco])
    return best
