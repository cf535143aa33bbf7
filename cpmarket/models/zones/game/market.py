"""The search reads an hour as supply curves by zone and Genco, over one list of price levels."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from cpmarket.core.arrays import Flags, Integers
from cpmarket.models.zones.game.hour import (
    NOBODY,
    ZonalHour,
    fixed_and_hairs,
    shortages,
    supply_below,
)
from cpmarket.models.zones.game.network import Topology, network_of

# Up to so many blocks of players, each may deter on its own. Beyond, all in a zone move together.
FEW_BLOCKS = 8


@dataclass(frozen=True, kw_only=True)
class ZonalMarket:
    """A market holds one hour in the arrays that every step of the search shares.

    A *player* is a strategic Genco with capacity on offer. Arrays by player have a last column of
    zeros, so that `NOBODY` indexes them too. A price is named by its *level*, an index of `prices`.
    A curve holds what costs less than each level, and then the total.

    A *hair* is the sliver of a marginal plant's minimum output that stays free to carry a price.
    Quantities are in *fine* steps, so that a hair is one step. Money is that of `whole` steps, the
    hour's own, so that a hair earns nothing. Without hairs the two are the same.
    """

    hour: ZonalHour
    fixed: Integers  # [block]: whole steps that run at any price
    hair: Flags  # [block]
    fineness: int  # the fine steps in a whole one
    flooded: Flags  # [zone]: fixed output alone meets its demand and fills its lines
    size: Integers  # [block]: what it offers; nothing in a flooded zone
    player: Integers  # [block]: its owner, or NOBODY if no player can raise it
    network: Topology
    limit: Integers  # [from zone, to zone]
    prices: Integers  # [level]: the floor, each cost, and the cap
    demand: Integers  # [zone]: what is left for the offers to meet
    supply: Integers  # [zone, level + 1]
    offered: Integers  # [level]: the MW with that cost in all zones, also in those cut off
    competitive: Integers  # [zone]: a level
    genco: Integers  # [player], in the order of their names
    own: Integers  # [zone, level + 1, player]: its part of the supply
    position: Integers  # [zone, player]: whole steps of fixed output less contracts

    @property
    def zones(self) -> int:
        return len(self.demand)

    @property
    def top(self) -> int:
        """This is the level of the cap."""
        return len(self.prices) - 1

    @property
    def players(self) -> int:
        return len(self.genco)

    @property
    def work(self) -> int:
        """This is the work of one best reply, as loops.py counts it."""
        return len(self.network.group) * len(self.prices)

    def whole(self, fine: Integers) -> Integers:
        """Return quantities in the hour's own steps, without their hairs."""
        return fine if self.fineness == 1 else (fine + self.fineness // 2) // self.fineness

    def played_by(self, genco: Integers, sizes: Integers, position: Integers) -> "ZonalMarket":
        """Return the market with other players, given what they offer [zone, level + 1, player]."""
        return replace(self, genco=genco, own=sizes.cumsum(axis=1), position=position)

    @cached_property
    def outlay(self) -> Integers:
        """This is [zone, level + 1, player] what it costs to run the MW of `own`."""
        costs = np.zeros_like(self.own)
        costs[:, 1:] = self.whole(self.own[:, 1:] - self.own[:, :-1]) * self.prices[:, None]
        return costs.cumsum(axis=1)

    def held_back(self, offer: Integers) -> Integers:
        """Return [zone, level + 1, player] the MW that cost less than a level but ask no less."""
        hour, raised = self.hour, np.flatnonzero(offer > self.hour.cost)
        steps = np.zeros_like(self.own)
        for price, sign in ((hour.cost, 1), (offer, -1)):
            after = np.searchsorted(self.prices, price[raised]) + 1
            cells = hour.zone[raised], after, self.player[raised]
            np.add.at(steps, cells, sign * self.size[raised])
        return steps.cumsum(axis=1)

    def supply_at(self, offer: Integers) -> Integers:
        """Return [zone, level + 1] what is offered for less than each level, at these offers."""
        supply: Integers = self.supply - self.held_back(offer).sum(axis=2)
        return supply

    @cached_property
    def has_block(self) -> Flags:
        """This says for [zone, level, player] whether the player has a block of that cost."""
        return np.diff(self.own, axis=1) > 0

    @property
    def has_few_blocks(self) -> bool:
        return bool(self.has_block.sum() <= FEW_BLOCKS)

    @cached_property
    def hedged(self) -> Flags:
        """This marks each player that has sold more than its fixed output in some zone.

        Such a player may want a low price there, so a rival's raised offer can deter it.
        """
        hedged: Flags = self.position.min(axis=0) < 0
        return hedged

    @cached_property
    def deterrable(self) -> Flags:
        """This marks the players against whose every deviation supports.py tries other offers.

        They are the hedged players of a market with few blocks.
        """
        if self.hedged.any() and self.has_few_blocks:
            return self.hedged
        return np.zeros_like(self.hedged)

    @cached_property
    def taking(self) -> Integers:
        """This is [zone, level, player] the profit of running all that costs less than the price.

        Profits in the search leave out what no offer changes: the cost of fixed output, and the
        price at which contracts were sold.
        """
        sold = self.whole(self.own[:, :-1]) + self.position[:, None]
        return self.prices[:, None] * sold - self.outlay[:, :-1]

    @cached_property
    def cut_limits(self) -> Integers:
        """This is [2, cut] what each side of a cut can send to the other."""
        member, sides = self.network.member, self.network.sides
        sent = self.limit.T @ member
        return np.ascontiguousarray((sent[:, sides] * member[:, sides[::-1]]).sum(axis=0))


def market_of(hour: ZonalHour) -> ZonalMarket:
    """Return an hour as supply curves. Fixed output and imports are taken off demand."""
    fixed, hair = fixed_and_hairs(hour)
    fineness = 2 * int(hair.sum()) + 1
    size = hour.flexible(fixed) * fineness + hair
    prices = np.unique(np.append(hour.cost[size > 0], [hour.floor, hour.cap]))
    supply = supply_below(hour, size, prices, hour.ample * fineness)
    offered = np.diff(supply.sum(axis=0))
    demand = (hour.demand - hour.imports) * fineness - hour.by_zone(fixed * fineness - hair)
    limit = hour.limit * fineness
    short = shortages(demand, limit, supply)

    # Where fixed output alone meets demand and fills the lines out, no offer ever runs. Each such
    # zone is cut off, and given one step of demand and a block that holds its price at the floor.
    flooded = ~short[:, 0]
    if flooded.any():
        demand = np.where(flooded, 1, demand - limit[flooded].sum(axis=0))
        limit = limit * np.outer(~flooded, ~flooded)
        supply[flooded, 1:] = 2
    size *= ~flooded[hour.zone]

    # The players are numbered in the order of their names, and each gets its own curves.
    owned = np.append(hour.strategic, False)[hour.owner] & (size > 0)
    blocks_owned = np.bincount(hour.owner[owned], minlength=len(hour.strategic))
    genco = hour.gencos_by_name[blocks_owned[hour.gencos_by_name] > 0]
    player = np.full(len(hour.strategic) + 1, NOBODY)
    player[genco] = np.arange(len(genco))
    own = np.zeros((*supply.shape, len(genco) + 1), np.int64)
    after = np.searchsorted(prices, hour.cost[owned]) + 1
    np.add.at(own, (hour.zone[owned], after, player[hour.owner[owned]]), size[owned])
    position = np.zeros((len(demand), len(genco) + 1), np.int64)
    np.add.at(position, (hour.zone, player[hour.owner]), fixed)
    position[:, :-1] -= hour.contract[genco].T
    position[:, NOBODY] = position[flooded] = 0
    return ZonalMarket(
        hour=hour,
        fixed=fixed,
        hair=hair,
        fineness=fineness,
        flooded=flooded,
        size=size,
        player=np.where(owned, player[hour.owner], NOBODY),
        network=network_of(limit),
        limit=limit,
        prices=prices,
        demand=demand,
        supply=supply,
        offered=offered,
        competitive=short[:, 1:].sum(axis=1),
        genco=genco,
        own=own.cumsum(axis=1),
        position=position,
    )
