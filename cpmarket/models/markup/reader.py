"""Cases of the mark-up game are read as any fleet's. This module adds seeded grids."""

import random
from math import isqrt
from typing import Any

from cpmarket.fleet import synthetic
from cpmarket.fleet.read.reader import read

__all__ = ["generate", "read"]

MOST_PLAYERS = 8
BUSES_PER_GENCO = 2
MOST_BUSES = 400


def generate(gencos: int, seed: int) -> dict[str, Any]:
    """Put the pool's seeded Gencos on a lattice of lines, with the largest as players."""
    pool, draw = synthetic.generate(gencos, seed), random.Random(f"markup {gencos} {seed}")
    count = min(BUSES_PER_GENCO * gencos + 2, MOST_BUSES)
    names = [f"B{number:0{len(str(count))}}" for number in range(1, count + 1)]
    shares = [draw.randint(1, 5) for _ in names]
    typical, width = pool["demand"] / count, isqrt(count)
    across = [(bus, bus + 1) for bus in range(count - 1) if (bus + 1) % width]
    down = [(bus, bus + width) for bus in range(count - width)]
    lines = [
        {
            "from": names[start],
            "to": names[end],
            "reactance": draw.randint(5, 20) / 100,
            "capacity": round(typical * draw.uniform(1.5, 3.2)),
        }
        for start, end in sorted(across + down)
    ]
    by_size = sorted(pool["gencos"], key=lambda g: -sum(b["capacity"] for b in g["blocks"]))
    for rank, genco in enumerate(by_size):
        if rank >= MOST_PLAYERS:
            genco["strategic"] = False
        for block in genco["blocks"]:
            block["bus"] = draw.choice(names)
    return {
        "model": "markup",
        "price_cap": pool["price_cap"],
        "markups": [0, 0.25, 0.5, 1],
        "buses": [
            {"name": name, "demand": round(pool["demand"] * share / sum(shares))}
            for name, share in zip(names, shares, strict=True)
        ],
        "lines": lines,
        "gencos": pool["gencos"],
    }
