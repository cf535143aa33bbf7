"""The mixed search reads a market as states of supply, and a profile as paths through them.

A *tranche* is all that one player has on offer at one cost in one zone, so it has one offer. A
*curve* is an offer for each tranche of a player. Offers do not fall within a zone, so what a player
offers up to any price is its first so many tranches in each zone. That is its *state*.

Prices are integers in the game's own *price steps*, which are so fine that a Genco can undercut by
one at almost no loss. They are the same integers in whatever unit the case states its money.
"""

from collections.abc import Sequence
from fractions import Fraction
from math import prod
from typing import NamedTuple

import numpy as np

from cpmarket.core.arrays import Floats, Integers
from cpmarket.core.errors import CaseError
from cpmarket.models.zones.game.clearing import ZonalDispatch
from cpmarket.models.zones.game.hour import NOBODY, deficits
from cpmarket.models.zones.game.market import ZonalMarket
from cpmarket.models.zones.game.network import members

PRICE_DIGITS = 10  # The range from the floor to the cap has at least so many digits of price steps.
MOST_CELLS = 20_000_000  # A market is refused if its tables by state would have more entries.

Curve = tuple[int, ...]  # [tranche]
Mixture = dict[Curve, float]  # the probability of each curve


class Tranches(NamedTuple):
    """These are one player's tranches, by zone and then by cost, and the ways to add them."""

    zone: Integers  # [tranche]
    cost: Integers  # [tranche]
    size: Integers  # [tranche], in the market's fine steps
    stride: Integers  # [tranche]: so much does the number of the state grow as it enters
    entering: Integers  # [state, zone]: the next tranche there, or -1 if none is left


class Profile(NamedTuple):
    """This is a mixture for each player, laid out on a grid of price levels for the kernels.

    The states of all players are numbered in one row, and so are their curves. A set of zones is a
    bit mask. A curve's *entries* are its tranches in the order in which they run.
    """

    levels: Integers  # [level]: every cost and offer, and maybe other prices
    need: Integers  # [level, set]: what it lacks, given the price takers' offers below the level
    offered: Integers  # [state, zone]
    supply: Integers  # [set, state]
    exposure: Floats  # [set, state]: the MW on which the player gains as the set's prices rise
    fineness: int  # as in the market
    first: Integers  # [player + 1]: its first curve
    chance: Floats  # [curve]
    path: Integers  # [2 × level, curve]: the state below the level, and with its raised offers
    entry_level: Integers  # [curve, entry]
    entry_margin: Floats  # [curve, entry]: the offer less the cost; 0 in an unused entry
    entry_state: Integers  # [curve, entry + 1]: the state before the entry
    work: Integers  # [1]: the kernels add a count of their operations to it
    most_work: int  # Beyond this count the kernels give up, and what they return means nothing.


class MixedGame:
    """This is a market whose players may mix. They are numbered from the smallest to the largest.

    Money is price steps times the hour's own steps of MW. Under pay-as-bid a block earns its offer,
    but fixed output and contracts are still settled at the zone's price.
    """

    def __init__(self, market: ZonalMarket, uniform: bool = True) -> None:
        self.market, self.uniform = market, uniform
        self._divisor = int(np.gcd.reduce(market.prices)) or 1
        digits = len(str(np.ptp(market.prices) // self._divisor))
        self._factor = 10 ** max(PRICE_DIGITS - digits, 0)
        self.price_step = Fraction(self._divisor, self._factor)  # on the fleet's scale
        self.costs = self.in_steps(market.prices)  # [level]: the floor, each cost, and the cap
        self.member = members(np.arange(1 << market.zones), market.zones)  # [zone, set]
        self.work = np.zeros(1, np.int64)

        by_size = np.argsort(market.own[:, -1, :-1].sum(axis=0), kind="stable")
        self.genco: Integers = market.genco[by_size]  # [player]
        self.players = range(len(by_size))
        counts = market.has_block.sum(axis=1).T[by_size] + 1  # [player, zone]
        states = [prod(row) for row in counts.tolist()]
        _require_few_states(sum(states), max(self.member.shape[1], len(self.costs)))
        self.first_state: Integers = np.cumsum([0, *states])  # [player + 1]
        self.tranches: list[Tranches] = []
        offered = np.zeros((sum(states), market.zones), np.int64)
        for player, own in enumerate(by_size):
            tranches, offered[self.states(player)] = self._tranches(market.own[:, :, own])
            self.tranches.append(tranches)
        self.offered = offered  # [state, zone]
        position = market.position.T[np.repeat(by_size, states)]
        exposed = position + uniform * market.whole(offered)
        self._supply: Integers = self.member.T.astype(np.int64) @ offered.T
        self._exposure = self.member.T @ exposed.T.astype(float)
        self.takers = market.supply - market.own.sum(axis=2)  # [zone, level + 1]
        self._need = deficits(market.demand, market.limit, self.takers).T  # [level + 1, set]
        self.base_profit = self._base_profit()

    def in_steps(self, prices: Integers) -> Integers:
        """Return some of the market's price levels in the game's price steps."""
        steps: Integers = prices // self._divisor * self._factor
        return steps

    def states(self, player: int) -> Integers:
        return np.arange(self.first_state[player], self.first_state[player + 1])

    def at_cost(self, player: int) -> Curve:
        return tuple(self.tranches[player].cost.tolist())

    def profile(
        self, mixtures: Sequence[Mixture], levels: Integers, most_work: int = 2**62
    ) -> Profile:
        """Lay out the players' mixtures on levels that include every cost and every offer."""
        counts = [len(mixture) for mixture in mixtures]
        longest = max((len(tranches.cost) for tranches in self.tranches), default=0)
        first = np.cumsum([0, *counts])
        table = np.zeros((3, first[-1], longest), np.int64)  # An unused entry changes nothing.
        for player, tranches in enumerate(self.tranches):
            own = table[:, first[player] : first[player + 1], : len(tranches.cost)]
            own[0] = list(mixtures[player])
            own[1], own[2] = own[0] - tranches.cost, tranches.stride
        in_order = np.lexsort((-table[1], table[0]))
        offer, margin, stride = np.take_along_axis(table, in_order[None], axis=2)
        level = np.asarray(levels.searchsorted(offer))
        start = np.repeat(self.first_state[:-1], counts)
        # At one level the raised offers run first, since equal offers run lowest true cost first.
        moves = np.zeros((2 * len(levels) + 1, first[-1]), np.int64)
        moves[0] = start
        np.add.at(moves, (2 * level + 1 + (margin == 0), np.arange(first[-1])[:, None]), stride)
        return Profile(
            levels=levels,
            need=self._need[self.costs.searchsorted(levels)].copy(order="C"),
            offered=self.offered,
            supply=self._supply,
            exposure=self._exposure,
            fineness=self.market.fineness,
            first=first,
            chance=np.array([chance for mixture in mixtures for chance in mixture.values()], float),
            path=moves.cumsum(axis=0),
            entry_level=level,
            entry_margin=margin.astype(float),
            entry_state=np.column_stack([start, stride]).cumsum(axis=1),
            work=self.work,
            most_work=most_work,
        )

    def levels_of(self, mixtures: Sequence[Mixture]) -> Integers:
        """Return the fewest levels that these mixtures can be laid out on."""
        offers = {offer for mixture in mixtures for curve in mixture for offer in curve}
        return np.union1d(self.costs, np.fromiter(offers, np.int64))

    def _tranches(self, own: Integers) -> tuple[Tranches, Integers]:
        """Return a player's tranches, and [state, zone] its MW, from its supply curves."""
        sizes = np.diff(own, axis=1)
        zone, level = np.nonzero(sizes)
        count = np.bincount(zone, minlength=len(own))
        first, stride = np.cumsum(count) - count, np.cumprod([1, *(count + 1)])
        entered = np.arange(stride[-1])[:, None] // stride[:-1] % (count + 1)  # [state, zone]
        total = np.append(0, sizes[zone, level].cumsum())
        tranches = Tranches(
            zone=zone,
            cost=self.costs[level],
            size=sizes[zone, level],
            stride=stride[zone],
            entering=np.where(entered < count, first + entered, -1),
        )
        return tranches, total[first + entered] - total[first]

    def _base_profit(self) -> Floats:
        """Return [Genco] what fixed output and contracts earn if every price is at the floor."""
        market, hour = self.market, self.market.hour
        at_cost = ZonalDispatch(market, market.competitive, hour.cost, hour.cost).output
        fixed = np.where(market.flooded[hour.zone], np.array(at_cost, float), market.fixed)
        floor, owned = market.prices[0], hour.owner != NOBODY
        margin = (floor - hour.cost) / self._divisor * self._factor
        profit = hour.contract @ (self.costs[market.competitive] - self.costs[0]).astype(float)
        # The sum is taken in an order that the rows of the case do not change.
        order = np.flatnonzero(owned)[np.argsort((margin * fixed)[owned])]
        np.add.at(profit, hour.owner[order], (margin * fixed)[order])
        base: Floats = profit
        return base


def _require_few_states(states: int, entries_of_each: int) -> None:
    if states * entries_of_each > MOST_CELLS:
        raise CaseError(
            f"the Gencos' blocks can be offered in {states:,} combinations, and this market has "
            f"room for {MOST_CELLS // entries_of_each:,}; join blocks of like cost, or zones",
            "--mixed",
        )
