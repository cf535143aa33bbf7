"""Cases of the trading market are read and generated here."""

from fractions import Fraction
from random import Random
from typing import Any

from cpmarket.core.ordering import name_order, sorted_by_name
from cpmarket.core.schema import Schema, parse
from cpmarket.families.bilateral.case import Buyer
from cpmarket.families.bilateral.reader import draw_demands
from cpmarket.io.reading import Reading
from cpmarket.models.trading.case import Objective, Trader, TradingCase, TradingSeller

LINK_PROBABILITY = 0.3


class TradingFile(Schema):
    sellers: list[TradingSeller]
    buyers: list[Buyer]
    traders: list[Trader]
    mu: Fraction = Fraction(1, 4)
    objective: Objective = "welfare"
    once: bool = False


def read(data: dict[str, Any], reading: Reading) -> TradingCase:
    file = parse(data, TradingFile)
    if file.once and file.objective != "two_stage":
        reading.notes.append('once has no effect unless objective = "two_stage".')
    return TradingCase(
        sellers=sorted_by_name(file.sellers),
        buyers=sorted_by_name(file.buyers),
        traders=sorted_by_name(map(_with_sorted_links, file.traders)),
        mu=file.mu,
        objective=file.objective,
        once=file.once,
        origin=reading.origin(),
    )


def _with_sorted_links(entry: Trader) -> Trader:
    sellers, buyers = sorted(entry.sellers, key=name_order), sorted(entry.buyers, key=name_order)
    return Trader(entry.name, tuple(sellers), tuple(buyers))


def generate(gencos: int, seed: int) -> dict[str, Any]:
    """Generate a utility that can serve everyone, retailers with plants of their own, and IPPs.

    Half of the sellers are IPPs, which share half of demand and sell to every trader. The
    retailers' plants share a quarter.
    """
    random = Random(seed)
    demands = draw_demands(gencos, random)
    total = sum(demands)
    buyers = [f"C{number}" for number in range(1, len(demands) + 1)]
    ipps = [f"IPP{number}" for number in range(1, gencos // 2 + 1)]
    retailers = [f"R{number}" for number in range(1, gencos - len(ipps))]

    def plants(names: list[str], parts: int, costs: tuple[int, int]) -> list[dict[str, Any]]:
        return [
            {"name": name, "capacity": max(1, total // parts), "cost": random.randint(*costs)}
            for name in names
        ]

    def retailer(name: str) -> dict[str, Any]:
        linked = [buyer for buyer in buyers if random.random() < LINK_PROBABILITY]
        return {"name": name, "sellers": [f"{name}g", *ipps], "buyers": linked}

    return {
        "model": "trading",
        "sellers": [
            {"name": "PUg", "capacity": total, "cost": 10},
            *plants([f"{name}g" for name in retailers], 4 * len(retailers), (2, 5)),
            *plants(ipps, 2 * len(ipps), (6, 9)),
        ],
        "buyers": [
            {"name": name, "demand": demand, "value": 20}
            for name, demand in zip(buyers, demands, strict=True)
        ],
        "traders": [
            {"name": "PU", "sellers": ["PUg", *ipps], "buyers": buyers},
            *map(retailer, retailers),
        ],
    }
