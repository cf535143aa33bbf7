from collections import Counter
from random import Random

import pytest
from hypothesis import given, settings, strategies as st

import cpmarket
from cpmarket.families.bilateral.game import listing
from cpmarket.models.matching.reader import generate
from cpmarket.search.distributors import Distributor
from tests.oracles import matching as oracle
from tests.oracles.bilateral import assert_same, bundled, matching

STRATEGIES = ["default", "paper", "price-first"]


@pytest.mark.parametrize("strategy", STRATEGIES)
def test_the_papers_case_has_1794_matchings_and_none_is_nash(strategy):
    result = cpmarket.solve("matching", strategy=strategy)
    assert (result.status, result.complete, result.welfare) == ("cleared", True, 3480)
    assert [tuple(r.values()) for r in result.rounds] == [
        (4, 2, 1),
        (4, 2, 2),
        (4, 3, 3),
        (4, 4, 4),
    ]
    assert len(result.equilibria) == len(set(result.equilibria)) == result.stats["count"] == 1794
    assert {found.nash for found in result.equilibria} == {False}


def test_table_two_needs_lower_values_and_buyers_who_accept_nothing():
    case = bundled("matching", accept_zero=True)
    for buyer in case["buyers"]:
        buyer["value"] -= 1
    result = cpmarket.solve(case)
    assert (result.welfare, result.round_count, len(result.equilibria)) == (3120, 4, 1794)
    gains = Counter(tuple(found.gains.values()) for found in result.equilibria)
    assert gains[360, 40, 80] == 23  # loads of 70, 150 and 140
    assert cpmarket.solve(case | {"accept_zero": False}).priced_out == ["b1"]


@settings(max_examples=150)
@given(oracle.cases(), st.sampled_from(STRATEGIES))
def test_equals_brute_force(case, strategy):
    result, expected = cpmarket.solve(case, strategy=strategy), oracle.solve(case)
    assert result.complete
    assert_same(result.to_dict(), expected, "assignment")
    assert result.summary.nash == sum(record["nash"] for record in expected["equilibria"])


def test_count_stores_nothing_and_limit_stops_early():
    streamed = []
    counted = cpmarket.solve("matching", count=True)
    assert (counted.stats["count"], counted.stats["count_only"]) == (1794, True)
    assert (counted.equilibria, counted.complete) == ([], True)
    some = cpmarket.solve("matching", limit=7, on_found=streamed.append)
    assert (len(streamed), some.equilibria, some.stopped) == (7, streamed, "limit")


def test_a_distributor_orders_the_search():
    """After the matching that proves that the market clears, b0 tries its sellers in turn."""
    case = matching([(2, 1)] * 3, [(2, 5), (1, 5), (1, 5), (2, 5)])
    for order in (["s0", "s1", "s2"], ["s2", "s1", "s0"]):
        first = Distributor(
            "quantity", key=lambda v, o=order: (v.name, o.index(v.genco)), value="max"
        )
        found = cpmarket.solve(case, strategy=first).equilibria[1:]
        sellers = [each.assignment["b0"] for each in found]
        assert len(sellers) == 5
        assert sellers == sorted(sellers, key=order.index)


@pytest.mark.parametrize(
    ("sellers", "buyers", "words"),
    [
        ([(10, 1), (10, 1)], [(11, 5)], "'b0' needs 11 from one seller, and the largest has 10"),
        ([(10, 1)], [(6, 5), (6, 9)], "need 12, and all sellers have 10"),
        ([(10, 1), (10, 1)], [(6, 5), (6, 9), (6, 9)], "whole demands do not fit"),
        ([(10, 1), (10, 1.5)], [(6, 5), (6, 9)], "never tie"),
        ([(10, 1), (10, 5)], [(6, 5), (6, 9)], "start too high"),
        ([(10, 5)], [(6, 5)], "Every seller starts at a price that some buyer refuses"),
    ],
)
def test_a_market_that_cannot_clear_is_a_result_with_a_reason(sellers, buyers, words):
    result = cpmarket.solve(matching(sellers, buyers))
    assert (result.status, result.complete, result.priced_out) == ("priced_out", True, ["b0"])
    assert (result.equilibria, result.welfare) == ([], None)
    assert words in result.reason


def test_one_buyer_too_many_is_proved_not_to_fit():
    """Thirteen buyers each need over half a seller: a search without bounds tries 12! ways."""
    case = matching([(100, 1)] * 12, [(51 + i, 5) for i in range(13)] + [(30, 5), (19, 5)])
    assert cpmarket.solve(case, time_limit=30).status == "priced_out"


def test_a_tiny_step_lists_only_the_rounds_that_matter():
    result = cpmarket.solve(bundled("matching", step="1e-12"), limit=1)
    assert result.round_count == 3 * 10**12 + 1
    assert [tuple(r.values()) for r in result.rounds] == [(4, 2, 1), (4, 2, 2), (4, 4, 4)]
    assert "3,000,000,000,001 rounds" in result.notes[0]


def test_decimals_are_exact_and_a_huge_capacity_rounds_nothing():
    result = cpmarket.solve(matching([(0.3, 0.1), (1e25, 9)], [(0.1, 0.7), (0.2, 0.7)]))
    assert (result.status, result.welfare, result.notes) == ("cleared", 0.21, [])


def test_rounding_is_noted():
    result = cpmarket.solve(matching([(10, 1)], [("1.00000000000000000001", 2)]))
    assert "Quantities are rounded" in result.notes[0]


def test_a_time_limit_before_clearing_claims_nothing():
    result = cpmarket.solve("matching", time_limit=1e-9)
    assert (result.status, result.complete, result.equilibria) == ("unknown", False, [])
    assert (result.welfare, result.priced_out) == (None, [])


def test_a_best_reply_that_is_not_proved_is_null(monkeypatch):
    monkeypatch.setattr(listing, "SIDE_SECONDS", 0.05)
    random = Random(1)
    buyers = [(random.randrange(10**11, 10**12), 5) for _ in range(60)]
    result = cpmarket.solve(matching([(2 * 10**13, 1)] * 2, buyers), limit=1)
    assert (result.equilibria[0].gains, result.equilibria[0].nash) == (
        {"s0": None, "s1": None},
        None,
    )
    assert "not proved in time" in result.notes[0]


def test_the_large_case_warns_early_and_keeps_what_it_found(capsys):
    result = cpmarket.solve(generate(20, 1), time_limit=3, progress=True)
    assert (result.status, result.stopped) == ("cleared", "time-limit")
    assert len(set(result.equilibria)) == result.stats["count"] > 0
    assert "--limit" in capsys.readouterr().err
