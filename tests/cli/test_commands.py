import csv
import io
import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

import cpmarket
from cpmarket.api.registry import MODELS
from tests.models.pool.cases import pool

NAME = "=[bold]<b>&\x1b[31m"


def write(name, data):
    Path(name).write_text(json.dumps(data))
    return name


def test_the_table_gives_the_competitive_price_and_then_each_equilibrium(cli):
    lines = [" ".join(line.split()) for line in cli("solve", "paper").stdout.splitlines()]
    assert lines[1].startswith("Competitive price 3")
    assert lines[3].startswith("3 equilibria, priced 5 to 6. Complete")
    assert "3 6 +3 (100%) G2 435 G3 +180, G1 +160, G2 +50" in lines


def test_hundreds_of_equilibria_fit_a_screen(cli):
    twins = pool(2999, **{f"G{number}": "10@1" for number in range(300)})
    shown = cli("solve", write("case.json", twins)).stdout
    assert "300 equilibria at 10" in shown
    assert len(shown.splitlines()) <= 24


def test_the_json_result(cli):
    saved = json.loads(cli("solve", "paper", "--format", "json").stdout)
    assert (saved["schema"], saved["model"], saved["complete"], saved["notes"]) == (
        1,
        "pool",
        True,
        [],
    )
    assert saved["competitive"] == {
        "price": 3,
        "dispatch": {"G1": 40, "G2": 50, "G3": 55},
        "profit": {"G1": 80, "G2": 50, "G3": 0},
        "unserved": 0,
        "curtailed": 0,
    }
    offer = {"genco": "G1", "block": 1, "capacity": 40, "cost": 1, "price": 5}
    assert saved["equilibria"][0]["offers"][0] == offer
    counters = {"solutions", "branches", "conflicts", "propagations", "variables", "constraints"}
    assert counters | {"engine", "seconds"} <= saved["stats"].keys()


def test_the_json_is_the_dict_of_the_result(cli):
    case = write("case.json", pool(22.5, **{NAME: "10@1 5@3", '"é,': "10@1.5", "C": "8@2 9@4"}))
    saved = json.loads(cli("solve", case, "--format", "json").stdout)
    assert len(saved["equilibria"]) > 1
    assert saved["equilibria"] == cpmarket.solve(case).to_dict()["equilibria"]


def test_csv_has_the_rows_of_the_frame(cli):
    frame = cpmarket.solve("paper").to_frame()
    rows = list(csv.DictReader(io.StringIO(cli("solve", "paper", "--format", "csv").stdout)))
    assert list(rows[0]) == list(frame.columns)
    assert [float(row["profit"]) for row in rows] == list(frame.profit)
    assert list(frame.extra_profit[:3]) == [60, 100, 120]


def test_names_stay_text(cli):
    case = write("case.json", pool(5, **{NAME: "10@1"}))
    assert "=[bold]<b>&\\x1b[31m" in cli("solve", case).stdout
    assert ",'=[bold]<b>&\\x1b[31m," in cli("solve", case, "--format", "csv").stdout
    assert json.loads(cli("solve", case, "--format", "json").stdout)["equilibria"][0][
        "setters"
    ] == [NAME]


def test_solve_then_verify(cli):
    assert cli("solve", "paper", "-o", "new/folder/result.json").exit_code == 0
    assert [path.name for path in Path("new/folder").iterdir()] == ["result.json"]
    assert cli("verify", "paper", "new/folder/result.json").exit_code == 0
    assert cli("verify", "paper", "new/folder/result.json", "--demand", 150).exit_code == 1


def test_clear_and_verify_a_table_of_offers(cli):
    Path("offers.csv").write_text("genco,block,price\nG3,1,4\n")
    assert (
        json.loads(cli("clear", "paper", "--offers", "offers.csv", "--format", "json").stdout)[
            "price"
        ]
        == 4
    )
    verdict = cli("verify", "paper", "offers.csv")
    assert verdict.exit_code == 1
    assert "G1 120 set the price at 5 20" in " ".join(verdict.stdout.split())


@pytest.mark.parametrize(("option", "code"), [("--limit=2", 0), ("--time-limit=1e-9", 3)])
def test_a_search_that_stops_early_is_marked_incomplete(cli, option, code):
    done = cli("solve", "paper", option, "-o", "result.json")
    assert done.exit_code == code
    assert json.loads(Path("result.json").read_text())["complete"] is False


def test_a_strategy_that_does_not_converge_is_named(cli):
    done = cli("solve", "pool-60", "--strategy=default", "--no-narrow", "--time-limit=0.001")
    assert done.exit_code == 3
    assert "'default' did not converge" in done.stderr


def test_ctrl_c_writes_what_was_found(tmp_path):
    slow = pool(19999, contracts={"G0": 1}, **{f"G{number}": "10@1" for number in range(2000)})
    output = tmp_path / "result.json"
    words = ["solve", write(tmp_path / "case.json", slow), "--no-narrow", "-o", output]
    with subprocess.Popen(
        [sys.executable, "-m", "cpmarket", *words], stderr=subprocess.PIPE
    ) as child:
        assert child.stderr.readline()  # the search has begun
        child.send_signal(signal.SIGINT)
        assert b"Traceback" not in child.communicate(timeout=60)[1]
    assert child.returncode == 130
    assert json.loads(output.read_text())["stopped"] == "interrupt"


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("solve papr", "did you mean 'paper'?"),
        ("solve absent.csv", "absent.csv: no such file"),
        ("solve paper --demand lots", "--demand: expected a number, got 'lots'"),
        ("solve paper --limit 0", "--limit: expected a whole number above 0"),
        ("solve paper --time-limit nan", "--time-limit: expected a number above 0"),
        ("solve paper --best highest", "did you mean 'highest-price'?"),
        ("solve paper --strategy quick", "--strategy: unknown value 'quick'"),
        ("solve paper --engine scan --strategy paper", "does not go with --engine scan"),
        ("solve paper --count", "--count: does not apply to the pool model"),
        ("solve paper --format xml", "--format: expected one of table, json, csv, tex, html"),
        ("solve paper -o result.xls", "expected a name that ends in"),
        ("solve paper --hour 3", "no table of hours"),
        ("solve paper --column cost", "cost=HEADER"),
        ("solve week", "open one with --hour"),
        ("study paper -o out", "a study needs a table of time and demand"),
        ("export paper -o game.nfg", "give --tick"),
        ("generate --gencos 0", "--gencos: expected 1 to"),
        ("bench 0", "expected 1 to"),
    ],
)
def test_bad_input_is_one_message_and_exit_2(cli, words, message):
    done = cli(*words.split())
    assert (done.exit_code, done.stdout) == (2, "")
    [line] = done.stderr.splitlines()
    assert message in line
    assert not list(Path().iterdir())


def test_an_output_never_replaces_an_input(cli):
    case = write("case.json", pool(5, A="10@1"))
    before = Path(case).read_text()
    assert "is an input" in cli("solve", case, "-o", "./case.json").stderr
    assert Path(case).read_text() == before


@pytest.mark.parametrize("words", ["--help", "examples", "solve paper --demand -1", "clear paper"])
def test_quick_commands_import_nothing_heavy(words):
    command = [sys.executable, "-X", "importtime", "-m", "cpmarket", *words.split()]
    imports = subprocess.run(command, capture_output=True, text=True, check=False).stderr
    loaded = {line.rpartition("|")[2].strip() for line in imports.splitlines()}
    assert "click" in loaded
    assert not loaded & {"ortools", "pandas", "numpy", "scipy", "jinja2"}


@pytest.mark.parametrize("format", ["table", "json"])
def test_a_reader_who_leaves_early_changes_no_exit_code(format):
    reading, writing = os.pipe()
    os.close(reading)
    command = [sys.executable, "-m", "cpmarket", "clear", "paper", "--format", format]
    done = subprocess.run(command, stdout=writing, stderr=subprocess.PIPE, check=False)
    os.close(writing)
    assert (done.returncode, done.stderr) == (0, b"")


@pytest.mark.parametrize(
    ("arguments", "code", "written"),
    [
        ("solve auction -o out.json", 0, ["out.json"]),  # A note comes before the file.
        ("solve nowhere.toml", 2, []),
        ("solve --unknown", 2, []),
    ],
)
def test_a_reader_of_notes_who_leaves_early_changes_nothing(tmp_path, arguments, code, written):
    reading, writing = os.pipe()
    os.close(reading)
    command = [sys.executable, "-m", "cpmarket", *arguments.split()]
    done = subprocess.run(command, stdout=writing, stderr=writing, cwd=tmp_path, check=False)
    os.close(writing)
    assert (done.returncode, [path.name for path in tmp_path.iterdir()]) == (code, written)


def test_a_figure_too_large_for_a_float_is_refused():
    saved = cpmarket.solve("matching", limit=1).to_dict() | {"welfare": 10**400}
    with pytest.raises(cpmarket.CaseError, match="welfare: expected a finite number"):
        cpmarket.verify("matching", saved)


def test_bench(cli):
    rows = json.loads(cli("bench", 3, 12, "--seeds", 2, "--format", "json").stdout)["rows"]
    strategies = ["paper", "price-first", "default"]
    assert [(row["gencos"], row["strategy"]) for row in rows] == [
        (size, strategy) for size in (3, 12) for strategy in strategies
    ]
    assert {row["equilibria"] for row in rows[:3]} == {3}
    assert "price-first" in cli("bench", 3).stdout


@pytest.mark.parametrize("model", MODELS)
def test_a_generated_case_of_each_model_solves(cli, model):
    Path("case.toml").write_text(cli("generate", "--model", model, "--gencos", 3).stdout)
    saved = json.loads(cli("solve", "case.toml", "--limit", 2, "--format", "json").stdout)
    assert saved["model"] == model


@pytest.mark.parametrize("example", cpmarket.examples(), ids=lambda example: example["name"])
def test_each_bundled_case_runs_and_its_figures_follow(cli, example):
    hour = ["--hour", 19] if "week" in example["name"] else []
    assert cli("solve", example["name"], *hour, "--limit", 3, "-o", "result.json").exit_code == 0
    verdict = json.loads(
        cli("verify", example["name"], "result.json", *hour, "--format", "json").stdout
    )
    assert verdict["faults"] + [f for check in verdict["checks"] for f in check["faults"]] == []
    assert verdict["ok"] or example["model"] in ("matching", "trading")  # neither has a Nash one
