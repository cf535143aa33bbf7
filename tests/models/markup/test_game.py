import json
import os
import re
import signal
from fractions import Fraction
from math import prod

import pandas as pd
import pytest

import cpmarket
from cpmarket.models.markup.game import search
from cpmarket.models.markup.game.cover import BoxCover, operator_of
from cpmarket.models.markup.game.market import NodalMarket
from cpmarket.search.run import Run
from tests.models.markup.cases import market, six_buses, undercutting


def markups(result):
    return [tuple(record.markups.values()) for record in result.equilibria]


@pytest.mark.parametrize(
    ("costs", "played", "profits"),
    [((4, 3, 6), (0.3, 0.3), [120, 99]), ((5.1, 4.5, 6), (0.1, 0.3), [54.83, 138.36])],
)
def test_lincolns_published_game(costs, played, profits):
    result = cpmarket.solve(six_buses(costs))
    assert markups(result) == [played]
    assert list(result.equilibria[0].profit.values()) == pytest.approx([*profits, 0], abs=0.005)
    assert any("highest mark-up" in note for note in result.notes)


@pytest.mark.parametrize("case", ["grid", cpmarket.generate(5, 1, "markup")])
def test_the_boxes_hold_each_profile_once(case):
    operator = operator_of(NodalMarket(cpmarket.load(case)))
    cover = BoxCover(operator, Run())
    assert cover.complete(most_boxes=10**6)
    assert sum(map(operator.space.volume, cover.masks)) == prod(operator.space.sizes)
    assert len(cover.masks) < prod(operator.space.sizes)


@pytest.mark.parametrize("strategy", ["paper", "price-first", "default"])
def test_each_strategy_lists_the_same_outcomes_and_its_tree_has_a_leaf_for_each(strategy):
    outcomes = [record.profit for record in cpmarket.solve("grid").equilibria]
    assert [r.profit for r in cpmarket.solve("grid", strategy=strategy).equilibria] == outcomes
    assert cpmarket.tree("grid", strategy=strategy).solved == len(outcomes) == 2


def test_a_distributor_picks_the_profile_that_stands_for_an_outcome():
    highest = cpmarket.Distributor("markup", value="min")
    low, high = (cpmarket.solve("grid", strategy=each) for each in ("paper", highest))
    assert markups(low)[0] < markups(high)[0]
    assert low.equilibria[0].profit == high.equilibria[0].profit


def test_the_tree_of_a_game_without_an_equilibrium_fails():
    tree = cpmarket.tree(undercutting())
    assert (tree.solved, tree.complete) == (0, True)


def test_limit_and_best():
    cheap, dear = cpmarket.solve("grid").equilibria
    one = cpmarket.solve("grid", limit=1)
    assert (len(one.equilibria), one.stopped) == (1, "limit")
    assert cpmarket.verify("grid", one).ok
    assert len(cpmarket.solve("grid", limit=3, profiles=True).equilibria) == 3
    assert cpmarket.solve("grid", best="highest-price").equilibria == [dear]
    assert cpmarket.solve("grid", best="lowest-price").equilibria == [cheap]


def test_players_and_their_own_menus():
    case = six_buses((4, 3, 6))
    case["gencos"][0]["markups"] = [0.05, 0, 0.05]
    assert cpmarket.solve(case).menus == {"G1": [0, 0.05], "G2": [0, 0.1, 0.2, 0.3]}
    assert list(cpmarket.solve(case, players=["G2"]).menus) == ["G2"]


def test_a_menu_that_looks_like_per_cent_gets_a_note():
    assert "write 0.1" in cpmarket.solve("grid", markups="0,10").notes[0]


def test_a_game_without_players_has_the_outcome_at_cost():
    case = six_buses((4, 3, 6))
    for genco in case["gencos"]:
        genco["strategic"] = False
    for one_node in (False, True):
        result = cpmarket.solve(case, one_node=one_node)
        assert [record.figures() for record in result.equilibria] == [result.competitive.figures()]


@pytest.mark.parametrize("lines", [[], [("N", "S", 999, 1)]], ids=["one node", "grid"])
@pytest.mark.parametrize(
    ("minimum", "gas", "price", "coal"),
    [(60, 50, 20, 60), (60, 40, 500, 60), (100, 50, 20, 100), (0, 50, 500, 50)],
)
def test_a_plant_at_the_competitive_price_keeps_its_minimum(lines, minimum, gas, price, coal):
    """Only a hair of Coal's minimum is free. It sets the cap if Gas cannot take that hair too."""
    gencos = {"A": [("N", 100, 10)], "B": [("N", gas, 20)]}
    case = market({"N": 100, "S": 0} if lines else {"N": 100}, lines, gencos, 500, (0, 49))
    case["gencos"][0]["blocks"][0]["min_output"] = minimum
    case["gencos"][1]["strategic"] = False
    result = cpmarket.solve(case)
    [record] = result.equilibria
    assert result.competitive.prices["N"] == 10
    assert (record.prices["N"], record.dispatch["A"]) == (price, coal)
    verdict = cpmarket.verify(case, result)
    assert (verdict.ok, verdict.completeness) == (True, "confirmed")


def test_one_node_is_exact_beyond_a_floats_digits():
    """At its higher mark-up A would be dearer than B by 10^-30, and sell nothing."""
    case = market({"N": 5}, [], {"A": [("N", 5, 1)], "B": [("N", 5, 2)]})
    case["gencos"][0]["markups"] = [0.5, 1 + Fraction(1, 10**30)]
    assert markups(cpmarket.solve(case)) == [(0.5, 0)]


@pytest.mark.parametrize("lines", [[], [("N", "S", 9, 1)]], ids=["one node", "grid"])
def test_a_step_counts_for_its_length(lines):
    buses = {"N": [4, 12], "S": [0, 0]} if lines else {"N": [4, 12]}
    case = market(buses, lines, {"A": [("N", 10, 1)], "B": [("N", 10, 3)]}, markups=[1])
    del case["zones"]
    case["hours"] = pd.DataFrame({"time": ["2030-01-01T00:00", "2030-01-01T00:15"], **buses})
    result = cpmarket.solve(case)
    [record] = result.equilibria
    assert record.prices["N"] == (4 * 2 + 12 * 6) / 16
    assert record.dispatch == {"A": (4 + 10) / 4, "B": 2 / 4}
    assert record.profit["A"] == (4 * 1 + 10 * 5) / 4
    assert cpmarket.verify(case, result).ok


def test_a_game_past_the_limit_is_refused_before_it_is_covered(monkeypatch, cli):
    monkeypatch.setattr(search, "MOST_BOXES", 50)
    monkeypatch.setattr(BoxCover, "complete", None)
    done = cli("solve", "grid")
    assert done.exit_code == 2
    assert re.search("too large.*--players 3", done.stderr)
    assert cpmarket.solve("grid", limit=1).equilibria


def test_a_game_that_outgrows_its_estimate_is_refused_too(monkeypatch):
    monkeypatch.setattr(search, "MOST_BOXES", 100)
    monkeypatch.setattr(BoxCover, "estimated_size", lambda *_: 1)
    with pytest.raises(cpmarket.CaseError, match="too large"):
        cpmarket.solve("grid")


def test_ctrl_c_during_the_cover_keeps_the_equilibrium_that_best_replies_found(monkeypatch):
    complete = BoxCover.complete

    def interrupted(*arguments):
        os.kill(os.getpid(), signal.SIGINT)
        return complete(*arguments)

    monkeypatch.setattr(BoxCover, "complete", interrupted)
    result = cpmarket.solve("grid")
    assert (result.stopped, len(result.equilibria), result.nearest) == ("interrupt", 1, None)
    assert cpmarket.verify("grid", result).ok


def test_a_time_limit_that_comes_first_claims_nothing(cli):
    done = cli("solve", "grid", "--time-limit", 1e-9)
    assert done.exit_code == 3
    assert "None found so far" in done.stdout


def test_a_grid_without_markups_names_the_three_ways_on(cli, tmp_path):
    case = six_buses((4, 3, 6))
    del case["markups"], case["pricing"]
    (tmp_path / "case.json").write_text(json.dumps(case))
    done = cli("solve", "case.json")
    assert done.exit_code == 2
    assert re.search("--markups.*--transport.*--one-node", done.stderr)


@pytest.mark.parametrize("case", ["grid", six_buses((5.1, 4.5, 6)), undercutting()])
def test_gambit_finds_the_same_profiles_in_the_exported_game(case, tmp_path):
    gambit = pytest.importorskip("pygambit")
    game = gambit.read_nfg(str(cpmarket.export(case, tmp_path / "game.nfg")))
    found = [
        tuple(
            float(m) for name in game.players for m in game.get_strategies(name) if profile[name][m]
        )
        for profile in gambit.nash.enumpure_solve(game).equilibria
    ]
    assert sorted(found) == sorted(markups(cpmarket.solve(case, profiles=True)))


@pytest.mark.parametrize("one_node", [False, True])
def test_export_writes_profits_with_the_first_player_varying_fastest(one_node, tmp_path):
    case = six_buses((5.1, 4.5, 6))
    case["gencos"][0]["blocks"][0]["must_run"] = 20
    text = cpmarket.export(case, tmp_path / "game.nfg", one_node=one_node).read_text()
    rows = [list(map(Fraction, row.split())) for row in text.split('""\n\n')[1].splitlines()]
    offers = pd.DataFrame({"genco": ["G1", "G2"], "block": [1, 1], "price": [5.61, 5.4]})
    profit = cpmarket.clear(case, offers, one_node=one_node).profit
    assert len(rows) == 16
    assert rows[1 + 4 * 2] == pytest.approx([profit["G1"], profit["G2"]])
