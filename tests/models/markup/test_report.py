import json

import cpmarket
from tests.models.markup.cases import market, undercutting


def test_the_table_says_who_marks_up_and_within_which_tolerances(cli):
    shown = " ".join(cli("solve", "grid").stdout.split())
    assert "2 equilibrium outcomes. Complete" in shown
    assert "Northern 50%, Metro 25% 34.61 to 55.00 51,385" in shown
    assert "tolerances" in shown


def test_without_an_equilibrium_the_table_says_who_would_move(cli, tmp_path):
    (tmp_path / "case.json").write_text(json.dumps(undercutting()))
    done = cli("solve", "case.json")
    assert done.exit_code == 0
    assert "No pure equilibrium exists" in done.stdout
    assert "by changing its mark-up from" in done.stdout


def test_the_frame_has_each_genco_bus_and_line_of_each_equilibrium():
    frame = cpmarket.solve("grid").to_frame()
    assert frame.groupby("kind").size().to_dict() == {"genco": 12, "line": 20, "zone": 14}


def test_the_page_keeps_names_as_text(open_page, tmp_path):
    bus, genco = "<img src=x onerror=alert(1)>", "</script><b>G</b>"
    gencos = {genco: [(bus, 9, 1)], "H": [("B", 9, 4)]}
    case = market({bus: 1, "B": 5}, [(bus, "B", 2, 1)], gencos, markups=(0, 1))
    cpmarket.save(cpmarket.solve(case), tmp_path / "page.html")
    page = open_page(tmp_path / "page.html")
    assert page.locator("img, b").count() == 0
    assert genco in page.inner_text("body")
    assert "The menu of mark-ups is 0%, 100%." in page.inner_text("body")
    assert page.locator(".chart .point").count() == 4


def test_the_page_of_hundreds_of_buses_stays_short(open_page, tmp_path):
    case = cpmarket.generate(150, 0, "markup")
    cpmarket.save(cpmarket.solve(case, players=1), tmp_path / "page.html")
    page = open_page(tmp_path / "page.html")
    assert page.locator(".chart .point").count() == 2 * len(case["buses"])
    assert page.evaluate("document.body.scrollHeight") < 2200


def test_figures_that_are_summed_over_steps_are_in_mwh(cli, tmp_path):
    """A line of 2 MW is full for two hours, and 1 MW at S goes unserved in each."""
    case = market({}, [("N", "S", 2, 1)], {"G": [("N", 9, 1)]})
    del case["zones"]
    (tmp_path / "case.json").write_text(json.dumps(case | {"hours": "hours.csv"}))
    (tmp_path / "hours.csv").write_text("hour,N,S\n1,0,3\n2,0,3\n")
    cleared = " ".join(cli("clear", "case.json").stdout.split())
    assert "Net flow (MWh)" in cleared
    assert "N-S 4 yes" in cleared
    for shown in (cleared, cli("solve", "case.json").stdout):
        assert "2 MWh unserved" in shown
        assert "(MW)" not in shown
    assert cpmarket.clear("case.json").to_dict()["quantity_unit"] == "MWh"
    assert cpmarket.clear("case.json", hour=1).to_dict()["quantity_unit"] == "MW"
