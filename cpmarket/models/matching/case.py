"""A case of the matching market has sellers whose prices rise until every buyer is served."""

from dataclasses import dataclass
from fractions import Fraction

from cpmarket.core.case import require_names
from cpmarket.core.errors import quoted
from cpmarket.core.numbers import require_non_negative, require_positive
from cpmarket.families.bilateral.case import BilateralCase, BilateralSeller


class MatchingSeller(BilateralSeller, frozen=True):
    start_price: Fraction


@dataclass(frozen=True, kw_only=True)
class MatchingCase(BilateralCase):
    """In the matching market, each buyer takes all its demand from one seller.

    Attributes:
        sellers: Each has a `name` and a `capacity`, among the other keys of a case file.
        buyers: Each has a `name` and a `demand`, among the other keys.
        step: The amount by which a price rises in a round.
        accept_zero: Whether a buyer still buys at a price equal to its value.
    """

    sellers: tuple[MatchingSeller, ...]
    step: Fraction = Fraction(1)
    accept_zero: bool = False

    model = "matching"

    def __post_init__(self) -> None:
        super().__post_init__()
        for seller in self.sellers:
            require_non_negative(seller.start_price, f"seller {quoted(seller.name)}, start_price")
        require_names(self.agents, "sellers and buyers")
        require_positive(self.step, "step")
