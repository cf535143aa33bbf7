"""A case of the trading market has sellers and buyers who deal only through linked traders."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Literal

from cpmarket.core.case import require_names
from cpmarket.core.errors import CaseError, quoted, suggestion
from cpmarket.core.numbers import plain, require_non_negative
from cpmarket.families.bilateral.case import Agent, BilateralCase, BilateralSeller

Objective = Literal["welfare", "two_stage"]


class TradingSeller(BilateralSeller, frozen=True):
    cost: Fraction


class Trader(Agent, frozen=True):
    """A trader can carry a trade from any of its sellers to any of its buyers."""

    sellers: tuple[str, ...]
    buyers: tuple[str, ...]


@dataclass(frozen=True, kw_only=True)
class TradingCase(BilateralCase):
    """In the trading market, traders stand between sellers and buyers.

    Attributes:
        sellers: Each has a `name` and a `capacity`, among the other keys of a case file.
        buyers: Each has a `name` and a `demand`, among the other keys.
        traders: The traders, with the parties that each can reach.
        mu: The share of a surplus that rival traders give up.
        objective: What the listed trades maximise.
        once: Whether, in "two_stage", a trader offers a buyer one route at most.
    """

    sellers: tuple[TradingSeller, ...]
    traders: tuple[Trader, ...]
    mu: Fraction = Fraction(1, 4)
    objective: Objective = "welfare"
    once: bool = False

    model = "trading"

    def __post_init__(self) -> None:
        super().__post_init__()
        for seller in self.sellers:
            require_non_negative(seller.cost, f"seller {quoted(seller.name)}, cost")
        require_names(self.agents, "sellers, traders and buyers")
        if not 0 < self.mu <= Fraction(1, 2):
            cause = f"expected a number above 0 and at most 0.5, got {plain(self.mu)}"
            raise CaseError(cause, "mu")
        sellers = dict.fromkeys(seller.name for seller in self.sellers)
        buyers = dict.fromkeys(buyer.name for buyer in self.buyers)
        for trader in self.traders:
            _require_links(trader.name, "seller", trader.sellers, sellers)
            _require_links(trader.name, "buyer", trader.buyers, buyers)

    @property
    def agents(self) -> list[str]:
        return [agent.name for side in (self.sellers, self.traders, self.buyers) for agent in side]


def _require_links(trader: str, role: str, links: Sequence[str], known: Collection[str]) -> None:
    place = f"trader {quoted(trader)}, {role}s"
    for name in links:
        if name not in known:
            raise CaseError(f"unknown {role} {quoted(name)}; {suggestion(name, known)}", place)
    require_names(links, place)
