"""`generate` draws a pool from a seed."""

import random
from itertools import accumulate, pairwise
from typing import Any

SIZES = (80, 120, 160, 200, 300)  # MW, the most that one block of a Genco has
COSTS = ((500, 3000), (3001, 6000), (6001, 15000))  # cents: base, middle and peak load


def generate(gencos: int, seed: int) -> dict[str, Any]:
    """Draw unequal Gencos with three blocks each, and a demand of 50 to 90% of their capacity."""
    draw = random.Random(f"pool {gencos} {seed}")
    fleets = [
        [(draw.randint(*costs), draw.randint(size // 2, size)) for costs in COSTS]
        for size in draw.choices(SIZES, k=gencos)
    ]
    entries = [
        {
            "name": f"G{number:0{len(str(gencos))}}",
            "blocks": [{"capacity": mw, "cost": cents / 100} for cents, mw in blocks],
        }
        for number, blocks in enumerate(fleets, 1)
    ]
    demand = _demand(sorted(block for blocks in fleets for block in blocks), draw)
    return {"model": "pool", "demand": demand, "price_cap": 500, "gencos": entries}


def _demand(merit: list[tuple[int, int]], draw: random.Random) -> int:
    """Put demand just before a tall step in cost, where several Gencos can raise the price."""
    supply = list(accumulate(mw for _, mw in merit))
    steps = [dearer - cheaper for (cheaper, _), (dearer, _) in pairwise(merit)]
    load = supply[-1] * draw.randint(55, 85) // 100
    nearest = sorted(range(len(steps)), key=lambda block: abs(supply[block] - load))
    edge = max(nearest[: len(merit) // 10 + 1], key=lambda block: steps[block])
    return max(supply[edge] - draw.randint(50, 130), supply[edge] // 2)
