from fractions import Fraction

import pytest

import cpmarket
from cpmarket.models.auction.reader import generate
from tests.models.auction.cases import auction

TWO = [(1, 0), (2, 0)]


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (auction(TWO, {1: 0.5, 2: 0.4}), "demand: the probabilities sum to 0.9; expected 1"),
        (auction(TWO, dict.fromkeys((1, 2, 3), 0.333333)), 'sum to 0.999999; expected 1.*"1/3"'),
        (auction(TWO, {1: 0.5, 2: 0.5000000001}), "sum to 1.0000000001; expected 1"),
        (auction(TWO, {}), "the probabilities sum to 0;"),
        (auction(TWO, {1: 1.5, 2: -0.5}), "entry 2, probability: .* 0 or more, got -0.5"),
        (auction(TWO, {-1: 0.5, 2: 0.5}), "entry 1, level: .* 0 or more, got -1"),
        (auction(TWO, {0: 1, 2: 0}), "demand: is 0 for certain"),
        (auction(TWO, 0), "demand: expected a number above 0"),
        (auction(TWO, "high"), "demand: expected a number, got 'high'"),
        (auction(TWO, [{"level": 1, "prob": 1}]), "did you mean 'probability'"),
        (auction([(1, 0), (2, 1.5)], 1), "Genco 'B', cost: 1.5 is above the price cap 1"),
        (auction([(0, 0)], 1), "Genco 'A', capacity: expected a number above 0"),
        (auction([(1, 0, 0)], 1), "Genco 'A', count: expected a number above 0"),
        (auction([(1, 0, 1.5)], 1), "count: expected a whole number"),
        (auction([(1, 0, 10**9)], 1), "expected 1 to 1,000 firms"),
        (auction([], 1), "expected 1 to 1,000 firms, got 0"),
        (auction([(1, -1)], 1, cap=0), "price_cap: expected a number above 0"),
        (auction(TWO, 1, pricing="unifrom"), "did you mean 'uniform'"),
        ({**auction(TWO, 1), "gencos": auction(TWO, 1)["gencos"] * 2}, "'A' is used twice"),
    ],
)
def test_bad_input_names_its_cause(data, message):
    with pytest.raises(cpmarket.CaseError, match=message):
        cpmarket.load(data)


@pytest.mark.parametrize("third", [1 / 3, "1/3"])
def test_levels_are_sorted_and_merged_and_thirds_sum_to_one(third):
    rows = [{"level": level, "probability": third} for level in (2, 1, 2)]
    case = cpmarket.load(auction(TWO, [*rows, {"level": 9, "probability": 0}]))
    assert case.levels == ((1, Fraction(1, 3)), (2, Fraction(2, 3)))


@pytest.mark.parametrize("loaded", [False, True])
def test_a_demand_that_overrides_the_case_is_certain(loaded):
    source = cpmarket.load("auction") if loaded else "auction"
    case = cpmarket.load(source, demand=4.5, cap=7, pricing="pay-as-bid")
    assert (case.levels, case.price_cap, case.pricing) == (((4.5, 1),), 7, "pay-as-bid")


@pytest.mark.parametrize("gencos", [1, 2, 15])
def test_generated_cases_are_valid_and_reproducible(gencos):
    assert generate(gencos, 3) == generate(gencos, 3) != generate(gencos, 4)
    assert cpmarket.load(generate(gencos, 3)).firms == gencos
