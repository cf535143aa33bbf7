"""Users' text stays text in the pictures that matplotlib draws."""

import tomllib
from xml.etree import ElementTree

import pytest
from matplotlib.figure import Figure
from matplotlib.text import Text

import cpmarket
from cpmarket.io.bundled import bundled_cases

TITLE = r"Cap $300, 50% hedged, gas $4 <b>&"
NAME = r"$\x^_$ & Co"


@pytest.mark.parametrize(
    ("command", "case"), [(cpmarket.explain, "paper"), (cpmarket.solve, "auction")]
)
def test_dollars_and_markup_are_drawn_as_they_are(tmp_path, command, case):
    data = tomllib.loads(bundled_cases()[case].read_text()) | {"title": TITLE}
    data["gencos"][0]["name"] = NAME
    cpmarket.save(command(data), tmp_path / "picture.svg")
    drawn = "".join(ElementTree.parse(tmp_path / "picture.svg").getroot().itertext())
    assert TITLE in drawn
    assert NAME in drawn


def axes():
    return Figure(layout="constrained").subplots()


def words_on(ax):
    return " ".join(" ".join(text.get_text() for text in ax.findobj(Text)).split())


def test_plot_draws_the_prices_of_the_result_on_the_given_axes():
    """The paper's market has the price 3 at cost, and equilibria at 5, 5 and 6, for 145 MW."""
    ax = axes()
    assert cpmarket.solve("paper").plot(ax=ax) is ax
    assert ax.collections[0].get_offsets().tolist() == [[145, 3], [145, 5], [145, 5], [145, 6]]


def test_plot_without_axes_makes_a_figure_that_a_notebook_shows():
    from matplotlib import pyplot

    ax = cpmarket.solve("paper").plot("profits")
    assert ax.figure is pyplot.gcf()
    assert [bar.get_height() for bar in ax.containers[0]] == [80, 0, 50]
    pyplot.close(ax.figure)


def test_a_picture_says_what_qualifies_it():
    said = words_on(cpmarket.solve("paper", demand=150, limit=1).plot(ax=axes()))
    assert "Changed: demand is 150" in said
    assert "there may be more" in said


def test_a_title_of_ones_own_replaces_the_given_one():
    ax = cpmarket.solve("paper").plot(ax=axes())
    ax.set_title("Mine")
    assert "Offers and prices" not in words_on(ax)


def test_a_missing_picture_is_refused_with_the_names_that_exist(tmp_path):
    result = cpmarket.solve("paper")
    with pytest.raises(cpmarket.CaseError, match="profits"):
        result.plot("profit")
    cpmarket.save(result, tmp_path / "result.json")
    with pytest.raises(cpmarket.CaseError, match="Verdict has no picture"):
        cpmarket.verify("paper", tmp_path / "result.json").plot()
    with pytest.raises(cpmarket.CaseError, match=r"ends in \.svg, \.png, \.pdf"):
        cpmarket.save(result, tmp_path / "result.csv", picture="profits")


@pytest.mark.parametrize(
    "case", ["paper-tick", "paper-zones", "grid", "menu", "auction", "trading"]
)
def test_each_model_has_a_picture(case):
    ax = cpmarket.solve(case).plot(ax=axes())
    assert ax.has_data() or ax.patches
    assert "nothing to draw" not in words_on(ax)


def test_the_command_writes_png_svg_and_pdf(cli, tmp_path):
    assert cli("solve", "paper", "-o", "a.png", "-o", "a.svg", "-o", "a.pdf").exit_code == 0
    for name, start in {"a.png": b"\x89PNG", "a.svg": b"<?xml", "a.pdf": b"%PDF"}.items():
        assert (tmp_path / name).read_bytes().startswith(start)


def test_one_picture_of_a_study_is_saved_by_its_name(tmp_path):
    study = cpmarket.study("week", start="2025-03-05", end="2025-03-05")
    assert study.pictures[:3] == ["prices", "markup", "rsi"]
    (tmp_path / "rsi.svg").write_text("an earlier picture")
    cpmarket.save(study, tmp_path / "rsi.svg", picture="rsi")
    drawn = (tmp_path / "rsi.svg").read_text("utf-8")
    assert "residual supply" in drawn
    assert "Price duration" not in drawn


def test_a_traced_diagram_keeps_its_words_and_the_direction_of_its_flow():
    """North is cheaper and lies on the left, so the arrow's tip is its rightmost point."""
    ax = cpmarket.solve("paper-zones").plot("network at cost", ax=axes())
    assert "North 2 South 3 30 MW" in words_on(ax)
    head = ax.patches[1]
    tip, *base = (head.get_transform() - ax.transData).transform(head.get_path().vertices[:3])
    assert all(tip[0] > corner[0] for corner in base)


def test_a_tree_too_tall_for_a_figure_is_refused_and_no_file_is_left(tmp_path, monkeypatch):
    monkeypatch.setattr("cpmarket.report.figures.LONGEST_SIDE", 1)
    with pytest.raises(cpmarket.CaseError, match=r"write it to an \.svg"):
        cpmarket.save(cpmarket.tree("paper"), tmp_path / "tree.png")
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize("title", [None, "Mine"])
@pytest.mark.parametrize("owner", ["Power", "Northern Power Generation and Trading Limited"])
def test_a_long_title_and_caveat_stay_inside_the_figure(owner, title):
    """Long names make a wide legend, which pushes the chart and its words to the left."""
    data = tomllib.loads(bundled_cases()["paper"].read_text())
    data["title"] = "A windless evening in January, with the imports and the stores left out"
    data["caveat"] = "The fleet leaves out minimum output and so overstates market power, " * 4
    for genco in data["gencos"]:
        genco["name"] += f" {owner}"
    figure = Figure(figsize=(9, 4.5), layout="constrained")
    ax = cpmarket.solve(data).plot("offers", ax=figure.subplots())
    if title:
        ax.set_title(title)
    figure.draw_without_rendering()
    [caveat] = [text for text in ax.texts if "overstates" in text.get_text()]
    for words in (ax.title, caveat):
        assert all(figure.bbox.contains(*corner) for corner in words.get_window_extent().corners())
