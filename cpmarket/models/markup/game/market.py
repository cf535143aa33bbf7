"""The search reads the market as arrays, and gets back the figures of a profile of mark-ups."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from math import lcm
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cpmarket.core.arrays import Flags, Floats, Integers
from cpmarket.core.scale import Scale
from cpmarket.models.markup import rules
from cpmarket.search.stopping import watched

Profile = tuple[int, ...]  # for each player, a place in its menu
Amount = Fraction | float  # exact on one node


class GridBranch(NamedTuple):
    start: int  # the place of a bus
    end: int
    reactance: float | None  # None for a link, whose flow the operator chooses
    shift: float  # the flow is (angle at start − angle at end − shift) / reactance


@dataclass(frozen=True, kw_only=True)
class NodalMarket:
    """The market is held in scaled integers, with a row for each hour.

    Demand bids follow the Gencos' blocks, as blocks of one more owner. Buses and branches are
    sorted by name, so that no result depends on their order in the case.
    """

    scale: Scale
    gencos: int  # how many; also the owner of the bids
    owner: Integers  # [block], rising
    bus: Integers  # [block]
    of_store: Flags  # [block]: it is a store's bid to charge, and no consumer's
    capacity: Integers  # [hour, block]; 0 for a block that stays out
    cost: Integers  # [hour, block]
    must_run: Integers  # [hour, block], at most the capacity
    min_output: Integers  # [hour, block], at most the capacity
    contract_owner: Integers  # [contract]
    contract_bus: Integers  # [contract]
    contract: Integers  # [hour, contract]
    demand: Integers  # [hour, bus]
    imports: Integers  # [hour, bus]
    cap: int
    floor: Integers  # [hour]
    length: Integers  # [hour]: how long it lasts, in steps of 1 / `per_hour` hours
    per_hour: int
    branches: Sequence[GridBranch]
    limits: Floats  # [hour, branch, direction]: MW forward and back; infinity is no limit
    uniform: bool  # else pay-as-bid
    players: Sequence[int]  # the Gencos that choose a mark-up
    menus: Sequence[Sequence[Fraction]]  # each player's mark-ups, rising

    @property
    def hours(self) -> int:
        return len(self.demand)

    @property
    def buses(self) -> int:
        return int(self.demand.shape[1])

    @property
    def load(self) -> Integers:
        """Return demand and exports, by hour and bus."""
        return np.maximum(self.demand, 0) + np.maximum(-self.imports, 0)

    @property
    def inflow(self) -> Integers:
        """Return imports and negative demand, which arrive at any price, by hour and bus."""
        return np.maximum(-self.demand, 0) + np.maximum(self.imports, 0)

    @cached_property
    def own_surplus(self) -> Integers:
        """Return the negative demand by hour and bus, before any store's bid is added to it."""
        charging = np.zeros_like(self.demand)
        np.add.at(charging.T, self.bus[self.of_store], self.capacity[:, self.of_store].T)
        surplus: Integers = np.maximum(charging - self.demand, 0)
        return surplus

    @property
    def weights(self) -> NDArray[Any]:
        """Return each hour's weight in a mean price. That is its demand, unless no hour has any."""
        total = np.maximum(self.demand.sum(axis=1), 0).astype(object)
        weights: NDArray[Any] = (total if total.any() else total + 1) * self.length
        return weights

    def fixed_output(
        self, cheaper: Flags, marginal: Flags, competitive_mw: Callable[[int, int], Amount]
    ) -> tuple[Integers, Flags]:
        """Return the MW that run whatever is offered, and the blocks that keep a hair of them free.

        A block that is `cheaper` than its competitive price runs its minimum output. A `marginal`
        one costs just that price, and runs the lesser of its minimum and its competitive output.
        `competitive_mw` gives that output above `must_run`, for an hour and a block.
        """
        forced = np.maximum(self.must_run, self.min_output * cheaper)
        for hour, block in watched(np.argwhere(marginal & (self.min_output > forced)).tolist()):
            called = rules.whole_kilowatts(competitive_mw(hour, block), self.scale.per_quantity)
            forced[hour, block] = min(forced[hour, block] + called, self.min_output[hour, block])
        return forced, marginal & (forced > self.must_run)


class MarkupOffers:
    """This table holds what each block offers at each of its owner's mark-ups, exactly.

    Row k is for the k-th mark-up, and the last row is at cost. A step of an offer is
    1 / `denominator` of a step of the market's prices.
    """

    def __init__(self, market: NodalMarket) -> None:
        self.denominator = lcm(*(each.denominator for menu in market.menus for each in menu))
        self._players = list(market.players)
        self._market = market
        depth = max(map(len, market.menus), default=0)
        steps = np.zeros((depth + 1, market.gencos + 1), dtype=object)
        for genco, menu in zip(market.players, market.menus, strict=True):
            steps[: len(menu), genco] = [int(each * self.denominator) for each in menu]

        dearest = max(abs(market.cap), int(abs(market.floor).max()), int(abs(market.cost).max()), 1)
        volume = int((market.capacity.sum(1) + market.load.sum(1) + market.contract.sum(1)).max())
        highest = dearest * (self.denominator + steps.max())
        # Whether a Genco's profit in one hour fits 64 bits. Else Python's integers hold it.
        self.money_dtype = np.int64 if 2 * dearest * self.denominator * volume < 2**62 else object
        dtype = np.int64 if highest < 2**62 else object
        cost = market.cost.astype(dtype)
        self.cost: NDArray[Any] = cost * self.denominator  # [hour, block]
        raised = self.cost + abs(cost) * steps.astype(dtype)[:, None, market.owner]
        self.cap = market.cap * self.denominator
        self.floor = market.floor.astype(dtype)[:, None] * self.denominator  # [hour, 1]
        self.offers: NDArray[Any] = np.minimum(raised, self.cap)  # [row, hour, block]

        owned = [np.flatnonzero(market.owner == player) for player in market.players]
        self.played = np.concatenate([np.zeros(0, np.int64), *owned])  # blocks, player by player
        self._starts = np.cumsum([0, *map(len, owned)])[:-1]

    def rows(self, profile: Profile | None) -> Integers:
        """Return each block's row under the profile. None stands for offers at cost."""
        rows = np.full(self._market.gencos + 1, len(self.offers) - 1)
        if profile is not None:
            rows[self._players] = profile
        return rows[self._market.owner]

    def by_player(self, values: NDArray[Any]) -> NDArray[Any]:
        """Add up [row, played block] to [row, player]."""
        return np.add.reduceat(values, self._starts, axis=1) if self._players else values


class Settled(NamedTuple):
    """Figures are in the case's units. Prices are means over the hours, and all else is summed."""

    prices: Sequence[Amount]  # [bus]
    output: Sequence[Amount]  # [block]; for a bid, the MW that are not bought
    withheld: Sequence[Amount]  # [block]: the MW that cost less than the price and do not run
    profit: Sequence[Amount]  # [Genco]
    unserved: Sequence[Amount]  # [bus]
    flows: Sequence[float]  # [branch]
    full: Sequence[bool]  # [branch]: in any hour
    payment: Amount
    cost_to_consumers: Amount  # what positive demand pays, and the value of what it gives up
    congestion_rent: Amount
    cost: Amount  # of the Gencos' output
    lost_value: Amount  # of the bids that are not served, and of unserved demand at the cap
