import json
from copy import deepcopy
from pathlib import Path

import pytest

import cpmarket
from cpmarket.models.auction.game import solve as game
from tests.models.auction.cases import STUDY, auction


@pytest.fixture(scope="module")
def solved():
    return cpmarket.solve(STUDY).to_dict()


@pytest.fixture
def saved(solved):
    return deepcopy(solved)


def test_a_saved_result_verifies_but_not_for_another_case(cli):
    assert cli("solve", "auction", "-o", "result.json").exit_code == 0
    assert cli("verify", "auction", "result.json").exit_code == 0
    assert cli("verify", "auction", "result.json", "--pricing", "pay-as-bid").exit_code == 1


@pytest.mark.parametrize(
    ("key", "value", "fault"),
    [
        ("expected_price", 0.7733, "expected_price is stated as 0.7733"),
        ("regret", 0, "regret is stated as 0"),
        ("kind", "pure", "kind is stated as 'pure', but is 'mixed'"),
    ],
)
def test_a_changed_figure_is_a_fault(saved, key, value, fault):
    saved["equilibria"][0][key] = value
    (check,) = cpmarket.verify(STUDY, saved).checks
    assert check.nash
    assert [found[: len(fault)] for found in check.faults] == [fault]


@pytest.mark.parametrize(
    ("change", "fault"),
    [
        ({"profit": 1.301}, "profit of 'C' is stated as 1.301"),
        ({"atom": 0.5}, "not shares of 1"),
        ({"prices": [0, 1], "cdf": [0, 1.5], "atom": -0.5}, "not shares of 1"),
        ({"prices": [0, 1]}, "has 2 prices"),
        ({"prices": [], "cdf": []}, "has 0 prices"),
        ({"prices": [1, 0], "cdf": [0, 1], "atom": 0}, "that fall"),
        ({"prices": [0, 0.5, 1], "cdf": [0, 1, 0.5], "atom": 0.5}, "that fall"),
        ({"prices": [0, 1], "cdf": [0.5, 1], "atom": 0}, "starts at 0.5"),
        ({"prices": [-1, 1], "cdf": [0, 1], "atom": 0}, "outside its cost 0 and the cap 1"),
        ({"prices": [0, 2], "cdf": [0, 1], "atom": 0}, "outside its cost 0 and the cap 1"),
    ],
)
def test_a_changed_strategy_is_a_fault(saved, change, fault):
    saved["equilibria"][0]["gencos"]["C"].update(change)
    verdict = cpmarket.verify(STUDY, saved)
    assert not verdict.ok
    assert fault in verdict.checks[0].faults[0]


def test_a_renamed_firm_and_a_claim_of_completeness_are_faults(saved):
    gencos = saved["equilibria"][0]["gencos"]
    gencos["Z"], saved["complete"] = gencos.pop("A"), True
    verdict = cpmarket.verify(STUDY, saved)
    assert "complete is stated as true" in verdict.faults[0]
    assert verdict.checks[0].faults == [
        "the distribution of 'A' is missing",
        "the distribution names 'Z', who is not in the case",
    ]


def test_a_fault_in_the_searchs_arithmetic_is_not_repeated_by_verify(monkeypatch):
    audited = game.audited

    def doubling(*arguments):
        audit = audited(*arguments)
        return audit._replace(profits=[2 * profit for profit in audit.profits])

    monkeypatch.setattr(game, "audited", doubling)
    monkeypatch.setattr("cpmarket.models.auction.game.audit.audited", doubling)
    verdict = cpmarket.verify(STUDY, cpmarket.solve(STUDY).to_dict())
    assert not verdict.ok
    assert "profit of 'A' is stated as 1.52" in verdict.checks[0].faults[0]


def test_a_pure_profile_gets_no_tolerance():
    """A leaves 0.0001 × 10 MW on the table, which is far less than a mixed equilibrium may."""
    case = auction([(10, 1), (10, 2)], 10, cap=100)
    saved = cpmarket.solve(case).to_dict()
    saved["equilibria"][0]["gencos"]["A"]["prices"] = [1.9999, 1.9999]
    (check,) = cpmarket.verify(case, saved).checks
    assert not check.nash
    assert check.deviations[0][:4] == ("A", pytest.approx(9.999), pytest.approx(0.001), 2)


def test_a_malformed_file_is_bad_input(cli, saved):
    del saved["equilibria"][0]["regret"]
    saved["equilibria"][0]["gencos"] = {}
    Path("result.json").write_text(json.dumps(saved))
    done = cli("verify", "auction", "result.json")
    assert done.exit_code == 2
    assert "'regret' is missing" in done.stderr
