"""An audit's rules, its refusals and its files, on cases small enough to work out by hand."""

import json
import random
import re
import shutil
import signal
from pathlib import Path

import pandas as pd
import pytest

import cpmarket
from cpmarket import CaseError
from cpmarket.analysis import periods
from cpmarket.analysis.audit import runner

SAVED = Path(__file__).parents[2] / "saved" / "1" / "audit"
TABLES = {
    "case.toml": 'price_cap = 100\nblocks = "units.csv"\nhours = "hours.csv"\n',
    "units.csv": "genco,unit,capacity,cost,strategic\nAlder,A1,100,10,true\nAlder,A2,100,20,true\n"
    "Birch,B1,100,30,true\nCedar,C1,200,50,false\n",
    "hours.csv": "time,demand\n@00:00,250\n@01:00,250\n",
    "offers.csv": "time,unit,price,quantity\n@00:00,A1,10,100\n@00:00,A2,80,100\n@00:00,B1,30,100\n"
    "@01:00,A1,10,100\n@01:00,B1,30,100\n",
}


@pytest.fixture
def write(cli):
    """Write the tables into the test's folder, with some of them replaced or extended."""

    def written(**changed):
        texts = TABLES | {name.replace("_", "."): text for name, text in changed.items()}
        for name, text in texts.items():
            whole = TABLES[name] + text[1:] if text.startswith("+") else text
            Path(name).write_text(whole.replace("@", "2025-01-13T"))
        return "case.toml", "offers.csv"

    return written


def test_a_high_offer_is_an_impact_and_a_missing_one_is_unoffered(write):
    """Cedar, never named, sets 50. With A2 at its cost of 20, Birch would set 30."""
    found = cpmarket.audit(*write())
    alder = found.figures.query("genco == 'Alder'")
    assert found.hours[["price", "reference_price"]].to_numpy().tolist() == [[50, 30], [50, 50]]
    assert alder[["impact", "impact_unoffered"]].to_numpy().tolist() == [[20, 0], [0, 20]]
    assert alder["output_gap"].tolist() == [100, 100]
    assert found.findings[["time", "genco", "units", "extra_cost"]].to_numpy().tolist() == [
        ["2025-01-13T00:00", "Alder", "A2", 20 * 250]
    ]
    assert found.gencos["genco"].tolist() == ["Alder", "Birch"]
    assert (found.fit, found.defaults) == (None, ["conduct", "impact"])


def test_the_sums_and_where_the_price_lay(write):
    """Every equilibrium is at Cedar's 50: it pays Alder more than 30, and nobody is pivotal.

    Alder's best reply at 50 undercuts Cedar with 150 MW, for 5,500 where it earned 4,000. In the
    second hour it offers only A1, which earns 4,000 at best.
    """
    prices = "time,price\n@00:00,44\n@01:00,60\n"
    found = cpmarket.audit(*write(case_toml='+observed_prices = "prices.csv"\n', prices_csv=prices))
    assert found.hours[["min_price", "max_price"]].to_numpy().tolist() == [[50, 50], [50, 50]]
    assert found.equilibria == {"observed": (0.5, 0, 0.5, 0), "cleared": (0, 1, 0, 0)}
    assert found.fit == (2, 52, 50, 8, None)
    assert (found.mean_price, found.mean_reference_price) == (50, 40)
    alder = ["Alder", 10, 10, 10, 10, 5000, 1, 1, 0, 200, pytest.approx(8000 / 9500)]
    assert found.gencos.iloc[0].tolist() == alder


def test_short_steps_count_by_their_length(write):
    halves = {name: TABLES[name].replace("01:00", "00:30") for name in ("hours.csv", "offers.csv")}
    alder = cpmarket.audit(*write(**halves)).gencos.iloc[0]
    assert alder[["mean_impact", "extra_cost", "hours_failing_both"]].tolist() == [10, 2500, 0.5]


def test_the_costliest_finding_counts_by_its_length_in_the_chart_too(write):
    """A2 adds 20 to the price in both steps: for 250 MWh in the first, and 2,200 in the second."""
    hours = "time,demand,duration\n@00:00,250,1\n@01:00,220,10\n"
    found = cpmarket.audit(*write(hours_csv=hours, offers_csv="+@01:00,A2,80,100\n"))
    [worst] = found.worst_hours
    assert (worst.time, worst.extra_cost) == ("2025-01-13T01:00", 44_000)
    assert found.findings[["time", "extra_cost"]].iloc[0].tolist() == [worst.time, 44_000]


def test_a_unit_without_a_cost_is_taken_at_its_word_and_only_by_an_audit(write):
    case, offers = write(units_csv=TABLES["units.csv"].replace("100,20", "100,"))
    found = cpmarket.audit(case, offers)
    assert found.findings.empty
    assert not found.figures[["impact", "impact_unoffered", "output_gap"]].any(axis=None)
    assert found.uncosted_share == 100 / 500
    assert "20% of the MW" in str(found)
    with pytest.raises(CaseError, match="unit 'A2': has no cost"):
        cpmarket.solve(found.case, hour=1)


def test_a_share_is_never_rounded_to_nothing_or_to_all(write):
    """One MW in 10,000 has no cost, or all but one have none."""
    units = "genco,unit,capacity,cost\nAlder,A1,9999,{}\nAlder,A2,1,{}\n"
    offers = "date,unit,price,quantity\n2025-01-13,A1,10,9999\n2025-01-13,A2,10,1\n"
    for costs, share in (((10, ""), "under 0.1%"), (("", 10), "over 99.9%")):
        found = cpmarket.audit(*write(units_csv=units.format(*costs), offers_csv=offers))
        assert f"make up {share} of the MW" in str(found)


def test_the_cases_thresholds_replace_ours(write):
    """80 is just 20 + 3 × 20, which passes. A price of 50 is just 30 + 20, which passes too."""
    case, offers = write()
    assert not cpmarket.audit(
        case, offers, mitigation="conduct.share=3"
    ).figures.fails_conduct.any()
    found = cpmarket.audit(case, offers, mitigation="conduct.share=2.9,impact.amount=20")
    assert (found.figures.fails_conduct.sum(), len(found.findings), found.defaults) == (1, 0, [])


def test_a_days_offers_hold_in_each_of_its_hours(write):
    daily = "date,unit,price,quantity\n2025-01-13,A1,10,100\n2025-01-13,A2,80,100\n"
    found = cpmarket.audit(*write(offers_csv=daily))
    assert found.gencos.iloc[0][["mean_impact", "hours_failing_conduct"]].tolist() == [0, 2]
    assert found.notes == ["These strategic units are in no row, so they offer nothing: B1."]


def test_offers_outside_the_chosen_period_or_in_a_gap_are_passed_over(write):
    assert len(cpmarket.audit(*write(), start=2).hours) == 1
    assert len(cpmarket.audit(*write(), end=1).hours) == 1
    later = "".join(f"@0{hour}:00,A1,10,100\n" for hour in range(2, 9))
    hours = "+@02:00,\n" + "".join(f"@0{hour}:00,250\n" for hour in range(3, 9))
    assert len(cpmarket.audit(*write(hours_csv=hours, offers_csv=f"+{later}")).hours) == 8


@pytest.mark.parametrize(
    ("changed", "message"),
    [
        ({"offers_csv": "+@01:00,A3,5,5\n"}, "offers.csv: row 7: unknown unit 'A3'"),
        ({"offers_csv": "+@01:00,B1,101,0\n"}, "row 7: 'B1' is offered at 101; .* the cap 100"),
        ({"offers_csv": "+@01:00,B1,5,-5\n"}, "offers.csv: row 7, quantity: .* got -5"),
        ({"offers_csv": "+@02:00,B1,5,5\n"}, "row 7: the case has no step .* 2025-01-13T02:00"),
        ({"offers_csv": "+@00:30,B1,5,5\n"}, "row 7: the case has no step .* 2025-01-13T00:30"),
        ({"offers_csv": "+@01:00,B1,31,0.5\n"}, "row 7: the steps of 'B1' .* than its 100 MW"),
        ({"offers_csv": "+@01:00,B1,31,\n"}, "row 7: 'B1' is offered twice"),
        ({"offers_csv": "unit,price,quantity\nA1,5,5\n"}, "the column 'time' is missing"),
        ({"offers_csv": "time,unit,price,quantity\n"}, "no offers to sell"),
        ({"hours_csv": "+@02:00,250\n"}, "offers.csv: the time 2025-01-13T02:00 .* is missing"),
        ({"units_csv": "+Cedar,C2,5,,false\n"}, "'C2' has neither a cost nor a row of offers"),
        (
            {"case_toml": "+price_floor = 0\n", "offers_csv": "+@01:00,A2,-1,5\n"},
            "row 7: 'A2' is offered at -1; .* the floor 0",
        ),
    ],
)
def test_bad_input_gets_one_message_and_no_files(cli, write, changed, message):
    case, offers = write(**changed)
    done = cli("audit", case, "--offers", offers, "-o", "out")
    assert done.exit_code == 2
    assert re.fullmatch(f"Error: .*{message}.*\n", done.stderr)
    assert not Path("out").exists()


@pytest.mark.parametrize("seed", range(16))
def test_units_of_several_blocks_clear_as_one_hour_does(seed):
    """One hour on one node is cleared in exact fractions, by code that shares no arithmetic.

    Some offers lie below 0, and in the last hour fixed output and imports often meet all of demand.
    """
    rng = random.Random(seed)
    costs = iter(rng.sample(range(1, 14), 6))
    blocks = pd.DataFrame(
        {"genco": g, "unit": f"{g}#{n}", "capacity": 4, "cost": next(costs)}
        | {"must_run (MW)": rng.choice([0, 0, 1]), "min_output": rng.choice([0, 2])}
        for g in "ABC"
        for n in (1, 2)
    )
    periods, curve = range(1, 5), {"price": 5, "slope": 1, "least": -1, "most": 1}
    case = {
        "price_cap": 12,
        "blocks": blocks,
        "hours": pd.DataFrame({"period": periods, "demand": [*rng.sample(range(4, 20), 3), 2]}),
        "availability": pd.DataFrame({"period": periods, "A#1": [1, 0.5, 0.5, 1]}),
        "imports": rng.choice([0, 1.5]),
        "demand_bids": [{"price": 7, "quantity": 2}],
        "gencos": [{"name": "A", "contract": 3}],
        "import_curve": curve if seed % 2 else None,
    }
    steps = [(t, g, rng.randint(-3, 12), rng.randint(0, 4) / 2) for t in periods for g in "AAABBB"]
    offers = pd.DataFrame(steps, columns=["period", "unit", "price", "quantity"])
    whole = cpmarket.clear(case, offers)
    hours = [cpmarket.clear(case, offers, hour=period) for period in periods]
    assert whole.prices_by_hour["market"].tolist() == [hour.price for hour in hours]
    for key in ("dispatch", "profit"):
        summed = pd.DataFrame(getattr(hour, key) for hour in hours).sum().to_dict()
        assert getattr(whole, key) == pytest.approx(summed)
    for key in ("payment", "curtailed"):
        assert getattr(whole, key) == pytest.approx(sum(getattr(hour, key) for hour in hours))


@pytest.mark.parametrize(
    ("case", "changes"), [("mesh-week", {}), ("mesh-week", {"markups": "0,1"}), ("week-as-run", {})]
)
def test_clear_gives_each_hours_prices_and_flows(case, changes):
    market = cpmarket.load(case, start=17, end=20, **changes)
    whole, payment = cpmarket.clear(market), 0
    assert list(whole.prices_by_hour.index) == list(market.hours.labels)
    for time in market.hours.labels:
        one = cpmarket.clear(market, hour=time)
        prices = one.prices if market.network else {"market": one.price}
        assert whole.prices_by_hour.loc[time].to_dict() == pytest.approx(prices)
        if market.network:
            assert whole.flows_by_hour.loc[time].to_dict() == pytest.approx(one.flows)
            assert one.flows_by_hour.loc[time].to_dict() == one.flows
            assert set(one.congested) <= set(whole.congested)
        payment += one.payment
    assert whole.payment == pytest.approx(payment)


def test_the_order_of_rows_changes_nothing_and_money_scales():
    folder = Path(cpmarket.load("monitor-week").offers).parents[1]
    units, offers = (pd.read_csv(folder / f) for f in ("week/units.csv", "monitor-week/offers.csv"))
    case = {"price_cap": 500, "blocks": units, "hours": folder / "week/hours.csv"}
    found = cpmarket.audit(case, offers).gencos
    case |= {"price_cap": 500_000, "blocks": units[::-1].eval("cost = cost * 1000").round(6)}
    shuffled = offers.sample(frac=1, random_state=0).eval("price = price * 1000").round(6)
    found[found.filter(regex="impact|cost").columns] *= 1000
    pd.testing.assert_frame_equal(cpmarket.audit(case, shuffled).gencos, found)


def test_the_values_for_colombia(data):
    folder = data / "offers" / "colombia-xm"
    files = {"blocks": "units", "hours": "hours", "costs": "costs", "observed_prices": "prices"}
    case = {"price_cap": 3000} | {key: folder / f"{name}.csv" for key, name in files.items()}
    found = cpmarket.audit(case, folder / "offers.csv")
    assert (round(found.mean_price, 3), found.fit.hours) == (148.914, 408)
    assert round(found.fit.mean_absolute_error, 3) == 9.641
    keys = ["mean_impact", "hours_failing_conduct", "hours_failing_both"]
    gencos = found.gencos.set_index("genco").loc[["Emgesa", "Tebsa"], keys].round(3)
    assert gencos.to_numpy().tolist() == [[15.222, 264, 119], [0, 0, 0]]
    one = cpmarket.clear(case, folder / "offers.csv", hour="2020-11-24T18:00")
    assert one.price == found.hours.set_index("time").loc["2020-11-24T18:00", "price"]


def test_the_report_leads_with_the_match_and_keeps_names_as_text(cli, write, open_page):
    name = "<b>=Alder</b>"
    case, offers = write(
        case_toml='+observed_prices = "prices.csv"\n',
        units_csv=TABLES["units.csv"].replace("Alder", name),
        prices_csv="time,price\n@00:00,54\n@01:00,48\n",
    )
    assert cli("audit", case, "--offers", offers, "-o", "out").exit_code == 0
    page = open_page("out/report.html")
    match, finding = page.locator(".finding").all_inner_texts()
    assert "miss the observed prices by 3 on average" in match
    assert f"{name} fails both tests in 1 of 2 hours, most often with A2" in finding
    assert "A2: 100 MW, offered at 80" in page.locator(".chart").last.text_content()
    text = page.inner_text("body")
    assert text.count("abuse") == text.count("no proof of abuse") == 1


def test_an_audit_replaces_only_an_audit(cli, write):
    case, offers = write()
    Path("mine").mkdir()
    Path("mine/findings.csv").write_text("mine")
    assert "is an input" in cli("audit", case, "--offers", offers, "-o", ".").stderr
    assert "left alone" in cli("audit", case, "--offers", offers, "-o", "mine").stderr
    assert Path("mine/findings.csv").read_text() == "mine"
    assert [cli("audit", case, "--offers", offers, "-o", "out").exit_code for _ in "12"] == [0, 0]


def test_ctrl_c_keeps_the_first_hours_but_not_in_place_of_a_whole_audit(cli, write, monkeypatch):
    case, offers = write()
    cli("audit", case, "--offers", offers, "-o", "whole")
    monkeypatch.setattr(periods, "hours_within", lambda *_: 1)  # Each hour is a period.
    monkeypatch.setattr(runner, "_keep_worst", lambda *_: signal.raise_signal(signal.SIGINT))
    for folder, hours in (("part", 1), ("whole", 2)):
        done = cli("audit", case, "--offers", offers, "-o", folder)
        summary = json.loads(Path(folder, "summary.json").read_text())
        assert (done.exit_code, summary["duration"], summary["complete"]) == (130, hours, hours > 1)
        assert "INCOMPLETE" in done.stdout


def test_a_saved_audit_runs_again_in_its_folder_to_the_same_files(tmp_path):
    new = shutil.copytree(SAVED / "output", tmp_path / "output")
    found = cpmarket.audit(SAVED / "case.toml", output=new)
    for name in ("hours.csv", "gencos.csv", "findings.csv"):
        before, after = pd.read_csv(SAVED / "output" / name), pd.read_csv(new / name)
        pd.testing.assert_frame_equal(after[before.columns], before)
    saved = json.loads((SAVED / "output" / "summary.json").read_text())
    assert all(hasattr(found, key) for key in saved)
    assert [found.to_dict()[key] for key in ("fit", "equilibria")] == [
        saved[key] for key in ("fit", "equilibria")
    ]


@pytest.mark.parametrize("hour", [None, 1])
def test_a_stated_floor_bounds_offers_and_any_other_falls_to_the_lowest(hour):
    """A must run more than all of demand. B would sell at -50, so the price cannot stay at 0."""
    plants = {"genco": ["A", "B"], "capacity": 20, "cost": [5, 8], "must_run (MW)": [12, 0]}
    case = {
        "price_cap": 100,
        "blocks": pd.DataFrame(plants),
        "hours": pd.DataFrame({"period": [1, 2], "demand": 10}),
        "demand_bids": [{"price": 7, "quantity": 2}],
    }
    offers = pd.DataFrame({"period": [1, 2], "genco": "B", "price": -50, "quantity": 20})
    cleared = cpmarket.clear(case, offers, hour=hour)
    assert cleared.profit["A"] == (-50 - 5) * 10 * (1 if hour else 2)
    for clear_or_audit in (cpmarket.clear, cpmarket.audit):
        with pytest.raises(cpmarket.CaseError, match=r"offered at -50; .* from the floor -10"):
            clear_or_audit(case | {"price_floor": -10}, offers, hour=hour)
