"""Whole `audit` processes with their files, on Colombia's offers, a year of them and the NEM's."""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import tomli_w

from benchmarks import measure, record

COLOMBIA = measure.DATA / "offers" / "colombia-xm"
NEM = measure.DATA / "offers" / "nem-2022-01-01"


def main():
    if not COLOMBIA.is_dir() or not NEM.is_dir():
        print("skipped: the public offers are absent")
        return
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        markets = [
            ("Colombia, 480 hours", COLOMBIA, 3000, "costs", 5),
            ("Its days repeated for a year", write_year(folder / "year"), 3000, "costs", 3),
            ("Australia's five zones, 48 steps", NEM, 15_100, "lines", 1),
        ]
        rows = []
        for name, tables, cap, further, repeats in markets:
            files = {"blocks": "units", "observed_prices": "prices"}
            files |= {key: key for key in ("hours", "offers", further)}
            paths = {key: str(tables / f"{file}.csv") for key, file in files.items()}
            case = folder / "case.toml"
            case.write_text(tomli_w.dumps({"price_cap": cap, **paths}), "utf-8")
            command = measure.cpmarket("audit", case, "-o", folder / "out")
            count = len(pd.read_csv(paths["offers"]))
            rows.append([name, f"{count:,}", *measure.against_floor(command, repeats).cells])
    record.publish("audit", record.table(["Offers", "Rows", *measure.COLUMNS], rows))


def write_year(folder):
    """Repeat Colombia's days. Each gets its own level of prices, so that no two are alike."""
    folder.mkdir()
    pd.read_csv(COLOMBIA / "units.csv").to_csv(folder / "units.csv", index=False)
    days = pd.read_csv(COLOMBIA / "hours.csv")["time"].str[:10].unique()
    dates = pd.date_range("2021-01-01", "2021-12-31").strftime("%Y-%m-%d")
    year = pd.DataFrame({"date": dates, "day": np.resize(days, len(dates))})
    year["level"] = np.linspace(0.8, 1, len(dates))
    for name in ("hours", "offers", "costs", "prices"):
        table = pd.read_csv(COLOMBIA / f"{name}.csv")
        money = table.columns.difference(["time", "unit", "quantity", "demand"])
        long = year.merge(table.assign(day=table["time"].str[:10]))
        long["time"] = long["date"] + long["time"].str[10:]
        long[money] = long[money].mul(long["level"], axis=0).round(2)
        long[table.columns].to_csv(folder / f"{name}.csv", index=False)
    return folder
