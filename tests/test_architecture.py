"""The guards on the package's structure catch what they are there for."""

import ast
import os
import re
import shutil
import subprocess
import sys
from collections import defaultdict
from importlib import import_module
from pathlib import Path

import pytest

import cpmarket

ROOT = Path(__file__).parents[1]
LINT_IMPORTS = "from importlinter.cli import lint_imports_command; lint_imports_command()"


@pytest.fixture
def copy(tmp_path):
    """A copy of the package and its settings, to be spoilt."""
    ignore = shutil.ignore_patterns("__pycache__")
    shutil.copytree(ROOT / "cpmarket", tmp_path / "cpmarket", ignore=ignore)
    shutil.copy(ROOT / "pyproject.toml", tmp_path)
    return tmp_path


def python(folder, *words):
    return subprocess.run(
        [sys.executable, *words],
        cwd=folder,
        env=os.environ | {"PYTHONPATH": str(folder), "COLUMNS": "200"},
        capture_output=True,
        text=True,
    )


def append(path, code):
    with path.open("a", encoding="utf-8") as file:
        file.write(f"\n{code}\n")


def test_a_wrong_signature_in_a_model_fails_mypy(copy):
    if (ROOT / ".mypy_cache").is_dir():
        shutil.copytree(ROOT / ".mypy_cache", copy / ".mypy_cache")
    report = copy / "cpmarket/models/pool/report.py"
    code, changes = re.subn(r"def html\(", "def html(extra: int, ", report.read_text("utf-8"))
    assert changes == 1
    report.write_text(code, "utf-8")

    done = python(copy, "-m", "mypy", "cpmarket/models/pool/__init__.py")
    assert done.returncode == 1
    assert re.search(r"pool.__init__\.py:\d+: error: Incompatible return value", done.stdout)


@pytest.mark.parametrize("imported", ["game.merit", "helper"])
def test_a_check_that_reaches_its_games_payoffs_fails_import_linter(copy, imported):
    pool = copy / "cpmarket/models/pool"
    append(pool / "helper.py", "import cpmarket.models.pool.game.merit")
    append(pool / "check/book.py", f"import cpmarket.models.pool.{imported}")

    done = python(copy, "-c", LINT_IMPORTS, "--no-cache")
    said = " ".join(done.stdout.split())
    assert done.returncode == 1
    assert "cpmarket.models.pool.check is not allowed to import cpmarket.models.pool.game" in said


def test_the_names_that_a_type_checker_sees_are_the_public_ones():
    stub = ast.parse((ROOT / "cpmarket/__init__.pyi").read_text("utf-8"))
    imports = [line for line in stub.body if isinstance(line, ast.ImportFrom)]
    homes = {alias.asname: f"cpmarket.{line.module}" for line in imports for alias in line.names}
    assert sorted(homes) == cpmarket.__all__
    for name, home in homes.items():
        assert getattr(cpmarket, name) is getattr(import_module(home), name)


def test_no_two_public_classes_share_a_name():
    homes = defaultdict(list)
    for path in (ROOT / "cpmarket").rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.ClassDef) and not node.name.startswith("_"):
                homes[node.name].append(str(path.relative_to(ROOT)))
    assert {name: paths for name, paths in homes.items() if len(paths) > 1} == {}


@pytest.mark.parametrize(
    ("file", "imported", "contract"),
    [
        ("analysis/indices.py", "cpmarket.models.pool", "only through Model.hours BROKEN"),
        ("analysis/study/report/words.py", "cpmarket.search.solver", "only draws BROKEN"),
        ("models/pool/report.py", "cpmarket.models.pool.game.solve", "only draws BROKEN"),
    ],
)
def test_import_linter_keeps_models_from_analyses_and_solvers_from_reports(
    copy, file, imported, contract
):
    append(copy / "cpmarket" / file, f"import {imported}")
    done = python(copy, "-c", LINT_IMPORTS, "--no-cache")
    assert done.returncode == 1
    assert contract in " ".join(done.stdout.split())
