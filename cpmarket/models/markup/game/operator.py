"""The search asks this of the market operator, on one node or on a grid."""

from abc import ABC, abstractmethod
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from cpmarket.models.markup.game.boxes import ProfileBox, ProfileSpace
from cpmarket.models.markup.game.market import Amount, MarkupOffers, NodalMarket, Profile, Settled

Payoff = int | Fraction | float  # in the operator's own unit of money


class Tolerances(NamedTuple):
    """Smaller differences count as none. All are 0 in exact arithmetic."""

    price: float = 0
    quantity: float = 0
    profit: float = 0  # a deviation counts only if it gains more than this


class MarkupOperator(ABC):
    tolerances = Tolerances()

    def __init__(self, market: NodalMarket) -> None:
        self.market, self._table = market, MarkupOffers(market)
        self.space = ProfileSpace([len(market.menus[name]) for name in market.player_names])
        self.clearings = 0  # how many times an hour was cleared
        self._blocks = np.arange(len(market.owner))

    @abstractmethod
    def box(self, profile: Profile) -> ProfileBox:
        """Return the box around a profile. Two boxes are the same or do not meet."""

    @abstractmethod
    def settle(self, profile: Profile | None) -> Settled:
        """None stands for the competitive market, in which only `must_run` is fixed output."""

    @abstractmethod
    def money(self, payoff: Payoff) -> Amount: ...
