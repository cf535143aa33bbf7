import io
import json
from fractions import Fraction
from pathlib import Path
from random import Random

import pytest

import cpmarket
from benchmarks.menu_tables import gambit_profiles
from tests.oracles import menu as oracle
from tests.oracles.menu_cases import PRICINGS, menu, withholding_menus


def test_the_table_shows_each_outcome_with_its_bids(cli):
    shown = " ".join(cli("solve", "menu").stdout.split())
    assert "1 34 100 / 50 / 0 1,900 / 700 / 0 1 2 1 5,100 0 1,200" in shown
    assert "2 equilibrium outcomes" in shown


def test_a_long_list_of_a_large_market_fits_a_screen(cli):
    shown = cli("solve", "menu-319", "--profiles", "--limit", 40).stdout
    assert len(shown.splitlines()) <= 24
    assert "28 more rows" in shown


def test_no_equilibrium_is_said_plainly(cli):
    case = menu(12, 9, "pay-as-bid", A=(0, (3, 10), (7, 10)), B=(0, (5, 10), (9, 10)))
    Path("case.json").write_text(json.dumps(case))
    done = cli("solve", "case.json")
    assert done.exit_code == 0
    assert "No pure equilibrium exists" in done.stdout


def test_csv_has_a_row_for_each_outcome_and_genco(cli):
    lines = cli("solve", "menu", "--format", "csv").stdout.splitlines()
    assert lines[0].endswith("payment,excess_cost,lost_welfare,bid")
    assert (len(lines), lines[2]) == (7, "1,34,Gas,50,700,0,5100,0,1200,2")


@pytest.mark.parametrize("strategy", ["paper", "price-first"])
def test_the_tree_has_a_leaf_for_each_outcome(cli, strategy):
    tree = json.loads(cli("tree", "menu", "--strategy", strategy, "--format", "json").stdout)
    assert sorted(node["price"] for node in tree["nodes"] if node["kind"] == "solved") == [34, 58]


def test_export_varies_the_first_players_bid_fastest(tmp_path):
    case = menu(12, 9, "pay-as-bid", A=(0.25, (3, 10), (7, 10)), B=(0, (5, 10), (9, 10)))
    payoffs = cpmarket.export(case, tmp_path / "game.nfg").read_text().split()[-8:]
    assert list(map(Fraction, payoffs)) == [27.5, 10, 13.5, 50, 27.5, 18, 67.5, 18]


def test_export_refuses_a_table_that_is_too_large(tmp_path):
    with pytest.raises(cpmarket.CaseError, match=r"10\^152 profiles.* at most 1,000,000"):
        cpmarket.export("menu-319", tmp_path / "game.nfg")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("pricing", PRICINGS)
def test_gambit_finds_the_same_equilibria(tmp_path, pricing):
    pytest.importorskip("pygambit")
    found = 0
    for seed in range(8):
        case = withholding_menus(Random(seed), 4, pricing)
        case["gencos"][0]["cost"] += 0.1
        ours = {tuple(e.bids.values()) for e in cpmarket.solve(case, profiles=True).equilibria}
        nfg = cpmarket.export(case, tmp_path / "game.nfg").read_bytes()
        assert gambit_profiles(nfg) == ours == set(oracle.equilibria(case))
        found += len(ours)
    assert found


def test_gambit_reads_any_name(tmp_path):
    pygambit = pytest.importorskip("pygambit")
    names = ['A" } 1', "Peña\\", "a  b", "a b", "x\x1b\ny"]
    case = menu(5, 9, **dict.fromkeys(names, (1, (2, 1))))
    nfg = cpmarket.export(case, tmp_path / "game.nfg").read_bytes()
    players = list(pygambit.read_nfg(io.BytesIO(nfg)).players)
    assert players == ['A" } 1', "Pena/", "a b", "a b (4)", "x/x1b y"]
