"""What consumers pay and lose, where some demand is a bid and some is a store's."""

from dataclasses import replace
from fractions import Fraction

import pytest

import cpmarket
from cpmarket.fleet.demand import ChargingBid

ONE_NODE = {
    "price_cap": 100,
    "demand": 100,
    "demand_bids": [{"price": 40, "quantity": 90}],
    "gencos": [{"name": "A", "blocks": [{"capacity": 200, "cost": 10}]}],
}
GRID = {
    "price_cap": 100,
    "buses": [{"name": "N", "demand": 0}, {"name": "S", "demand": 100}],
    "lines": [{"from": "N", "to": "S", "capacity": 500, "reactance": 1}],
    "demand_bids": [{"price": 40, "quantity": 90, "zone": "S"}],
    "gencos": [{"name": "A", "blocks": [{"capacity": 200, "cost": 10, "bus": "N"}]}],
}


def with_a_store(case):
    """Return the case with its bid as a store's, as in an opened hour of a study."""
    [bid] = case.demand_bids
    charging = ChargingBid(price=bid.price, quantity=Fraction(90), zone=bid.zone)
    return replace(case, demand_bids=(charging,))


@pytest.mark.parametrize("market", [ONE_NODE, GRID], ids=["node", "grid"])
def test_consumers_who_pay_less_because_they_are_curtailed_still_lose(market):
    """From 10 to 50, the 10 MW that are still bought lose 40 each, and the bid 30 on 90 MW."""
    case = market | {"markups": [0, 4]}
    result = cpmarket.solve(case)
    [record] = result.equilibria
    assert (result.competitive.payment, record.payment, record.consumer_loss) == (1000, 500, 3100)
    assert cpmarket.verify(case, result).ok
    saved = result.to_dict()
    saved["equilibria"][0]["consumer_loss"] = -500
    assert "consumer_loss" in cpmarket.verify(case, saved).checks[0].faults[0]


@pytest.mark.parametrize("market", [ONE_NODE, GRID], ids=["node", "grid"])
def test_a_store_is_no_consumer_in_the_markup_game(market):
    """Consumers have 10 MW. The store buys its 90 MW at 10, and none at 50."""
    case = with_a_store(cpmarket.load(market | {"markups": [0, 4]}))
    result = cpmarket.solve(case)
    [record] = result.equilibria
    assert (result.competitive.payment, cpmarket.clear(case).payment) == (100, 100)
    assert (record.payment, record.curtailed, record.consumer_loss) == (500, 0, 400)
    assert cpmarket.verify(case, result).ok


@pytest.mark.parametrize(("cap", "price"), [(100, 40), (1000, 1000)])
def test_a_store_is_no_consumer_in_the_tick_game(cap, price):
    """A sells 100 MW at the store's bid, or 10 MW at a cap that is high enough."""
    case = with_a_store(cpmarket.load(ONE_NODE | {"tick": 10, "price_cap": cap}))
    result = cpmarket.solve(case)
    [record] = result.equilibria
    assert (record.price, record.payment, record.curtailed) == (price, 10 * price, 0)
    assert cpmarket.clear(case).payment == 100
    assert cpmarket.verify(case, result).ok


def test_negative_demand_is_no_consumer_who_gains_by_a_higher_price():
    """The price rises from 10 to 20. N's surplus of 30 MW is paid more, but S loses on all 100."""
    buses = [{"name": "N", "demand": -30}, {"name": "S", "demand": 100}]
    case = GRID | {"buses": buses, "demand_bids": [], "markups": [0, 1]}
    result = cpmarket.solve(case)
    assert [record.consumer_loss for record in result.equilibria] == [1000]
    assert cpmarket.verify(case, result).ok


def test_a_line_that_is_out_of_service_is_not_full():
    case = GRID | {"lines": [GRID["lines"][0] | {"capacity": 0}], "markups": [0]}
    assert cpmarket.clear(case).congested == cpmarket.solve(case).competitive.congested == []


def test_the_highest_price_is_picked_though_consumers_pay_less_there():
    """At 24 they pay 2,400. At 25 the bid gives up 40 MW, and they pay 1,500 but lose more."""
    gencos = [
        {"name": "A", "blocks": [{"capacity": 60, "cost": 15}]},
        {"name": "B", "blocks": [{"capacity": 60, "cost": 12}]},
    ]
    bids = [{"price": 25, "quantity": 80}]
    case = ONE_NODE | {"gencos": gencos, "demand_bids": bids, "markups": [0, 1, 4]}
    assert [record.consumer_loss for record in cpmarket.solve(case).equilibria] == [900, 1000]
    [dearest] = cpmarket.solve(case, best="highest-price").equilibria
    assert dearest.prices == {"market": 25}
