"""What the tests of matching and trading share."""

import tomllib
from fractions import Fraction
from pathlib import Path


def bundled(name, **changes):
    path = Path(__file__).parents[2] / "instances" / f"{name}.toml"
    return tomllib.loads(path.read_text("utf-8")) | changes


def matching(sellers, buyers, **more):
    """Sellers as (capacity, start price), buyers as (demand, value)."""
    rows = [{"name": f"s{i}", "capacity": q, "start_price": p} for i, (q, p) in enumerate(sellers)]
    return {"model": "matching", "sellers": rows, "buyers": _buyers(buyers), **more}


def trading(sellers, buyers, traders=1, **more):
    """Sellers as (capacity, cost), buyers as (demand, value); each trader is linked to all."""
    links = {
        "sellers": [f"s{i}" for i in range(len(sellers))],
        "buyers": [f"b{i}" for i in range(len(buyers))],
    }
    return {
        "model": "trading",
        "sellers": [
            {"name": f"s{i}", "capacity": q, "cost": c} for i, (q, c) in enumerate(sellers)
        ],
        "buyers": _buyers(buyers),
        "traders": [{"name": f"t{i}", **links} for i in range(traders)],
        **more,
    }


def _buyers(buyers):
    return [{"name": f"b{i}", "demand": q, "value": v} for i, (q, v) in enumerate(buyers)]


def as_floats(data):
    if isinstance(data, dict):
        return {key: as_floats(value) for key, value in data.items()}
    if isinstance(data, list):
        return [as_floats(value) for value in data]
    return float(data) if isinstance(data, Fraction) else data


def assert_same(document, expected, key):
    """Every figure is the float nearest to the oracle's, and the lists differ in order alone."""
    for name, value in as_floats(expected).items():
        if name == "equilibria":
            listed = sorted(document[name], key=lambda record: str(record[key]))
            assert listed == sorted(value, key=lambda record: str(record[key]))
        else:
            assert document[name] == value, name
