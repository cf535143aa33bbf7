"""Cases of the auction are read and generated here."""

import random
from fractions import Fraction
from typing import Any

from cpmarket.core.case import Pricing
from cpmarket.core.ordering import sorted_by_name
from cpmarket.core.schema import Schema, parse
from cpmarket.io.reading import Reading
from cpmarket.models.auction.case import AuctionCase, DemandLevel, Firm, certain_demand

MOST_UNEQUAL, TYPES = 10, 3  # more generated firms than the first come in so many types


class _Level(Schema):
    level: Fraction
    probability: Fraction


class _Case(Schema, kw_only=True):
    price_cap: Fraction
    gencos: list[Firm]
    pricing: Pricing = "uniform"
    tick: Fraction | None = None


class _Certain(_Case):
    demand: Fraction


class _Uncertain(_Case):
    demand: list[_Level]


def read(data: dict[str, Any], reading: Reading) -> AuctionCase:
    market: _Case
    if isinstance(data.get("demand"), list | tuple | dict):
        market = parse(data, _Uncertain)
        demand = tuple(DemandLevel(entry.level, entry.probability) for entry in market.demand)
    else:
        market = parse(data, _Certain)
        demand = certain_demand(market.demand)
    return AuctionCase(
        gencos=sorted_by_name(market.gencos),
        demand=demand,
        price_cap=market.price_cap,
        pricing=market.pricing,
        tick=market.tick,
        origin=reading.origin(),
    )


def generate(gencos: int, seed: int, *, types: int | None = None) -> dict[str, Any]:
    """Generate firms, and 3 to 12 levels of demand from 10% to 100% of their capacity.

    A few firms all differ. More come in types, since time doubles with each unequal one.
    """
    types = types or (gencos if gencos <= MOST_UNEQUAL else TYPES)
    draw = random.Random(seed)
    capacities = [draw.randint(50, 600) for _ in range(types)]
    total = sum(capacities[firm % types] for firm in range(gencos))
    levels = sorted(draw.sample(range(total // 10, total + 1), draw.randint(3, 12)))
    percents = [0, *sorted(draw.sample(range(1, 100), len(levels) - 1)), 100]
    cap = 100 * draw.randint(1, 30)
    kinds = [{"capacity": capacity, "cost": draw.randint(0, 60)} for capacity in capacities]
    return {
        "model": "auction",
        "price_cap": cap,
        "pricing": "uniform",
        "demand": [
            {"level": level, "probability": (percents[at + 1] - percents[at]) / 100}
            for at, level in enumerate(levels)
        ],
        "gencos": [{"name": f"F{firm + 1}", **kinds[firm % types]} for firm in range(gencos)],
    }
