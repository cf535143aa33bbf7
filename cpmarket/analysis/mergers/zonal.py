"""On zones: the unilateral prices that follow if one Genco owns any set of blocks."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from cpmarket.analysis.mergers.pool_pairs import by_first
from cpmarket.analysis.study.zones.reach import Reach, by_genco_and_zone
from cpmarket.core.arrays import Flags, Floats, Integers
from cpmarket.fleet.scaled import Fleet
from cpmarket.models.zones.game.hour import ZonalHour, hour_of, shortages
from cpmarket.models.zones.game.market import ZonalMarket, market_of
from cpmarket.models.zones.game.network import members
from cpmarket.models.zones.game.referee import Referee
from cpmarket.search.stopping import checkpoint

BATCH = 2**15  # sets of blocks × groups of zones, whose curves are held at once


class ZonalOwners:
    """One hour. Prices are levels of its market, and sets of blocks are rows of flags."""

    def __init__(self, hour: ZonalHour) -> None:
        market = market_of(hour)
        # [Genco, zone]: the prices that its best reply to offers at cost brings about
        self.alone = np.tile(market.competitive, (len(hour.strategic), 1))
        for gain in Referee(market).unilateral:
            self.alone[market.genco[gain.player]] = gain.reply.level
        self.market = replace(market, own=market.own[..., :0], spent=market.spent[..., :0])
        self.flexible, self.firm = market.size, market.firm * ~market.flooded[hour.zone]
        self._after = np.searchsorted(market.prices, np.minimum(hour.cost, hour.cap)) + 1

    def highest(self, owns: Flags, contract: Integers, rivals: Integers) -> Integers:
        """[set, zone]: the higher of the rivals' prices and those of the set's best reply."""
        highest = rivals.copy()
        size = min(512, BATCH >> self.market.zones)
        for start in range(0, len(owns), size):
            checkpoint()
            rows = np.arange(start, min(start + size, len(owns)))
            rows = rows[self.can_exceed(owns[rows], rivals[rows])]
            if len(rows):
                gains = Referee(self._played_by(owns[rows], contract[rows])).unilateral
                highest[rows] = np.maximum(rivals[rows], [gain.reply.level for gain in gains])
        return highest

    def can_exceed(self, owns: Flags, levels: Integers) -> Flags:
        """[set]: whether a zone's price passes its level, with all of the set offered at the cap.

        Lower offers never raise a price, so no reply of the set can do more.
        """
        market, zones = self.market, np.arange(self.market.zones)
        own = self._curves(owns).cumsum(1)
        left = market.supply[:, levels + 1] - own[:, levels + 1, np.arange(len(owns))[:, None]]
        short = shortages(market.demand, market.limit, left.reshape(len(zones), -1))
        passes = short.reshape(left.shape)[zones, :, zones].T & (levels < len(market.prices) - 1)
        return np.asarray(passes.any(1))

    def _curves(self, owns: Flags) -> Integers:
        """[zone, level + 1, set]: the MW that each level adds, and a last set that is empty."""
        row, block = np.nonzero(owns)
        steps = np.zeros((*self.market.supply.shape, len(owns) + 1), np.int64)
        cells = self.market.hour.zone[block], self._after[block], row
        np.add.at(steps, cells, self.flexible[block])
        return steps

    def _played_by(self, owns: Flags, contract: Integers) -> ZonalMarket:
        market, steps = self.market, self._curves(owns)
        firm = (market.hour.zone == np.arange(market.zones)[:, None]) * self.firm
        position = np.pad(firm @ owns.T - contract.T, ((0, 0), (0, 1)))
        return market.played_by(np.arange(len(owns)), steps, position)


class ZonalPairs:
    """The unilateral prices after the merger of each pair of Gencos."""

    def __init__(self, fleet: Fleet) -> None:
        self._fleet, bidding = fleet, fleet.with_consumers()
        self._hours = [ZonalOwners(hour_of(bidding, row)) for row in range(len(fleet.demand))]
        self.before = np.array([each.market.prices[each.alone.max(0)] for each in self._hours])

    def changes(self, pairs: Integers) -> Iterator[tuple[Integers, Integers, Integers]]:
        """(pair, hour, the rise in each zone's price), wherever that may not be 0."""
        for row, owners in enumerate(self._hours):
            market, hour = owners.market, owners.market.hour
            # A partner with nothing to offer and no contract changes nothing.
            active = hour.contract.sum(1) > 0
            active[hour.owner[(owners.flexible + owners.firm > 0) & (hour.owner >= 0)]] = True
            which = np.flatnonzero(active[pairs].all(1))
            one, other = pairs[which].T[:, :, None]
            alone = np.vstack([owners.alone, market.competitive])
            leaders = np.argsort(-alone, axis=0, kind="stable")[:3, None]
            leading = alone[leaders, np.arange(market.zones)]
            rivals = (leading * ((leaders != one) & (leaders != other))).max(0)
            owns = (hour.owner == one) | (hour.owner == other)
            after = owners.highest(owns, hour.contract[pairs[which]].sum(1), rivals)
            yield which, np.full(len(which), row), market.prices[after] - self.before[row]

    def hours_pivotal(self, pairs: Integers, weights: Floats) -> Floats:
        """[pair]: the hours in which the merged firm's RSI is below 1 in some group of zones."""
        fleet, hours = self._fleet, np.zeros(len(pairs))
        fixed = np.array([each.market.firm[: len(fleet.owner)] for each in self._hours])
        available, fixed = (by_genco_and_zone(fleet, each) for each in (fleet.capacity, fixed))
        held, reach = np.array([available, fleet.contract, fixed]), Reach(fleet)
        for which, genco in by_first(pairs):
            checkpoint()
            own, *bound = held[:, :, [genco]] + held[:, :, pairs[which, 1]]
            hours[which] = weights @ reach.tight(own - np.maximum(*bound), own > 0)[0]
        return hours


def unserved_hours(fleet: Fleet) -> Integers:
    """[hour]: the largest deficit of any set of zones, with every line into it in full use."""
    bidding, inside = (
        fleet.with_consumers(),
        members(np.arange(1 << len(fleet.zones)), len(fleet.zones)),
    )
    unserved = np.zeros(len(fleet.demand), np.int64)
    for row in range(len(unserved)):
        hour = hour_of(bidding, row)
        supply = hour.by_zone(hour.must_run + hour.flexible(hour.must_run)) + hour.imports
        inflow = ((hour.limit @ inside) * ~inside).sum(0)
        unserved[row] = ((hour.demand - supply) @ inside - inflow).max()
    return unserved
