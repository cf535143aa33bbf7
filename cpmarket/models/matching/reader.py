"""Cases of the matching market are read and generated here."""

from fractions import Fraction
from random import Random
from typing import Any

from cpmarket.core.ordering import sorted_by_name
from cpmarket.core.schema import Schema, parse
from cpmarket.families.bilateral.case import Buyer
from cpmarket.families.bilateral.reader import draw_demands
from cpmarket.io.reading import Reading
from cpmarket.models.matching.case import MatchingCase, MatchingSeller


class MatchingFile(Schema):
    sellers: list[MatchingSeller]
    buyers: list[Buyer]
    step: Fraction = Fraction(1)
    accept_zero: bool = False


def read(data: dict[str, Any], reading: Reading) -> MatchingCase:
    file = parse(data, MatchingFile)
    return MatchingCase(
        sellers=sorted_by_name(file.sellers),
        buyers=sorted_by_name(file.buyers),
        step=file.step,
        accept_zero=file.accept_zero,
        origin=reading.origin(),
    )


def generate(gencos: int, seed: int) -> dict[str, Any]:
    """Generate equal sellers with 101 to 105% of demand, or more where a few buyers pack badly."""
    random = Random(seed)
    demands = draw_demands(gencos, random)
    share = -(-sum(demands) * random.randint(101, 104) // (100 * gencos))
    capacity = max(share, _sure_to_fit(demands, gencos))
    return {
        "model": "matching",
        "sellers": [
            {"name": f"s{number}", "capacity": capacity, "start_price": random.randint(1, 5)}
            for number in range(1, gencos + 1)
        ],
        "buyers": [
            {"name": f"b{number}", "demand": demand, "value": random.randint(6, 15)}
            for number, demand in enumerate(demands, 1)
        ],
    }


def _sure_to_fit(demands: list[int], sellers: int) -> int:
    """Return the heaviest load when each buyer, largest first, goes to the emptiest seller."""
    loads = [0] * sellers
    for demand in sorted(demands, reverse=True):
        loads[loads.index(min(loads))] += demand
    return max(loads)
