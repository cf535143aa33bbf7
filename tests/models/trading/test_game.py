from math import comb

import pytest
from hypothesis import given, settings, strategies as st

import cpmarket
from cpmarket.families.bilateral.game import listing, program
from cpmarket.models.trading.reader import generate
from tests.oracles import trading as oracle
from tests.oracles.bilateral import assert_same, bundled, trading

STRATEGIES = ["default", "paper", "price-first"]


@pytest.mark.parametrize("strategy", STRATEGIES)
@pytest.mark.parametrize(
    ("objective", "once", "count"),
    [("welfare", False, 320), ("two_stage", False, 8), ("two_stage", True, 1)],
)
def test_the_papers_case(objective, once, count, strategy):
    result = cpmarket.solve(bundled("trading", objective=objective, once=once), strategy=strategy)
    assert (result.welfare, result.max_welfare, result.efficiency) == (667, 667, 1)
    assert (len(result.equilibria), len(set(result.equilibria))) == (count, count)
    assert result.complete
    assert {found.nash for found in result.equilibria} == {False}
    assert result.asks == {f"C{i}": 44 / 3 if i in (1, 7) else 16 for i in range(1, 11)}
    assert result.bids == {"PUg": 10, "R1g": 4, "R2g": 3, "IPP1": 38 / 3, "IPP2": 12}


@settings(max_examples=150)
@given(oracle.cases(), st.sampled_from(STRATEGIES))
def test_equals_brute_force(case, strategy):
    result, expected = cpmarket.solve(case, strategy=strategy), oracle.solve(case)
    assert result.complete
    assert_same(result.to_dict(), expected, "trades")
    counted = cpmarket.solve(case, count=True)
    assert (counted.stats["count"], counted.equilibria) == (len(expected["equilibria"]), [])


@settings(max_examples=40)
@given(oracle.cases())
def test_equals_brute_force_where_numbers_are_too_large_for_subset_sums(case):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(program, "MOST_BITS", 0)
        assert_same(cpmarket.solve(case).to_dict(), oracle.solve(case), "trades")


def test_a_trade_without_surplus_makes_a_set_of_its_own():
    result = cpmarket.solve(trading([(5, 3)], [(1, 3)], traders=2))
    assert sorted(found.trades for found in result.equilibria) == [
        [],
        [("s0", "t0", "b0")],
        [("s0", "t1", "b0")],
    ]
    assert (result.welfare, result.efficiency) == (0, 1)


def test_two_stages_list_a_set_once_however_many_offers_hold_it():
    """Each trader offers any two of four buyers: 36 pairs of offers, and 6 × 2 × 2 trade sets."""
    result = cpmarket.solve(trading([(2, 1)], [(1, 9)] * 4, traders=2, objective="two_stage"))
    assert len(result.equilibria) == len(set(result.equilibria)) == comb(4, 2) * 4


def test_a_count_multiplies_out_the_traders_and_respects_a_limit():
    case = trading([(100, 1)], [(1, 9)] * 70, traders=2)
    assert cpmarket.solve(case, count=True).stats["count"] == 2**70
    assert cpmarket.solve(case, count=True, limit=1000).stats["count"] == 1000
    assert len(cpmarket.solve(case, limit=5).equilibria) == 5


def test_a_buyer_may_have_hundreds_of_routes():
    result = cpmarket.solve(trading([(1, 1)] * 20, [(1, 9)], traders=15))
    assert len({tuple(found.trades) for found in result.equilibria}) == 300


def test_rounding_is_noted_and_stays_out_of_the_accounts():
    result = cpmarket.solve(bundled("trading", mu="0.33333333333333333333"))
    assert "Prices are rounded" in result.notes[0]
    assert (result.welfare, len(result.equilibria)) == (667, 320)


@pytest.mark.parametrize("objective", ["welfare", "two_stage"])
def test_a_time_limit_before_the_optimum_claims_nothing(objective):
    result = cpmarket.solve(bundled("trading", objective=objective), time_limit=1e-9)
    assert (result.status, result.complete, result.equilibria) == ("unknown", False, [])
    assert (result.welfare, result.max_welfare, result.efficiency) == (None, None, None)


def test_side_figures_that_run_out_of_time_are_null_and_the_list_goes_on(monkeypatch):
    monkeypatch.setattr(listing, "SIDE_SECONDS", 0)
    result = cpmarket.solve(bundled("trading", objective="two_stage"))
    assert (result.welfare, result.max_welfare, result.efficiency) == (667, None, None)
    assert (len(result.equilibria), result.complete) == (8, True)
    assert {found.nash for found in result.equilibria} == {None}
    assert set(result.equilibria[0].gains.values()) == {None}


def test_the_large_case_has_a_proved_optimum_that_verify_confirms():
    case = generate(20, 1)
    result = cpmarket.solve(case, limit=3)
    assert (result.status, result.efficiency, len(result.equilibria)) == ("optimal", 1, 3)
    verdict = cpmarket.verify(case, result)
    assert [*verdict.faults, *verdict.notes, *verdict.checks[0].faults] == []
