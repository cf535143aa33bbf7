"""What a price costs consumers is the one measure behind every extra cost and every harm."""

import numpy as np

from cpmarket.core.arrays import Floats, Integers
from cpmarket.fleet.scaled import Fleet


class Consumers:
    """These are the consumers of a fleet, in each of its hours and zones.

    Their *cost* at a price is what they pay for what they buy, plus what the bids below that price
    would have been worth to them. So the cost at one price, less that at another, is the fall in
    consumers' surplus. It never falls as the price rises. Contracts are not netted, a store that
    bids to charge is no consumer, and a zone whose demand is below 0 has none.
    """

    def __init__(self, fleet: Fleet) -> None:
        bids = fleet.bids
        in_zone = bids.zone[:, None] == np.arange(len(fleet.zones))
        charging = (bids.quantity * bids.passed_on) @ in_zone
        self.demand: Integers = np.maximum(fleet.demand - charging, 0)  # [hour, zone]

        # The bids of all hours and zones lie end to end, each market's from the lowest price up.
        hour, bid = np.nonzero(bids.quantity * ~bids.passed_on)
        price, quantity = bids.price[hour, bid], bids.quantity[hour, bid]
        self._levels = np.unique(price)
        keys = self._key(hour, bids.zone[bid], self._levels.searchsorted(price))
        order = keys.argsort(kind="stable")
        self._keys = keys[order]
        # These sums may wrap around. Only differences within a market are used, and they are exact.
        self._quantity = np.append(0, quantity[order].cumsum())
        self._worth = np.append(0, (quantity * price)[order].cumsum())
        self._per_money = float(fleet.scale.per_price) * fleet.scale.per_quantity

    def scaled_cost(self, prices: Integers, hours: Integers | int | None = None) -> Integers:
        """Return the cost for one hour of time, exactly, in scaled price times scaled MW.

        `prices` are scaled, as [..., zone], and so is the answer. `hours` has the fleet's row for
        each entry of [...], or one row for all. Without it, `prices` has a row for each hour.
        """
        rows = np.arange(len(self.demand)) if hours is None else np.asarray(hours)
        demand: Integers = self.demand[rows]
        if not len(self._keys):
            return demand * prices
        market = rows[..., None], np.arange(self.demand.shape[1])
        first = self._keys.searchsorted(self._key(*market, 0))
        end = self._keys.searchsorted(self._key(*market, self._levels.searchsorted(prices)))
        bought = np.maximum(demand - (self._quantity[end] - self._quantity[first]), 0)
        cost: Integers = bought * prices + (self._worth[end] - self._worth[first])
        return cost

    def cost(self, prices: Integers, hours: Integers | int | None = None) -> Floats:
        """Return `scaled_cost` in the case's money."""
        return self.scaled_cost(prices, hours) / self._per_money

    def _key(self, hour: Integers, zone: Integers, level: Integers | int) -> Integers:
        """Return a number that sorts by hour, then by zone, and then by the level of price."""
        key: Integers = (hour * self.demand.shape[1] + zone) * (len(self._levels) + 1) + level
        return key
