import numpy as np

import cpmarket
from cpmarket.fleet.consumers import Consumers
from cpmarket.fleet.scaling import fleet_of


def test_a_curtailed_bid_costs_consumers_only_its_own_price():
    """Of 100 MW, 80 are bid at 40. Up to 40 all is bought; above it 20 MW, and 80 × 40 is lost."""
    gencos = [{"name": "A", "blocks": [{"capacity": 200, "cost": 10}]}]
    bids = [{"price": 40, "quantity": 80}]
    case = cpmarket.load({"price_cap": 500, "demand": 100, "demand_bids": bids, "gencos": gencos})
    fleet = fleet_of(case)
    prices = np.array([[-5], [10], [40], [41], [500]]) * fleet.scale.per_price
    assert Consumers(fleet).cost(prices, 0)[:, 0].tolist() == [-500, 1000, 4000, 4020, 13_200]
