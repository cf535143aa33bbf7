"""Studies for tests."""

import pandas as pd


def with_hours(folder, data, demand, step="1h", **series):
    """A study case. Units are named A1, A2, …; `series` are tables by unit."""
    times = pd.date_range("2024-01-01", periods=len(demand), freq=step)
    case = {key: value for key, value in data.items() if key != "demand"}
    for genco in case["gencos"]:
        for place, block in enumerate(genco["blocks"], 1):
            block["unit"] = f"{genco['name']}{place}"
    for name, columns in (
        series | {"hours": {"demand": demand, **series.get("hours", {})}}
    ).items():
        pd.DataFrame({"time": times, **columns}).to_csv(folder / f"{name}.csv", index=False)
        case[name] = str(folder / f"{name}.csv")
    return case


def with_stores(folder, case, *rows):
    """Each row is genco, unit, power, energy, charge_power, the two efficiencies, and a zone."""
    header = "genco,unit,power,energy,charge_power,charge_efficiency,discharge_efficiency,zone"
    lines = [header.split(",")[: len(rows[0])], *rows]
    (folder / "storage.csv").write_text("".join(",".join(map(str, r)) + "\n" for r in lines))
    return case | {"storage": str(folder / "storage.csv")}


def german_case(data, blocks="units", **tables):
    tables = {"blocks": blocks, "hours": "hours", "availability": "availability"} | tables
    folder = data / "fleets" / "de-2019-year"
    prices = str(data / "observed" / "de-2019" / "prices.csv")
    return {"price_cap": 3000, "observed_prices": prices} | {
        key: str(folder / f"{name}.csv") for key, name in tables.items()
    }
