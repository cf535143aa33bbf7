"""Several outputs, huge ones, and signals."""

import json
import signal
import subprocess
import sys
from pathlib import Path

import pytest

import cpmarket
from cpmarket.report import size
from tests.models.pool.cases import pool


@pytest.mark.parametrize(
    "words",
    ["solve paper", "clear paper", "verify paper r.json", "tree paper", "bench 3 --seeds 1"],
)
def test_a_second_output_is_written_too(cli, words):
    cli("solve", "paper", "-o", "r.json")
    done = cli(*words.split(), "-o", "a.json", "-o", "b.csv")
    assert "Wrote a.json, b.csv" in done.stderr
    assert json.loads(Path("a.json").read_text())["schema"] == 1
    assert "," in Path("b.csv").read_text().splitlines()[1]


def test_a_bad_second_output_is_refused_before_any_is_written(cli):
    done = cli("solve", "paper", "-o", "a.json", "-o", "b.xls")
    assert (done.exit_code, Path("a.json").exists()) == (2, False)
    assert "b.xls: expected a name that ends in" in done.stderr


@pytest.mark.parametrize("case", ["paper", "paper --candidates", "menu", "matching", "trading"])
def test_the_size_of_a_huge_csv_is_said_first(cli, monkeypatch, case):
    assert "rows" not in cli("solve", *case.split(), "--format", "csv").stderr
    monkeypatch.setattr(size, "SPREADSHEET_ROWS", 2)
    assert "rows" not in cli("solve", *case.split(), "-o", "a.json").stderr
    said = cli("solve", *case.split(), "-o", "a.csv").stderr
    rows = len(Path("a.csv").read_text().splitlines()) - 1
    assert said.index(f"about {rows:,} rows") < said.index("Wrote")


def test_sigterm_writes_what_was_found_even_if_sent_twice(tmp_path):
    slow = pool(19999, contracts={"G0": 1}, **{f"G{number}": "10@1" for number in range(2000)})
    case, output = tmp_path / "case.json", tmp_path / "result.json"
    case.write_text(json.dumps(slow))
    command = [sys.executable, "-m", "cpmarket", "solve", case, "--no-narrow", "-o", output]
    with subprocess.Popen(command, stderr=subprocess.PIPE) as child:
        assert child.stderr.readline()  # the search has begun
        child.terminate()
        child.terminate()
        assert b"Traceback" not in child.communicate(timeout=60)[1]
    assert child.returncode == 130
    assert json.loads(output.read_text())["stopped"] == "interrupt"


def test_a_python_program_keeps_its_own_sigterm():
    before, during = signal.getsignal(signal.SIGTERM), set()
    cpmarket.solve("paper", on_found=lambda _: during.add(signal.getsignal(signal.SIGTERM)))
    assert during == {before}


@pytest.mark.parametrize(
    "text",
    [
        'demand = 5\nblocks = "units.csv"',  # it lacks a cap
        'demand = oops\nblocks = "units.csv"',
        "demand = 5\nblocks = units.csv",
        "demand = 5\nblocks = “units.csv”  # from a word processor",
    ],
)
def test_the_table_of_a_case_that_fails_is_not_overwritten(cli, text):
    table = "genco,capacity,cost\nA,10,2\n"
    Path("units.csv").write_text(table)
    Path("case.toml").write_text(text, encoding="utf-8")
    done = cli("solve", "case.toml", "paper", "-o", "units.csv")
    assert (done.exit_code, Path("units.csv").read_text()) == (2, table)
    assert "units.csv: is an input" in done.stderr
    with pytest.raises(cpmarket.CaseError, match="is an input"):
        cpmarket.save(cpmarket.solve_each(["case.toml", "paper"]), "units.csv")


@pytest.mark.parametrize("name", ["mine.json", "mine.toml"])
def test_a_result_replaces_a_result_but_no_case(cli, name):
    cpmarket.generate(3, 1, output=name)
    before = Path(name).read_text()
    done = cli("solve", "paper", "-o", name, "--format", "json")
    assert (done.exit_code, Path(name).read_text()) == (2, before)
    assert f"{name}: is a case" in done.stderr
    for command in ("solve", "explain", "clear", "tree", "screen", "solve"):
        assert cli(command, "paper", "-o", "result.json").exit_code == 0


@pytest.mark.skipif(sys.platform == "win32", reason="needs the permissions of POSIX")
def test_a_private_file_stays_private_when_it_is_replaced(cli):
    commands = {"a.json": "solve paper -o a.json", "out/hours.csv": "study week -o out"}
    for name, command in commands.items():
        cli(*command.split())
        Path(name).chmod(0o600)
        assert cli(*command.split(), "--cap", "90").exit_code == 0
        assert Path(name).stat().st_mode & 0o777 == 0o600


@pytest.mark.parametrize(
    ("error", "said"),
    [("MemoryError", "the memory ran out"), ("ZeroDivisionError", "please report it")],
)
def test_a_failure_is_one_message_and_never_passes_for_a_refutation(error, said):
    script = (
        "import cpmarket, cpmarket.cli.main\n"
        f"def failing(*_, **__): raise {error}\n"
        "cpmarket.solve = failing\n"
        "cpmarket.cli.main.main()"
    )
    command = [sys.executable, "-c", script, "solve", "paper"]
    done = subprocess.run(command, capture_output=True, text=True)
    assert (done.returncode, done.stderr.count("\n")) == (2, 1)
    assert said in done.stderr


def test_a_time_limit_holds_while_stores_are_scheduled(cli):
    """Without a schedule not even the competitive outcome is known, so none is stated."""
    soon = ("--time-limit", "1e-9", "--format", "json")
    many_hours = cli("solve", "week-as-run", "--markups", "0,0.1", *soon)
    result = json.loads(many_hours.stdout)
    assert (many_hours.exit_code, result["stopped"]) == (3, "time-limit")
    assert (result["competitive"], result["equilibria"]) == (None, [])
    one_hour = cli("solve", "week-as-run", "--hour", "18", *soon)
    assert (one_hour.exit_code, one_hour.stdout) == (3, "")
    assert "before the stores were scheduled" in one_hour.stderr
