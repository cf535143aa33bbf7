"""The table of storage."""

from fractions import Fraction as F

import pandas as pd
import pytest

import cpmarket
from cpmarket import CaseError


def loaded(columns, **options):
    store = {"genco": "A", "unit": "Lake", "power": 80, "energy": 160} | columns
    case = {
        "price_cap": 100,
        "gencos": [{"name": "A", "blocks": [{"unit": "Coal", "capacity": 90, "cost": 9}]}],
        "hours": pd.DataFrame({"time": [1, 2], "demand": [10, 20]}),
        "storage": pd.DataFrame([store]),
    }
    return cpmarket.load(case, **options)


@pytest.mark.parametrize(
    ("columns", "expected"),
    [
        ({"Pumping (MW)": 20}, {"charge_power": 20}),
        ({"Max charge [GW]": 0.02}, {"charge_power": 20}),
        ({"charge_power": 0, "inflow": 7.5, "initial": 0}, {"inflow": F("7.5"), "initial": 0}),
        ({"Initial level (GWh)": 0.1}, {"initial": 100}),
        ({"initial": None}, {"initial": None, "inflow": 0}),
        ({"efficiency": 0.5}, {"charge_efficiency": F("0.5"), "discharge_efficiency": 1}),
        ({"Round-trip efficiency (%)": 75}, {"charge_efficiency": F("0.75")}),
        ({"efficiency": 0.72, "pump efficiency": 0.8}, {"discharge_efficiency": F("0.9")}),
        ({"efficiency": 0.72, "efficiency_dispatch": 0.8}, {"charge_efficiency": F("0.9")}),
    ],
)
def test_the_usual_spellings_are_read(columns, expected):
    [store] = loaded(columns).storage
    assert {key: getattr(store, key) for key in expected} == expected


@pytest.mark.parametrize(
    "header",
    [
        *("Pumpleistung", "Wirkungsgrad", "standing_loss", "Self-discharge", "Initial SoC", "soc"),
        *("min_soc", "Final level", "Zufluss", "marginal_cost", "p_min_pu", "Share owned"),
    ],
)
def test_any_other_column_that_would_change_the_schedule_is_refused_unless_ignored(header):
    with pytest.raises(CaseError, match=f"{header}.*ignore="):
        loaded({header: 0.4})
    assert loaded({header: 0.4}, ignore=header).storage == loaded({}).storage


def test_spare_columns_are_named_once():
    spare = {"comment": "pumped", "Voltage level": 380, "capital_cost": 9, "Head (m)": 300}
    [note] = loaded(spare | {"type": "pumped storage", "standing_loss": 0}).origin.notes
    assert all(header in note for header in spare)


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"initial": 161}, "0 to the energy of 160 MWh"),
        ({"inflow": -1}, "0 or more"),
        ({"efficiency": 0.9, "charge_efficiency": 0.8}, "put at 0.8; got 0.9"),
    ],
)
def test_figures_that_cannot_hold_are_refused(columns, message):
    with pytest.raises(CaseError, match=message):
        loaded(columns)
