"""`clear` and `verify` on zones, against a brute force over a grid of offers."""

import json
import random
from copy import deepcopy
from math import inf
from pathlib import Path

import pandas as pd
import pytest
from hypothesis import given, settings, strategies as st

import cpmarket
from cpmarket.models.zones.check import completeness
from cpmarket.models.zones.reader import seeded
from tests.forging import forgeries_that_pass
from tests.models.zones.markets import nem_case
from tests.oracles.zone_markets import any_offers, as_table, market, small
from tests.oracles.zones import Market

seeds = st.integers(0, 10**6).map(random.Random)
NONE_EXISTS = small({"N": 30, "S": 30}, [("N", "S", 10)], A=[("N", 50, 1)], B=[("S", 50, 2)])
LOOP = small(
    {"N": 5, "M": 5, "S": 20},
    [("N", "S", 10), ("N", "M", 30), ("M", "S", 30)],
    A=[("N", 80, 1)],
    B=[("N", 80, 1)],
)


def faults(verdict):
    return " | ".join([*verdict.faults, *(f for check in verdict.checks for f in check.faults)])


@settings(max_examples=120)
@given(seeds)
def test_prices_and_best_replies_to_any_offers_are_the_brute_forces(draw):
    case = market(draw, zones=4, gencos=4, cap=5)
    offers, oracle = any_offers(draw, case), Market(case)
    table, offers = as_table(case, offers), offers + oracle.at_cost[len(offers) :]
    assert cpmarket.clear(case, table).prices == oracle.clear(offers)[0]
    replies = cpmarket.verify(case, table).checks[0].deviations
    assert [reply.genco for reply in replies] == oracle.players
    for name, profit, gain, *_ in replies:
        best = oracle.profits(offers)[name] + max(oracle.gains(offers, name))
        assert profit + gain == pytest.approx(best, abs=0.05)


@settings(max_examples=80)
@given(seeds)
def test_what_the_search_finds_with_every_key_is_verified_and_complete(draw):
    case = market(draw, zones=4, gencos=5, blocks=3, cap=8)
    verdict = cpmarket.verify(case, cpmarket.solve(case, engine="scan"))
    assert (faults(verdict), verdict.ok, verdict.completeness) == ("", True, "confirmed")


@settings(max_examples=40)
@given(seeds)
def test_an_empty_list_lacks_as_many_equilibria_as_all_profiles_have(draw):
    case = market(draw, cap=4, contracts=False)
    verdict = cpmarket.verify(case, {"complete": True, "equilibria": []})
    assert len(verdict.missing) == len(Market(case).equilibria())


def test_a_line_that_is_out_hides_no_missing_equilibrium():
    """Each Genco is alone in its zone, and carries the cap with a block that is just full."""
    case = small({"N": 4, "S": 3}, [("N", "S", 0)], A=[("N", 4, 2)], B=[("S", 3, 1)])
    [missing] = cpmarket.verify(case, {"complete": True, "equilibria": []}).missing
    assert "set by 'A', 'B'" in missing


def test_tied_blocks_share_as_evenly_as_the_lines_allow():
    """An equal share would be 10 MW each, but A's line takes 4, so B and C share the other 26."""
    lines = [("N", "S", 4), ("M", "S", inf)]
    blocks = {"A": [("N", 20, 1)], "B": [("M", 20, 1)], "C": [("S", 20, 1)]}
    cleared = cpmarket.clear(small({"N": 0, "M": 0, "S": 30}, lines, **blocks))
    assert cleared.dispatch == {"A": 4, "B": 13, "C": 13}
    assert (cleared.flows, cleared.congested) == ({"N-S": 4, "M-S": 13}, ["N-S"])


def test_imports_beyond_demand_go_first_and_must_run_is_cut_at_the_floor():
    case = small({"N": 10, "S": 30}, [("N", "S", 8)], A=[("N", 10, 2)], B=[("S", 50, 6)])
    case["zones"][0]["imports"], case["price_floor"] = 15, -5
    case["gencos"][0]["blocks"][0]["must_run"] = 10
    cleared = cpmarket.clear(case)
    assert (cleared.prices, cleared.dispatch) == ({"N": -5, "S": 6}, {"A": 3, "B": 22})
    assert (cleared.profit["A"], cleared.congestion_rent, cleared.payment) == (-21, 88, 130)


def test_offers_may_fall_between_zones_but_not_within_one():
    case = small({"N": 5, "S": 5}, [], A=[("N", 9, 1), ("S", 9, 2), ("S", 9, 2), ("S", 9, 3)])
    assert cpmarket.clear(case, as_table(case, (9, 2, 2, 3))).prices == {"N": 9, "S": 2}
    for offers, cause in (((1, 5, 5, 3), "may not fall"), ((1, 2, 3, 3), "share one offer")):
        with pytest.raises(cpmarket.CaseError, match=cause):
            cpmarket.clear(case, as_table(case, offers))


def test_a_deviation_is_said_in_words():
    table = pd.DataFrame({"genco": ["A", "B"], "block": 1, "price": 10})
    idle, losing = cpmarket.verify(NONE_EXISTS, table).checks[0].deviations
    assert (idle.gain, idle.move) == (0, "")
    assert (losing.gain, losing.move) == (160, "undercut at 10 in S")


def changed(document, path, value):
    *steps, last = path.split(".")
    document = inner = deepcopy(document)
    for step in steps:
        inner = inner[int(step) if step.isdigit() else step]
    inner[last] = value
    return document


@pytest.fixture(scope="module")
def paper():
    return cpmarket.solve("paper-zones", engine="scan").to_dict()


@pytest.mark.parametrize(
    ("path", "value", "said"),
    [
        ("price_cap", 13, "the cap is stated as 13"),
        ("competitive.prices.North", 3, "competitive: price of 'North'"),
        ("equilibria.0.prices.South", 11, "price of 'South' is stated as 11"),
        ("equilibria.0.profit.G1", 161, "profit of 'G1'"),
        ("equilibria.0.dispatch", {"G1": 41, "G2": 49, "G3": 55}, "dispatch of 'G1'"),
        ("equilibria.0.dispatch", {"G1": 40, "G2": 50}, "dispatch of 'G3' is missing"),
        ("equilibria.0.flows.link", 31, "past its limit of 30"),
        ("equilibria.0.flows.link", 29, "listed as congested, but is not full"),
        ("equilibria.0.flows.link", -30, "do not fit the merit order"),
        ("equilibria.0.congested", [], "is full, but is not listed"),
        ("equilibria.0.congested", ["link", "x"], "congested names 'x'"),
        ("equilibria.0.unserved.South", 1, "unserved demand"),
        ("equilibria.0.curtailed", 1, "curtailed demand"),
        ("equilibria.0.payment", 1, "the payment"),
        ("equilibria.0.congestion_rent", 1, "the congestion rent"),
        ("equilibria.0.cost", 1, "the cost"),
        ("equilibria.0.welfare_loss", 1, "the welfare loss"),
        ("equilibria.0.withheld", {}, "withheld of"),
        ("equilibria.0.setters.North", [], "'G1' sets the price in 'North'"),
        ("equilibria.0.setters.North", ["G1", "G3"], "'G3' is stated as a setter"),
        ("equilibria.0.offers.0.price", 13, "expected a price from its cost"),
        ("equilibria.0.offers.0.capacity", 1, "capacity of block"),
        ("unilateral.G3.gain", 1, "the unilateral gain of 'G3'"),
        ("unilateral.G3.prices.South", 9, "not those of a best reply"),
        ("unilateral", {}, "the unilateral gain of 'G1' is missing"),
    ],
)
def test_a_tampered_figure_is_named(paper, path, value, said):
    assert cpmarket.verify("paper-zones", paper).ok
    assert said in faults(cpmarket.verify("paper-zones", changed(paper, path, value)))


def test_a_saved_result_with_a_nearest_profile_opens():
    """Its proof that no equilibrium exists is still checked, and the profile is said not to be."""
    folder = Path(__file__).parents[2] / "saved/1/nearest"
    verdict = cpmarket.verify(folder / "two.toml", folder / "two.json")
    assert (verdict.ok, verdict.completeness) == (True, "confirmed")
    assert "`nearest` profile, from an earlier release, is not checked" in verdict.notes[0]


@pytest.mark.parametrize(
    ("figures", "said"),
    [
        ({"flows": {"N-S": 3, "N-M": 22, "M-S": 17}}, ""),
        ({"dispatch": {"A": 30, "B": 0}}, ""),
        ({"dispatch": {"A": 31, "B": -1}}, "dispatch of 'A'"),
        ({"flows": {"N-S": -2, "N-M": 27, "M-S": 22}}, "run in a loop"),
        ({"flows": {"N-S": 3, "N-M": 22, "M-S": 16}}, "do not fit the merit order"),
    ],
)
def test_flows_and_tied_dispatch_need_only_be_valid(figures, said):
    valid = {"flows": {"N-S": 5, "N-M": 20, "M-S": 15}, "congested": []}
    stated = cpmarket.clear(LOOP).figures() | valid | figures
    found = faults(cpmarket.verify(LOOP, {"equilibria": [], "competitive": stated}))
    assert said in found
    assert bool(found) == bool(said)


def test_an_equilibrium_listed_twice_is_a_fault(paper):
    twice = paper | {"equilibria": paper["equilibria"] * 2}
    assert "it repeats Equilibrium 1" in faults(cpmarket.verify("paper-zones", twice))


def test_a_deleted_equilibrium_refutes_the_list(paper, cli, tmp_path):
    (tmp_path / "r.json").write_text(json.dumps(paper | {"equilibria": paper["equilibria"][:1]}))
    done = cli("verify", "paper-zones", "r.json")
    assert done.exit_code == 1
    assert "refuted: the equilibrium at 6 in North, 12 in South (set by 'G2', 'G3')" in done.stdout


def test_past_its_limits_completeness_is_unchecked(paper, monkeypatch):
    many = seeded(12, completeness.MOST_RELISTED_ZONES + 1, "tree", 0)
    verdict = cpmarket.verify(many, {"complete": True, "equilibria": []})
    assert verdict.completeness == "unchecked"
    assert "zones" in verdict.scope
    monkeypatch.setattr(completeness, "MOST_PROFILES", 1)
    verdict = cpmarket.verify("paper-zones", paper)
    assert verdict.completeness == "unchecked"
    assert "profiles" in verdict.scope


def test_what_is_found_missing_before_the_limit_still_refutes_the_list(paper, monkeypatch):
    """The listing passes its limit between the first equilibrium and the second."""
    found = set()
    for most in range(1, 30):
        monkeypatch.setattr(completeness, "MOST_PROFILES", most)
        verdict = cpmarket.verify("paper-zones", paper | {"equilibria": []})
        found.add((len(verdict.missing), verdict.completeness))
    assert (1, "refuted") in found


def test_too_many_zones_are_cleared_but_not_verified():
    many = seeded(40, 40, "tree", 0)
    assert len(cpmarket.clear(many).prices) == 40
    with pytest.raises(cpmarket.CaseError, match=r"^case: zones: expected at most 12 zones"):
        cpmarket.verify(many, {"equilibria": []})


def test_an_hour_of_the_nem_is_confirmed_and_refuted(data):
    case = nem_case(data)
    saved = cpmarket.solve(case, hour=2, engine="scan").to_dict()
    del saved["equilibria"][3]
    verdict = cpmarket.verify(case, saved, hour=2)
    assert (faults(verdict), len(verdict.checks), len(verdict.missing)) == ("", 5, 1)
    assert all(check.nash for check in verdict.checks)


@pytest.mark.parametrize("case", ["paper-zones", NONE_EXISTS, LOOP])
def test_no_number_of_a_result_can_be_changed_unnoticed(case):
    assert forgeries_that_pass(case, cpmarket.solve(case, engine="scan").to_dict()) == []
