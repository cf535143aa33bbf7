"""Demand bids, imports and the price floor. The other files' random games have them too."""

import json
import random

import pandas as pd
import pytest

import cpmarket
from tests.oracles import tick as oracle
from tests.oracles.tick_cases import PRICINGS, draw_demand_side, draw_game, game, outcome, outcomes


def monopoly(pricing="uniform", **keys):
    """At the cap A sells 4 MW and earns 36. At the bid's price it sells 10 MW and earns 50."""
    bids = [{"price": 6, "quantity": 6}]
    return game(12, 10, [(20, 1)], pricing=pricing) | {"demand_bids": bids, "imports": 2} | keys


@pytest.mark.parametrize("seed", range(6))
def test_what_consumers_get_and_pay_is_that_of_brute_force_and_verifies(seed):
    draw = random.Random(seed)
    for _ in range(25):
        case = draw_demand_side(draw, draw_game(draw, 400))
        result = cpmarket.solve(case)
        assert outcomes(result) == sorted(set(oracle.equilibria(case).values()))
        for record in result.equilibria:
            expected = oracle.consumers(case, oracle.profile_of(case, record.to_dict()["offers"]))
            assert (record.curtailed, record.unserved, record.payment) == expected
            outbid = [bid for bid in case["demand_bids"] if bid["price"] < record.price]
            assert record.curtailed >= sum(bid["quantity"] for bid in outbid)
        assert cpmarket.verify(case, result).ok


@pytest.mark.parametrize("pricing", PRICINGS)
def test_a_bid_holds_the_price_down_and_consumers_pay_for_imports(pricing):
    [record] = cpmarket.solve(monopoly(pricing)).equilibria
    assert (outcome(record), record.curtailed, record.payment) == ((6, (10,), (50,)), 0, 72)


@pytest.mark.parametrize("pricing", PRICINGS)
def test_what_is_curtailed_is_not_paid_for_and_its_value_is_lost(pricing):
    result = cpmarket.solve(monopoly(pricing, demand_bids=[{"price": 3.5, "quantity": 6}]))
    [record] = result.equilibria
    assert (outcome(record), record.curtailed, record.payment) == ((10, (4,), (36,)), 6, 60)
    assert record.lost_welfare == 4 * (10 - 1) + 6 * (3.5 - 1)  # the bid is worth 3.5, not 4
    assert record.excess_cost == 6 * (3.5 - 1)
    assert [offer.genco for offer in record.offers] == ["A"]
    assert dict(zip(result.columns, next(result.rows()), strict=True))["curtailed"] == 6


@pytest.mark.parametrize("pricing", PRICINGS)
def test_no_bid_is_served_above_its_price(pricing):
    """A can earn only at 30, and there the bid of 21 drops out."""
    case = game(100, 30, [(200, 20)], tick=10, pricing=pricing)
    case["demand_bids"] = [{"price": 21, "quantity": 50}]
    result = cpmarket.solve(case)
    [record] = result.equilibria
    assert (outcome(record), record.curtailed) == ((30, (50,), (500,)), 50)
    assert cpmarket.verify(case, result).completeness == "confirmed"
    cleared = cpmarket.clear(case, pd.DataFrame({"genco": ["A"], "block": [1], "price": [30]}))
    assert (cleared.curtailed, cleared.lost_welfare) == (50, record.lost_welfare)


def test_a_bid_can_set_the_price():
    case = game(12, 10, [(8, 1)], takers="A") | {"demand_bids": [{"price": 5.5, "quantity": 6}]}
    cleared = cpmarket.clear(case)
    assert (cleared.price, cleared.curtailed, cleared.payment) == (5.5, 4, 44)
    assert cpmarket.solve(case).competitive.curtailed == 4
    [leaf] = [node for node in cpmarket.tree(case).to_dict()["nodes"] if node["kind"] == "solved"]
    assert (leaf["price"], leaf["setters"], leaf["label"]) == (5, [], "set by a demand bid")


@pytest.mark.parametrize("pricing", PRICINGS)
def test_imports_that_meet_all_of_demand_clear_at_the_floor_whatever_is_offered(pricing):
    case = monopoly(pricing, imports=15, price_floor=-2.5)
    result = cpmarket.solve(case, profiles=True)
    assert outcomes(result) == [(-2.5, (0,), (0,))] * 10
    assert (result.competitive.price, result.equilibria[0].payment) == (-2.5, -30)
    assert cpmarket.verify(case, result).ok


@pytest.mark.parametrize("pricing", PRICINGS)
@pytest.mark.parametrize("demand", [0, -5])
def test_an_hour_without_demand_clears_at_the_floor(pricing, demand):
    study = monopoly(pricing, price_floor=-3, imports=0)
    del study["demand"]
    times = ["2030-01-01T00:00", "2030-01-01T01:00"]
    study["hours"] = pd.DataFrame({"time": times, "demand": [12, demand]})
    hour = cpmarket.load(study, hour=times[1])
    result = cpmarket.solve(hour)
    assert outcomes(result) == [outcome(cpmarket.clear(hour))] == [(-3, (0,), (0,))]
    assert cpmarket.verify(hour, result).ok


def test_an_elasticity_gives_the_price_of_a_monopolist():
    """With an elasticity of 2 that is twice the cost, to within a step of the bids."""
    case = game(100, 100, [(200, 10)], tick=0.01) | {"elasticity": 2, "reference_price": 10}
    result = cpmarket.solve(case)
    [record] = result.equilibria
    assert record.price == pytest.approx(20, rel=0.03)
    assert record.curtailed == pytest.approx(75, rel=0.03)
    assert cpmarket.verify(case, result).ok


def test_a_misstated_curtailment_is_faulty():
    saved = cpmarket.solve(monopoly()).to_dict()
    saved["equilibria"][0]["curtailed"] = saved["competitive"]["curtailed"] = 1
    verdict = cpmarket.verify(monopoly(), saved)
    assert verdict.checks[0].faults == ["curtailed is stated as 1.0, but is 0"]
    assert verdict.faults == ["competitive curtailed is stated as 1.0, but is 0"]


def test_the_terminal_and_the_page_show_imports_and_curtailment(cli, tmp_path):
    case = monopoly(demand_bids=[{"price": 3.5, "quantity": 6}])
    (tmp_path / "case.json").write_text(json.dumps(case))
    shown = " ".join(cli("solve", "case.json").stdout.split())
    cpmarket.save(cpmarket.solve(case), tmp_path / "page.html")
    page = (tmp_path / "page.html").read_text()
    for words in ("imports 2 MW", "Curtailed"):
        assert words in shown
        assert words in page
    assert '"x":[0,2.0,22.0,28.0],"y":[0.0,0.0,1.0,3.5]' in page.replace(" ", "")  # at cost
