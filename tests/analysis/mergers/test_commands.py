"""`screen` and `remedy` as commands: their outputs, pages and refusals."""

import json
from pathlib import Path

import pandas as pd
import pytest

import cpmarket
from tests.analysis.mergers.markets import harmful
from tests.models.pool.cases import pool

WEEK = ("week", "--merge", "Southpower,Eastwatt")
SAVED = Path(__file__).parents[2] / "saved" / "1" / "mergers"
HOSTILE = "<img src=x onerror=alert(1)>%{x}"


def test_screen_prints_the_worst_pair_and_writes_every_pair(cli):
    done = cli("screen", "week", "-o", "pairs.csv", "-o", "pairs.json")
    assert "Northgen and Southpower the most, by 106.90 million" in done.stdout
    pairs, table = json.loads(Path("pairs.json").read_text())["pairs"], pd.read_csv("pairs.csv")
    assert list(pairs[0]) == ["gencos", "harm", "mean_max_price", "hours_pivotal", "hhi_change"]
    assert table[["genco_1", "genco_2"]].to_numpy().tolist() == [pair["gencos"] for pair in pairs]
    assert table.harm.tolist() == [pair["harm"] for pair in pairs]


@pytest.mark.parametrize(
    ("words", "said"),
    [
        (WEEK, "Selling 3 units (1,500 MW)"),
        ((*WEEK, "--spare", "Canal coal"), "That is among packages without Canal coal"),
        ((*WEEK, "--by", "contract"), "Selling 41.1% of"),
        ((*WEEK, "--by", "cap"), "No cap that serves as much demand brings"),
        ((*WEEK, "--tolerance", 0.5), "No remedy is needed"),
        ((*WEEK, "--time-limit", 1e-9), "The search stopped at its time limit"),
        (("paper", "--merge", "G1,G2", "--by", "cap"), "A cap of 6"),
    ],
)
def test_every_kind_of_answer_is_a_result(cli, monkeypatch, words, said):
    monkeypatch.setattr("cpmarket.analysis.mergers.remedy.LEAST_SECONDS", 600)
    done = cli("remedy", *words, "-o", "exhibit.html", "-o", "remedy.csv")
    assert done.exit_code == 0
    assert said in done.stdout
    assert said in Path("exhibit.html").read_text("utf-8")
    assert len(pd.read_csv("remedy.csv")) >= 1


@pytest.mark.parametrize(
    ("words", "said"),
    [
        (
            ("screen", "week", "--with", "Eastwadd"),
            "--with: unknown Genco 'Eastwadd'; did you mean",
        ),
        (("screen", "week", "--with", "Imports"), "'Imports' is a price taker"),
        (("screen", "paper", "--hour", 1), "--hour: the case has no table of hours"),
        (
            ("screen", "mesh-week", "--confirm", -1),
            "--confirm: expected a whole number of 0 or more",
        ),
        (("screen", "auction"), "does not apply to the auction model"),
        (("remedy", "paper-tick", "--merge", "G1,G2"), "does not apply to the tick model"),
        (("remedy", "week"), "--merge: expected the Gencos of one merger"),
        (("remedy", *WEEK, "--merge", "Peakco,Citygas"), "got 2 mergers"),
        (("remedy", "week", "--merge", "Southpowr,Eastwatt"), "did you mean 'Southpower'?"),
        (("remedy", *WEEK, "--spare", "Canal col"), "did you mean 'Canal coal'?"),
        (("remedy", *WEEK, "--spare", "Canal coal", "--by", "cap"), "does not go with --by cap"),
        (("remedy", *WEEK, "--by", "contracts"), "did you mean 'contract'?"),
        (("remedy", *WEEK, "--tolerance", -1), "--tolerance: expected a number of 0 or more"),
        (("remedy", *WEEK, "--time-limit", 0), "--time-limit: expected a number above 0"),
    ],
)
def test_bad_input_gets_one_message(cli, words, said):
    done = cli(*words)
    assert (done.exit_code, done.stdout) == (2, "")
    assert said in done.stderr


def test_the_pages_draw_and_keep_names_as_text(tmp_path, open_page):
    data = harmful(0)
    next(genco for genco in data["gencos"] if genco["name"] == "A")["name"] = HOSTILE
    cpmarket.save(cpmarket.screen(data), tmp_path / "pairs.html")
    cpmarket.save(cpmarket.remedy(data, merge=[HOSTILE, "B"]), tmp_path / "exhibit.html")
    for name in ("pairs", "exhibit"):
        page = open_page(tmp_path / f"{name}.html")
        page.wait_for_selector(".chart svg")
        assert HOSTILE in page.inner_text("table >> nth=-1") + page.inner_text("h1")
        assert page.locator("img").count() == 0


def test_one_strategic_genco_has_no_pairs(tmp_path):
    found = cpmarket.screen(pool(10, takers="B", A="20@1", B="20@2"))
    cpmarket.save(found, tmp_path / "pairs.html")
    assert found.pairs == []
    assert "no pair of strategic Gencos" in (tmp_path / "pairs.html").read_text("utf-8")


def test_saved_outputs_keep_their_keys_and_figures():
    case = SAVED.parent / "paper.toml"
    today = {"screen": cpmarket.screen(case), "remedy": cpmarket.remedy(case, merge="G1,G2")}
    for name, result in today.items():
        saved, table = json.loads((SAVED / f"{name}.json").read_text()), SAVED / f"{name}.csv"
        assert {key: result.to_dict()[key] for key in saved} == saved
        assert result.to_frame().columns.tolist() == pd.read_csv(table).columns.tolist()


def test_the_sides_are_studied_only_for_the_page(tmp_path):
    found = cpmarket.remedy("week", merge="Southpower,Eastwatt", end=24)
    cpmarket.save(found, tmp_path / "remedy.txt")
    assert found.sides is None
    cpmarket.save(found, tmp_path / "remedy.html")
    assert "Before and after" in (tmp_path / "remedy.html").read_text("utf-8")


def test_ctrl_c_during_the_exhibit_still_writes_the_answer(cli, monkeypatch):
    def interrupted(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr("cpmarket.analysis.study.runner.results_of", interrupted)
    assert cli("remedy", *WEEK, "--to", 24, "-o", "a.html").exit_code == 130
    page = Path("a.html").read_text("utf-8")
    assert "brings the payment back" in page
    assert "Before and after" not in page
