"""The generators of matching and trading draw their buyers' demands alike."""

from random import Random

LARGEST_DEMAND = 50


def draw_demands(sellers: int, random: Random) -> list[int]:
    """Draw for half the square of the sellers: 6 buyers for 3 sellers, 13 for 5, 200 for 20."""
    buyers = min(max(2 * sellers, (sellers**2 + 1) // 2), 10 * sellers)
    return [random.randint(1, LARGEST_DEMAND) for _ in range(buyers)]
