import json
import signal
from functools import cache
from statistics import median_low

import pytest

import cpmarket
from cpmarket import Distributor
from cpmarket.api import benching

TREE = ("choice", "failed", "solved", "depth")


def rows(*sizes, **options):
    return cpmarket.bench(sizes, **{"seeds": 1, "repeats": 1} | options).to_dict()["rows"]


@pytest.mark.parametrize("narrow", [True, False])
def test_a_row_has_the_counts_of_solve_and_of_tree(narrow):
    markets = [cpmarket.generate(4, seed) for seed in range(3)]
    for row in rows(4, seeds=3, narrow=narrow):
        way = {"strategy": row["strategy"], "narrow": narrow}
        trees = [cpmarket.tree(market, **way) for market in markets]
        for key in TREE:
            assert row[key] == median_low(getattr(tree, key) for tree in trees)
        branches = [cpmarket.solve(market, **way).stats["branches"] for market in markets]
        assert row["branches"] == median_low(branches)


def test_the_command_gives_the_size_before_and_after_narrowing(cli):
    words = "bench 3 --no-narrow --seeds 1 --repeats 2 --max-nodes 6 --format json"
    document = json.loads(cli(*words.split()).stdout)
    paper, price_first, _ = document["rows"]
    assert (document["narrow"], document["complete"], paper["repeats"]) == (False, True, 2)
    for when, narrow in (("before", False), ("after", True)):
        stats = cpmarket.solve("paper", narrow=narrow).stats
        assert paper[f"variables_{when}"] == stats["variables"]
        assert paper[f"constraints_{when}"] == stats["constraints"]
    assert paper["solved"] == 3
    assert [price_first[key] for key in TREE] == [None] * 4


def test_the_rows_take_turns_and_the_spread_is_over_the_repeats(monkeypatch):
    order = []

    def solve(race, market, options):
        order.append(options.strategy)
        seconds = {1: 5.0, 4: 1.0, 7: 2.0}.get(len(order), 9.0)
        counts = dict.fromkeys(["solutions", "branches", "conflicts"], 0)
        times = dict.fromkeys(["build_seconds", "solve_seconds", "seconds"], seconds)
        return counts | times | {"complete": options.strategy != "default" or len(order) < 6}

    monkeypatch.setattr(benching._Race, "_solve", solve)
    paper, _, default = rows(3, repeats=3)
    assert order == (["paper", "price-first", "default"] * 3)[:-1]
    assert (paper["seconds_low"], paper["seconds"], paper["seconds_high"]) == (1, 2, 5)
    assert (default["complete"], default["repeats"]) == (False, 2)


def test_ones_own_strategy_joins_the_race_and_has_a_band(tmp_path, open_page):
    name, mine = "<b>mine</b>", [Distributor("price", value="max")]
    timings = cpmarket.bench([3, 4], seeds=1, repeats=2, strategies={name: mine})
    row = timings.timings[3]
    assert (row.strategy, row.failed) == (name, cpmarket.tree("paper", strategy=mine).failed)
    cpmarket.save(timings, tmp_path / "bench.html")
    page = open_page(tmp_path / "bench.html")
    page.wait_for_selector(".legendtext")
    assert name in page.locator(".legendtext").all_text_contents()
    assert page.locator(".js-fill").count() == 4
    cpmarket.save(timings, tmp_path / "bench.svg")
    assert (tmp_path / "bench.svg").read_text("utf-8").count("fill-opacity: 0.2") == 4


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"strategies": [Distributor("price")]}, "expected names"),
        ({"strategies": {"mine": Distributor("prize")}}, "did you mean 'price'"),
        ({"strategies": {"mine": ["price"]}}, "expected a name or Distributors"),
        ({"model": "menu", "narrow": False}, "narrow"),
        ({"repeats": 0}, "above 0"),
    ],
)
def test_what_cannot_be_raced_is_refused(options, message):
    with pytest.raises(cpmarket.CaseError, match=message):
        rows(3, **options)


def test_ctrl_c_keeps_the_rows_that_were_timed():
    press_once = cache(lambda: signal.raise_signal(signal.SIGINT))

    def interrupt(block):
        if block.cost > 12:  # The paper's case, of 3 Gencos, has no block so dear.
            press_once()
        return block.cost

    mine = {"mine": Distributor("quantity", key=interrupt)}
    timings = cpmarket.bench([3, 8], seeds=1, narrow=False, strategies=mine)
    assert (timings.stopped, len(timings.timings)) == ("interrupt", 7)
    assert "interrupted" in str(timings)


def test_a_bench_with_no_complete_row_is_still_drawn(tmp_path):
    timings = cpmarket.bench([3], seeds=1, time_limit=1e-9)
    assert timings.stopped == "time-limit"
    cpmarket.save(timings, tmp_path / "bench.svg")
    assert "paper *" in str(timings)
