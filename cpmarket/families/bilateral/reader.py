"""Buyers, as the case files and the generators of matching and trading write them."""

from fractions import Fraction
from random import Random

from cpmarket.core.schema import Schema

LARGEST_DEMAND = 50


class BuyerTable(Schema):
    name: str
    demand: Fraction
    value: Fraction


def draw_demands(sellers: int, random: Random) -> list[int]:
    """Half the square of the sellers: 6 buyers for 3 sellers, 13 for 5, 200 for 20."""
    buyers = min(max(2 * sellers, (sellers**2 + 1) // 2), 10 * sellers)
    return [random.randint(1, LARGEST_DEMAND) for _ in range(buyers)]
