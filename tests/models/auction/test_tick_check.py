"""`verify` on an auction with a tick."""

import json
from fractions import Fraction

import pytest
from hypothesis import given, settings, strategies as st

import cpmarket
from cpmarket import CaseError
from cpmarket.models.auction.check import tick_table
from tests.models.auction.cases import STUDY, small_tick_auctions
from tests.oracles import auction as oracle

HALVES = cpmarket.load("auction", tick=0.5)


@settings(max_examples=80)
@given(small_tick_auctions(), st.integers(0, 1000))
def test_a_whole_list_is_confirmed_and_one_that_lacks_any_record_is_refuted(case, pick):
    saved = cpmarket.solve(case).to_dict()
    verdict = cpmarket.verify(case, saved)
    assert (verdict.ok, verdict.completeness) == (True, "confirmed")
    if saved["equilibria"]:
        del saved["equilibria"][pick % len(saved["equilibria"])]
        verdict = cpmarket.verify(case, saved)
        assert (verdict.ok, verdict.completeness, len(verdict.missing)) == (False, "refuted", 1)


def test_the_command_names_the_missing_equilibrium(cli, tmp_path, monkeypatch):
    monkeypatch.setattr(tick_table, "CHUNK", 20)
    saved = cpmarket.solve(HALVES).to_dict()
    del saved["equilibria"][0]
    (tmp_path / "r.json").write_text(json.dumps(saved))
    done = cli("verify", "auction", "r.json", "--tick", "0.5")
    assert done.exit_code == 1
    assert "the equilibrium with 'F1' at 0, 'F2' at 1, 'F3' at 0.50 is missing" in done.stdout


@pytest.mark.parametrize(("tick", "cap"), [("0.1", "0.2"), ("0.1", "1"), ("1/3", "2/3")])
def test_a_saved_tick_that_no_float_holds_is_the_same_tick(tmp_path, tick, cap):
    cpmarket.save(cpmarket.solve("auction", tick=tick, cap=cap), tmp_path / "r.json")
    verdict = cpmarket.verify("auction", tmp_path / "r.json", tick=tick, cap=cap)
    assert (verdict.ok, verdict.completeness) == (True, "confirmed")


def test_the_gain_from_a_profile_that_is_not_nash_is_the_brute_forces():
    saved = cpmarket.solve(HALVES).to_dict()
    saved["equilibria"][0]["offers"] = dict.fromkeys(["F1", "F2", "F3"], 1)
    check, menu = cpmarket.verify(HALVES, saved).checks[0], [0, Fraction(1, 2), 1]
    for firm, reply in enumerate(check.deviations):
        earned = [oracle.play(STUDY, [*[1] * firm, x, *[1] * (2 - firm)])[1][firm] for x in menu]
        assert (reply.profit, reply.gain) == (float(earned[-1]), float(max(earned) - earned[-1]))
    assert not check.nash


@pytest.mark.parametrize(
    ("change", "fault"),
    [
        (lambda its: its["offers"].update(F1=0.2), "expected a multiple of the tick 0.5"),
        (lambda its: its["offers"].update(F1=1.5), "from 0 to 1"),
        (lambda its: its["offers"].pop("F1"), "the offer of 'F1' is missing"),
        (lambda its: its["offers"].update(X=0), "'X', who is not in the case"),
        (lambda its: its.update(kind="mixed"), "kind is stated as 'mixed'"),
        (lambda its: its.update(expected_price=0.71), "expected_price is stated as 0.71"),
        (lambda its: its.update(regret=0.1), "regret is stated as 0.1"),
        (lambda its: its["gencos"]["F3"].update(profit=2), "profit of 'F3' is stated as 2"),
        (lambda its: its["gencos"]["F3"].update(atom=1), "distribution of 'F3' is not that"),
    ],
)
def test_a_changed_record_is_a_fault(change, fault):
    saved = cpmarket.solve(HALVES).to_dict()
    change(saved["equilibria"][0])
    [found] = cpmarket.verify(HALVES, saved).checks[0].faults
    assert fault in found


def test_a_repeated_record_and_another_rule_or_tick_do_not_pass():
    saved = cpmarket.solve(HALVES).to_dict()
    assert "pricing is stated" in cpmarket.verify(HALVES, saved, pricing="pay-as-bid").faults[0]
    for case in (STUDY, STUDY | {"tick": 0.25}):
        with pytest.raises(CaseError, match="give verify the same options"):
            cpmarket.verify(case, saved | {"applied": []})
    saved["equilibria"] *= 2
    assert cpmarket.verify(HALVES, saved).checks[2].faults == ["it repeats equilibrium 1"]


def test_a_large_game_is_unchecked_with_the_reason():
    saved = {"complete": True, "tick": 0.005, "equilibria": []}
    verdict = cpmarket.verify(STUDY, saved, tick=0.005)
    assert (verdict.ok, verdict.completeness) == (True, "unchecked")
    assert "at most 1,388,888" in verdict.scope
