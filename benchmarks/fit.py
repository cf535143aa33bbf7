"""How Germany and Australia, as given and as fitted, compare with the prices that were paid."""

import json
import tempfile
from pathlib import Path

import tomli_w

import cpmarket
from benchmarks import measure, record
from benchmarks.fleets import NEM
from cpmarket.analysis.calibration.pricing import Pricer
from cpmarket.analysis.calibration.sample import sample_of
from cpmarket.api.many_hours import hourly_model
from cpmarket.fleet.changes import Scenario
from cpmarket.search.run import Run

FLEETS = measure.DATA / "fleets"
CURVE = {"import_curve": {"price": 38, "slope": 113, "least": -11_000, "most": 14_000}}
GERMAN_FIT = ["availability_scale=0.5:1", "extra_imports=0:15000"]
FUELS = ["cost_scale=hydro=1:20", "cost_scale=gas=1:2"]
EVERY = 11


def germany(year):
    tables = {key: key for key in ("hours", "availability", "fuel_prices")}
    tables |= {"blocks": "plant_list", "observed_prices": "prices"}
    folder = FLEETS / f"de-{year}-fuels"
    return {"price_cap": 3000} | {key: str(folder / f"{name}.csv") for key, name in tables.items()}


def australia():
    tables = {"blocks": "units_fuels", "availability": "availability_daily"}
    tables |= {"hours": "hours", "lines": "lines"}
    observed = measure.DATA / "observed" / NEM.name / "prices.csv"
    keys = {key: str(NEM / f"{name}.csv") for key, name in tables.items()}
    return keys | {"price_cap": 14_000, "observed_prices": str(observed)}


def main():
    if not (FLEETS / "de-2019-fuels").is_dir() or not NEM.is_dir():
        print("skipped: the German or the Australian tables are absent")
        return
    timing, german = _timed_fit(germany(2019) | CURVE)
    record.publish("fit-time", record.table(measure.COLUMNS, [timing.cells]))

    highest = cpmarket.calibrate(germany(2019) | CURVE, GERMAN_FIT, price="highest")
    at_cost = cpmarket.calibrate(australia(), FUELS, every=EVERY)
    hedged = [*FUELS, "contract_share=0:1"]
    unilateral = cpmarket.calibrate(australia(), hedged, price="unilateral", every=EVERY)
    fits = [("Germany", german), ("Germany", highest.to_dict())]
    fits += [("Australia", at_cost.to_dict()), ("Australia", unilateral.to_dict())]
    record.publish("fit", _fits(fits))

    cases = {
        "Germany 2019": cpmarket.load(germany(2019)),
        "… without minimum output": cpmarket.load(germany(2019), ignore="min_output"),
        "… with the curve": cpmarket.load(germany(2019) | CURVE),
        "… fitted": cpmarket.load(germany(2019) | CURVE, **german["fitted"]),
        "Germany 2017": cpmarket.load(germany(2017)),
        "… as fitted to 2019": cpmarket.load(germany(2017) | CURVE, **german["fitted"]),
        "Australia": cpmarket.load(australia()),
        "… fitted, unilateral": unilateral.case,
        "… fitted, competitive": at_cost.case,
    }
    headers = ["Case", "Competitive", "Strategic", "Constant", "Hours at the cap"]
    record.publish("fit-all", record.table(headers, [_errors(*each) for each in cases.items()]))


def _timed_fit(keys):
    """Run the command, and return its timing and its JSON."""
    with tempfile.TemporaryDirectory() as folder:
        case, result = Path(folder, "case.toml"), Path(folder, "fit.json")
        case.write_text(tomli_w.dumps(keys), "utf-8")
        words = [word for each in GERMAN_FIT for word in ("--fit", each)]
        words += ["-o", result, "-o", Path(folder, "fitted.toml")]
        timing = measure.against_floor(measure.cpmarket("calibrate", case, *words), repeats=2)
        return timing, json.loads(result.read_text("utf-8"))


def _fits(fits):
    rows = []
    for market, fit in fits:
        values = "; ".join(f"{value:,}" for value in fit["fitted"].values())
        errors = (f"{fit[key]:,.2f}" for key in ("mae_held_out", "mae_constant", "mae_before"))
        rows.append([market, fit["price"], values, *errors])
    return record.table(["Market", "Price", "Values", "Held out", "Constant", "Unfitted"], rows)


def _errors(name, case):
    """Return the errors on all hours, without the search for equilibria that zones do not need."""
    sample, model = sample_of(case.hours, every=1), hourly_model(case)
    competitive, strategic = (
        Pricer(case, model, price, Run()).prices(Scenario(), sample.steps)
        for price in ("competitive", "unilateral" if case.network else "highest")
    )
    errors = (sample.error(prices) for prices in (competitive, strategic, sample.medians()))
    at_cap = (strategic == float(case.price_cap)).any(axis=1).sum()
    return [name, *(f"{error:,.2f}" for error in errors), f"{at_cap:,}"]
