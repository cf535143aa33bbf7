"""This finds the prices that one Genco would bring about on zones if it owned any set of blocks."""

import numpy as np

from cpmarket.core.arrays import Flags, Integers
from cpmarket.models.zones.game.hour import ZonalHour, shortages
from cpmarket.models.zones.game.market import market_of
from cpmarket.models.zones.game.referee import Referee
from cpmarket.search.stopping import checkpoint

# So many firms, and firms × groups of zones, reply at once. Any more wait for the next batch.
MOST_FIRMS, MOST_CURVES = 512, 2**15


class AnyOwner:
    """This is one hour, in which imagined *firms* reply to offers at cost.

    A firm is a row of flags that marks the blocks that it owns. Each firm replies by itself, so two
    may own the same block. Prices are given as levels of the market.
    """

    def __init__(self, hour: ZonalHour) -> None:
        market = market_of(hour)
        # Each of the present Gencos brings about these levels, [Genco, zone], by its best reply.
        self.by_genco = np.tile(market.competitive, (len(hour.strategic), 1))
        for gain in Referee(market).unilateral:
            self.by_genco[market.genco[gain.player]] = gain.level
        # Their curves take much memory and are needed no more, so the market is kept without them.
        no_curves = np.zeros((*market.supply.shape, 0), np.int64)
        self.market = market.played_by(np.arange(0), no_curves, no_curves[:, 0])
        self.fixed = np.where(market.flooded[hour.zone], 0, market.fixed)
        self._step = np.searchsorted(market.prices, np.minimum(hour.cost, hour.cap)) + 1

    def highest(self, firms: Flags, contract: Integers, rivals: Integers) -> Integers:
        """Return [firm, zone] the higher of its rivals' levels and those of its best reply."""
        highest = rivals.copy()
        batch = min(MOST_FIRMS, MOST_CURVES >> self.market.zones)
        for start in range(0, len(firms), batch):
            checkpoint()
            rows = np.arange(start, min(start + batch, len(firms)))
            rows = rows[self.can_exceed(firms[rows], rivals[rows])]
            if len(rows):
                replies = self._best_replies(firms[rows], contract[rows])
                highest[rows] = np.maximum(rivals[rows], replies)
        return highest

    def can_exceed(self, firms: Flags, levels: Integers) -> Flags:
        """Return whether each firm lifts a price above its `levels` by offering all at the cap.

        Lower offers never raise a price, so no reply of the firm can do more.
        """
        market, zones = self.market, np.arange(self.market.zones)
        own = self._steps(firms).cumsum(1)[:, levels + 1, np.arange(len(firms))[:, None]]
        others = market.supply[:, levels + 1] - own  # [zone, firm, the zone whose level it is]
        short = shortages(market.demand, market.limit, others.reshape(len(zones), -1))
        short_at_own_level = short.reshape(others.shape)[zones, :, zones].T
        below_cap = levels < len(market.prices) - 1
        return np.asarray((short_at_own_level & below_cap).any(1))

    def _best_replies(self, firms: Flags, contract: Integers) -> Integers:
        market = self.market
        in_zone = market.hour.zone == np.arange(market.zones)[:, None]
        position = np.pad((in_zone * self.fixed) @ firms.T - contract.T, ((0, 0), (0, 1)))
        played = market.played_by(np.arange(len(firms)), self._steps(firms), position)
        return np.array([gain.level for gain in Referee(played).unilateral])

    def _steps(self, firms: Flags) -> Integers:
        """Return [zone, level + 1, firm] the MW that each level adds. One more firm has none."""
        market, (firm, block) = self.market, np.nonzero(firms)
        steps = np.zeros((*market.supply.shape, len(firms) + 1), np.int64)
        np.add.at(steps, (market.hour.zone[block], self._step[block], firm), market.size[block])
        return steps
