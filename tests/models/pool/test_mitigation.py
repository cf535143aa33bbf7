"""Mitigation limits offers, in both engines, `verify`, `explain`, studies and scenarios."""

import json

import pandas as pd
import pytest
from hypothesis import given, settings, strategies as st

import cpmarket
from tests.models.pool.cases import as_run, listing, pool, pools
from tests.models.pool.test_profiles import ENGINES, on_an_edge, tiny_pools, with_ranges
from tests.oracles.pool_profiles import equilibria

THRESHOLDS = st.sampled_from(
    [{"share": 0.5}, {"amount": 1}, {"share": 1}, {"share": 3, "amount": 2}, {"amount": 0.5}]
)
RULES = st.fixed_dictionaries(
    {"conduct": THRESHOLDS}, optional={"impact": THRESHOLDS, "pivotal": st.integers(1, 3)}
)


@st.composite
def mitigated(draw, markets):
    return draw(markets) | {"mitigation": draw(RULES)}


@st.composite
def with_minimums(draw, markets):
    """One of these markets with minimum output, and sometimes with costs below 0."""
    data, shift = draw(markets), draw(st.sampled_from([0, 0, 1]))
    for block in (block for genco in data["gencos"] for block in genco["blocks"]):
        block["cost"] -= shift
        block["min_output"] = draw(st.sampled_from([0, 0, 1]))
    return data


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize(
    ("rule", "expected"),
    [
        ("conduct.share=1", [(5, 180, 150, 70)]),
        ("conduct.share=0.5", [(4, 120, 100, 55)]),
        ("conduct.share=0.1,impact.amount=2", [(5, 140, 150, 120), (5, 180, 150, 70)]),
        ("conduct.share=0.1,pivotal=3", [(3.3, 92, 65, 16.5)]),
    ],
)
def test_the_papers_market_under_each_rule(rule, expected, engine):
    result = cpmarket.solve("paper", mitigation=rule, engine=engine)
    assert [(each.price, *each.profit.values()) for each in result.equilibria] == expected
    assert result.mitigated == ["G1", "G2", "G3"]
    assert cpmarket.verify("paper", result).ok


def test_a_rule_that_singles_out_nobody_changes_nothing():
    """No Genco of the paper is pivotal alone."""
    result = cpmarket.solve("paper", mitigation={"conduct": {"share": 0.1}, "pivotal": 1})
    assert result.mitigated == []
    assert listing(result.equilibria) == listing(cpmarket.solve("paper").equilibria)


TINY = tiny_pools(contracts=False) | tiny_pools(contracts=True) | on_an_edge(tiny_pools(False))


@settings(max_examples=50)
@given(mitigated(TINY | with_minimums(TINY)))
def test_the_list_equals_a_brute_force_over_all_offers(data):
    expected = equilibria(data)
    for engine in ENGINES:
        assert with_ranges(data, engine) == expected
    assert cpmarket.verify(data, cpmarket.solve(data, engine="scan")).ok


@settings(max_examples=50)
@given(mitigated(pools() | as_run(pools())))
def test_every_search_gives_the_same_candidates_and_verify_confirms_them(data):
    result = cpmarket.solve(data, candidates=True)
    for options in ({"engine": "scan"}, {"narrow": False}):
        other = cpmarket.solve(data, candidates=True, **options)
        assert listing(other.candidates) == listing(result.candidates)
        assert listing(cpmarket.solve(data, **options).equilibria) == listing(result.equilibria)
    assert cpmarket.verify(data, json.loads(json.dumps(result.to_dict()))).ok


@pytest.mark.parametrize("engine", ENGINES)
def test_a_negative_cost_gives_no_limit_above_that_of_a_dearer_block(engine):
    """Three times |−1| would let A's first block ask 2. But its second may ask only 0."""
    data = pool(3, cap=9, takers="B", A="2@-1 2@0", B="2@0")
    data["mitigation"] = {"conduct": {"share": 3}}
    assert [each.price for each in cpmarket.solve(data, engine=engine).equilibria] == [0]


@pytest.mark.parametrize("engine", ENGINES)
def test_two_oversold_gencos_hold_a_price_that_the_third_may_not_ask(engine):
    """A gains by any rise but may ask only 2. B and C may ask 3 and 4, and it takes both."""
    data = pool(3, cap=9, contracts={"B": 2, "C": 2}, A="1@1", B="1@1.5", C="1@2")
    data["mitigation"] = {"conduct": {"share": 1}}
    at_cost, held = cpmarket.solve(data, engine=engine).equilibria
    assert (at_cost.price, held.price_range, held.setters) == (2, [2, 3], ["B", "C"])


def test_verify_refutes_an_offer_above_its_limit_and_a_short_list():
    rule = "conduct.share=0.1,impact.amount=2"
    free = cpmarket.solve("paper").to_dict()
    assert "above its limit of 5" in str(cpmarket.verify("paper", free, mitigation=rule).to_dict())
    short = cpmarket.solve("paper", mitigation=rule).to_dict()
    del short["equilibria"][0]
    assert not cpmarket.verify("paper", short).ok
    forged = cpmarket.solve("paper", mitigation=rule).to_dict() | {"mitigated": ["G1"]}
    assert not cpmarket.verify("paper", forged).ok


@pytest.mark.parametrize("share", ["1/7", "0.1234567890123456789"])
def test_a_limit_that_no_decimal_holds_is_verified(share):
    result = cpmarket.solve("paper", mitigation=f"conduct.share={share}")
    assert 3 < result.equilibria[0].price < 3.5
    assert cpmarket.verify("paper", json.loads(json.dumps(result.to_dict()))).ok


@pytest.mark.parametrize(("cap", "bound"), [(20, []), (8, ["A", "B"])])
def test_an_import_curve_counts_as_supply_up_to_the_cap(cap, bound):
    """Without one Genco 4 MW are missing. The curve brings 1 MW for each unit of price above 5."""
    data = pool(14, cap=cap, A="10@1", B="10@2")
    data["import_curve"] = {"price": 5, "slope": 1, "least": 0, "most": 10}
    result = cpmarket.solve(data, mitigation="conduct.share=1,pivotal=1")
    assert result.mitigated == bound
    assert cpmarket.verify(data, result).ok


def test_explain_stops_at_the_limit():
    explained = cpmarket.explain("paper", mitigation="conduct.share=0.5", genco="G3")
    moves = [choice.move for choice in explained.gencos[0].choices]
    assert moves == ["offer at cost", "set the price at 4", "set the price at 4.5, its limit"]


def test_a_scenario_sets_or_lifts_the_rule():
    data = pool(3, cap=9, A="2@1", B="2@1")
    data["hours"] = pd.DataFrame({"period": [1, 2], "demand": [data.pop("demand"), 2]})
    data["mitigation"] = {"conduct": {"amount": 1}}
    data["scenarios"] = [
        {"name": "loose", "mitigation": {"conduct": {"share": 2.5}}},
        {"name": "free", "mitigation": "none"},
    ]
    study = cpmarket.study(data)
    highest = {name: list(each.hours.max_price) for name, each in study.scenarios.items()}
    assert highest == {"baseline": [2, 1], "loose": [3.5, 1], "free": [9, 1]}


def test_with_storage_an_hour_of_a_study_is_that_of_solve():
    case = cpmarket.load("week-as-run", mitigation="conduct.share=0.15,pivotal=2")
    hours = cpmarket.study(case).hours
    for number in (1 + hours.max_price - hours.competitive_price).nlargest(3).index + 1:
        result = cpmarket.solve(case, hour=int(number))
        assert result.equilibria[-1].price == hours.max_price[number - 1]
        assert cpmarket.verify(case, result).ok


@pytest.mark.parametrize(
    ("command", "case", "changes", "where"),
    [
        (cpmarket.solve, "paper", {"tick": 1}, "the tick model"),
        (cpmarket.solve, "paper", {"markups": "0,0.1"}, "the markup model"),
        (cpmarket.study, "mesh-week", {}, "the zones model"),
        (cpmarket.screen, "week", {}, "`screen`"),
        (cpmarket.remedy, "paper", {"merge": "G1,G2"}, "`remedy`"),
    ],
)
def test_what_would_ignore_the_rule_refuses_it(command, case, changes, where):
    with pytest.raises(cpmarket.CaseError, match=f"mitigation: does not apply to {where}"):
        command(case, mitigation="conduct.share=1", **changes)


@pytest.mark.parametrize(
    ("rule", "message"),
    [
        ("impact.share=1", "the key 'conduct' is missing"),
        ("conduct=3", "expected pairs such as conduct.share=3"),
        ("conduct.shar=3", "unknown key 'shar'"),
        ("conduct.share=-1", "conduct, share: expected"),
        ("conduct.share=1,pivotal=0", "pivotal: expected a number of Gencos above 0"),
        ({"conduct": {}}, "conduct: expected the key 'share'"),
    ],
)
def test_a_bad_rule_gets_one_message(rule, message):
    with pytest.raises(cpmarket.CaseError, match=message):
        cpmarket.load("paper", mitigation=rule)
