"""`solve` on several files or a folder."""

import json
from pathlib import Path

import pytest

import cpmarket


@pytest.fixture
def folder(cli):
    cpmarket.generate(3, 1, output="cases/a.toml")
    Path("cases/b.toml").write_text("demand = oops")
    Path("cases/c.toml").write_text('demand = 5\nprice_cap = 9\nblocks = "c.csv"')
    for name in "cd":
        Path(f"cases/{name}.csv").write_text("genco,capacity,cost\nA,10,2\n")
    return "cases"


def test_one_bad_file_stops_no_other_and_sets_the_exit_code(cli, folder):
    done = cli("solve", folder, "--format", "json")
    rows = json.loads(done.stdout)["rows"]
    assert [(Path(row["case"]).name, row["complete"]) for row in rows] == [
        ("a.toml", True),
        ("b.toml", False),
        ("c.toml", True),
    ]
    assert (rows[2]["equilibria"], rows[2]["max_price"]) == (1, 9)
    assert done.exit_code == 2
    assert "b.toml: line 1" in done.stderr


def test_with_a_demand_a_folder_has_its_tables_too_but_not_those_of_its_cases(folder):
    batch = cpmarket.solve_each(folder, demand=4, cap=7)
    assert [Path(row.case).name for row in batch.cases] == ["a.toml", "b.toml", "c.toml", "d.csv"]
    assert batch.results[str(Path("cases/d.csv"))].equilibria[0].price == 7


def test_cases_of_several_models_share_one_table(cli):
    done = cli("solve", "paper", "menu", "auction", "matching", "-o", "all.csv")
    assert done.exit_code == 0
    assert "4 of 4 cases solved" in done.stdout
    assert Path("all.csv").read_text().splitlines()[1].startswith("paper,pool,3,true,,5,6,")


def test_the_table_never_replaces_a_case_or_its_tables(cli, folder):
    for name in ("cases/c.csv", "cases/a.toml"):
        before = Path(name).read_text()
        assert cli("solve", folder, "-o", name, "--format", "csv").exit_code == 2
        assert Path(name).read_text() == before


def test_ctrl_c_keeps_the_rows_so_far():
    def interrupt(record):
        if record.price != 5 and record.price != 6:
            raise KeyboardInterrupt

    batch = cpmarket.solve_each(["paper", "pool-30", "paper"], engine="scan", on_found=interrupt)
    assert ([row.case for row in batch.cases], batch.complete) == (["paper"], False)
