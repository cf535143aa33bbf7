"""Both engines against a brute force over all offers, against each other, and against the pool."""

from math import inf

import pytest
from hypothesis import given, settings, strategies as st

import cpmarket
from cpmarket.fleet.scaling import fleet_of
from cpmarket.models.zones.game import cpsat, loops, referee, scan
from cpmarket.models.zones.game.hour import ZonalHour
from cpmarket.models.zones.game.market import market_of
from cpmarket.search.options import Options
from cpmarket.search.run import Run
from tests.models.zones.markets import markets, offers_of, outcomes
from tests.oracles.zones import Market

TINY = {"zones": (2, 4), "blocks": (3, 4), "cap": 3}
LARGER = {"zones": (2, 5), "blocks": (5, 10), "cap": 7}


def either(**sizes):
    return st.one_of(markets(**sizes), markets(**sizes, contracts=True))


def figures(result):
    return result.equilibria, result.unilateral, result.complete


@settings(max_examples=80)
@given(markets(**TINY))
def test_the_list_equals_brute_force(data):
    assert outcomes(cpmarket.solve(data)) == sorted(Market(data).equilibria())


@settings(max_examples=60)
@given(either(**TINY))
def test_listed_offers_give_the_outcome_and_every_gain_is_exact(data):
    oracle, result = Market(data), cpmarket.solve(data, engine="scan")
    assert result.competitive.prices == oracle.competitive
    for genco in oracle.players:
        assert result.unilateral[genco].gain == oracle.gain(oracle.at_cost, genco)
    for record in result.equilibria:
        offers = offers_of(oracle, record)
        assert record.prices == oracle.clear(offers)[0]
        assert record.profit == pytest.approx(oracle.profits(offers))
        regret = max(oracle.gain(offers, genco) for genco in oracle.players)
        assert regret == 0


@settings(max_examples=40)
@given(either(**LARGER), st.sampled_from(["paper", "price-first", "default"]))
def test_the_engines_agree(data, strategy):
    """Without narrowing, CP-SAT has only the KKT conditions, and nothing of the scan's."""
    expected = figures(cpmarket.solve(data, engine="scan"))
    assert figures(cpmarket.solve(data, strategy=strategy)) == expected
    if len(data["zones"]) < 5:
        assert figures(cpmarket.solve(data, strategy=strategy, narrow=False)) == expected


@settings(max_examples=40)
@given(either(**LARGER))
def test_each_profile_is_one_solution(data):
    fleet = fleet_of(cpmarket.load(data)).with_consumers()
    judge = referee.Referee(market_of(ZonalHour(fleet, 0)))
    judge.assured.clear()
    solutions = []
    cpsat.search(judge, fleet, Options(), Run(), lambda _, batch: solutions.append(batch))

    def in_order(batches):
        return sorted(profile for batch in batches for profile in batch.table.T.tolist())

    assert in_order(solutions) == in_order(scan.candidates(judge))


@settings(max_examples=25)
@given(either(**LARGER))
def test_the_size_of_batches_changes_nothing(data):
    expected = figures(cpmarket.solve(data, engine="scan"))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(loops, "WORK_AT_ONCE", 50)
        patch.setattr(referee, "MANY_BROKEN", -1)
        patch.setattr(scan, "PROFILES_AT_ONCE", 5)
        patch.setattr(scan, "PAIRS_AT_ONCE", 9)
        patch.setattr(referee, "REPLIES_AT_ONCE", 0)
        patch.setattr(referee, "PROFILES_AT_ONCE", 2)
        assert figures(cpmarket.solve(data, engine="scan")) == expected


@settings(max_examples=25, deadline=None)
@given(either(**LARGER))
def test_compiled_loops_give_what_plain_ones_do(data):
    """Each is the same code, but numba has its own integers and checks no index."""
    results = []
    for plain_work in (inf, -1):
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(loops, "PLAIN_WORK", plain_work)
            results.append(figures(cpmarket.solve(data, engine="scan")))
    assert results[0] == results[1]


@settings(max_examples=50)
@given(either(**LARGER))
def test_flows_balance_each_zone_within_the_limits(data):
    result = cpmarket.solve(data, engine="scan")
    for record in (result.competitive, *result.equilibria):
        for line, flow in zip(data["lines"], record.flows.values(), strict=True):
            assert -line["reverse_capacity"] <= flow <= line["capacity"]
            assert flow * (record.prices[line["to"]] - record.prices[line["from"]]) >= 0
        supplied = sum(record.dispatch.values()) + sum(record.unserved.values()) + record.curtailed
        if any(zone["imports"] > zone["demand"] for zone in data["zones"]):
            continue  # some of those imports may be spilled
        assert supplied == pytest.approx(sum(z["demand"] - z["imports"] for z in data["zones"]))
        if any(record.unserved[zone["name"]] > zone["demand"] for zone in data["zones"]):
            continue  # some exports are not served, and so not paid for
        if not any(genco.get("contract") for genco in data["gencos"]):
            imported = sum(record.prices[z["name"]] * z["imports"] for z in data["zones"])
            paid = sum(record.profit.values()) + record.cost + record.congestion_rent + imported
            assert record.payment == pytest.approx(paid)


@settings(max_examples=50)
@given(either(zones=(1, 3), blocks=(4, 9), cap=7))
def test_unlimited_lines_give_the_pool(data):
    names = [zone["name"] for zone in data["zones"]]
    data["lines"] = [{"from": names[0], "to": name, "capacity": inf} for name in names[1:]]
    pool = cpmarket.solve(data, one_node=True)
    expected = {
        ((record.price,) * len(names), tuple(round(each, 6) for each in record.profit.values()))
        for record in pool.equilibria
    }
    found = outcomes(cpmarket.solve(data))
    assert [outcome for outcome in found if outcome in expected] == sorted(expected)
    # Where the pool gives a range of prices, zones also list the costs that lie in it.
    ranges = [record.price_range for record in pool.equilibria if record.price_range]
    for (price, *_), _ in set(found) - expected:
        assert any(low <= price < high for low, high in ranges)
