"""The command `calibrate`, and the case that it writes."""

import json
import shutil
from pathlib import Path

import pandas as pd
import pytest
from matplotlib.figure import Figure

import cpmarket

ROOT = Path(__file__).parents[3]
GAS = ("--fit", "cost_scale=gas=1:2")
TWO_DAYS = ("--to", "2025-03-04")


@pytest.fixture
def week(cli):
    """The bundled week with observed prices, as a user's own files in the folder `market`."""
    shutil.copytree(ROOT / "instances" / "week", "market/week")
    return Path(shutil.copy(ROOT / "instances" / "week-observed.toml", "market/case.toml"))


def calibrated(cli, *words):
    done = cli("calibrate", *words, "--format", "json")
    assert done.exit_code == 0, done.stderr
    return json.loads(done.stdout)


def test_a_study_of_the_fitted_case_has_its_error_and_its_caveat(cli, week, monkeypatch):
    """The flags go into the case too, and a fitted value replaces only that of its own name."""
    flags = ("--cost-scale", "coal=1.1", "--cost-scale", "gas=9", "--cap", 300, "--cover", 0.5)
    flags += (*TWO_DAYS, "--ignore", "must_run", "--price", "highest")
    fit = calibrated(cli, week, *GAS, *flags, "-o", "deep/er/fitted.toml")
    monkeypatch.chdir("market/week")
    done = cli("study", "../../deep/er/fitted.toml", *TWO_DAYS, "-o", "out")
    summary = json.loads(Path("out/summary.json").read_text("utf-8"))
    assert summary["observed"]["mae_max"] == fit["mae_fitted"]
    assert "Warning: This case is fitted to 48 hours of observed prices" in done.stdout
    assert fit["caveat"] in Path("out/report.html").read_text("utf-8")


def test_a_fitted_case_moves_with_its_folder_and_can_be_fitted_again(cli, week):
    first = calibrated(cli, week, *GAS, *TWO_DAYS, "-o", "market/fitted.toml")
    Path("market").rename("moved")
    second = calibrated(
        cli, "moved/fitted.toml", "--fit", "cap=40:90", *TWO_DAYS, "-o", "again.toml"
    )
    assert second["mae_before"] == first["mae_fitted"]
    assert any("truly held out" in note for note in second["notes"])
    assert len(cpmarket.load("again.toml").hours) == 168  # The period of the fit is not kept.
    fit = cpmarket.study("again.toml", end=TWO_DAYS[1]).summary["observed"]
    assert fit["mae_competitive"] == second["mae_fitted"]


def test_only_an_unedited_fitted_case_is_replaced(cli, week):
    words = ("calibrate", week, *GAS, "--to", "2025-03-03T05:00", "-o")
    assert [cli(*words, "fitted.toml").exit_code for _ in range(2)] == [0, 0]
    edited = Path("fitted.toml").read_text("utf-8") + "# mine\n"
    Path("fitted.toml").write_text(edited, "utf-8")
    for output, cause in (("fitted.toml", "work of yours"), (week, "is an input")):
        done = cli(*words, output)
        assert (done.exit_code, cause in done.stderr) == (2, True)
    assert Path("fitted.toml").read_text("utf-8") == edited


def test_stores_are_scheduled_over_all_hours_although_only_some_are_scored(cli, week):
    week.write_text(week.read_text("utf-8") + 'storage = "week/storage.csv"\n', "utf-8")
    found = cpmarket.calibrate(week, GAS[1], every=5, end="2025-03-03")
    hours = cpmarket.study(found.case).hours
    assert list(found.prices.fitted) == list(hours.competitive_price[::5])


ZONES = """
price_cap = 100
hours = "hours.csv"
lines = [{ name = "Cable", from = "North", to = "South", capacity = 10 }]
gencos = [
  { name = "A", blocks = [{ zone = "North", capacity = 100, cost = 10 }] },
  { name = "B", blocks = [{ zone = "South", capacity = 40, cost = 30 }] },
  { name = "C", strategic = false, blocks = [
    { zone = "North", capacity = 200, cost = 20 }, { zone = "South", capacity = 200, cost = 60 },
  ] },
]
"""


@pytest.mark.parametrize("price", ["unilateral", "highest"])
def test_zones_are_fitted_at_the_prices_of_a_study(cli, price):
    """The observed prices are a study's with 30 MW more on the cable."""
    Path("hours.csv").write_text("period,North,South\n1,20,35\n2,30,55\n3,50,90\n", "utf-8")
    Path("case.toml").write_text(ZONES, "utf-8")
    table = cpmarket.study("case.toml", line="Cable=+30").hours
    table["highest_price"] = table.max_price.fillna(table.unilateral_price)
    paid = table.pivot_table(f"{price}_price", "time", "zone")
    paid.to_csv("paid.csv")
    Path("case.toml").write_text(ZONES + 'observed_prices = "paid.csv"\n', "utf-8")
    found = cpmarket.calibrate("case.toml", "line=Cable=+0:+60", price=price)
    assert found.mae_fitted == 0 < found.mae_before
    assert found.mae_constant == pytest.approx(abs(paid - paid.median()).mean(axis=None))
    cpmarket.save(found, "fitted.toml")
    assert cpmarket.load("fitted.toml").network == found.case.network


def test_a_case_with_a_dataframe_is_not_written_as_another_market(tmp_path):
    tables = {"blocks": "units", "hours": "hours", "observed_prices": "observed-prices"}
    case = {key: ROOT / "instances" / "week" / f"{name}.csv" for key, name in tables.items()}
    case |= {"price_cap": 500}
    keywords = {"fit": {"cost_scale": (1, 2)}, "end": "2025-03-03T05:00"}
    found = cpmarket.calibrate(case, **keywords)
    cpmarket.save(found, tmp_path / "fitted.toml")
    assert cpmarket.load(tmp_path / "fitted.toml").gencos == found.case.gencos
    case["availability"] = pd.read_csv(ROOT / "instances" / "week" / "availability.csv")
    with pytest.raises(cpmarket.CaseError, match="DataFrames"):
        cpmarket.save(cpmarket.calibrate(case, **keywords), tmp_path / "other.toml")


def test_every_output_has_the_caveat_and_every_key_is_an_attribute(tmp_path):
    found = cpmarket.calibrate("week-observed", GAS[1], end="2025-03-04")
    assert all(hasattr(found, key) for key in found.to_dict())
    assert isinstance(found, cpmarket.Calibration)
    for suffix in ("txt", "json", "csv", "tex", "html", "svg"):
        cpmarket.save(found, tmp_path / f"fit.{suffix}")
        assert "withholding" in (tmp_path / f"fit.{suffix}").read_text("utf-8")
    drawn = found.plot(ax=Figure().subplots()).collections[0].get_offsets()
    assert drawn.tolist() == found.prices[["observed", "fitted"]].to_numpy().tolist()


def test_a_saved_fitted_case_opens_with_its_saved_error():
    folder = ROOT / "tests" / "saved" / "1" / "fitted"
    saved = json.loads((folder / "fit.json").read_text("utf-8"))
    study = cpmarket.study(folder / "fitted.toml")
    assert study.summary["observed"]["mae_competitive"] == saved["mae_fitted"]
    assert saved["caveat"] in study.case.origin.caveat


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("changes = 3", "changes: expected a table of changes"),
        ("changes = { cost_scal = 2 }", "did you mean 'cost_scale'"),
        ("changes = { cap = 90 }", "the case's own 'price_cap'"),
    ],
)
def test_bad_changes_of_a_case_are_refused(week, line, message):
    week.write_text(week.read_text("utf-8") + line, "utf-8")
    with pytest.raises(cpmarket.CaseError, match=message):
        cpmarket.load(week)


SEVEN = [word for name in "abcdefg" for word in ("--fit", f"cost_scale={name}=1:2")]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (("week", "--fit", "cost_scale=1:2"), "observed_prices: missing"),
        (("paper", "--fit", "cost_scale=1:2"), "observed_prices: missing"),
        (("menu", "--fit", "cost_scale=1:2"), "does not apply to the menu model"),
        (("week-observed",), "expected 1 to 6 ranges"),
        (("week-observed", *SEVEN), "got 7"),
        (("week-observed", "--fit", "cost_scale=2:1"), "the range 2:1 is empty"),
        (("week-observed", "--fit", "cost_scale=gaz=1:2"), "did you mean 'gas'"),
        (("week-observed", "--fit", "cover=0:1"), "does not move the competitive price"),
        (("week-observed", *GAS, "--price", "unilateral"), "are for zones"),
        (("week-observed", *GAS, "--price", "lowest"), "unknown price 'lowest'"),
        (("week-observed", *GAS, "--every", 0), "a whole number above 0"),
    ],
)
def test_bad_input_gets_one_message(cli, words, message):
    done = cli("calibrate", *words)
    assert (done.exit_code, done.stdout, done.stderr.count("Error:")) == (2, "", 1)
    assert message in done.stderr
