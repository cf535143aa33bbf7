"""The case of the matching market: sellers whose prices rise until every buyer is served."""

from dataclasses import dataclass
from fractions import Fraction

from cpmarket.bilateral.case import Buyer, require_both_sides
from cpmarket.core.case import Case, require_names
from cpmarket.core.errors import quoted
from cpmarket.core.numbers import require_non_negative, require_positive


@dataclass(frozen=True)
class MatchingSeller:
    name: str
    capacity: Fraction
    start_price: Fraction

    def __post_init__(self) -> None:
        require_positive(self.capacity, f"seller {quoted(self.name)}, capacity")
        require_non_negative(self.start_price, f"seller {quoted(self.name)}, start_price")


@dataclass(frozen=True, kw_only=True)
class MatchingCase(Case):
    sellers: tuple[MatchingSeller, ...]
    buyers: tuple[Buyer, ...]
    step: Fraction = Fraction(1)
    accept_zero: bool = False  # whether a buyer still buys at a price equal to its value

    def __post_init__(self) -> None:
        require_both_sides(self.sellers, self.buyers)
        require_names(self.agents, "sellers and buyers")
        require_positive(self.step, "step")

    @property
    def agents(self) -> list[str]:
        return [agent.name for side in (self.sellers, self.buyers) for agent in side]

    @property
    def model(self) -> str:
        return "matching"
