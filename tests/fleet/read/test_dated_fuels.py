"""Fuel prices by date give each plant a cost in each step."""

import tracemalloc

import pandas as pd
import pytest

import cpmarket
from cpmarket import CaseError

PLANTS = """genco,unit,capacity,fuel,efficiency,emission_factor,variable_cost,cost
A,Coal,60,coal,0.4,0.34,2,
B,Gas,60,gas,0.5,0.2,1,
C,Wind,10,,,,,-5
"""
HOURS = "time,demand\n2030-01-31T23:00,90\n2030-02-01T00:00,100\n2030-02-03T12:00,50\n"
DAILY = "time,coal,gas,co2\n2030-01-31,8,20,10\n2030-02-01,8,30,20\n2030-02-04,1,1,1\n"
# Coal costs (8 + 10 × 0.34) / 0.4 + 2 in January, and gas (20 + 10 × 0.2) / 0.5 + 1.
COSTS = {"Coal": [30.5, 39, 39], "Gas": [45, 69, 69]}


def costs(case):
    return {unit: series.tolist() for unit, series in case.hours.costs.items()}


@pytest.mark.parametrize(
    "prices",
    [
        DAILY,
        "month,Gas,oil,Coal,CO2 (EUR/t)\n2030-02,30,,8,20\n2030-01,20,,8,10\n",
        "time,coal,gas,co2\n2030-01-31T22:00,8,20,10\n2030-02-01T00:00,8,30,20\n",
    ],
)
def test_a_row_of_days_months_or_hours_holds_until_the_next(study, prices):
    assert costs(study(HOURS, blocks=PLANTS, fuel_prices=prices)) == COSTS


def test_the_keyword_replaces_the_key_and_the_key_takes_an_undated_table(study):
    undated = "fuel,price\ncoal,8\ngas,20\n"
    case = study(HOURS, blocks=PLANTS, fuel_prices=undated)
    assert [block.cost for block in case.blocks] == [22, 41, -5]
    frame = pd.DataFrame({"time": ["2030-01-01"], "coal": [8], "gas": [20]})
    case = study(HOURS, {"fuel_prices": frame, "co2_price": 10}, PLANTS, fuel_prices=undated)
    assert costs(case) == {"Coal": [30.5] * 3, "Gas": [45] * 3}
    assert any("holds until 2030-02-03T12:00" in note for note in case.origin.notes)


def test_changes_and_a_table_of_costs_apply(study):
    changes = {"cost_scale": "gas=1.1", "retire": "Coal", "start": "2030-02"}
    assert costs(study(HOURS, changes, PLANTS, fuel_prices=DAILY)) == {"Gas": [75.9] * 2}
    own = HOURS.replace("demand", "Coal")
    case = study(HOURS, blocks=PLANTS, fuel_prices=DAILY, costs=own)
    assert costs(case) == COSTS | {"Coal": [90, 100, 50]}


def test_a_study_solve_and_verify_take_them_and_units_need_no_names(study):
    unnamed = "\n".join(row.replace(row.split(",")[1] + ",", "", 1) for row in PLANTS.splitlines())
    case = study(HOURS, blocks=unnamed, fuel_prices=DAILY)
    assert cpmarket.study(case).hours["competitive_price"].tolist() == [45, 69, 39]
    result = cpmarket.solve(case, hour=2)
    assert result.competitive.price == 69
    assert cpmarket.verify(case, result).ok


@pytest.mark.parametrize(
    ("prices", "message"),
    [
        (DAILY.replace("8,30", "8,"), "'gas': has no price for the time 2030-02-01T00:00"),
        (DAILY.replace("2030-01-31,8,20,10\n", ""), "has no price for the time 2030-01-31T23:00"),
        (DAILY.replace("gas", "gaz"), "has no column with the price of 'gas'"),
        (DAILY.replace("co2", "co2 (EUR/kg)"), "expected a price per tonne"),
        (DAILY.replace("co2", "EUA front year"), "the price of CO2"),
    ],
)
def test_a_missing_or_doubtful_price_is_refused(study, prices, message):
    with pytest.raises(CaseError, match=message):
        study(HOURS, blocks=PLANTS, fuel_prices=prices)


def test_beside_a_fuel_a_variable_cost_is_not_the_whole_cost(fleet):
    plants = "genco,capacity,fuel,variable_cost\nA,5,gas,3\n"
    with pytest.raises(CaseError, match="comes on top of the fuel's cost"):
        fleet(plants)
    assert fleet(plants, columns={"cost": "variable_cost"}).blocks[0].cost == 3


def test_a_year_of_daily_prices_is_not_kept_by_the_hour():
    """A cost for each of 300 units in each hour would take 21 MB."""
    days = pd.date_range("2030-01-01", periods=365)
    data = {
        "price_cap": 900,
        "blocks": pd.DataFrame({"genco": "A", "capacity": range(1, 301), "fuel": "gas"}),
        "hours": pd.DataFrame({"time": pd.date_range(days[0], periods=8760, freq="h")}),
        "fuel_prices": pd.DataFrame({"time": days, "gas": range(365)}),
    }
    data["blocks"]["efficiency"], data["hours"]["demand"] = 0.5, 100
    cpmarket.load(data)  # This imports the readers.
    tracemalloc.start()
    cpmarket.load(data, cost_scale=2, retire="A block 1", start="2030-01-02", hour=5)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 10e6


@pytest.mark.parametrize(
    ("year", "curve", "mean", "error"),
    [
        (2019, None, 37.92, 6.14),
        (2019, {"price": 38, "slope": 113, "least": -11000, "most": 14000}, 38.21, 6.42),
        (2017, None, 29.09, 8.22),
    ],
)
def test_germany(data, year, curve, mean, error):
    files = {"blocks": "plant_list", "observed_prices": "prices"}
    files |= {key: key for key in ("hours", "availability", "fuel_prices")}
    case = {key: data / f"fleets/de-{year}-fuels/{name}.csv" for key, name in files.items()}
    hours = cpmarket.study(case | {"price_cap": 3000, "import_curve": curve}).hours
    assert round(hours.competitive_price.mean(), 2) == mean
    assert round((hours.competitive_price - hours.observed_price).abs().mean(), 2) == error
