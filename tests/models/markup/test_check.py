import pandas as pd
import pytest

import cpmarket
from tests.forging import forgeries_that_pass
from tests.models.markup.cases import market, six_buses, undercutting


@pytest.fixture
def saved():
    """Not marked complete, which spares `verify` the clearing of every profile."""
    return cpmarket.solve("grid").to_dict() | {"complete": False}


def faults(verdict):
    return verdict.faults + [fault for check in verdict.checks for fault in check.faults]


@pytest.mark.parametrize("key", ["prices", "dispatch", "profit", "flows", "unserved"])
@pytest.mark.parametrize("where", ["competitive", "equilibria"])
def test_a_wrong_figure_is_named(saved, key, where):
    figures = (saved[where][0] if where == "equilibria" else saved[where])[key]
    figures[next(iter(figures))] += 0.001
    [fault] = faults(cpmarket.verify("grid", saved))
    assert key in fault


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"payment": 1}, "payment"),
        ({"congestion_rent": 1}, "congestion_rent"),
        ({"cost": 1}, "cost"),
        ({"welfare_loss": 1}, "welfare_loss"),
        ({"withheld": {}}, "withheld"),
        ({"congested": []}, "full lines"),
        ({"markups": {"Northern": 0.5}}, "is missing"),
        ({"markups": {"Northern": 0.3}}, "not on a menu"),
    ],
)
def test_other_faults_of_a_record(saved, change, words):
    saved["equilibria"][0] |= change
    assert any(words in fault for fault in faults(cpmarket.verify("grid", saved)))


def test_an_outcome_listed_twice_and_other_options_are_faults(saved):
    assert "same options" in faults(cpmarket.verify("grid", saved, markups="0,0.25,0.5"))[0]
    saved["equilibria"] *= 2
    repeats = ["it repeats Equilibrium 1", "it repeats Equilibrium 2"]
    assert faults(cpmarket.verify("grid", saved)) == repeats


@pytest.mark.parametrize("profiles", [False, True])
def test_a_list_that_lacks_an_equilibrium_is_refuted(profiles):
    game = {"markups": "0,0.25,0.5"}
    result = cpmarket.solve("grid", profiles=profiles, **game).to_dict()
    assert cpmarket.verify("grid", result, **game).completeness == "confirmed"
    del result["equilibria"][0]
    verdict = cpmarket.verify("grid", result, **game)
    assert (verdict.completeness, len(verdict.missing), verdict.ok) == ("refuted", 1, False)


def test_past_its_size_completeness_is_unchecked_and_says_why():
    game = {"markups": [step / 8 for step in range(9)]}
    verdict = cpmarket.verify("grid", {"complete": True, "equilibria": []}, **game)
    assert verdict.completeness == "unchecked"
    assert "at most 5,000" in verdict.scope


def test_a_profile_that_is_no_equilibrium_has_its_deviation():
    case = undercutting()
    nearest = cpmarket.solve(case).nearest
    [check] = cpmarket.verify(case, {"equilibria": [nearest.to_dict()]}).checks
    assert (check.faults, check.nash) == ([], False)
    assert max(reply.gain for reply in check.deviations) == nearest.regret


@pytest.mark.parametrize("lines", [(), [("N", "S", 9, 1)]], ids=["one node", "grid"])
@pytest.mark.parametrize(("markups", "exists"), [("0.5,1", True), ("0.6,0.8,1", False)])
def test_no_number_of_a_result_can_be_changed_or_made_null(lines, markups, exists):
    result = cpmarket.solve(undercutting(lines), markups=markups)
    assert bool(result.equilibria) == exists
    assert forgeries_that_pass(result.case, result.to_dict()) == []


@pytest.mark.parametrize(
    ("prices", "nash", "faulty"),
    [([5.2, 3.9], True, False), ([4, 3.9], False, False), ([5, 3.9], True, True)],
)
def test_a_table_of_offers_is_read_as_markups(prices, nash, faulty):
    offers = pd.DataFrame({"genco": ["G1", "G2"], "block": [1, 1], "price": prices})
    [check] = cpmarket.verify(six_buses((4, 3, 6)), offers).checks
    assert (check.nash, bool(check.faults)) == (nash, faulty)


@pytest.mark.parametrize("changes", [{}, {"contract_share": 0.4}, {"pricing": "pay-as-bid"}])
def test_a_study_s_series_give_the_same_figures_in_both_arithmetics(changes):
    game = {"markups": "0,0.3", "players": 2, "start": 5, "end": 20, **changes}
    result = cpmarket.solve("week", **game)
    assert result.equilibria or result.nearest
    assert cpmarket.verify("week", result, **game).ok


def test_a_share_that_is_whole_but_for_float_error_is_not_rounded_up():
    """45.3 × the float nearest to 36.8 / 45.3 is a hair above 36.8."""
    case = market({"N": 0}, [], {"A": [("N", 45.3, 1)], "B": [("N", 99, 2)]})
    case["gencos"][0]["blocks"][0]["unit"] = "PV"
    case["zones"] = [{"name": "N"}]
    case["hours"] = pd.DataFrame({"hour": [1, 2], "N": [50, 60]})
    case["availability"] = pd.DataFrame({"hour": [1, 2], "PV": [36.8 / 45.3] * 2})
    assert cpmarket.clear(case).dispatch == cpmarket.solve(case).competitive.dispatch
