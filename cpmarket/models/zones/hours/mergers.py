"""This finds the unilateral prices of zones after the merger of each pair of Gencos."""

from collections.abc import Iterator

import numpy as np

from cpmarket.core.arrays import Integers
from cpmarket.fleet.ownership import MergedPrices
from cpmarket.fleet.scaled import Fleet
from cpmarket.models.zones.game.hour import NOBODY, ZonalHour
from cpmarket.models.zones.hours.any_owner import AnyOwner


class ZonalMergers:
    """A merger changes no rival's reply to offers at cost, so only the merged firm replies anew."""

    def __init__(self, fleet: Fleet) -> None:
        bidding = fleet.with_consumers()
        self._hours = [AnyOwner(ZonalHour(bidding, row)) for row in range(len(fleet.demand))]
        self.before = np.array([each.market.prices[each.by_genco.max(0)] for each in self._hours])
        self.fixed = np.array([each.market.fixed[: len(fleet.owner)] for each in self._hours])

    def after(self, pairs: Integers) -> Iterator[MergedPrices]:
        for row, replies in enumerate(self._hours):
            market, hour = replies.market, replies.market.hour
            # A partner with no output and no contract changes nothing.
            active = hour.contract.sum(1) > 0
            active[hour.owner[(market.size + replies.fixed > 0) & (hour.owner != NOBODY)]] = True
            places = np.flatnonzero(active[pairs].all(1))
            one, other = pairs[places, :1], pairs[places, 1:]

            # Of the three Gencos that raise a zone's price most, one is outside any pair.
            levels = np.vstack([replies.by_genco, market.competitive])
            leaders = np.argsort(-levels, axis=0, kind="stable")[:3, None]  # [3, 1, zone]
            is_rival = (leaders != one) & (leaders != other)  # [3, pair, zone]
            rivals = (levels[leaders, np.arange(market.zones)] * is_rival).max(0)

            firms = (hour.owner == one) | (hour.owner == other)
            highest = replies.highest(firms, hour.contract[pairs[places]].sum(1), rivals)
            yield MergedPrices(places, np.full(len(places), row), market.prices[highest])
