"""The rounds of rising prices are found in closed form, so that a tiny step costs nothing.

A seller passes through its price levels, start_price + k × step, and waits wherever it is not the
cheapest. So there is one round for each level of any seller, in rising order, and a round is known
by that lowest price. The cheapest sellers are those who have started and have that level.
"""

from fractions import Fraction

from cpmarket.core.errors import quoted
from cpmarket.core.numbers import Number, plain
from cpmarket.families.bilateral.game.program import exact_scale
from cpmarket.models.matching.case import MatchingCase

MOST_PRICES = 500_000  # past so many rounds × sellers, a result lists only the eventful rounds


class Rounds:
    """Prices are in steps of `scale`."""

    def __init__(self, case: MatchingCase) -> None:
        starts = [seller.start_price for seller in case.sellers]
        prices = [case.step, *starts, *(buyer.value for buyer in case.buyers)]
        self.case = case
        self.scale = exact_scale(prices, [buyer.demand for buyer in case.buyers])
        self.step = self.scale.to_price(case.step)
        self.starts = list(map(self.scale.to_price, starts))

    def prices(self, lowest: int) -> list[int]:
        """Return every seller's price in the first round in which none is under `lowest`."""
        return [max(start, lowest + (start - lowest) % self.step) for start in self.starts]

    def cheapest(self, lowest: int) -> list[int]:
        return [seller for seller, price in enumerate(self.prices(lowest)) if price == lowest]

    def refused_from(self, value: Fraction) -> int:
        return self.scale.to_price(value) + (1 if self.case.accept_zero else 0)

    def pricing_out(self) -> int:
        """Return the first round in which a buyer refuses the lowest price."""
        return min(self.prices(min(self.refused_from(b.value) for b in self.case.buyers)))

    def entries(self, before: int) -> list[int]:
        """Return the rounds in which a seller joins the cheapest. No other can newly clear."""
        return sorted({start for start in self.starts if start < before})

    def count(self, last: int) -> int:
        return sum((last - first) // self.step + 1 for first in self._first_levels(last))

    def reported(self, last: int) -> list[int]:
        """Return every round, or if they are too many, the entries and the last."""
        if self.count(last) * len(self.starts) <= MOST_PRICES:
            series = (range(first, last + 1, self.step) for first in self._first_levels(last))
            return sorted(price for levels in series for price in levels)
        return [*self.entries(last), last]

    def by_name(self, lowest: int) -> dict[str, Number]:
        names = (seller.name for seller in self.case.sellers)
        return dict(zip(names, map(self.scale.price, self.prices(lowest)), strict=True))

    def _first_levels(self, last: int) -> list[int]:
        """Return the lowest of each series of price levels that is in use by the round `last`."""
        return list({s % self.step: s for s in reversed(self.entries(last + 1))}.values())


def why_priced_out(rounds: Rounds, last: int) -> str:
    """Return why the market does not clear, in words."""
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
    need = f"The buyers need {plain(demand)}"
    if sum(capacities) < demand:
        return f"{need}, and all sellers have {plain(sum(capacities))}."
    most = max(sum(capacities[seller] for seller in rounds.cheapest(entry)) for entry in entries)
    if most >= demand:
        return "The cheapest sellers have enough in all, but whole demands do not fit into them."
    why = "the others start too high"
    if len({entry % rounds.step for entry in entries}) > 1:
        why = "start prices that are not a multiple of the step apart never tie"
    return f"{need}, and the cheapest sellers never have over {plain(most)}: {why}."
