"""A study's warnings on the case itself, and the keys of its summary."""

import pickle

import pytest

import cpmarket
from cpmarket.analysis.study.summary_keys import StudySummary, SummaryFigures
from tests.analysis.study.cases import with_hours


def duopoly(folder, demand, **series):
    """At cost, A's 100 MW run first, and B's meet the rest."""
    gencos = [
        {"name": name, "blocks": [{"capacity": 100, "cost": cost}]}
        for name, cost in (("A", 10), ("B", 20))
    ]
    return with_hours(folder, {"price_cap": 100, "gencos": gencos}, demand, **series)


@pytest.mark.parametrize(("low_hours", "oversold"), [(1, {}), (2, {"B": 2})])
def test_a_genco_that_is_oversold_in_over_a_tenth_of_the_hours(tmp_path, low_hours, oversold):
    """B sells 50 MW. It makes just that at a demand of 150, and only 20 MW at 120."""
    case = duopoly(tmp_path, [120] * low_hours + [150] * (10 - low_hours))
    for merge in (None, "A,B"):  # The warning is about the market before a merger too.
        study = cpmarket.study(case, contract_share={"B": 0.5}, merge=merge)
        assert ("B sold more forward than it would" in str(study)) == bool(oversold)
    case["gencos"][1]["contract"] = 50
    assert cpmarket.study(case).oversold == oversold


def test_full_cover_is_never_oversold(tmp_path):
    assert cpmarket.study(duopoly(tmp_path, [120, 133.3]), cover=1).oversold == {}


@pytest.mark.parametrize(
    ("demand", "paid", "changes", "is_missing"),
    [
        (150, 30, {}, True),
        (150, 30, {"merge": "A,B"}, True),
        (150, 100, {}, False),  # The cap was really paid.
        (150, 30, {"cover": 0.1}, False),
        (
            50,
            30,
            {"merge": "A,B"},
            False,
        ),  # Only the merger reaches the cap, and it is yet to come.
    ],
)
def test_contracts_are_probably_missing(tmp_path, demand, paid, changes, is_missing):
    case = duopoly(tmp_path, [demand] * 2, observed_prices={"price": [20, paid]})
    study = cpmarket.study(case, tmp_path / "out", **changes)
    assert study.contracts_probably_missing == is_missing
    for text in (str(study), (tmp_path / "out" / "report.html").read_text()):
        assert text.count("contracts are probably missing") == is_missing


@pytest.mark.parametrize("name", ["week", "mesh-week"])
def test_every_key_of_the_summary_is_a_declared_attribute(name):
    study = pickle.loads(pickle.dumps(cpmarket.study(name, end=2)))
    assert study.summary.keys() <= {*SummaryFigures.__annotations__, *StudySummary.__annotations__}
    for key, value in study.summary.items():
        assert getattr(study.summary, key) == value
        assert key in StudySummary.__annotations__ or getattr(study, key) == value
    assert (study.mean_max_price is None) == (name == "mesh-week")
    assert not hasattr(study, "mean_price")


def test_the_hours_that_use_the_import_curve_up(tmp_path):
    """Neighbours give at most 20 MW. So a Genco is pivotal at a demand of 190, and none at 60."""
    case = duopoly(tmp_path, [60, 190, 190])
    assert cpmarket.study(case).hours_import_curve_used_up is None
    study = cpmarket.study(
        case | {"import_curve": {"price": 30, "slope": 1, "least": 0, "most": 20}}
    )
    assert study.hours_import_curve_used_up == 2
    assert "uses the import curve up in 2 hours" in str(study)


def test_a_fitted_cases_caveat_is_repeated_once(tmp_path):
    case = duopoly(tmp_path, [150, 120]) | {"caveat": "Fitted values are no measurements."}
    for options in ({}, {"merge": "A,B"}, {"merge": "A,B", "draws": 2, "outage_rate": 0.5}):
        study = cpmarket.study(case, **options)
        assert str(study).count(f"Warning: {case['caveat']}") == 1
        assert study.caveat == case["caveat"]
