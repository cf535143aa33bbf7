"""What a study's report says that its finding rests on."""

import html
import json
import re

import numpy as np
import pandas as pd
import pytest

import cpmarket
from cpmarket.analysis.study.report import charts, views
from tests.analysis.study.cases import with_hours
from tests.models.pool.cases import pool


@pytest.fixture
def said(tmp_path, cli):
    """Run a study, and give a test that words are both in the terminal and on the page."""

    def run(case, *flags):
        (tmp_path / "case.json").write_text(json.dumps(case))
        terminal = cli("study", "case.json", "-o", "out", *flags).stdout
        page = html.unescape((tmp_path / "out" / "report.html").read_text().split("<footer>")[0])
        texts = [re.sub(r"\s+", " ", text) for text in (terminal, page)]
        return lambda words: [words in text for text in texts]

    return run


def spiky(tmp_path, steps=40, **series):
    """The mark-up is 1 in every hour but the last, in which it goes from 2 to the cap."""
    data = pool(1, cap=100, takers="B", A="30@1", B="30@2")
    return with_hours(tmp_path, data, [10] * (steps - 1) + [50], **series)


def test_the_finding_says_what_it_rests_on(tmp_path, said):
    notes = {"title": "Isle", "currency": "EUR", "notes": ["Ramps of 2 units are left out."]}
    has = said(spiky(tmp_path) | notes)
    summary = json.loads((tmp_path / "out" / "summary.json").read_text())
    assert summary["extra_cost_share_at_cap"] == pytest.approx(4900 / 5290)
    assert (summary["median_markup"], summary["hours_with_half_of_extra_cost"]) == (1, 1)
    for words in ("Isle: 40 hours", "cap make 93%", "comes from 1 hour (2.5%", "5,290 EUR"):
        assert all(has(words)), words
    assert all(has("leaves out: minimum output, storage"))
    assert has("Ramps of 2 units are left out.")[1]


def test_no_warning_without_a_reason(tmp_path, said):
    has = said(with_hours(tmp_path, pool(1, A="30@1", B="30@2"), [10] * 40))
    assert not any(has("Half of") + has("unserved:") + has("falls short"))


def test_unserved_demand_in_any_scenario_is_said(tmp_path, said):
    has = said(spiky(tmp_path), "--sweep", "cap=1.5,50", "--demand-scale", "1.1")
    assert all(has("25 MWh in “cap=1.5”"))
    assert all(has("Changed: demand is scaled by 1.1."))
    assert has("The mean price at each value of cap")[1]


@pytest.mark.parametrize(("steps", "presumed"), [(364, False), (365, True)])
def test_dominance_is_presumed_only_for_a_year_and_without_contracts(
    tmp_path, said, steps, presumed
):
    data = pool(1, contracts={"A": 30}, takers="B", A="30@1", B="30@2")
    has = said(with_hours(tmp_path, data, [40] * steps, step="1D"))
    assert has("that is presumed dominance, but that authority") == [presumed] * 2
    assert has("this period decides nothing") == [not presumed] * 2
    assert has("dominance presumed")[1] == presumed


def test_observed_prices_stand_beside_ours(tmp_path, said):
    case = spiky(tmp_path, 4, observed_prices={"price": [0, 1, 3, 6]})
    has, study = said(case), cpmarket.study(case)
    assert list(study.hours.observed_price) == [0, 1, 3, 6]
    fit = study.summary["observed"]
    expected = {"mean": 2.5, "mae_competitive": 7 / 4, "mae_max": 98 / 4}
    expected |= {"below": 0.25, "within": 0.5, "above": 0.25}
    expected["correlation_max"] = np.corrcoef([0, 1, 3, 6], [2, 2, 2, 100])[0, 1]
    assert {key: fit[key] for key in expected} == pytest.approx(expected)
    assert all(has("Observed prices average 2.50") + has("The highest observed price is 6."))
    assert has('"name": "Observed"')[1]


def test_hours_without_an_observed_price_are_not_counted(tmp_path):
    (tmp_path / "paid.csv").write_text("time,price\n2024-01-01T01:00,4\n2024-01-01T02:00,4\n")
    study = cpmarket.study(spiky(tmp_path, 4) | {"observed_prices": str(tmp_path / "paid.csv")})
    fit = study.summary["observed"]
    assert (fit["hours"], fit["mae_max"], fit["correlation_max"]) == (2, 2, None)


def test_the_markup_is_shown_by_month_and_hour_of_day(tmp_path):
    study = cpmarket.study(spiky(tmp_path, 24 * 60))
    (trace,) = charts.markup_by_time(study.market).traces
    assert trace["y"] == ["Jan", "Feb"]
    assert trace["z"] == [[1] * 24, [1] * 23 + [round((28 + 98) / 29, 4)]]


def test_a_unit_that_both_parties_own_is_held_back_by_both():
    """Alone, neither is pivotal. Merged, they idle 150 of their 200 MW, which lifts the price."""
    gencos = [
        {"name": "A", "blocks": [{"capacity": 100, "cost": 10, "unit": "Joint#1"}]},
        {"name": "B", "blocks": [{"capacity": 100, "cost": 10, "unit": "Joint#2"}]},
        {"name": "C", "strategic": False, "blocks": [{"capacity": 100, "cost": 10}]},
    ]
    hours = pd.DataFrame({"period": [1], "demand": [150]})
    study = cpmarket.study({"price_cap": 50, "gencos": gencos, "hours": hours}, merge=["A", "B"])
    assert study.held_back == [("Joint", "A and B", 0, 150)]


def test_a_finding_names_the_genco_of_a_block_without_a_name():
    """Either Genco can reach the cap by holding back 80 MW of its only block, which is block 1."""
    gencos = [{"name": name, "blocks": [{"capacity": 100, "cost": 10}]} for name in "AB"]
    hours = pd.DataFrame({"period": [1], "demand": [120]})
    study = cpmarket.study({"price_cap": 50, "gencos": gencos, "hours": hours})
    assert "held back would be block 1 of A, block 1 of B." in " ".join(str(study).split())


def test_a_study_holds_all_that_its_page_shows(monkeypatch):
    """The page is drawn twice alike, with its merit orders, although no solver is left to run."""
    study = cpmarket.study("week", end=12)
    monkeypatch.delattr(type(study.variant.model), "merit_order")
    page = views.html(study)
    assert page.count("<h3>Merit order at") == 3
    assert views.html(study) == page
