from itertools import product

import pandas as pd
import pytest
from hypothesis import given, settings

import cpmarket
from cpmarket.core.offers import OfferRow
from cpmarket.models.menu import check as checks
from tests.oracles import menu as oracle
from tests.oracles.menu_cases import menu, small_menus


def table(**bids):
    return pd.DataFrame({"genco": list(bids), "bid": list(bids.values())})


@settings(max_examples=120)
@given(small_menus())
def test_clearing_and_best_deviations_equal_brute_force(case):
    loaded = cpmarket.load(case)
    menus = [range(1, len(unit.bids) + 1) for unit in loaded.gencos]
    for profile in list(product(*menus))[::7]:
        rows = [
            OfferRow("", u.name, bid=bid) for u, bid in zip(loaded.gencos, profile, strict=True)
        ]
        price, dispatch, profit = oracle.outcome(case, profile)
        its = checks.clear(loaded, rows)
        assert (its.price, *its.dispatch.values(), *its.profit.values()) == (
            price,
            *dispatch,
            *profit,
        )
        gains = [
            max(oracle.outcome(case, (*profile[:i], b, *profile[i + 1 :]))[2][i] for b in menus[i])
            - profit[i]
            for i in range(len(menus))
        ]
        (check,) = checks.verify_offers(loaded, rows).checks
        assert [reply.gain for reply in check.deviations] == gains


@settings(max_examples=60)
@given(small_menus())
def test_the_searchs_figures_follow_from_its_bids(case):
    assert cpmarket.verify(case, cpmarket.solve(case)).ok


@pytest.mark.parametrize(
    ("key", "value"),
    [
        *((key, 1) for key in ("price", "unserved", "payment", "excess_cost", "lost_welfare")),
        ("dispatch", {"Coal": 100, "Gas": 49, "Oil": 1}),
        ("profit", {"Coal": 1900, "Gas": 700}),
        ("bids", {"Coal": 1, "Gas": 1, "Oil": 1}),
        ("bids", {"Coal": 1, "Gas": 2, "Oil": 0}),
        ("bids", {"Coal": 1, "Gas": 2}),
    ],
)
def test_a_tampered_record_fails(key, value):
    document = cpmarket.solve("menu").to_dict()
    document["equilibria"][0][key] = value
    assert [check.ok for check in cpmarket.verify("menu", document).checks] == [False, True]


def test_a_repeated_outcome_or_a_wrong_benchmark_fails():
    document = cpmarket.solve("menu").to_dict()
    twice = document | {"equilibria": document["equilibria"][:1] * 2}
    earlier, later = cpmarket.verify("menu", twice).checks[:2]
    assert later.faults == [f"it repeats {earlier.label}"]
    document["competitive"]["price"] = 21
    assert cpmarket.verify("menu", document).faults == [
        "competitive price is stated as 21.0, but is 20"
    ]


def test_a_result_of_the_other_pricing_gets_a_hint():
    verdict = cpmarket.verify(
        "menu", cpmarket.solve("menu", pricing="pay-as-bid"), pricing="uniform"
    )
    assert "same options" in verdict.faults[0]


def test_a_deviation_is_put_in_words():
    (check,) = cpmarket.verify("menu", table(Coal=1, Gas=1, Oil=1)).checks
    assert check.deviations[1] == ("Gas", 200, 500, 34, "switch to bid 2 (70 MW at 34)")


def test_clear_offers_the_largest_quantity_at_cost_unless_told_otherwise():
    assert cpmarket.clear("menu").dispatch == {"Coal": 100, "Gas": 50, "Oil": 0}
    assert cpmarket.clear("menu", table(Coal=2)).dispatch == {"Coal": 60, "Gas": 80, "Oil": 10}


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        (table(Coal=1, Gas=1, Oli=1), "did you mean 'Oil'"),
        (table(Coal=4, Gas=1, Oil=1), "from 1 to 3, got 4"),
        (table(Coal=1, Gas=1), "'Oil' has no bid"),
        (pd.concat([table(Coal=1), table(Coal=2)]), "'Coal' bids twice"),
        (pd.DataFrame({"genco": ["Coal"], "block": [1], "price": [20]}), "genco, bid"),
    ],
)
def test_a_bad_table_of_bids_is_refused(rows, words):
    with pytest.raises(cpmarket.CaseError, match=words):
        cpmarket.verify("menu", rows)


def test_a_case_that_must_be_rounded_says_so_and_verifies():
    case = menu(15_000, 330_000, A=(65.499238172631234, (70, 9e3), (90, 8e3)), B=(2, (80, 9e3)))
    result = cpmarket.solve(case)
    assert "rounded" in result.notes[0]
    assert result.equilibria
    assert cpmarket.verify(case, result).ok
