"""The rounds of rising prices, in closed form, so that a tiny step costs nothing.

A seller passes through start_price + k × step and waits wherever it is not the cheapest. So there
is one round for each price on any seller's ladder, in rising order, and a round is known by that
lowest price. The cheapest sellers are those who have started and share its ladder.
"""

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

from cpmarket.bilateral.game.units import exact_scale
from cpmarket.core.numbers import Number
from cpmarket.core.scale import Scale
from cpmarket.models.matching.case import MatchingCase

MOST_PRICES = 500_000  # rounds × sellers that a result lists


@dataclass(frozen=True)
class Rounds:
    """Prices are in steps of `scale`."""

    case: MatchingCase

    @cached_property
    def scale(self) -> Scale:
        case = self.case
        prices = [case.step, *(s.start_price for s in case.sellers)]
        return exact_scale(prices + [b.value for b in case.buyers], [b.demand for b in case.buyers])

    @cached_property
    def step(self) -> int:
        return self.scale.to_price(self.case.step)

    @cached_property
    def starts(self) -> list[int]:
        return [self.scale.to_price(seller.start_price) for seller in self.case.sellers]

    def prices(self, lowest: int) -> list[int]:
        """Every seller's price in the first round in which none is under `lowest`."""
        return [max(start, lowest + (start - lowest) % self.step) for start in self.starts]

    def cheapest(self, lowest: int) -> list[int]:
        return [seller for seller, price in enumerate(self.prices(lowest)) if price == lowest]

    def refused_from(self, value: Fraction) -> int:
        return self.scale.to_price(value) + self.case.accept_zero

    def pricing_out(self) -> int:
        """The first round in which a buyer refuses the lowest price."""
        return min(self.prices(min(self.refused_from(b.value) for b in self.case.buyers)))

    def entries(self, before: int) -> list[int]:
        """The rounds in which a seller joins the cheapest. No other round can newly clear."""
        return sorted({start for start in self.starts if start < before})

    def count(self, last: int) -> int:
        return sum((last - foot) // self.step + 1 for foot in self._feet(last))

    def listed(self, last: int) -> list[dict[str, Number]]:
        """The prices of every round, or if they are too many, of the entries and the last."""
        if self.count(last) * len(self.starts) <= MOST_PRICES:
            rounds = sorted(
                p for foot in self._feet(last) for p in range(foot, last + 1, self.step)
            )
        else:
            rounds = [*self.entries(last), last]
        names = [seller.name for seller in self.case.sellers]
        return [
            dict(zip(names, map(self.scale.price, self.prices(lowest)), strict=True))
            for lowest in rounds
        ]

    def _feet(self, last: int) -> list[int]:
        """The lowest price of each ladder that is in use by the round `last`."""
        return list({s % self.step: s for s in reversed(self.entries(last + 1))}.values())
