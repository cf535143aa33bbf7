"""The terminal's table and the page of a result on zones."""

import json
from dataclasses import replace

import pytest

import cpmarket
from tests.oracles.zone_markets import small

NONE_EXISTS = small({"N": 30, "S": 30}, [("N", "S", 10)], A=[("N", 50, 1)], B=[("S", 50, 2)])


def rows(text):
    return [line.split() for line in text.splitlines()]


def test_the_table_has_prices_setters_full_lines_and_what_is_held_back(cli):
    said = cli("solve", "paper-zones").stdout
    assert ["North", "60", "2", "5", "G1", "6", "G2"] in rows(said)
    assert "Consumers would pay 1,320 to 1,380, against 375 at cost." in said
    assert "Full in #1: link." in said
    assert "Held back in #2: G2 block 2 (50 MW)" in said


def test_without_an_equilibrium_it_gives_the_proof_and_each_gencos_power():
    said = str(cpmarket.solve(NONE_EXISTS))
    assert "No pure equilibrium exists: whatever is offered" in said
    assert "The proof" in said
    assert "can do alone" in said


def test_no_more_is_claimed_than_was_proved():
    stopped = replace(cpmarket.solve(NONE_EXISTS), stopped="time-limit")
    assert "there may be some" in str(stopped)
    assert "exists" not in str(stopped)
    sold = [NONE_EXISTS["gencos"][0] | {"contract": {"N": 1}}, NONE_EXISTS["gencos"][1]]
    said = str(cpmarket.solve(NONE_EXISTS | {"gencos": sold}))
    assert "there may be some. None lies among profiles in which" in said
    assert "exists" not in said
    assert "whatever is offered" not in said


def test_clear_has_zones_lines_and_gencos(cli):
    said = rows(cli("clear", "paper-zones").stdout)
    assert all(row in said for row in (["South", "3"], ["link", "30", "yes"], ["G1", "40", "40"]))


def test_a_zones_dot_is_at_its_price_and_at_what_it_supplies(cli, open_page):
    cli("solve", "paper-zones", "-o", "page.html")
    page = open_page("page.html")
    assert page.locator("svg.zones").count() == page.locator(".line.full").count() == 3
    north, south, _ = page.locator(".chart + script").all_text_contents()
    dots = [json.loads(chart)["data"][-1] for chart in (north, south)]
    assert [(dot["x"], dot["y"]) for dot in dots] == [
        ([90] * 3, [2, 5, 6]),
        ([55] * 3, [3, 12, 12]),
    ]


@pytest.mark.parametrize("name", ["<script>alert(1)</script>%{x}\x1b[2J", "W" * 200])
def test_names_stay_text_and_the_page_keeps_its_width(name, open_page, tmp_path):
    """The third zone has neither plant nor demand."""
    lines = [(name, "S", 10), ("S", "empty", 5)]
    plants = {name: [(name, 50, 1)], "B": [("S", 50, 2)]}
    result = cpmarket.solve(small({name: 30, "S": 30, "empty": 0}, lines, **plants))
    assert "\x1b" not in str(result)
    assert "W" * 50 not in str(result)
    cpmarket.save(result, tmp_path / "page.html")
    page = open_page(tmp_path / "page.html")
    assert name[:10] in page.locator("svg.zones").first.text_content()
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
