"""The pages of one market and of a study, in a real browser."""

import pytest

import cpmarket
from tests.models.pool.cases import pool

NAME = "<b>&amp;%{x}</script><img src=x>"


def drawn(page):
    """How many lines, points and bars each chart has."""
    page.wait_for_selector(".chart .main-svg")
    return [
        c.locator(".cartesianlayer :is(path.js-line, .point)").count()
        for c in page.locator(".chart").all()
    ]


def test_the_page_of_one_hour(tmp_path, open_page):
    cpmarket.save(cpmarket.solve(pool(50, **{NAME: "40@2", "B": "40@3"})), tmp_path / "hour.html")
    page = open_page(tmp_path / "hour.html")
    assert drawn(page) == [6, 6]  # three curves and three prices; two Gencos in three outcomes
    assert NAME in page.locator("td").all_inner_texts()
    assert f"#1: {NAME} at 10" in page.locator(".legendtext").all_text_contents()
    assert NAME in page.locator(".xtick").all_text_contents()
    assert page.locator("b, img").count() == 0


def test_the_report_of_a_study(tmp_path, open_page):
    (tmp_path / "hours.csv").write_text("time,demand\n1,30\n2,50\n3,70\n")
    case = pool(1, **{NAME: "40@2", "B": "40@3"})
    del case["demand"]
    case |= {"hours": str(tmp_path / "hours.csv"), "scenarios": [{"name": NAME, "cap": 5}]}
    cpmarket.study(case, tmp_path / "out", contract_share=0.1)
    page = open_page(tmp_path / "out" / "report.html")
    counts = drawn(page)
    assert len(counts) == 7
    assert min(counts) >= 3
    assert NAME in page.locator(".finding").last.inner_text()
    assert NAME in page.locator(".legendtext").all_text_contents()
    assert "not a forecast" in page.locator("body").inner_text()
    assert page.locator("b, img").count() == 0


@pytest.mark.parametrize("pricing", ["uniform", "pay-as-bid"])
def test_the_page_of_a_tick_game(tmp_path, open_page, pricing):
    case = pool(50, **{NAME: "40@2", "B": "40@3"})
    result = cpmarket.solve(case, tick=0.5, pricing=pricing)
    cpmarket.save(result, tmp_path / "tick.html")
    page, outcomes = open_page(tmp_path / "tick.html"), 1 + len(result.equilibria)
    assert drawn(page) == [2 * outcomes, 2 * outcomes]
    assert ("No pure equilibrium exists" in page.inner_text("body")) == (pricing == "pay-as-bid")
    assert NAME in page.locator(".xtick").all_text_contents()


def test_the_page_of_a_menu_game(tmp_path, open_page):
    cpmarket.save(cpmarket.solve("menu"), tmp_path / "menu.html")
    assert drawn(open_page(tmp_path / "menu.html")) == [6, 9]
