"""Sweeps, and what each scenario is compared with."""

import pytest

import cpmarket
from tests.analysis.study.cases import with_hours
from tests.models.pool.cases import pool


@pytest.fixture
def case(tmp_path):
    data = pool(1, A="30@1", B="30@2", C="30@5")
    data["gencos"][2]["blocks"][0]["fuel"] = "gas"
    return with_hours(tmp_path, data, [20, 50, 70])


@pytest.mark.parametrize(
    ("sweep", "flags", "name", "same"),
    [
        ("demand-scale=1,1.2", {}, "demand_scale=1.2", {"demand_scale": 1.2}),
        ({"cap": [4, 6]}, {"cap": 9, "merge": "A,B"}, "cap=4", {"cap": 4, "merge": "A,B"}),
        ("contract_share=0,0.9", {"contract_share": 0.5}, "contract_share=0", {}),
        (
            "cost_scale=gas=0.1,1.5",
            {"cost_scale": 2},
            "cost_scale=gas=1.5",
            {"cost_scale": [2, "gas=1.5"]},
        ),
        ("retire=A1,B1", {"retire": "C1"}, "retire=B1", {"retire": ["B1", "C1"]}),
    ],
)
def test_a_swept_value_is_the_scenario_of_its_flag(case, sweep, flags, name, same):
    swept = cpmarket.study(case, sweep=sweep, **flags).scenarios[name]
    assert swept.hours.equals(cpmarket.study(case, **same).hours)


def test_a_scenario_has_its_own_demand(case):
    assert list(cpmarket.study(case, demand_scale=1.1).hours.demand) == [22, 55, 77]


def test_compare_with_replaces_the_baseline(case):
    case["scenarios"] = [
        {"name": "tight", "demand_scale": 1.2},
        {"name": "capped", "demand_scale": 1.2, "cap": 6, "compare_with": "tight"},
    ]
    study = cpmarket.study(case, cap=7, compare_with="capped")
    summaries = {name: each.summary for name, each in study.scenarios.items()}
    against = {name: summary["compared_with"] for name, summary in summaries.items()}
    assert against == dict.fromkeys(summaries, "capped") | {"capped": "tight"}
    for name, other in against.items():
        change = summaries[name]["mean_max_price"] - summaries[other]["mean_max_price"]
        assert summaries[name]["difference"]["mean_max_price"] == pytest.approx(change)
        assert change != 0


def test_a_merger_is_measured_against_the_same_market_without_it(case):
    study = cpmarket.study(case, merge="A,B", cap=8, contract_share=["C=0.5", "A+B=0.1"])
    apart = cpmarket.study(case, cap=8, contract_share="C=0.5").hours
    assert study.scenarios["without the merger"].hours.equals(apart)
    harm = ((study.hours.max_price - apart.max_price) * apart.demand).sum()
    assert study.summary["merger_harm"] == harm > 0
    assert list(cpmarket.study(case, merge="A,B").scenarios) == ["scenario", "baseline"]


def test_every_scenario_states_its_changes(case):
    study = cpmarket.study(case, cap=8, start="2024-01-01T01:00")
    period = "the period is cut to 2024-01-01T01:00 to 2024-01-01T02:00"
    assert study.summary["changes"] == [period, "the cap is 8"]
    assert study.scenarios["baseline"].summary["changes"] == [period]


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--sweep", "cap"], "--sweep: expected KEY=a,b,c"),
        (["--sweep", "demand_scal=1,2"], "did you mean 'demand_scale'"),
        (["--sweep", "cap=100,x"], "--sweep, cap: "),
        (["--sweep", "cap=100,100"], "'cap=100' is used twice"),
        (["--sweep", "name=a,b"], "a key that changes the market"),
        (["--sweep", "retire=Wind,Nothing"], "unknown unit 'Nothing'"),
        (["--compare-with", "merge"], "did you mean 'merger'"),
    ],
)
def test_bad_input_is_refused_before_any_work(cli, tmp_path, flags, message):
    done = cli("study", "week", "-o", "out", *flags)
    assert (done.exit_code, message in done.stderr) == (2, True), done.stderr
    assert not (tmp_path / "out").exists()
