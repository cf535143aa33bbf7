"""Users' text stays text in the pictures that matplotlib draws."""

import tomllib
from xml.etree import ElementTree

import pytest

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
