"""How Germany's 2019, as the pool models it, compares with the day-ahead prices that were paid."""

import pandas as pd

import cpmarket
from benchmarks import measure, record
from benchmarks.fleets import YEAR

OBSERVED = measure.DATA / "observed" / "de-2019"
BANDS = {"Below 0": 0, "0 to 20": 20, "20 to 40": 40, "40 to 60": 60, "60 or more": float("inf")}


def main():
    if not YEAR.is_dir() or not OBSERVED.is_dir():
        print("skipped: the German year or its prices are absent")
        return
    plain = {"price_cap": 3000, "observed_prices": OBSERVED / "prices.csv"}
    plain |= {"blocks": YEAR / "units.csv", "hours": YEAR / "hours.csv"}
    plain |= {"availability": YEAR / "availability.csv"}
    limited = plain | {"blocks": YEAR / "units-min-output.csv"}
    imports = pd.read_csv(OBSERVED / "exchanges.csv").net_imports
    cases = {
        "Capacity and cost alone": plain,
        "Minimum output": limited,
        "Minimum output and imports": limited
        | {"hours": pd.read_csv(YEAR / "hours.csv").assign(imports=imports)},
        "Minimum output and storage": limited | {"storage": YEAR / "storage.csv"},
    }
    studies = {name: cpmarket.study(case) for name, case in cases.items()}
    record.publish("fit", _fit(studies))
    record.publish("misses", _misses(studies["Minimum output"].hours))


def _fit(studies):
    headers = ["Case", "Mean price", "Highest price", "Hours at the cap", "Mean absolute error"]
    headers += ["Correlation", "Observed below, within, above"]
    paid = next(iter(studies.values())).summary["observed"]
    rows = [["Observed", f"{paid['mean']:.2f}", f"{paid['highest']:.2f}", 0, "", "", ""]]
    for name, study in studies.items():
        fit = study.summary["observed"]
        mean, error, correlation = (
            f"{fit[f'{key}_competitive']:.2f} / {fit[f'{key}_max']:.2f}"
            for key in ("mean", "mae", "correlation")
        )
        highest, capped = (
            f"{study.hours.max_price.max():,.2f}",
            study.summary["hours_raised_to_cap"],
        )
        shares = ", ".join(f"{fit[key]:.0%}" for key in ("below", "within", "above"))
        rows.append([name, mean, highest, capped, error, correlation, shares])
    return record.table(headers, rows)


def _misses(hours):
    edges = [-float("inf"), *BANDS.values()]
    band = pd.cut(hours.observed_price, edges, right=False, labels=list(BANDS))
    prices = ["observed_price", "competitive_price", "max_price"]
    rows = [
        [name, f"{len(part):,}", *(f"{part[column].mean():.2f}" for column in prices)]
        for name, part in hours.groupby(band, observed=True)
    ]
    headers = ["Observed price", "Hours", "Mean observed", "Competitive", "Highest equilibrium"]
    return record.table(headers, rows)
