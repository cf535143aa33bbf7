"""What `print` and a notebook show."""

import pytest

import cpmarket
from tests.models.pool.cases import pool

SMALL = ["paper", "paper-tick", "menu", "auction", "matching", "trading"]


def test_print_gives_the_terminals_table(cli):
    assert str(cpmarket.solve("paper")) + "\n" == cli("solve", "paper").stdout
    assert str(cpmarket.clear("paper")) + "\n" == cli("clear", "paper").stdout
    assert str(cpmarket.tree("paper")) + "\n" == cli("tree", "paper").stdout


@pytest.mark.parametrize("case", SMALL)
def test_a_result_shows_a_table_and_a_chart_without_a_script(case):
    shown = cpmarket.solve(case, limit=3)._repr_html_()
    assert "<table" in shown
    assert "<svg" in shown
    assert "<script" not in shown
    assert "<body" not in shown
    assert len(shown) < 300_000


def test_trees_are_pictures_and_checks_are_tables():
    assert "<svg" in cpmarket.tree("paper")._repr_html_()
    assert "<table" in cpmarket.clear("paper")._repr_html_()
    assert "<table" in cpmarket.verify("paper", cpmarket.solve("paper"))._repr_html_()


def test_a_name_stays_text_in_a_notebook():
    data = pool(30, A="40@1", B="10@4")
    data["gencos"][0]["name"] = "<img src=x> $a$"
    for shown in (cpmarket.solve(data), cpmarket.clear(data)):
        assert "<img" not in shown._repr_html_()
        assert "&lt;img src=x&gt; $a$" in shown._repr_html_()


def test_a_saved_page_is_still_whole_after_a_notebook(tmp_path):
    result = cpmarket.solve("paper")
    result._repr_html_()
    cpmarket.save(result, tmp_path / "page.html")
    assert "Plotly.newPlot" in (tmp_path / "page.html").read_text()


def test_bench_plots_any_model_on_cp_sat(cli, tmp_path):
    done = cli("bench", 3, 4, "--model", "menu", "--seeds", 1, "-o", "b.svg", "-o", "b.html")
    assert done.exit_code == 0
    assert "price-first" in (tmp_path / "b.svg").read_text()
    assert "of the model menu" in (tmp_path / "b.html").read_text()
