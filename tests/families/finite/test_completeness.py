"""`verify` lists the equilibria of a small tick or menu game again."""

import json

import pytest
from hypothesis import given, settings, strategies as st

import cpmarket
from cpmarket.families.finite import completeness
from tests.oracles import menu, tick
from tests.oracles.menu_cases import small_menus
from tests.oracles.tick_cases import PRICINGS, game, small_games

GAMES = {"tick": small_games(400), "menu": small_menus()}


@pytest.mark.parametrize("profiles", [False, True])
@pytest.mark.parametrize("model", GAMES)
@settings(max_examples=60)
@given(st.data())
def test_a_whole_list_is_confirmed_and_one_that_lacks_any_record_is_refuted(model, profiles, data):
    case = data.draw(GAMES[model])
    saved = cpmarket.solve(case, profiles=profiles).to_dict()
    verdict = cpmarket.verify(case, saved)
    assert (verdict.ok, verdict.completeness) == (True, "confirmed")
    if saved["equilibria"]:
        del saved["equilibria"][data.draw(st.integers(0, len(saved["equilibria"]) - 1))]
        verdict = cpmarket.verify(case, saved)
        assert (verdict.ok, verdict.completeness, len(verdict.missing)) == (False, "refuted", 1)


@pytest.mark.parametrize(("model", "oracle"), [("tick", tick), ("menu", menu)])
@settings(max_examples=60)
@given(st.data())
def test_an_empty_list_lacks_as_many_profiles_as_a_brute_force_finds(model, oracle, data):
    case = data.draw(GAMES[model])
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("cpmarket.core.verdict.MOST_MISSING", None)
        patch.setattr(completeness, "CHUNK", 500)
        verdict = cpmarket.verify(case, {"complete": True, "profiles": True, "equilibria": []})
    assert len(set(verdict.missing)) == len(oracle.equilibria(case))


@pytest.mark.parametrize("pricing", PRICINGS)
@pytest.mark.parametrize("case", ["paper-tick", "menu"])
def test_the_bundled_cases_are_confirmed(case, pricing):
    result = cpmarket.solve(case, pricing=pricing)
    assert cpmarket.verify(case, result, pricing=pricing).completeness == "confirmed"


def test_the_command_names_the_missing_equilibrium(cli, tmp_path):
    saved = cpmarket.solve("paper-tick").to_dict()
    saved["equilibria"].pop()
    (tmp_path / "r.json").write_text(json.dumps(saved))
    done = cli("verify", "paper-tick", "r.json")
    assert done.exit_code == 1
    assert "the equilibrium at 9 with 'G1' offering 1 / 4 / 9, 'G2' offering 9 /" in done.stdout


@pytest.mark.parametrize(
    ("case", "most"),
    [("menu-319", "62,695"), (game(3, 10**6, [(2, 0)], [(2, 1)]), "10,000,000")],
    ids=["menu", "tick"],
)
def test_a_large_game_is_unchecked_with_the_reason(case, most):
    verdict = cpmarket.verify(case, {"complete": True, "equilibria": []})
    assert (verdict.ok, verdict.completeness) == (True, "unchecked")
    assert verdict.scope.endswith(f"at most {most}")


def test_a_list_that_was_cut_short_is_unchecked():
    verdict = cpmarket.verify("paper-tick", cpmarket.solve("paper-tick", limit=1))
    assert (verdict.ok, verdict.completeness) == (True, "unchecked")
