"""The auction on a tick: the search, its tree and its reports."""

import csv
import json
from xml.etree import ElementTree

import pytest
from hypothesis import given, settings, strategies as st

import cpmarket
from cpmarket import CaseError, Distributor
from tests.models.auction.cases import STUDY, auction, small_tick_auctions
from tests.oracles import auction as oracle

STRATEGIES = ("default", "paper", "price-first")


def profiles(result):
    return [tuple(found.offers.values()) for found in result.equilibria]


def test_the_studys_case_has_two_equilibria_on_a_tick_of_a_half():
    result = cpmarket.solve("auction", tick=0.5)
    assert result.complete
    assert sorted(profiles(result)) == [(0, 0.5, 1), (0, 1, 0.5)]
    first = result.to_dict()["equilibria"][0]
    assert (first["kind"], first["offers"]) == ("pure", {"F1": 0, "F2": 1, "F3": 0.5})
    assert result.stats["solves"] == 1 < result.stats["variables"]


@pytest.mark.parametrize("tick", [0.25, 0.1, 0.05])
def test_it_has_none_on_a_finer_tick(tick):
    result = cpmarket.solve(STUDY | {"tick": tick})
    assert (result.complete, result.equilibria) == (True, [])
    assert "No pure equilibrium exists on this tick. Complete" in str(result)
    assert cpmarket.verify(STUDY, result, tick=tick).completeness == "confirmed"


@settings(max_examples=150)
@given(small_tick_auctions(), st.sampled_from(STRATEGIES))
def test_the_list_and_its_figures_equal_a_brute_force(case, strategy):
    result = cpmarket.solve(case, strategy=strategy)
    found = [
        (offers, each.expected_price, [own.profit for own in each.gencos.values()])
        for offers, each in zip(profiles(result), result.equilibria, strict=True)
    ]
    expected = [
        (tuple(map(float, offers)), float(price), list(map(float, profits)))
        for offers, (price, profits) in oracle.tick_equilibria(case).items()
    ]
    assert result.complete
    assert sorted(found) == sorted(expected)


def test_a_tie_is_won_by_the_lower_cost_and_else_drawn():
    """Both at the cap of 1: equals sell half each; otherwise the cheaper sells all."""
    for costs, profits in (((0, 0), [0.5, 0.5]), ((0, 0.5), [1, 0])):
        result = cpmarket.solve(auction([(1, cost) for cost in costs], 1), tick=1)
        tied = result.equilibria[profiles(result).index((1, 1))]
        assert [own.profit for own in tied.gencos.values()] == profits


def test_the_firms_of_one_entry_may_offer_differently():
    case = auction([(2, 0, 2)], 3, cap=2) | {"tick": 1}
    result = cpmarket.solve(case)
    assert {"A#1": 0, "A#2": 2} in [found.offers for found in result.equilibria]
    assert cpmarket.verify(case, result).completeness == "confirmed"


def test_a_distributor_orders_the_search_and_a_limit_ends_it():
    case = auction([(2, 0), (2, 1)], 3, cap=8) | {"tick": 1}
    whole, seen = cpmarket.solve(case), []
    cpmarket.solve(case, strategy=Distributor("price", value="max"), on_found=seen.append)
    assert [tuple(found.offers.values()) for found in seen] == sorted(profiles(whole), reverse=True)
    part = cpmarket.solve(case, limit=2)
    assert (len(part.equilibria), part.stopped) == (2, "limit")
    assert set(profiles(part)) < set(profiles(whole))


@pytest.mark.parametrize("strategy", STRATEGIES)
def test_the_trees_leaves_are_the_equilibria_and_its_failures_name_a_rule(strategy):
    tree = cpmarket.tree("auction", tick=0.5, strategy=strategy)
    leaves = [tuple(node.solution["offers"].values()) for node in tree.nodes if node.solution]
    assert tree.complete
    assert sorted(leaves) == [(0, 0.5, 1), (0, 1, 0.5)]
    assert "no step of one tick pays" in {node.rule for node in tree.nodes}


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("tree auction", "give --tick"),
        ("solve auction --strategy paper", "give --tick"),
        ("solve auction --tick 0", "tick: expected a number above 0"),
        ("solve auction --tick 0.3", "expected a multiple of the tick 0.3, got 1"),
        ("solve auction --tick 1e-20", "expected at most 50,000. Take a coarser tick"),
        ("solve auction-types --tick 0.1", "fewer firms of equal cost"),
    ],
)
def test_refusals(cli, command, message):
    done = cli(*command.split())
    assert (done.exit_code, done.stdout) == (2, "")
    assert message in done.stderr


def test_numbers_that_would_need_rounding_are_refused():
    case = auction([("1.000000000001", 0), (2, "0.000000001")], 2)
    with pytest.raises(CaseError, match="do not fit 64-bit integers"):
        cpmarket.solve(case, tick=0.5)


@pytest.mark.parametrize("digits", [13, 14, 17])
def test_large_numbers_are_solved_exactly_or_refused(digits):
    small, unit = auction([(2, 0), (2, 1)], 3, cap=40), 10**digits
    large = auction([(2 * unit, 0), (2 * unit, 1)], 3 * unit, cap=40)
    if digits > 13:
        with pytest.raises(CaseError, match="do not fit 64-bit integers"):
            cpmarket.solve(large, tick=1)
    else:
        result = cpmarket.solve(large, tick=1)
        assert profiles(result) == profiles(cpmarket.solve(small, tick=1))
        assert cpmarket.verify(large, result, tick=1).ok


def test_every_output_shows_the_offers(cli, tmp_path, open_page):
    files = [f"-or.{suffix}" for suffix in ("json", "csv", "html", "svg")]
    done = cli("solve", "auction", "--tick", "0.5", *files)
    assert done.exit_code == 0
    assert "0 / 1 / 0.50" in done.stdout
    assert json.loads((tmp_path / "r.json").read_text())["tick"] == 0.5
    rows = list(csv.DictReader((tmp_path / "r.csv").read_text().splitlines()))
    assert [row["offer"] for row in rows] == ["0", "1", "0.5", "0", "0.5", "1"]
    assert "2 pure equilibria" in "".join(
        ElementTree.parse(tmp_path / "r.svg").getroot().itertext()
    )
    page = open_page(tmp_path / "r.html").inner_text("body")
    assert "0 / 1 / 0.50" in page
    assert "none is missing" in page


def test_bench_times_the_auction_on_a_tick():
    assert [
        row["complete"] for row in cpmarket.bench([2], model="auction", seeds=1).to_dict()["rows"]
    ] == [True] * 3
