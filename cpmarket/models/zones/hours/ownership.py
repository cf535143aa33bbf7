"""This prices hours on zones under any owners, as `fleet.ownership` describes it."""

import numpy as np

from cpmarket.fleet.ownership import Prices
from cpmarket.fleet.scaled import Fleet
from cpmarket.models.zones.game.hour import deficits, hour_of
from cpmarket.models.zones.game.hourly import dearest_hours
from cpmarket.models.zones.hours.mergers import ZonalMergers
from cpmarket.models.zones.hours.sales import ZonalSales

DOUBT: str | None = "On zones, more of a remedy can raise the payment"
mergers, sales = ZonalMergers, ZonalSales


def prices(fleet: Fleet) -> Prices:
    found, bidding = dearest_hours(fleet), fleet.with_consumers()
    unserved = np.array([_unserved(bidding, row) for row in range(len(fleet.demand))])
    return Prices(found.exists, found.dearest, found.unilateral.prices.max(1), unserved)


def _unserved(bidding: Fleet, row: int) -> int:
    """Return the most that any set of zones lacks, with every line into it in full use."""
    hour = hour_of(bidding, row)
    supply = hour.by_zone(hour.must_run + hour.flexible(hour.must_run)) + hour.imports
    return int(deficits(hour.demand, hour.limit, supply[:, None]).max())
