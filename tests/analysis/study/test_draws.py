"""Draws: their figures against closed forms and whole studies, and what they may depend on."""

import json
import os
import shutil
import signal
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import cpmarket
from cpmarket.analysis.study.draws import figures, outages
from cpmarket.analysis.study.draws.plan import plan_of
from tests.analysis.study.cases import with_hours, with_stores

SOME = {"outage_rate": 0.3, "outage_hours": 3, "seed": 4}
ON_ONE_NODE = ["mean_competitive_price", "mean_max_price", "hours_raised_to_cap", "extra_cost_max"]
ON_ZONES = [
    name.replace("max_price", "unilateral_price").replace("_max", "_unilateral")
    for name in ON_ONE_NODE
]


def genco(name, *blocks, **keys):
    return {"name": name, "blocks": [{"capacity": mw, "cost": c} for mw, c in blocks], **keys}


def two_units(folder, hours=48):
    gencos = [genco("A", (100, 10)), genco("B", (100, 10)), genco("F", (999, 50), strategic=False)]
    return with_hours(folder, {"price_cap": 100, "gencos": gencos}, [150] * hours)


def three_gencos(folder):
    gencos = [
        genco("A", (60, 10), (40, 30)),
        genco("B", (50, 12), (50, 25)),
        genco("C", (70, 20)),
        genco("F", (30, 60), strategic=False),
    ]
    return with_hours(folder, {"price_cap": 100, "gencos": gencos}, [90, 130, 170, 110] * 3)


def two_zones(folder):
    case = three_gencos(folder)
    for each in case["gencos"]:
        for block, zone in zip(each["blocks"], "NS", strict=False):
            block["zone"] = zone
    hours = pd.read_csv(case["hours"])
    hours.assign(N=hours.pop("demand") - 40, S=40).to_csv(case["hours"], index=False)
    return case | {"lines": [{"name": "tie", "from": "N", "to": "S", "capacity": 25}]}


def with_store(folder):
    return with_stores(folder, three_gencos(folder), ("C", "S", 20, 40, 20, 1, 1))


def of(study, scenario="baseline"):
    return study.draws.query("scenario == @scenario").reset_index(drop=True).iloc[:, 1:]


def test_the_closed_form(tmp_path):
    """The price is 10 while both units are up, 64% of the time, and else 50: 24.4 on average."""
    study = cpmarket.study(two_units(tmp_path, 2000), draws=60, outage_rate=0.2, outage_hours=4)
    price = study.summary.draws["mean_competitive_price"]
    assert price["mean"] == pytest.approx(24.4, abs=0.4)  # Its standard error is about 0.13.
    assert price["p5"] < price["p50"] < price["p95"]
    assert price["p50"] == pytest.approx(study.draws.mean_competitive_price.median())
    assert study.mean_competitive_price == 10


@pytest.mark.parametrize(("step", "spell"), [(1, 48), (0.25, 2), (1, 1.25)])
def test_a_unit_is_down_for_its_share_of_the_time_in_spells_of_the_mean_length(step, spell):
    chance = np.random.default_rng(0).random(2_000_000)
    down = ~outages.times_up(chance, np.full(len(chance), step), 0.2, spell)
    assert down.mean() == pytest.approx(0.2, rel=0.04)
    assert down.sum() * step / (down[1:] & ~down[:-1]).sum() == pytest.approx(spell, rel=0.04)


def test_the_chain_starts_in_its_steady_state():
    """Of ten evenly spread random numbers, two put a unit with a rate of 0.2 down at the start."""
    first = [outages.times_up(np.array([u, 0.5]), np.ones(2), 0.2, 48) for u in np.r_[0.05:1:0.1]]
    assert np.array(first).tolist() == [[False, False]] * 2 + [[True, True]] * 8


@pytest.mark.parametrize(
    ("make", "names"),
    [(three_gencos, ON_ONE_NODE), (with_store, ON_ONE_NODE), (two_zones, ON_ZONES)],
)
def test_a_draw_is_the_study_of_its_outages_and_inputs(tmp_path, make, names):
    """The same outages as a table, and the drawn value as a flag, give the same figures."""
    case = make(tmp_path) | {"scenarios": [{"name": "tight", "demand_scale": 1.1}]}
    study = cpmarket.study(case, draws=2, vary="demand_scale=0.8:1.2", merge="A,B", **SOME)
    plan, table = plan_of(2, 4, None, None, None), pd.read_csv(case["hours"])[["time"]]
    for unit in ["A1", "A2", "B1", "B2", "C1"] + ["S"] * ("storage" in case):
        table[unit] = 1 * outages.times_up(plan.chance(2, f"unit {unit}", 12), np.ones(12), 0.3, 3)
    table.to_csv(tmp_path / "up.csv", index=False)
    factor = Fraction(str(of(study).demand_scale[1]))
    case = cpmarket.load(case | {"availability": str(tmp_path / "up.csv")}, demand_scale=factor)
    whole = cpmarket.study(case, merge="A,B")
    for name, expected in whole.scenarios.items():
        assert of(study, name).loc[1, names].tolist() == [expected.summary[n] for n in names]
    assert of(study, "scenario").merger_harm[1] == whole.merger_harm != 0
    assert of(study).merger_harm.isna().all()


@pytest.mark.parametrize("has_names", [True, False])
def test_outages_hang_on_no_row_owner_or_other_unit(tmp_path, has_names):
    """Owners do not move the competitive price, nor do units that are too dear to run."""
    case = three_gencos(tmp_path)
    for block in (block for each in case["gencos"] for block in each["blocks"] if not has_names):
        del block["unit"]
    case["gencos"][0]["blocks"].insert(0, {"unit": "idle", "capacity": 5, "cost": 200})
    case["scenarios"] = [
        {"name": "merged", "merge": ["C", "A"]},
        {"name": "takers", "players": ["B"]},
        {"name": "retired", "retire": "idle"},
        {"name": "added", "add": "genco=A,capacity=9,cost=300"},
    ]
    study = cpmarket.study(case, draws=3, **SOME)
    prices = study.draws.pivot(index="draw", columns="scenario", values="mean_competitive_price")
    assert prices.nunique(axis=1).tolist() == [1, 1, 1]
    assert prices.baseline.nunique() == 3
    backwards = [each | {"blocks": each["blocks"][::-1]} for each in case["gencos"][::-1]]
    assert_frame_equal(
        cpmarket.study(case | {"gencos": backwards}, draws=3, **SOME).draws, study.draws
    )


def test_a_unit_fails_with_all_its_blocks_at_the_rate_of_its_column(tmp_path):
    """Half of the unit could meet demand, so the price is 50 only if both halves are down."""
    rows = "A,U#1,100,10,false,50%\nB,U#2,100,10,false,\nF,F,999,50,true,0\n"
    (tmp_path / "units.csv").write_text("genco,unit,capacity,cost,strategic,outage_rate\n" + rows)
    case = {"price_cap": 100, "blocks": str(tmp_path / "units.csv")}
    case["hours"] = with_hours(tmp_path, {"gencos": []}, [80] * 1000)["hours"]
    study = cpmarket.study(case, draws=4, outage_rate=1, outage_hours=2)
    assert study.summary.draws["mean_competitive_price"]["mean"] == pytest.approx(30, abs=1.5)


def test_drawn_cover_replaces_the_flags_but_not_a_scenarios_own_contracts(tmp_path):
    own = [{"name": "cover", "cover": 0.1}, {"name": "share", "contract_share": 0.1}]
    case = three_gencos(tmp_path) | {"scenarios": own}
    study = cpmarket.study(case, draws=1, vary="cover=0.6:0.9", cover=0)
    price = study.draws.set_index("scenario").mean_max_price
    hedged = cpmarket.study(case, cover=float(study.draws.cover[0])).mean_max_price
    assert price["baseline"] == hedged < study.mean_max_price
    for name in ("cover", "share"):
        assert price[name] == study.scenarios[name].mean_max_price > hedged


@pytest.mark.parametrize(
    ("case", "change"),
    [("week", {"retire": "Canal coal"}), ("mesh-week", {"add": "genco=New,capacity=300,cost=9"})],
)
def test_an_owners_gain_in_a_draw_is_that_of_a_study_with_the_drawn_values(case, change):
    market = replace(cpmarket.load(case, end="2025-03-03"), scenarios=())
    if market.network:
        change = {"add": f"{change['add']},zone={market.zones[0].name}"}
    study = cpmarket.study(market, draws=1, vary="cost_scale=1.1:1.3", cover=0.5, **change)
    draw = study.draws.set_index("scenario").loc["scenario"]
    drawn = cpmarket.load(market, cost_scale=draw.cost_scale)
    if market.network:
        change = {"add": change["add"].replace("cost=9", f"cost={9 * draw.cost_scale:.6f}")}
    accounts = cpmarket.study(drawn, cover=0.5, **change).accounts.set_index("party")
    [owner] = study.variant.investors
    assert draw.owner_gain_at_cost == pytest.approx(accounts.at_cost_change[owner])
    assert draw.owner_gain_strategic == pytest.approx(accounts.strategic_change[owner])
    said = " ".join(str(study).split())
    assert f"the change in the account of {owner} is" in said
    assert "Owner's gain with market power" in said


@pytest.mark.parametrize(
    ("other", "gain"),
    [({"retire": ["B2"]}, -7), ({"retire": ["A2"], "demand_scale": 0.5}, 30 * 7)],
)
def test_the_owners_gain_as_given_is_that_of_the_drawn_owners(tmp_path, other, gain):
    """Each MW that costs 1 earns 7 while B sets the price, and nothing at half the demand."""
    gencos = [genco("A", (30, 1), (1, 1)), genco("B", (30, 8), (2, 1))]
    case = with_hours(tmp_path, {"price_cap": 10, "gencos": gencos}, [40])
    case["scenarios"] = [{"name": "other", **other}]
    study = cpmarket.study(case, retire="A2", compare_with="other", draws=1, vary="cap=20:30")
    assert f"Owner's gain at cost {gain} {gain} " in " ".join(str(study).split())


def test_values_are_uniform_and_independent_of_the_other_keys():
    alone = plan_of(1, 0, "cost_scale=1:3", None, None)
    both = plan_of(1, 0, ["demand_scale=1:3", "cost_scale=1:3"], None, None)
    values = np.array([both.values(draw) for draw in range(2000)], float)
    assert [alone.values(draw)[0] for draw in range(9)] == [both.values(k)[1] for k in range(9)]
    assert np.quantile(values, [0, 0.25, 0.5, 1]) == pytest.approx([1, 1.5, 2, 3], abs=0.06)
    assert abs(np.corrcoef(values.T)[0, 1]) < 0.08


def contents(folder):
    return {file.name: file.read_bytes() for file in folder.glob("*.*") if file.is_file()}


def test_ctrl_c_keeps_the_finished_draws_and_more_extend_them(tmp_path, monkeypatch, cli):
    (tmp_path / "case.json").write_text(json.dumps(three_gencos(tmp_path)))
    command = ["study", tmp_path / "case.json", "--outage-rate", 0.3, "--merge", "A,B", "-o"]
    assert cli(*command, tmp_path / "whole", "--draws", 40, "--jobs", 2).exit_code == 0
    solve, solved = figures.figures, []

    def interrupting(task, draw):
        solved.append(draw)
        if len(solved) == 4:
            os.kill(os.getpid(), signal.SIGINT)
        return solve(task, draw)

    monkeypatch.setattr(figures, "figures", interrupting)
    stopped = cli(*command, tmp_path / "out", "--draws", 30)
    summary = json.loads((tmp_path / "out" / "summary.json").read_text())
    done = summary["draw_settings"]["draws"]
    assert (stopped.exit_code, summary["complete"]) == (130, False)
    assert f"{done} of 30 draws are done" in stopped.stdout
    for count in (30, 40):
        assert cli(*command, tmp_path / "out", "--draws", count).exit_code == 0
    assert [solved.count(draw) for draw in (*range(1, done + 1), 30, 40)] == [1] * (done + 2)
    assert contents(tmp_path / "out") == contents(tmp_path / "whole")


def test_other_options_or_inputs_reuse_no_draw(tmp_path):
    case = three_gencos(tmp_path)
    for change in ({}, {"seed": 5}, {"outage_hours": 9}, {"outage_rate": 0.1}, {"end": 6}):
        again = cpmarket.study(case, tmp_path / "out", draws=2, **SOME | change)
        assert_frame_equal(again.draws, cpmarket.study(case, draws=2, **SOME | change).draws)


def test_a_cluster_gives_the_same_draws(tmp_path):
    distributed, case = pytest.importorskip("distributed"), with_store(tmp_path)
    local = {"host": "127.0.0.1", "dashboard_address": None, "processes": False}
    with distributed.LocalCluster(n_workers=1, protocol="tcp://", **local) as cluster:
        study = cpmarket.study(case, draws=3, scheduler=cluster.scheduler_address, **SOME)
    assert_frame_equal(study.draws, cpmarket.study(case, draws=3, **SOME).draws, check_exact=True)


def test_the_report_leads_with_the_odds_and_the_other_tables_stay(tmp_path):
    case, out, plain = three_gencos(tmp_path), tmp_path / "out", tmp_path / "plain"
    study = cpmarket.study(case, out, draws=10, merge="A,B", outage_rate=0.6)
    harmed = (study.draws.merger_harm > 0).sum()
    assert 0 < harmed < 10
    assert study.summary.draws["merger_harm"]["share_above_zero"] == harmed / 10
    odds = f"The merger does harm in {harmed}0% of the draws ({harmed} of 10)."
    assert str(study).splitlines()[2].startswith(odds)
    assert f"<strong>{odds}" in (out / "report.html").read_text()
    cpmarket.study(case, plain, merge="A,B")
    for name in ("hours.csv", "gencos.csv", "accounts.csv"):
        assert contents(out)[name] == contents(plain)[name]


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--draws 0", "--draws: expected a whole number above 0"),
        ("--draws 5", "all draws would be alike"),
        ("--outage-rate 0.1", "--outage-rate: counts only in draws"),
        ("--draws 5 --outage-rate 7", "--outage-rate: expected a share from 0 to 1, got 7"),
        ("--draws 5 --outage-rate 0.1 --outage-hours 0", "--outage-hours: expected a number above"),
        ("--draws 5 --vary cost_scale=2:1", "is empty"),
        ("--draws 5 --vary cost_scale=gass=1:2", "unknown fuel 'gass'"),
    ],
)
def test_bad_options_are_refused_before_anything_is_written(tmp_path, cli, flags, message):
    done = cli("study", "week", "-o", tmp_path / "out", *flags.split())
    assert (done.exit_code, (tmp_path / "out").exists()) == (2, False)
    assert message in done.stderr


def test_a_saved_study_is_extended_in_its_folder(tmp_path):
    """A later release gives the same first draws, and may replace what `--mixed` wrote there."""
    saved = Path(__file__).parents[2] / "saved" / "1" / "drawn"
    out = shutil.copytree(saved / "output", tmp_path / "output")
    settings = json.loads((out / "summary.json").read_text())["draw_settings"]
    cpmarket.study(saved / "case.toml", out, **settings | {"draws": 8})
    assert contents(out)["draws.csv"].startswith(contents(saved / "output")["draws.csv"])
