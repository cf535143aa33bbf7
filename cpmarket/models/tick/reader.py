"""A tick game's case file is the pool's, with a tick."""

from typing import Any

from cpmarket.fleet.case import PoolCase
from cpmarket.fleet.read import reader as pool
from cpmarket.io.reading import Reading
from cpmarket.models.tick.case import tick_of


def read(data: dict[str, Any], reading: Reading) -> PoolCase:
    case = pool.read(data, reading)
    tick_of(case)
    return case


def generate(gencos: int, seed: int) -> dict[str, Any]:
    """Return the pool's market of that seed, with offers in whole cents."""
    market = pool.generate(gencos, seed)
    entries = market.pop("gencos")
    return market | {"model": "tick", "tick": 0.01, "pricing": "uniform", "gencos": entries}
