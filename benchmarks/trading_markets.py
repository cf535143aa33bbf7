"""The random markets of Hase and Shinomiya (2016): six sizes, five capacity patterns."""

from itertools import product
from random import Random

# By the number of buyers: (each IPP, each retailer's plant) in patterns 1 to 5.
CAPACITIES = {
    10: [(3, 1), (6, 2), (13, 6), (27, 18), (38, 31)],
    15: [(7, 1), (15, 4), (30, 13), (60, 40), (84, 69)],
    30: [(29, 5), (58, 17), (116, 51), (232, 155), (328, 268)],
}
SIZES = list(product((5, 7), CAPACITIES))  # sellers, buyers
PATTERNS = range(1, 6)
PROBABILITIES = [tenths / 10 for tenths in range(1, 11)]


def draw(size, pattern, probability, seed):
    """The paper's agents, with each link from a retailer to a buyer drawn at random."""
    sellers, count = size
    ipp_capacity, plant_capacity = CAPACITIES[count][pattern - 1]
    numbers, random = range(1, sellers // 2 + 1), Random(seed)
    buyers = [{"name": f"C{j}", "demand": j, "value": 20} for j in range(1, count + 1)]
    utility = {"name": "PUg", "capacity": sum(buyer["demand"] for buyer in buyers), "cost": 10}
    plants = [{"name": f"R{i}g", "capacity": plant_capacity, "cost": 5 - i} for i in numbers]
    ipps = [{"name": f"IPP{i}", "capacity": ipp_capacity, "cost": 10 - i} for i in numbers]

    def trader(name, chance):
        return {
            "name": name,
            "sellers": [f"{name}g", *(ipp["name"] for ipp in ipps)],
            "buyers": [b["name"] for b in buyers if chance == 1 or random.random() < chance],
        }

    traders = [trader("PU", 1), *(trader(f"R{i}", probability) for i in numbers)]
    random.shuffle(traders)  # the first wins ties between trade sets, and none is to be favoured
    return {
        "model": "trading",
        "mu": "1/4",
        "objective": "two_stage",
        "sellers": [utility, *plants, *ipps],
        "buyers": buyers,
        "traders": traders,
    }
