"""Minimum output, what consumers lose, and the scan of many hours."""

from dataclasses import replace
from math import inf

import numpy as np
import pytest

import cpmarket
from cpmarket.analysis.study.hourly import figures
from cpmarket.analysis.study.ledger import Terms
from cpmarket.fleet.hours import LineLimits
from cpmarket.fleet.scaling import fleet_of
from cpmarket.models.zones.hours.model import ZonesHours
from cpmarket.search.run import Run
from cpmarket.search.stopping import until_stopped
from tests.models.zones.markets import market, outcomes
from tests.oracles.zone_markets import as_table

TERMS = Terms(lost_load=100, bid_prices=(), contract_price=None, by_step=True)


@pytest.mark.parametrize("engine", ["cpsat", "scan"])
@pytest.mark.parametrize(("demand", "gas", "price"), [(100, 50, 20), (60, 50, 20), (100, 40, 500)])
def test_a_plant_at_the_competitive_price_keeps_its_minimum(engine, demand, gas, price):
    """Coal cannot go below 60 MW, so it reaches the cap only if Gas has nothing to spare."""
    gencos = {"A": [("N", 100, 10)], "B": [("S", gas, 20)]}
    data = market({"N": demand, "S": 0}, gencos, [("N", "S", inf)], cap=500)
    data["gencos"][0]["blocks"][0]["min_output"] = 60
    result = cpmarket.solve(data, engine=engine)
    assert result.competitive.prices == {"N": 10, "S": 10}
    assert [record.prices["N"] for record in result.equilibria] == [price]
    assert result.equilibria[0].dispatch["A"] >= 60
    verdict = cpmarket.verify(data, result)
    assert (verdict.ok, verdict.completeness) == (True, "confirmed")


def test_two_plants_at_their_minimum_cannot_hold_a_higher_price():
    """Their minimums meet demand, but either would undercut the other for the hair that is free."""
    data = market({"N": 100}, {"A": [("N", 100, 1)], "B": [("N", 100, 1)]})
    for genco in data["gencos"]:
        genco["blocks"][0]["min_output"] = 50
    assert outcomes(cpmarket.solve(data)) == [((1,), (0, 0))]
    assert not cpmarket.verify(data, as_table(data, (10, 10))).ok


def test_a_block_with_nothing_free_is_raised_with_its_owners_cheaper_one():
    """Offers may not fall, so a record that left the second block at cost would be refuted."""
    data = market({"N": 5}, {"A": [("N", 9, 0), ("N", 2, 1, 2)]})
    result = cpmarket.solve(data)
    assert [offer.price for offer in result.equilibria[0].offers] == [10, 10]
    assert cpmarket.verify(data, result).ok


def test_the_dearest_equilibrium_is_not_the_one_with_the_largest_payment():
    """At 10 the bid is curtailed, so consumers pay 50, not 56. Yet they lose 5 × 3 more."""
    bids = [{"zone": "N", "price": 7, "quantity": 3}]
    data = market({"N": 8}, {"A": [("N", 3, 0)], "B": [("N", 8, 5)]}, demand_bids=bids)
    result = cpmarket.solve(data)
    assert [(each.payment, each.consumer_loss) for each in result.equilibria] == [
        (56, 16),
        (50, 31),
    ]
    assert "Consumers would lose 16 to 31" in str(result)
    for best, price in (("lowest-price", 7), ("highest-price", 10)):
        assert cpmarket.solve(data, best=best).equilibria[0].prices == {"N": price}
    fleet = fleet_of(result.case)
    found = ZonesHours().equilibria(fleet)
    assert (found.ranges().cheapest, found.dearest) == (
        7 * fleet.scale.per_price,
        10 * fleet.scale.per_price,
    )


@pytest.fixture
def triangle(tmp_path):
    """Three equal hours, in which the line from N to S has 10 MW, is out, and has no limit."""
    (tmp_path / "hours.csv").write_text("hour,N,M,S\n1,30,10,30\n2,30,10,30\n3,30,10,30\n")
    gencos = {"A": [("N", 80, 1)], "B": [("S", 50, 2)], "F": [("M", 30, 4)]}
    one = market(
        {"N": 30, "M": 10, "S": 30}, gencos, [("N", "S", 10), ("N", "M", 5), ("M", "S", 5)]
    )
    many = {key: value for key, value in one.items() if key != "zones"}
    case = cpmarket.load(many | {"hours": str(tmp_path / "hours.csv")})
    limits = np.array([10, 0, inf])
    return one, case, replace(case.hours, line_limits={"L1": LineLimits(limits, limits)})


def test_each_hour_has_its_own_limits(triangle):
    one, case, hours = triangle
    fleet = fleet_of(case).during(hours)
    found, per_price = ZonesHours().equilibria(fleet), fleet.scale.per_price
    for row, limit in enumerate([10, 0, inf]):
        one["lines"][0]["capacity"] = limit
        result = cpmarket.solve(one)
        flows = found.cleared.flow[row] / fleet.scale.per_quantity
        assert flows.tolist() == list(result.competitive.flows.values())
        assert found.ranges().outcomes[row] == len(result.equilibria)
        assert found.exists[row] == bool(result.equilibria)
        for prices, _ in outcomes(result)[-1:]:
            assert tuple(found.dearest[row] / per_price) == prices
        for genco, name in enumerate("AB"):
            prices = found.replies.price[row, genco] / per_price
            assert prices.tolist() == list(result.unilateral[name].prices.values())


def test_a_line_that_is_out_carries_nothing(triangle):
    _, case, hours = triangle
    out = figures(ZonesHours(), fleet_of(case), hours.between(1, 2), TERMS)
    assert (out["flow"][0], out["rent"][0]) == (0, 0)


def test_a_scan_of_hours_ends_when_its_run_is_stopped(triangle):
    _, case, hours = triangle
    run, found = Run(), None
    run.stop("interrupt")
    with until_stopped(run):
        found = figures(ZonesHours(), fleet_of(case), hours, TERMS)
    assert found is None
