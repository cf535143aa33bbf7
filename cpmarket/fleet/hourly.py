"""An analysis asks a model about many hours through `HourlyModel`, and in no other way.

Each question is about a `Fleet` with a row for each hour, as analysis/periods.py gives it. Each
answer is made of arrays whose axes stand in brackets; a pool is one zone without lines. Prices and
MW are on the fleet's scale: divide them by `fleet.scale.per_price` and `.per_quantity`, and money
by both. MW and money are for one hour of time, however long the step is.
"""

from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple, Protocol

from cpmarket.core.arrays import Flags, Floats, Integers
from cpmarket.fleet.case import PoolCase
from cpmarket.fleet.ownership import Ownership
from cpmarket.fleet.scaled import Fleet
from cpmarket.search.options import MixedOptions

if TYPE_CHECKING:
    from cpmarket.report.market_page import MeritChart


class Cleared(NamedTuple):
    """This is how each hour clears: with every block offered at cost, unless `Dearest` has it.

    It is the outcome that `solve` shows, in which a store that is indifferent shares a tie pro
    rata. The command `clear` keeps stores to their schedule instead.
    """

    price: Integers  # [hour, zone]
    output: Floats  # [hour, block]
    curtailed: Floats  # [hour, bid]: the MW of each of `fleet.bids` that are not served
    unserved: Floats  # [hour, zone]: the MW of other demand that no supply can meet
    spilled: Floats  # [hour, zone]: the MW of net imports that no demand can take
    flow: Floats  # [hour, line]: from the line's start to its end
    fixed: Integers  # [hour, block]: must-run and minimum output, which cannot be withheld
    at_floor: Flags  # [hour, zone]: fixed output and imports leave no demand for any offer


class Dearest(NamedTuple):
    """These are the equilibria that cost consumers most, before contracts.

    An hour has a row for each that ties, and none if it has no equilibrium. Equilibria with the
    same prices may share a row, which then has their mean dispatch.
    """

    hour: Integers  # [row]
    weight: Floats  # [row]: its share of the hour's equilibria that tie
    outcomes: Cleared  # Its first axis is the row, and not the hour.


class BestReplies(NamedTuple):
    """These are the outcomes of each Genco's best reply, while all others offer at cost.

    A price taker does not reply, so its outcome is the competitive one.
    """

    gain: Integers  # [hour, Genco]: what the reply adds to its profit
    price: Integers  # [hour, Genco, zone]
    # These two are functions, because they take longer.
    flow: Callable[[], Floats]  # [hour, Genco, line]
    withheld: Callable[[], Floats]  # [hour, block]: what its owner's reply idles below the price

    @property
    def highest(self) -> Integers:
        """Return the unilateral prices, [hour, zone]: the highest that any reply brings about."""
        highest: Integers = self.price.max(axis=1)
        return highest


class Stakes(NamedTuple):
    """These are the gains and losses in equilibrium, against the competitive outcome.

    The axis `end` has the least of any equilibrium, and then the most.
    """

    extra_profit: Floats  # [end, hour, Genco]
    welfare_loss: Floats  # [end, hour]
    loss_after_contracts: Floats  # [end, hour]: the consumers' loss, less what contracts refund
    curtailed: Floats  # [hour, bid]: the MW that are not served at the highest price
    withheld: Floats  # [hour, block]: the MW that stay idle if its owner sets the highest price


class Ranges(NamedTuple):
    """These describe all the equilibria of each hour. Prices are 0 in an hour that has none."""

    outcomes: Integers  # [hour]: how many different outcomes they have
    lowest: Floats  # [hour, zone]: the bottom of a range of prices may lie between two integers
    highest: Integers  # [hour, zone]
    cheapest: Floats  # [hour, zone]: the prices of the equilibrium that costs consumers least
    sets: Flags  # [hour, Genco, zone]: the Genco sets the price in some equilibrium
    sets_highest: Flags  # [hour, Genco, zone]: it does so in one with the zone's highest price
    dearest: Dearest
    stakes: Stakes | None  # It is None if the model does not work them out for many hours.


class Equilibria(NamedTuple):
    """These are the pure Nash equilibria of each hour, with what the search finds on its way."""

    cleared: Cleared
    # Where an hour may have no equilibrium, the best replies stand in for one. A model in which
    # every hour has an equilibrium gives None.
    replies: BestReplies | None
    exists: Flags  # [hour]
    dearest: Integers  # [hour, zone]: the prices of the one that costs consumers most, or 0
    ranges: Callable[[], Ranges]  # This is a function because it takes longer.

    @property
    def highest(self) -> Integers:
        """Return the prices, [hour, zone], by which market power is measured in every hour.

        They are those of the dearest equilibrium if the model always has one, and otherwise the
        unilateral prices.
        """
        return self.dearest if self.replies is None else self.replies.highest


class MixedOutcome(NamedTuple):
    """These are the expected figures of one mixed equilibrium, of one hour."""

    levels: Floats  # [level]: rising prices, which may lie between the steps of the scale
    probability: Floats  # [zone, level]: that this is the zone's price
    profit: Floats  # [Genco]: with its contracts, which were sold at the competitive price
    payment: float  # what consumers pay for the demand that is served
    rent: float  # what all lines collect
    consumer_loss: float  # the fall in consumers' surplus from offers at cost, before contracts


class HourlyModel(Protocol):
    """A model declares one of these as `Model.hours`, and the API hands it to an analysis."""

    gains_from_threads: bool  # It does if its work is done in numpy, and else needs processes.

    def clear(self, fleet: Fleet) -> Cleared:
        """Clear each hour with every block offered at its cost."""

    def replies(self, fleet: Fleet) -> BestReplies:
        """Find each strategic Genco's best reply to offers at cost."""

    def equilibria(self, fleet: Fleet) -> Equilibria:
        """Find every pure equilibrium of each hour."""

    def mixed(self, fleet: Fleet, row: int, options: MixedOptions) -> list[MixedOutcome]:
        """Seek mixed equilibria of an hour that has no pure one. There may be others."""
        return []

    def ownership(self) -> Ownership:
        """Return the part that prices the hours under other owners."""

    def most_hours(self, fleet: Fleet) -> int:
        """Return the most hours of this fleet that one question should cover."""

    def scope(self, case: PoolCase) -> str | None:
        """Say among which profiles equilibria are sought, or return None if that is all of them."""
        return None

    def notes(self, case: PoolCase) -> tuple[str, ...]:
        """Return what a reader must know about the equilibria of this case."""

    def merit_order(self, case: PoolCase, step: int) -> "MeritChart | None":
        """Return the merit order of one step, with its highest equilibria. Zones share none."""
        return None
