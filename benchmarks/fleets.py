"""The public fleets that several benchmarks share, and case files that name their tables."""

import tomli_w

from benchmarks.measure import DATA

YEAR = DATA / "fleets" / "de-2019-year"
NEM = DATA / "fleets" / "nem-2017-06"


def write_case(path, fleet, cap, **tables):
    """`tables` names further or other files of the fleet's folder, by key and without `.csv`."""
    tables = {"blocks": "units", "hours": "hours", "availability": "availability"} | tables
    keys = {key: str(fleet / f"{name}.csv") for key, name in tables.items()}
    path.write_text(tomli_w.dumps({"price_cap": cap, **keys}), "utf-8")
    return path
