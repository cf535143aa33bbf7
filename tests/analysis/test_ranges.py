"""`KEY=LOW:HIGH`, as `--fit` and `--vary` take it."""

from fractions import Fraction

import pytest

from cpmarket.analysis.ranges import at_values, ranges_of
from cpmarket.core.errors import CaseError
from cpmarket.fleet.change_keys import scenario_from


def test_text_and_map_state_the_same_range():
    (text,) = ranges_of("--cost-scale=gas=1:2.5", "--fit")
    assert [text] == ranges_of({"cost_scale=gas": (1, 2.5)}, "--fit")
    assert (text.label, text.low, text.high) == ("cost_scale=gas", 1, Fraction(5, 2))


def test_a_value_replaces_only_the_given_one_of_its_name():
    given = scenario_from({"cost_scale": {"gas": 3, "coal": 2}, "cap": 90})
    ranges = ranges_of(["cost_scale=gas=1:2", "cap=50:100", "line=AB=+0:+500"], "--fit")
    wanted = {"cost_scale": {"gas": 1.25, "coal": 2}, "cap": 60, "line": "AB=+10"}
    assert at_values(given, ranges, [1.25, 60, 10]) == scenario_from(wanted)


@pytest.mark.parametrize(
    ("stated", "message"),
    [
        ("cost_scale", "expected KEY=LOW:HIGH"),
        ("cost_scale=1", "expected LOW:HIGH, got '1'"),
        ("cost_scale=1,2", "expected LOW:HIGH, got '1,2'"),
        ("cost_scale=0,5:1,5", "expected a number, got '0,5'"),
        ("cost_scale=2:1", "the range 2:1 is empty"),
        ("cost_scale=1:1", "the range 1:1 is empty"),
        ("cost_scale=1:inf", "inf"),
        ("contract_share=0:1.5", "a share from 0 to 1"),
        ("players=1:3", "a change that takes a number"),
        ("demand_scale=north=1:2", "without a name"),
        (["cap=1:2", "price_cap=3:4"], "one range for 'price_cap'"),
    ],
)
def test_a_bad_range_is_refused(stated, message):
    with pytest.raises(CaseError, match=message):
        ranges_of(stated, "--fit")
