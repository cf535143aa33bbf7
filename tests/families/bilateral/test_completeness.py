import json

import pytest
from hypothesis import given, settings, strategies as st

import cpmarket
from cpmarket.families.bilateral.check import completeness
from tests.oracles import matching as matching_oracle, trading as trading_oracle
from tests.oracles.bilateral import bundled, matching, trading

BUNDLED = [
    bundled("matching"),
    bundled("trading"),
    bundled("trading", objective="two_stage"),
    bundled("trading", objective="two_stage", once=True),
]


@pytest.mark.parametrize("case", BUNDLED)
def test_a_bundled_list_is_confirmed_and_refuted_without_one_solution(case):
    saved = cpmarket.solve(case).to_dict()
    verdict = cpmarket.verify(case, saved)
    assert (verdict.completeness, verdict.faults, verdict.notes) == ("confirmed", [], [])
    del saved["equilibria"][-1]
    verdict = cpmarket.verify(case, saved)
    assert (verdict.completeness, len(verdict.missing)) == ("refuted", 1)


@settings(max_examples=120)
@given(st.one_of(matching_oracle.cases(), trading_oracle.cases()), st.integers(0, 99))
def test_it_finds_exactly_what_is_deleted(case, at):
    saved = cpmarket.solve(case).to_dict()
    verdict = cpmarket.verify(case, saved)
    assert (verdict.completeness, verdict.faults) == ("confirmed", [])
    if listed := saved["equilibria"]:
        fewer = [each for each in listed if each is not listed[at % len(listed)]]
        assert len(cpmarket.verify(case, saved | {"equilibria": fewer}).missing) == 1
        emptied = cpmarket.verify(case, saved | {"equilibria": []})
        assert len(emptied.missing) == min(len(listed), 20)


def test_the_command_names_what_is_missing(cli, tmp_path):
    case = trading([(5, 1)], [(2, 9), (3, 9)])
    (tmp_path / "case.json").write_text(json.dumps(case))
    (tmp_path / "r.json").write_text(json.dumps({"complete": True, "equilibria": []}))
    done = cli("verify", "case.json", "r.json", "--format", "json")
    assert done.exit_code == 1
    missing = "the trade set of welfare 40 with 'b0', 'b1' from 's0' via 't0'"
    assert json.loads(done.stdout)["missing"] == [missing]


def test_a_two_stage_list_of_too_low_a_welfare_is_refuted():
    case = trading([(1, 1)], [(1, 9)], objective="two_stage")
    claim = {"complete": True, "status": "optimal", "equilibria": [{"trades": []}]}
    verdict = cpmarket.verify(case, claim)
    assert verdict.faults == ["a welfare of 0 is stated as optimal, but 8 can be had"]
    assert verdict.completeness == "refuted"


@pytest.mark.parametrize("case", ["matching", "trading"])
def test_a_count_or_a_cut_list_is_unchecked(case):
    counted = cpmarket.verify(case, cpmarket.solve(case, count=True))
    assert (counted.completeness, counted.scope) == ("unchecked", "a count lists no solutions")
    assert cpmarket.verify(case, cpmarket.solve(case, limit=1)).completeness == "unchecked"


@pytest.mark.parametrize("build", [matching, trading])
def test_past_its_size_it_says_so(build, monkeypatch):
    case = build([(9, 1), (9, 1)], [(demand, 9) for demand in (1, 2, 3, 4, 8)])
    monkeypatch.setattr(completeness, "MOST_WORK", 14)
    verdict = cpmarket.verify(case, {"complete": True, "equilibria": []})
    assert verdict.completeness == "unchecked"
    assert "over 2 partial assignments" in verdict.scope
