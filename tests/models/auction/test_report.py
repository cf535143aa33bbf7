import csv
import json
from pathlib import Path
from xml.etree import ElementTree

import pytest

from cpmarket.models.auction.game import path
from tests.models.auction.cases import STUDY, auction

NAMES = ["</script><b>A & co", "_$x^2$ %{y}", "[red]東京\x1b"]
SHOWN = [*NAMES[:2], "[red]東京\\x1b"]


def write_case(data, names=()):
    gencos = [{**g, "name": name} for g, name in zip(data["gencos"], names, strict=False)]
    Path("case.json").write_text(json.dumps({**data, "gencos": gencos or data["gencos"]}))


def rows(text):
    return [line.split() for line in text.splitlines()]


def test_the_terminal_shows_quantiles_atoms_and_profits(cli):
    done = cli("solve", "auction")
    assert done.exit_code == 0
    assert "1 mixed equilibrium, expected price 0.7723" in done.stdout
    *_, lowest, _, median, _, _, at_cap, profit = next(r for r in rows(done.stdout) if "F3" in r)
    assert float(lowest) == pytest.approx(0.521, abs=0.002)
    assert (median, at_cap, profit) == ("1", "61.4%", "1.300")


def test_several_pure_equilibria_get_a_row_each(cli):
    write_case(auction([(2, 0), (3, 0)], 4))
    table = [" ".join(row) for row in rows(cli("solve", "case.json").stdout)]
    assert {"1 1 A at 1 A: 1, B: 3", "2 1 B at 1 A: 2, B: 2"} <= set(table)


def test_identical_firms_that_play_alike_share_a_row_and_a_curve(cli):
    write_case(
        auction([(1, 0), (2, 0), (1, 0), (2, 0), (1, 0), (1, 0)], {3: 0.5, 6: 0.5}, 1, "pay-as-bid")
    )
    labels = ["A, C, … (4 firms)", "B, D (2 firms)"]
    lines = [line.strip() for line in cli("solve", "case.json").stdout.splitlines()]
    assert [line.split("  ")[0] for line in lines if line[:2] in ("A,", "B,", "C ")] == labels
    assert cli("solve", "case.json", "-o", "result.svg").exit_code == 0
    texts = {node.text for node in ElementTree.parse("result.svg").iterfind(".//{*}text")}
    assert set(labels) <= texts
    assert "C" not in texts


def test_json_has_the_documented_keys(cli):
    (found,) = json.loads(cli("solve", "auction", "--format", "json").stdout)["equilibria"]
    assert list(found) == ["kind", "expected_price", "regret", "gencos"]
    for own in found["gencos"].values():
        assert list(own) == ["prices", "cdf", "atom", "profit"]
        assert (own["cdf"][0], own["cdf"][-1] + own["atom"]) == (0, pytest.approx(1, abs=1e-15))


def test_csv_has_a_row_for_each_firm(cli):
    table = list(csv.DictReader(cli("solve", "auction", "--format", "csv").stdout.splitlines()))
    assert [row["genco"] for row in table] == ["F1", "F2", "F3"]
    assert [float(row["p50"]) for row in table] == pytest.approx([0.344, 0.675, 1], abs=0.002)


def test_the_picture_keeps_names_as_text_and_is_the_same_each_time(cli):
    write_case(STUDY, NAMES)
    for name in ("first.svg", "second.svg"):
        assert cli("solve", "case.json", "-o", name).exit_code == 0
    texts = {node.text for node in ElementTree.parse("first.svg").iterfind(".//{*}text")}
    assert set(SHOWN) <= texts
    assert Path("first.svg").read_bytes() == Path("second.svg").read_bytes()


def test_the_page_draws_each_distribution_offline(cli, open_page):
    write_case(STUDY, NAMES)
    assert cli("solve", "case.json", "-o", "result.html").exit_code == 0
    page = open_page("result.html")
    page.wait_for_selector(".legendtext")
    assert page.locator(".legendtext").all_text_contents() == sorted(SHOWN)
    assert page.locator(".scatterlayer .js-line").count() == 3
    jump = page.evaluate("document.querySelector('.chart').data[1].y.slice(-2)")
    assert jump == pytest.approx([0.3856, 1], abs=0.002)
    assert "expected price 0.7723" in page.inner_text(".finding")


@pytest.mark.parametrize("name", ["result.html", "result.svg"])
def test_a_failure_is_written_as_one(cli, monkeypatch, name):
    monkeypatch.setattr(path, "MOST_CELLS", 0)
    assert cli("solve", "auction", "-o", name).exit_code == 3
    assert "No equilibrium found: the regret came down to" in Path(name).read_text("utf-8")
