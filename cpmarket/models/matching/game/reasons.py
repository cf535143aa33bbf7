"""Why a market does not clear, in words."""

from cpmarket.core.errors import quoted
from cpmarket.core.numbers import plain
from cpmarket.models.matching.game.rounds import Rounds


def why_priced_out(rounds: Rounds, last: int) -> str:
    case = rounds.case
    first_out = min(case.buyers, key=lambda buyer: buyer.value)
    return (
        f"{_obstacle(rounds, last)} The lowest price is {rounds.scale.price(last)} in the last "
        f"round, and {quoted(first_out.name)} values a unit at {plain(first_out.value)}."
    )


def _obstacle(rounds: Rounds, last: int) -> str:
    case = rounds.case
    entries = rounds.entries(last)
    if not entries:
        return "Every seller starts at a price that some buyer refuses."
    largest = max(case.buyers, key=lambda buyer: buyer.demand)
    capacities = [seller.capacity for seller in case.sellers]
    if largest.demand > max(capacities):
        return (
            f"{quoted(largest.name)} needs {plain(largest.demand)} from one seller, and the "
            f"largest has {plain(max(capacities))}."
        )
    demand = sum(buyer.demand for buyer in case.buyers)
    if sum(capacities) < demand:
        return f"The buyers need {plain(demand)}, and all sellers have {plain(sum(capacities))}."
    most = max(sum(capacities[seller] for seller in rounds.cheapest(entry)) for entry in entries)
    if most >= demand:
        return "The cheapest sellers have enough in all, but whole demands do not fit into them."
    short = (
        f"The buyers need {plain(demand)}, and the cheapest sellers never have over {plain(most)}"
    )
    if len({entry % rounds.step for entry in entries}) > 1:
        return f"{short}: start prices that are not a multiple of the step apart never tie."
    return f"{short}: the others start too high."
