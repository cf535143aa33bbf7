"""Studies on zones."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import example, given, settings, strategies as st

import cpmarket
from tests.analysis.study.cases import with_hours, with_stores
from tests.models.pool.cases import as_run, pools
from tests.models.zones.markets import NO_EQUILIBRIUM, drawn, market, markets, nem_case, paper
from tests.oracles.zones import Market


def over_time(data, *factors):
    """A study with an hour for each factor of the market's demand."""
    demand = {zone["name"]: [zone["demand"] * k for k in factors] for zone in data["zones"]}
    zones = [{key: v for key, v in zone.items() if key != "demand"} for zone in data["zones"]]
    hours = pd.DataFrame({"time": range(1, len(factors) + 1), **demand})
    return data | {"zones": zones, "hours": hours}


@settings(max_examples=30)
@given(markets(zones=(2, 4), blocks=(3, 7), cap=7, contracts=True), st.booleans())
@example(drawn(4892, (2, 4), (3, 7), 7, True), False)  # An offer that deters carries a price too.
def test_every_figure_equals_that_of_the_hours_solved_alone(tmp_path_factory, data, storage):
    case = over_time(data, 1, 2, 3)
    if storage:
        store = (data["gencos"][0]["name"], "Lake", 2, 3, 1, 0.8, 1, "Z0")
        case = with_stores(tmp_path_factory.mktemp("case"), case, store)
    case = cpmarket.load(case)
    study = cpmarket.study(case)
    rows, gains, full, rent = iter(study.hours.itertuples()), 0, 0, 0
    for hour in (cpmarket.solve(case, hour=at, engine="scan") for at in (1, 2, 3)):
        at_cost, replies = hour.competitive, hour.unilateral
        for zone, price in at_cost.prices.items():
            row, prices = next(rows), [each.prices[zone] for each in hour.equilibria]
            assert (row.zone, row.competitive_price, row.equilibria) == (zone, price, len(prices))
            assert row.unserved == pytest.approx(at_cost.unserved[zone])
            assert row.unilateral_price == max(price, *(r.prices[zone] for r in replies.values()))
            ends = [min(prices, default=np.nan), max(prices, default=np.nan)]
            assert np.array_equal([row.min_price, row.max_price], ends, equal_nan=True)
            top = [each for each in hour.equilibria if each.prices[zone] == row.max_price]
            assert row.setter == ";".join(sorted({g for each in top for g in each.setters[zone]}))
        gains += np.array([replies[g].gain if g in replies else 0 for g in at_cost.profit], float)
        full += np.array([line in at_cost.congested for line in at_cost.flows], int)
        rent += at_cost.congestion_rent
    assert list(study.gencos.unilateral_gain) == pytest.approx(gains)
    assert list(study.lines.hours_full) == list(full)
    assert study.lines.rent.sum() == pytest.approx(rent)


@settings(max_examples=12)
@given(markets(zones=(2, 3), blocks=(2, 3), cap=4))
def test_an_hour_equals_a_brute_force_over_all_offers(data):
    hours = cpmarket.study(over_time(data, 1)).hours
    prices = np.array([outcome[0] for outcome in Market(data).equilibria()], float)
    assert set(hours.equilibria) == {len(prices)}
    if len(prices):
        assert (list(hours.min_price), list(hours.max_price)) == (
            list(prices.min(0)),
            list(prices.max(0)),
        )


@settings(max_examples=25)
@given(as_run(pools()))
def test_one_zone_gives_the_figures_of_the_pool(tmp_path_factory, data):
    one = with_hours(tmp_path_factory.mktemp("case"), data, [data["demand"]])
    zoned = {key: value for key, value in data.items() if key not in ("demand", "imports")} | {
        "zones": [{"name": "Z", "demand": data["demand"], "imports": data["imports"]}],
        "gencos": [
            g | {"blocks": [b | {"zone": "Z"} for b in g["blocks"]]} for g in data["gencos"]
        ],
        "demand_bids": [bid | {"zone": "Z"} for bid in data["demand_bids"]],
    }
    pool, zones = cpmarket.study(one).hours, cpmarket.study(over_time(zoned, 1)).hours
    same = ["demand", "competitive_price", "max_price", "min_rsi", "unserved"]
    assert zones[same].equals(pool[same])


def test_hours_without_an_equilibrium_are_neither_dropped_nor_passed_off():
    study = cpmarket.study(over_time(NO_EQUILIBRIUM, 1, 0.1))
    hours, summary = study.hours, study.summary
    assert list(hours.equilibria) == [0, 0, 1, 1]
    assert list(hours.max_price.fillna(-1)) == [-1, -1, 2, 2]
    assert list(hours.unilateral_price) == [10, 10, 2, 2]
    assert list(hours.min_rsi) == pytest.approx([1 / 3, 1 / 3, 10 / 3, 10 / 3])
    assert (summary["mean_unilateral_price"], summary["mean_competitive_price"]) == (6, 1.25)
    assert "mean_max_price" not in summary
    south = summary["zones"]["S"]
    assert south["mean_max_price_with_equilibrium"] == 2
    assert (south["mean_competitive_price_with_equilibrium"], south["mean_competitive_price"]) == (
        1,
        1.5,
    )
    assert "no pure equilibrium in 1 hour (50%)" in str(study)


def test_the_line_that_gives_a_genco_its_power_is_named():
    # Behind the line B sells 10 MW at the cap, for 60. Without a limit it could sell nothing.
    gencos = {"F": [("N", 100, 1), ("W", 100, 1)], "B": [("S", 30, 4)]}
    lines = [("N", "S", 15, 5), ("S", "N", 1, 5), ("N", "W", 0)]
    study = cpmarket.study(over_time(market({"N": 5, "S": 30, "W": 5}, gencos, lines), 1, 1, 0.5))
    assert study.summary["shelters"] == [
        {"zones": ["N", "S"], "lines": ["L1", "L2"], "genco": "B"}
        | {"hours": 2, "gain": 120, "share": 1}
    ]
    figures = study.lines[["hours_full", "rent", "rent_unilateral"]].to_numpy().tolist()
    assert figures == [[2, 90, 270], [2, 30, 90], [0, 0, 0]]


def test_a_genco_is_pivotal_for_a_group_of_zones_that_its_rivals_cannot_serve():
    gencos = {"A": [("N", 50, 1)], "B": [("S", 50, 2)], "C": [("N", 5, 3)]}
    study = cpmarket.study(over_time(market({"N": 30, "S": 30}, gencos, [("N", "S", 99)]), 1))
    assert list(study.gencos.hours_pivotal) == [1, 1, 0]
    assert list(study.hours.min_rsi) == pytest.approx([55 / 30] * 2)


@pytest.mark.parametrize("one_node", [False, True])
def test_a_genco_with_nothing_available_is_not_pivotal_in_a_shortage(one_node):
    """Demand of 30 exceeds A's 20 MW. B has none, so it can withhold nothing and ask no price."""
    case = over_time(market({"N": 30}, {"A": [("N", 20, 1)], "B": [("N", 50, 2)]}), 1)
    case["gencos"][1]["blocks"][0]["unit"] = "b"
    case["availability"] = pd.DataFrame({"time": [1], "b": [0.0]})
    assert list(cpmarket.study(case, one_node=one_node).gencos.hours_pivotal) == [1, 0]


def test_scenarios_change_lines_and_one_node_gives_the_pool(tmp_path):
    case = over_time(paper(30), 1) | {"scenarios": [{"name": "node", "one_node": True}]}
    study = cpmarket.study(case, tmp_path, sweep="line=L1=0,200")
    highest = {name: list(each.hours.max_price) for name, each in study.scenarios.items()}
    pool = cpmarket.solve("paper").equilibria[-1].price
    assert highest == {"baseline": [6, 12], "node": [pool]} | {
        "line=L1=0": [5, 12],
        "line=L1=200": [pool, pool],
    }
    assert (tmp_path / "line-L1-0" / "lines.csv").exists()
    assert study.scenarios["node"].lines is None
    case["scenarios"] = [{"name": "wide", "line_scale": 2}]
    alone = cpmarket.study(case, one_node=True)
    assert (list(alone.scenarios), list(alone.hours.max_price)) == (["baseline"], [pool])
    assert "'wide' changes lines" in alone.notes[-1]


def test_observed_prices_are_by_zone():
    paid = pd.DataFrame({"time": [1], "South": [9]})
    study = cpmarket.study(over_time(paper(30), 1) | {"observed_prices": paid})
    assert list(study.hours.observed_price.fillna(-1)) == [-1, 9]
    zones = study.summary["zones"]
    assert (zones["North"]["observed"], zones["South"]["observed"]["mae_unilateral"]) == (None, 3)


def test_processes_and_a_resumed_study_give_the_same_bytes(cli):
    """The 14 hours make two chunks in each of the four scenarios."""

    def contents(folder, *flags):
        done = cli("study", "mesh-week", "--to", "2025-03-03T13:00", "-o", folder, *flags)
        assert done.exit_code == 0, done.stderr
        files = json.loads(Path(folder, "summary.json").read_text())["files"]
        return [Path(folder, name).read_bytes() for name in files], done.stderr

    first, _ = contents("one")
    assert contents("two", "--jobs", 2)[0] == first
    next(Path("two").rglob("*.npz")).unlink()
    again, said = contents("two")
    assert "7 of 8 chunks are done" in said
    assert again == first


def test_too_many_zones_are_refused_at_once(tmp_path):
    data = market({f"Z{at}": 1 for at in range(13)}, {"A": [("Z0", 1, 1)]})
    with pytest.raises(cpmarket.CaseError, match="at most 12 zones"):
        cpmarket.study(over_time(data, 1), tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_the_report_opens_and_keeps_names_as_text(tmp_path, open_page):
    name = "<b>N</b>"
    data = market(
        {name: 30, "S": 30}, {name: [(name, 50, 1)], "B": [("S", 50, 2)]}, [(name, "S", 9)]
    )
    cpmarket.study(over_time(data, 1, 0.1), tmp_path, line_scale=2)
    page = open_page(tmp_path / "report.html")
    assert page.locator(".chart .main-svg").count() >= 3
    assert f"between {name} and S" in page.locator(".finding").last.inner_text()
    assert page.locator("b").count() == 0


def test_the_first_hours_of_the_nem(data):
    study = cpmarket.study(nem_case(data), end="2017-06-01T02:00")
    hours = study.hours
    assert list(hours.equilibria[::5]) == [1, 6, 0]
    assert list(hours.competitive_price[:5]) == [21.47, 23.34, 61.18, 7, 21.47]
    assert list(hours.max_price[:5]) == [24.29, 30.61, 83.95, 14000, 83.95]
    (gain,) = study.gencos[study.gencos.genco.str.startswith("AGL")].unilateral_gain.nlargest(1)
    assert gain == pytest.approx(53_059.29 + 73_010.34 + 47_640.41, abs=0.02)


def test_a_cluster_gives_the_same_tables():
    distributed = pytest.importorskip("distributed")
    case = over_time(paper(30), *range(1, 9))
    local = {"host": "127.0.0.1", "scheduler_port": 0, "dashboard_address": None}
    with distributed.LocalCluster(n_workers=1, processes=False, protocol="tcp", **local) as cluster:
        shared = cpmarket.study(case, scheduler=cluster.scheduler_address)
    alone = cpmarket.study(case)
    assert shared.hours.equals(alone.hours)
    assert shared.summary == alone.summary


def test_with_contracts_the_finding_claims_no_proof_for_other_profiles():
    case = over_time(NO_EQUILIBRIUM, 1, 1.1)
    assert "Others can exist" not in " ".join(str(cpmarket.study(case)).split())
    study = cpmarket.study(case, contract_share=0.1)
    assert "Others can exist" in " ".join(str(study).split())
    assert set(cpmarket.solve(case, hour=1, contract_share=0.1).notes) <= set(study.notes)


def test_an_hour_of_negative_demand_in_a_zone_gets_a_note():
    case = over_time(market({"N": 5, "S": 30}, {"F": [("S", 50, 2)]}, [("N", "S", 10)]), 1, 1)
    case["hours"]["N"] = [5, -5]
    assert "below 0 in 'N' at times" in cpmarket.study(case).summary["notes"][0]


@pytest.mark.parametrize("imports", [0, 1])
def test_on_one_node_a_demand_below_0_is_still_no_consumers(imports):
    """N feeds in 4 MW. Consumers in S buy all their 6 MW, or give up a bid for half of them."""
    gencos = {"A": [("S", 9, 1)], "F": [("S", 9, 3)]}
    data = market({"N": -4, "S": 6}, gencos, [("N", "S", 50)])
    data["zones"][1]["imports"] = imports
    data["demand_bids"] = [{"zone": "S", "price": 8, "quantity": 3}]
    [on_zones], [on_node] = (cpmarket.solve(data, one_node=one).equilibria for one in (False, True))
    assert on_zones.consumer_loss == on_node.consumer_loss == (3 - 1) * 6
    assert on_zones.profit == on_node.profit
    study = cpmarket.study(over_time(data, 1, 1), one_node=True)
    assert list(study.hours.demand) == [6, 6]
    assert list(study.gencos.extra_profit_max) == [2 * on_node.profit["A"], 0]
