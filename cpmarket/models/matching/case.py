"""The case of the matching market: sellers whose prices rise until every buyer is served."""

from dataclasses import dataclass
from fractions import Fraction

from cpmarket.core.case import require_names
from cpmarket.core.errors import quoted
from cpmarket.core.numbers import require_non_negative, require_positive
from cpmarket.families.bilateral.case import BilateralCase, Seller


@dataclass(frozen=True)
class MatchingSeller(Seller):
    start_price: Fraction

    def __post_init__(self) -> None:
        super().__post_init__()
        require_non_negative(self.start_price, f"seller {quoted(self.name)}, start_price")


@dataclass(frozen=True, kw_only=True)
class MatchingCase(BilateralCase):
    sellers: tuple[MatchingSeller, ...]
    step: Fraction = Fraction(1)
    accept_zero: bool = False  # whether a buyer still buys at a price equal to its value

    def __post_init__(self) -> None:
        super().__post_init__()
        require_names(self.agents, "sellers and buyers")
        require_positive(self.step, "step")

    @property
    def model(self) -> str:
        return "matching"
