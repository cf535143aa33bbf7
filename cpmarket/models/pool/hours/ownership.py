"""This prices a pool's hours under any owners, as `fleet.ownership` describes it."""

import numpy as np

from cpmarket.fleet.ownership import Prices
from cpmarket.fleet.scaled import Fleet
from cpmarket.models.pool.game.contested import contested
from cpmarket.models.pool.game.scan import scan
from cpmarket.models.pool.hours.mergers import PoolMergers
from cpmarket.models.pool.hours.sales import PoolSales

DOUBT: str | None = None
mergers, sales = PoolMergers, PoolSales


def prices(fleet: Fleet) -> Prices:
    """A pool always has an equilibrium, and its highest price stands for the unilateral one."""
    found = scan(contested(fleet))
    highest = found.competitive.copy()
    np.maximum.at(highest, found.hour, found.price)
    return Prices(np.ones(len(highest), bool), highest[:, None], highest[:, None], found.unserved)
