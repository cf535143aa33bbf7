"""The report of `study --merge` leads with the merger."""

from pathlib import Path

import cpmarket
from cpmarket.analysis.study.report import exhibit_tables
from cpmarket.analysis.study.report.exhibit import exhibit_of
from tests.analysis.mergers.markets import MERGE, market

WEEK = ("study", "week", "-o", "out", "--merge", "Southpower,Eastwatt")


def test_a_market_wide_change_is_on_both_sides(cli):
    """Against the unchanged market, these contracts would make the merger read as a cure."""
    before, after = (
        cpmarket.study("week", contract_share=0.6, merge=merge).summary["mean_max_price"]
        for merge in (None, "Southpower,Eastwatt")
    )
    assert before < after < cpmarket.study("week").summary["mean_max_price"]
    lines = cli(*WEEK, "--contract-share", 0.6).stdout.splitlines()
    assert lines[2].startswith("The merger would raise")
    assert f"averages {after:.2f} in place of {before:.2f}" in lines[2]
    assert f"+{after - before:.2f}" in next(line for line in lines if line.startswith("scenario"))
    assert not any("Against the unchanged" in line for line in lines)


def test_a_sale_is_shown_as_the_remedy(cli, open_page):
    done = cli(*WEEK, "--divest", "Canal coal")
    assert "The merger would raise what consumers could pay by 25.11 million" in done.stdout
    page = open_page(Path("out/report.html"))
    assert page.inner_text("h1") == "The merger of Southpower and Eastwatt"
    assert "With the remedy, the deal would raise" in page.inner_text(".finding >> nth=0")
    assert "against its parties together" in page.inner_text(".finding >> nth=1")
    curves = page.locator(".chart >> nth=1").locator(".legendtext").all_text_contents()
    assert curves == ["Before", "Merged", "With the remedy"]


def test_the_cap_is_warned_of_also_where_the_merger_lowers_a_price():
    """In the first hour B's contract keeps A+B from A's price of 2. In the second it is pivotal."""
    gencos = [
        {"name": name, "blocks": [{"capacity": mw, "cost": cost}], "contract": sold}
        for name, mw, cost, sold in (("A", 10, 1, 0), ("B", 10, 2, 6), ("C", 10, 3, 0))
    ]
    gencos.append({"name": "D", "blocks": [{"capacity": 10, "cost": 4}], "strategic": False})
    hours = market(0, hours=2)["hours"].assign(demand=[5, 29])
    data = {"price_cap": 50, "gencos": gencos, "hours": hours}
    study = cpmarket.study(data, merge=MERGE)
    assert study.scenarios["baseline"].hours.max_price.tolist() == [2, 4]
    assert study.hours.max_price.tolist() == [1, 50]
    assert any("from prices at the cap" in each for each in exhibit_of(study).warnings())
    assert "For 3 pairs, most of the harm comes from prices at the cap" in str(
        cpmarket.screen(data)
    )


def test_blocks_without_names_are_traced_to_their_owners():
    """A+B sets the cap by leaving idle the dearer of its blocks, which was B's only one."""
    gencos = [
        {"name": name, "blocks": [{"capacity": mw, "cost": cost}]}
        for name, mw, cost in (("A", 10, 1), ("B", 10, 2), ("C", 10, 3))
    ]
    data = {
        "price_cap": 50,
        "gencos": gencos,
        "hours": market(0, hours=1)["hours"].assign(demand=20),
    }
    exhibit = exhibit_of(cpmarket.study(data, merge=MERGE))
    assert exhibit_tables.plants(exhibit)[1] == [["block 1", "B", "0", "10"]]


def test_on_zones_the_harm_of_the_zones_adds_up(tmp_path):
    study = cpmarket.study(market(5, hours=3, zones=("N", "S")), tmp_path, merge=MERGE)
    _, rows = exhibit_tables.by_zone(exhibit_of(study))
    assert sum(float(row[-1]) for row in rows) == study.summary["merger_harm"] != 0
    assert "Harm at unilateral prices" in (tmp_path / "report.html").read_text("utf-8")
