"""Cover and import curves describe the market, so no comparison may hold them on one side."""

from dataclasses import replace

import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import cpmarket
from cpmarket.analysis.study.report.words import large

DAY = replace(cpmarket.load("week", end="2025-03-03"), scenarios=())


@pytest.mark.parametrize(
    "description",
    [
        {"cover": 0.8},
        {"cover": {"South": 0.9}},
        {"import_curve": "price=45,slope=20,least=-500,most=1500"},
    ],
)
def test_a_closure_is_worth_the_same_whether_a_flag_or_the_case_describes_the_market(description):
    by_flag = cpmarket.study(DAY, retire="Canal coal", **description)
    by_case = cpmarket.study(cpmarket.load(DAY, **description), retire="Canal coal")
    assert_frame_equal(by_flag.accounts, by_case.accounts)


def test_the_price_of_cover_holds_on_both_sides():
    by_flag = cpmarket.study(DAY, retire="Canal coal", cover=0.8, contract_price=50)
    assert {each.case.contract_price for each in by_flag.scenarios.values()} == {50}


def test_a_rule_leads_with_what_it_changes():
    said = " ".join(str(cpmarket.study(DAY, mitigation="conduct.share=0.1")).split())
    assert "Against the unchanged market, with market power" in said


def test_a_study_says_that_it_does_not_read_observed_offers():
    assert "does not read the case's observed" in str(cpmarket.study("monitor-week"))


def test_the_low_end_of_a_wide_range_keeps_its_digits():
    assert large(1.54e6, 1.15e9) == "1.54 million to 1.15 billion"


def test_a_table_of_costs_may_stand_for_the_column():
    case = {
        "price_cap": 99,
        "blocks": pd.DataFrame({"genco": ["A", "B"], "unit": ["a", "b"], "capacity": [9, 9]}),
        "hours": pd.DataFrame({"period": [1, 2], "demand": [5, 12]}),
        "costs": pd.DataFrame({"period": [1, 2], "a": [1, 2], "b": [3, 4]}),
    }
    assert list(cpmarket.study(case).hours.competitive_price) == [1, 4]
    with pytest.raises(cpmarket.CaseError, match="unit 'b': has no cost"):
        cpmarket.study(case | {"costs": case["costs"].drop(columns="b")})
