"""The search asks this of the market operator, on one node or on a grid."""

from fractions import Fraction
from typing import Any, NamedTuple, Protocol

from numpy.typing import NDArray

from cpmarket.models.markup.game.boxes import Mask, ProfileSpace
from cpmarket.models.markup.game.market import Amount, Profile, Settled

Payoff = int | Fraction | float  # in the operator's own unit of money


class ProfileBox(NamedTuple):
    """The profiles of a box all give one dispatch and one set of prices."""

    mask: Mask
    # What each player earns at each of its mark-ups, in the order of the mask's bits, and up to
    # a constant of the player's. Inside the box it never falls as the mark-up rises.
    payoffs: NDArray[Any]


class Tolerances(NamedTuple):
    """Smaller differences count as none. All are 0 in exact arithmetic."""

    price: float = 0
    quantity: float = 0
    profit: float = 0


class MarkupOperator(Protocol):
    space: ProfileSpace
    tolerances: Tolerances
    negligible_gain: Payoff  # a deviation counts only if it gains more than this
    clearings: int  # how many times an hour was cleared

    def box(self, profile: Profile) -> ProfileBox:
        """Return the box around a profile. Two boxes are the same or do not meet."""

    def settle(self, profile: Profile | None) -> Settled:
        """None stands for the competitive market, in which only `must_run` is fixed output."""

    def money(self, payoff: Payoff) -> Amount: ...
