"""Reference values for Germany and Australia. benchmarks/fit.py runs the whole calibrations."""

import pytest

import cpmarket
from cpmarket.analysis.calibration.pricing import Pricer
from cpmarket.analysis.calibration.sample import sample_of
from cpmarket.api.many_hours import hourly_model
from cpmarket.fleet.changes import Scenario
from cpmarket.search.run import Run

FIT = {"availability_scale": (0.5, 1), "extra_imports": (0, 15_000)}


def germany(data, year):
    folder = data / "fleets" / f"de-{year}-fuels"
    tables = {key: key for key in ("hours", "availability", "fuel_prices")}
    tables |= {"blocks": "plant_list", "observed_prices": "prices"}
    curve = {"price": 38, "slope": 113, "least": -11_000, "most": 14_000}
    case = {key: folder / f"{name}.csv" for key, name in tables.items()}
    return case | {"price_cap": 3000, "import_curve": curve}


def error_of(case, price):
    sample = sample_of(case.hours, every=1)
    pricer = Pricer(case, hourly_model(case), price, Run())
    return sample.error(pricer.prices(Scenario(), sample.steps))


@pytest.mark.parametrize(("year", "error"), [(2019, 5.25), (2017, 6.33)])
def test_the_german_values_on_both_years(data, year, error):
    """The reference gives the scale as about 0.67. In 2017, 0.01 more adds about 0.17."""
    case = cpmarket.load(germany(data, year), availability_scale=0.673, extra_imports=9100)
    assert error_of(case, "competitive") == pytest.approx(error, abs=0.02)


def test_the_german_fit_on_a_part_of_the_year(data):
    """On all hours the values are about 0.67 and 9,100, and the errors 5.26 and 10.43."""
    found = cpmarket.calibrate(germany(data, 2019), FIT, every=43)
    assert found.fitted["availability_scale"] == pytest.approx(0.67, abs=0.05)
    assert found.fitted["extra_imports"] == pytest.approx(9100, abs=1500)
    assert found.mae_held_out == pytest.approx(5.26, abs=0.6)


def australia(data):
    tables = {"blocks": "units_fuels", "availability": "availability_daily"}
    tables |= {"hours": "hours", "lines": "lines"}
    case = {key: data / "fleets" / "nem-2017-06" / f"{name}.csv" for key, name in tables.items()}
    observed = data / "observed" / "nem-2017-06" / "prices.csv"
    return case | {"price_cap": 14_000, "observed_prices": observed}


def test_the_errors_of_a_constant(data):
    for case, error in ((germany(data, 2019), 10.43), (australia(data), 15.47)):
        sample = sample_of(cpmarket.load(case).hours, every=1)
        assert sample.error(sample.medians()) == pytest.approx(error, abs=0.005)


@pytest.mark.parametrize(("price", "error"), [("unilateral", 17.08), ("competitive", 22.74)])
def test_australia_with_values_set_by_hand(data, price, error):
    case = cpmarket.load(australia(data), cost_scale={"hydro": 12, "gas": 1.5}, contract_share=0.5)
    assert error_of(case, price) == pytest.approx(error, abs=0.005)
