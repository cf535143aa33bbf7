"""What the two markets of unsplittable trades share: buyers, and the checks on a list of agents."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

from cpmarket.core.errors import CaseError, quoted
from cpmarket.core.numbers import require_non_negative, require_positive


@dataclass(frozen=True)
class Buyer:
    """Takes its whole demand from one seller, or nothing."""

    name: str
    demand: Fraction
    value: Fraction  # per unit

    def __post_init__(self) -> None:
        require_positive(self.demand, f"buyer {quoted(self.name)}, demand")
        require_non_negative(self.value, f"buyer {quoted(self.name)}, value")


def require_both_sides(sellers: Sequence[object], buyers: Sequence[Buyer]) -> None:
    for role, agents in (("seller", sellers), ("buyer", buyers)):
        if not agents:
            raise CaseError(f"expected at least one {role}, got none", f"{role}s")
