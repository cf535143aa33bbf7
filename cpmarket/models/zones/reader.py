"""A case with zones is read as any fleet is, or drawn from a seed."""

import random
from typing import Any, Literal

from cpmarket.core.errors import CaseError
from cpmarket.fleet import synthetic
from cpmarket.fleet.case import PoolCase
from cpmarket.fleet.read import reader
from cpmarket.io.reading import Reading

GENCOS_PER_ZONE = 6
MOST_GENERATED_ZONES = 5


def read(data: dict[str, Any], reading: Reading) -> PoolCase:
    case = reader.read(data, reading)
    if case.network is None:
        raise CaseError("missing; expected a list of zones, each with its name and demand", "zones")
    return case


def generate(gencos: int, seed: int) -> dict[str, Any]:
    zones = min(max(2, gencos // GENCOS_PER_ZONE), MOST_GENERATED_ZONES)
    return seeded(gencos, zones, "mesh", seed)


def seeded(gencos: int, zones: int, shape: Literal["tree", "mesh"], seed: int) -> dict[str, Any]:
    """Spread a seeded pool over zones. A third of the blocks lie outside their owner's home.

    A mesh is the tree of the same seed, with one more line for every three zones.
    """
    draw = random.Random(f"zones {gencos} {zones} {seed}")
    pool = synthetic.generate(gencos, seed)
    names = [f"Z{number:0{len(str(zones))}}" for number in range(1, zones + 1)]
    capacity = dict.fromkeys(names, 0)
    for index, genco in enumerate(pool["gencos"]):
        for block in genco["blocks"]:
            block["zone"] = draw.choice(names) if draw.random() < 1 / 3 else names[index % zones]
            capacity[block["zone"]] += block["capacity"]
    typical = sum(capacity.values()) // zones
    demand = {name: max(1, mw * draw.randint(40, 75) // 100) for name, mw in capacity.items()}

    def line(start: int, end: int) -> dict[str, Any]:
        limit = max(1, typical * draw.randint(5, 20) // 100)
        return {"from": names[start], "to": names[end], "capacity": limit}

    ends = [(draw.randrange(max(0, zone - 3), zone), zone) for zone in range(1, zones)]
    lines = [line(*pair) for pair in ends]
    if shape == "mesh":
        near = [(a, b) for b in range(zones) for a in range(max(0, b - 3), b) if (a, b) not in ends]
        lines += [line(*pair) for pair in draw.sample(near, zones // 3)]
    return {
        "model": "zones",
        "price_cap": pool["price_cap"],
        "zones": [{"name": name, "demand": mw} for name, mw in demand.items()],
        "lines": lines,
        "gencos": pool["gencos"],
    }
