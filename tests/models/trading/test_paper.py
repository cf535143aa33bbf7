"""The markets and figures of Hase and Shinomiya (2016)."""

from itertools import product

import pytest
from hypothesis import given, settings, strategies as st

import cpmarket
from benchmarks import experiments
from benchmarks.trading_markets import PATTERNS, PROBABILITIES, SIZES, draw
from cpmarket.models.trading.game import offers, relaxation, two_stage
from cpmarket.models.trading.result import TradeSet
from tests.families.bilateral.test_check import PUBLISHED, faults
from tests.oracles import trading as oracle
from tests.oracles.bilateral import assert_same, bundled


def test_the_payoff_rates_of_the_published_trades():
    ledger = cpmarket.solve("trading", limit=1).equilibria[0]._ledger
    published = [tuple(trade.values()) for trade in PUBLISHED]
    choices = [
        at
        for deals in ledger.deals
        for at, deal in enumerate(deals)
        if tuple(ledger.agents[party] for party in deal.parties) in published
    ]
    rates = experiments.participants(TradeSet(ledger, choices).payoff_rates)
    firms = {name: round(rate, 2) for name, rate in rates.items() if not name.startswith("C")}
    assert firms == {"PU": 21.13, "R1": 11.03, "R2": 17.25, "IPP1": 7.30, "IPP2": 7.96}
    assert rates["R2"] == pytest.approx(17.26, abs=0.01)  # the paper's; 338 / 3 of 653 is 17.254
    assert len(rates) == 15
    assert sum(rates.values()) == pytest.approx(100)


def test_a_draw_is_seeded_and_its_rates_make_up_the_welfare():
    case = draw((5, 10), 3, 0.5, seed=1)
    assert case == draw((5, 10), 3, 0.5, seed=1) != draw((5, 10), 3, 0.5, seed=2)
    assert case["sellers"] == bundled("trading")["sellers"]  # pattern 3 is the paper's example
    rates = experiments.outcome(case)
    assert sum(rates[group] for group in experiments.GROUPS) == pytest.approx(100)


@pytest.mark.parametrize(("size", "pattern"), list(product(SIZES, PATTERNS)))
def test_each_market_has_an_optimum_within_best_offers(size, pattern):
    case = draw(size, pattern, 0.5, seed=0)
    result = cpmarket.solve(case, limit=1)
    assert (result.status, result.notes) == ("optimal", [])
    if pattern == 3:
        assert faults(cpmarket.verify(case, result)) == []


def test_with_every_link_the_largest_market_is_packed_without_a_search():
    result = cpmarket.solve(draw((7, 30), 4, 1, seed=0), limit=1)
    assert (result.welfare, result.efficiency) == (155 * (18 + 17 + 16), 1)
    assert result.stats["solves"] == 0


def test_where_whole_buyers_miss_the_flows_bound_the_search_proves_it():
    result = cpmarket.solve(draw((7, 30), 2, 0.9, seed=6), limit=1)
    assert (result.status, result.welfare) == ("optimal", 5265)


def test_where_the_search_stalls_the_relaxation_proves_it():
    """The exact model finds 6,340 at once, but stalls on refuting 6,341."""
    result = cpmarket.solve(draw((7, 30), 3, 0.8, seed=41), limit=1)
    assert (result.status, result.welfare) == ("optimal", 6340)


def relax_at_once(patch, fewest_split):
    patch.setattr(two_stage, "FIRST_EFFORT", 0)
    patch.setattr(relaxation, "FEWEST_SPLIT", fewest_split)
    patch.setattr(two_stage, "pack", lambda *_: (two_stage.OfferedTrades([], []), 10**9))


@settings(max_examples=20)
@given(st.sampled_from(PATTERNS), st.sampled_from(PROBABILITIES), st.integers(0, 99))
def test_the_relaxation_cuts_off_no_optimum(pattern, probability, seed):
    case = draw((7, 10), pattern, probability, seed)
    welfare = cpmarket.solve(case, limit=1).welfare
    with pytest.MonkeyPatch.context() as patch:
        relax_at_once(patch, fewest_split=2)
        assert cpmarket.solve(case, limit=1).welfare == welfare


@settings(max_examples=60)
@given(oracle.cases())
def test_the_search_under_the_relaxed_bound_equals_brute_force(case):
    case = case | {"objective": "two_stage"}
    with pytest.MonkeyPatch.context() as patch:
        relax_at_once(patch, fewest_split=1)
        assert_same(cpmarket.solve(case).to_dict(), oracle.solve(case), "trades")


@settings(max_examples=15)
@given(st.sampled_from(PATTERNS), st.sampled_from(PROBABILITIES), st.integers(0, 99))
def test_tables_and_packing_give_the_welfare_of_the_plain_model(pattern, probability, seed):
    case = draw((5, 10), pattern, probability, seed)
    welfare = cpmarket.solve(case, limit=1).welfare
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(offers, "MOST_CELLS", 0)
        patch.setattr(two_stage, "pack", lambda *_: (two_stage.OfferedTrades([], []), 10**9))
        assert cpmarket.solve(case, limit=1).welfare == welfare


@settings(max_examples=40)
@given(oracle.cases(), st.booleans())
def test_the_search_alone_equals_brute_force(case, tables):
    case = case | {"objective": "two_stage"}
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(offers, "MOST_CELLS", offers.MOST_CELLS * tables)
        patch.setattr(two_stage, "pack", lambda *_: (two_stage.OfferedTrades([], []), 10**9))
        assert_same(cpmarket.solve(case).to_dict(), oracle.solve(case), "trades")
