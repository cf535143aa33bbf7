"""LaTeX files and a tree's PDF are compiled and read back."""

import os
import re
import shutil
import string
import subprocess

import pytest

import cpmarket
from cpmarket.report.latex import LatexScreen, escaped
from tests.models.pool.cases import pool
from tests.report.trees import comb

AWKWARD = ["[a]_&%$#{}~^\\<>|", "*Łódź Ñandú İșą", "λ≠≤Ω -- Газ 電力"]


@pytest.fixture
def printed():
    """Return the text of a PDF, or of a LaTeX file, which must compile with no missing letter."""
    if not (shutil.which("pdflatex") and shutil.which("pdftotext")):
        (pytest.fail if os.environ.get("CI") else pytest.skip)("pdflatex or pdftotext is absent")

    def text_of(path):
        if path.suffix == ".tex":
            command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", path.name]
            done = subprocess.run(command, cwd=path.parent, capture_output=True, errors="replace")
            assert done.returncode == 0, done.stdout
            log = path.with_suffix(".log").read_text(errors="replace")
            assert "Missing character" not in log
            assert "Overfull \\vbox" not in log
        command = ["pdftotext", "-layout", path.with_suffix(".pdf"), "-"]
        return subprocess.run(command, capture_output=True, encoding="utf-8", check=True).stdout

    return text_of


def awkward():
    return pool(100, **dict.fromkeys(AWKWARD, "40@2"))


def test_the_candidates_are_the_papers_table_2(cli, tmp_path, printed):
    assert cli("solve", "paper", "--candidates", "-o", "x.tex").exit_code == 0
    rows = re.findall(r"^\d & (\d) & .* & (none|G\d) & ", (tmp_path / "x.tex").read_text(), re.M)
    assert rows == list(zip("344556", ["none", "G2", "G3", "G1", "G3", "G2"], strict=True))
    assert re.search(r"G2 +60, 25, 60 +240, 100, 180 +yes", printed(tmp_path / "x.tex"))


def test_every_kind_of_result_can_be_input_in_one_paper(cli, tmp_path, printed):
    cases = ["paper-tick", "paper-zones", "menu", "auction", "matching", "trading"]
    commands = [f"solve {case} --limit 2" for case in cases]
    commands += ["clear paper", "solve paper menu", "screen paper", "tree paper"]
    commands += ["bench 3 --seeds 1 --repeats 1"]
    for number, command in enumerate(commands):
        assert cli(*command.split(), "-o", f"part{number}.tex").exit_code == 0
        assert re.search("toprule|tikzpicture", (tmp_path / f"part{number}.tex").read_text("utf-8"))
    parts = "".join(rf"\input{{part{number}}}" for number in range(len(commands)))
    paper = tmp_path / "paper.tex"
    paper.write_text(
        r"\documentclass{article}\usepackage{booktabs,tikz}\begin{document}"
        + parts
        + r"\begin{table}\input{part0}\caption{Mine}\end{table}The end\end{document}"
    )
    text = printed(paper)
    for words in ("there may be more", "price-first", "Table 1: Mine", "The end"):
        assert words in text


@pytest.mark.parametrize("command", [cpmarket.solve, cpmarket.tree])
def test_awkward_names_compile(command, tmp_path, printed):
    cpmarket.save(command(awkward()), tmp_path / "x.tex")
    text = printed(tmp_path / "x.tex")
    assert "[U+0105]" not in text
    for part in ("[a]", "&%", "#{}", "\\<>|", "λ", "≤", "--", "[U+96FB][U+529B]"):
        assert part in text


def test_any_character_compiles_even_at_the_start_of_a_row(tmp_path, printed):
    characters = [*string.punctuation, *map(chr, range(0xA0, 0x3D0)), *"ẞạệ‘’“”…€–—−→←↔∞≈≥😀\n"]
    screen = LatexScreen()
    for start in range(0, len(characters), 40):
        screen.table(["Name"], [[each + each] for each in characters[start : start + 40]])
    (tmp_path / "x.tex").write_text(screen.latex(), "utf-8")
    assert "[U+1F600]" in printed(tmp_path / "x.tex")
    assert escaped("é") == escaped("e\N{COMBINING ACUTE ACCENT}") == r"\'{e}"


def test_a_long_cell_is_broken_into_lines(tmp_path, printed):
    screen = LatexScreen()
    screen.table(["Outcome"], [["[x] = -1, " * 12]])
    (tmp_path / "x.tex").write_text(screen.latex(), "utf-8")
    counts = [line.count("−1") for line in printed(tmp_path / "x.tex").splitlines()]
    assert [count for count in counts if count] == [4, 4, 4]


def test_a_table_that_leaves_rows_out_says_so(tmp_path):
    cpmarket.save(cpmarket.solve("pool-60"), tmp_path / "x.tex")
    assert "and 2 more rows" in (tmp_path / "x.tex").read_text("utf-8")


def test_a_trees_pdf_needs_no_latex(tmp_path, printed, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setenv("PATH", "")
        cpmarket.save(cpmarket.tree(awkward()), tmp_path / "x.pdf")
    text = printed(tmp_path / "x.pdf")
    for name in (*AWKWARD[:2], "Газ [U+96FB][U+529B]"):
        assert name in text


@pytest.mark.parametrize(("name", "teeth"), [("x.tex", 500), ("x.pdf", 36)])
def test_a_tall_tree_goes_on_over_pages_and_loses_no_node(name, teeth, tmp_path, printed):
    """In one piece, 500 rows would be taller than any length that TeX can hold."""
    cpmarket.save(comb(teeth), tmp_path / name)
    text = printed(tmp_path / name)
    assert text.count("\f") > 1
    assert (text.count("x is large"), text.count("price 7")) == (teeth, 1)


def test_a_long_list_is_broken_between_its_items():
    screen = LatexScreen()
    screen.table(["Choices"], [[", ".join(f"start {number} = 0" for number in range(1, 5))]])
    assert r"start 3 = 0, \\ start 4 = 0" in screen.latex()
