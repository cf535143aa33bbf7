"""Imports may be raised by a constant, or answer to the price along a curve."""

import random
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest

import cpmarket
from cpmarket import CaseError
from tests.analysis.mergers.markets import MERGE, market, with_storage
from tests.oracles import zone_markets

CURVE = {"price": 4, "slope": 2, "least": -4, "most": 6}


def with_a_price_taker(data, zone=None):
    """State CURVE by hand: 4 MW of exports, and 100 steps of 0.1 MW from a price of 2.025."""
    home = {"zone": zone} if zone else {}
    steps = [
        {"capacity": Fraction(1, 10), "cost": Fraction(2025 + 50 * step, 1000), **home}
        for step in range(100)
    ]
    gencos = [*data["gencos"], {"name": "Abroad", "strategic": False, "blocks": steps}]
    return cpmarket.load(data | {"gencos": gencos}, extra_imports={zone: -4} if zone else -4)


def outcomes(result):
    """Return each equilibrium's prices, and the profits of the Gencos at home."""
    records = [record.to_dict() for record in result.equilibria]
    for record in records:
        record["profit"].pop("Abroad", None)
    keys = ("price", "prices", "profit", "consumer_loss", "welfare_loss", "curtailed")
    return [[record.get(key) for key in keys] for record in records]


@pytest.mark.parametrize("seed", range(16))
def test_a_curve_is_its_least_and_a_hundred_steps_that_take_the_price(seed):
    one_node = seed % 2 == 0
    data = zone_markets.market(random.Random(seed), zones=1 if one_node else 3)
    result = cpmarket.solve(data, import_curve=CURVE | {"zone": "Z0"}, one_node=one_node)
    by_hand = cpmarket.solve(with_a_price_taker(data, "Z0"), one_node=one_node)
    assert outcomes(result) == outcomes(by_hand)
    assert list(result.competitive.dispatch) == [genco["name"] for genco in data["gencos"]]
    assert cpmarket.verify(data, result.to_dict()).ok


@pytest.mark.parametrize("changes", [{"markups": "0,0.5"}, {"cover": 0.5}])
def test_mark_ups_and_cover_honour_it(changes):
    blocks = {"A": (6, 1), "B": (5, 3)}
    gencos = [{"name": n, "blocks": [{"capacity": q, "cost": c}]} for n, (q, c) in blocks.items()]
    data = {"demand": 9, "price_cap": 8, "gencos": gencos}
    result = cpmarket.solve(data | {"import_curve": CURVE}, **changes)
    assert outcomes(result) == outcomes(cpmarket.solve(with_a_price_taker(data), **changes)) != []
    assert cpmarket.verify(data | {"import_curve": CURVE}, result.to_dict()).ok


@pytest.mark.parametrize("seed", range(6))
def test_a_study_has_the_same_prices_rsi_and_welfare_and_its_hours_are_those_of_solve(seed):
    zone = "N" if seed % 3 == 0 else None
    data = market(seed, zones=("N", "S") if zone else ())
    data = with_storage(data, zone) if seed % 2 else data
    curved = data | {"import_curve": CURVE | {"zone": zone}}
    study, by_hand = (
        cpmarket.study(case, merge=MERGE) for case in (curved, with_a_price_taker(data, zone))
    )
    columns = ["demand", "competitive_price", "max_price", "min_rsi"]
    pd.testing.assert_frame_equal(study.hours[columns], by_hand.hours[columns])
    ours, theirs = (each.accounts.query("kind == 'total'") for each in (study, by_hand))
    changes = [column for column in ours if "change" in column]
    assert changes
    assert np.allclose(ours[changes], theirs[changes], equal_nan=True)
    harm = cpmarket.remedy(curved, merge=MERGE, tolerance=10**6).merger_harm
    assert harm == pytest.approx(study.summary["merger_harm"])
    for hour, loss in enumerate(study.market.dearest_loss.sum(1), 1):
        found = cpmarket.solve(curved, hour=hour, merge=MERGE).equilibria
        most = max((each.consumer_loss for each in found), default=np.nan)
        assert loss == pytest.approx(most, nan_ok=True)


def test_a_zone_has_a_curve_of_its_own():
    data = zone_markets.small({"N": 5, "S": 5}, [("N", "S", 1)], A=[("N", 9, 1), ("S", 9, 2)])
    flagged = cpmarket.solve(data, import_curve="zone=S,price=4,slope=2,least=-4,most=6")
    data["zones"][1]["import_curve"] = CURVE
    assert outcomes(cpmarket.solve(data)) == outcomes(flagged)
    assert cpmarket.solve(data, one_node=True).to_dict()["demand"] == 10


def test_a_new_demand_for_an_opened_hour_leaves_the_curve_as_it_is(study):
    hour = study("period,demand\n1,50\n2,60\n", {"hour": 1}, import_curve=CURVE)
    for changes in ({"demand": 100}, {"demand_scale": 2}):
        assert cpmarket.solve(hour, **changes).to_dict()["demand"] == 100


def test_extra_imports_add_to_a_number_or_a_series_and_are_spread_over_zones(study):
    assert cpmarket.load("paper", extra_imports=np.float64(-2.5)).imports == Fraction("-2.5")
    case = study("period,demand,imports\n1,50,0.1\n2,60,-3\n", {"extra_imports": 0.2})
    assert case.hours.imports.tolist() == [[0.3], [-2.8]]
    data = zone_markets.small({"N": 10, "S": 30}, [("N", "S", 1)], A=[("N", 9, 1)])
    assert [z.imports for z in cpmarket.load(data, extra_imports=8).zones] == [2, 6]
    assert [z.imports for z in cpmarket.load(data, extra_imports="N=8").zones] == [8, 0]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"import_curve": "price=4,slope=2,least=1"}, "import_curve: the key 'most' is missing"),
        ({"import_curve": CURVE | {"least": 7}}, "least: expected no more than 'most', 6; got 7"),
        ({"import_curve": CURVE | {"slope": 0}}, "slope: expected"),
        ({"import_curve": CURVE | {"zone": "N"}}, "the case has no zone 'N'"),
        ({"import_curve": [CURVE, CURVE]}, "two curves"),
        ({"import_curve": CURVE, "tick": 1}, "import_curve: its steps are not on the tick"),
        ({"extra_imports": "N=5"}, "the case has no zone 'N'"),
    ],
)
def test_bad_trade_is_refused(changes, message):
    with pytest.raises(CaseError, match=message):
        cpmarket.solve("paper", **changes)
