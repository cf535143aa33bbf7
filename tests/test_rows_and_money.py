"""Neither the order of rows nor the unit of money changes a result.

This holds the models that are no market of blocks to that; the others have such a test each.
"""

from fractions import Fraction

import pytest
from hypothesis import example, given, settings, strategies as st

import cpmarket
from tests.models.auction.cases import STUDY, small_auctions, small_tick_auctions
from tests.oracles import matching, trading

MONEY_IN_CASES = {"cost", "value", "start_price", "step", "price_cap", "tick"}
MONEY_IN_RESULTS = {
    *("prices", "rounds", "asks", "bids", "offers", "tick", "expected_price"),
    *("payoffs", "gains", "profit", "welfare", "least_welfare", "max_welfare"),
}
FACTORS = st.sampled_from([100, Fraction(1, 100), 7])
CASES = {
    "matching": matching.cases(),
    "trading": trading.cases(),
    "auction on a tick": small_tick_auctions(),
    "auction": small_auctions(),
}


def shuffled(value, random):
    if isinstance(value, list):
        return [shuffled(item, random) for item in random.sample(value, len(value))]
    if isinstance(value, dict):
        return {key: shuffled(item, random) for key, item in value.items()}
    return value


def scaled(value, factor, key=None):
    if isinstance(value, list):
        return [scaled(item, factor) for item in value]
    if isinstance(value, dict):
        return {key: scaled(item, factor, key) for key, item in value.items()}
    return Fraction(str(value)) * factor if key in MONEY_IN_CASES else value


def figures(case):
    """The result by the path to each figure, without its timings and its sentences."""

    def flat(value, path):
        if not isinstance(value, dict | list):
            return [(path, value)]
        parts = value.items() if isinstance(value, dict) else enumerate(value)
        return [pair for key, item in parts for pair in flat(item, (*path, key))]

    document = cpmarket.solve(case).to_dict()
    kept = {
        key: value for key, value in document.items() if key not in ("stats", "notes", "reason")
    }
    return dict(flat(kept, ()))


@pytest.mark.parametrize("model", CASES)
@settings(max_examples=20)
@given(data=st.data(), random=st.randoms(use_true_random=False))
def test_reordering_rows_changes_nothing(model, data, random):
    case = data.draw(CASES[model])
    assert figures(shuffled(case, random)) == figures(case)


@pytest.mark.parametrize("model", ["matching", "trading", "auction on a tick"])
@settings(max_examples=20)
@given(data=st.data(), factor=FACTORS)
def test_scaling_all_money_scales_the_result(model, data, factor):
    case = data.draw(CASES[model])
    before, after = figures(case), figures(scaled(case, factor))
    assert before.keys() == after.keys()
    for path, value in before.items():
        if value and MONEY_IN_RESULTS.intersection(path):
            assert after[path] == pytest.approx(float(value * factor), rel=1e-9), path
        else:
            assert after[path] == value, path


@settings(max_examples=10)
@given(small_auctions(), FACTORS)
@example(STUDY, 100)
def test_scaling_all_money_scales_an_auction_with_continuous_offers(case, factor):
    """A mixed equilibrium is found in floating point, so its grid of prices may differ."""

    def shares_of_the_cap(case):
        return [
            float(figure / case["price_cap"])
            for found in cpmarket.solve(case).equilibria
            for figure in (found.expected_price, *(firm.profit for firm in found.gencos.values()))
        ]

    expected = shares_of_the_cap(case)
    assert shares_of_the_cap(scaled(case, factor)) == pytest.approx(expected, abs=1e-4)


def test_the_unit_of_money_does_not_decide_which_of_two_best_trade_sets_comes_first():
    """The one seller can serve either buyer, and both are worth as much."""
    case = {
        "model": "trading",
        "mu": "1/2",
        "objective": "two_stage",
        "once": True,
        "sellers": [{"name": "s0", "capacity": "5/2", "cost": "3/2"}],
        "buyers": [{"name": name, "demand": 2, "value": 2} for name in ("b0", "b1")],
        "traders": [
            {"name": "t0", "sellers": ["s0"], "buyers": ["b0", "b1"]},
            {"name": "t1", "sellers": ["s0"], "buyers": ["b1"]},
        ],
    }
    before, after = (cpmarket.solve(each).equilibria for each in (case, scaled(case, 7)))
    assert [found.trades for found in before] == [found.trades for found in after]
