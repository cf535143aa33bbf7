"""Where a deviation breaks a supporting profile, other offers may still hold its outcome.

Two things leave the outcome as it is, and still change what a deviation earns:

- A setter whose marginal blocks cost the same in several zones may fill any of them first.
- A raised offer can deter a Genco with a contract, by holding up a price that it wants low.
"""

from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

import numpy as np

from cpmarket.core.arrays import Flags, Integers
from cpmarket.models.zones.game.clearing import ZonalDispatch
from cpmarket.models.zones.game.hour import NOBODY, deficits, shortages
from cpmarket.models.zones.game.market import ZonalMarket
from cpmarket.models.zones.game.profiles import Profiles
from cpmarket.models.zones.game.referee import Gain, Referee
from cpmarket.models.zones.game.sharing import Exact
from cpmarket.search.stopping import checkpoint


class Equilibrium(NamedTuple):
    profile: Profiles  # one supporting profile, which gives the outcome
    other_offers: Integers | None  # [block]: offers that hold, if the profile's own do not

    def offers(self, market: ZonalMarket) -> Integers:
        return self.profile.offers(market) if self.other_offers is None else self.other_offers

    def rank(self) -> tuple[bool, list[list[int]]]:
        """Order the equilibria of one outcome. Results and studies both show the first."""
        return self.other_offers is not None, self.profile.table.tolist()


def equilibria(referee: Referee, profiles: Profiles) -> list[Equilibrium]:
    """Return the profiles whose outcome holds, under their own offers or under others."""
    market = referee.market
    # First drop the profiles that no other offers could save, and then test the rest as they are.
    lowest = _beyond_deterrence(market, profiles)
    rows = referee.unbroken(profiles, lowest)
    profiles, in_doubt = profiles[rows], lowest[:, :, rows].sum(axis=(0, 1)) > 0
    holds = ~in_doubt
    if in_doubt.any():
        holds[np.flatnonzero(in_doubt)[referee.unbroken(profiles[in_doubt])]] = True
    found = []
    for row in range(len(profiles)):
        profile = profiles[row : row + 1]
        if not holds[row]:
            if (offers := _OfferSearch(referee, profile).run()) is not None:
                found.append(Equilibrium(profile, offers))
        elif not undercuts_a_hair(market, profile.level[:, 0], profile.offers(market)):
            found.append(Equilibrium(profile, None))
    return found


def _beyond_deterrence(market: ZonalMarket, profiles: Profiles) -> Integers:
    """Return [zone, player, profile] the level below which other offers might stop a deviation.

    A deviation to no price below these levels pays under any offers. A player who offers at cost
    can only raise prices, so no offer up to the price matters to it.
    """
    sets = (profiles.setter[:, None] == np.arange(market.players)[:, None]).sum(axis=0) > 0
    hedged = market.hedged[:-1, None]
    held_up = np.zeros_like(profiles.level)
    if hedged.any():
        held_up = profiles.level * _could_be_held_up(market, profiles)
    any_deviation = sets & _could_fill_otherwise(market, profiles)
    any_deviation |= market.deterrable[:-1, None]
    return np.where(any_deviation, len(market.prices), held_up[:, None] * (sets & hedged))


def _could_be_held_up(market: ZonalMarket, profiles: Profiles) -> Flags:
    """Mark [zone, profile] where all cheaper blocks might offer at a price that could fall.

    They cannot where a setter withholds beside rivals, since it would undercut them.
    """
    level, setter = profiles.level, profiles.setter
    joined = (market.limit + market.limit.T > 0)[:, :, None]
    joined = joined & (level[:, None] == level) & (setter[:, None] == setter)
    withholds = profiles.forgone > 0
    for _ in range(market.zones):
        withholds = withholds | (joined & withholds).any(axis=1)
    zone = np.arange(market.zones)[:, None]
    has_rivals = market.own.sum(axis=2)[zone, level] > market.own[zone, level, setter]
    could: Flags = (level > market.competitive[:, None]) & ~(withholds & has_rivals)
    return could


def _could_fill_otherwise(market: ZonalMarket, profiles: Profiles) -> Flags:
    """Mark the profiles in which a setter's cheapest raised block has a twin.

    A twin is a block of the same owner and cost, in another zone of the same price.
    """
    if not (market.has_block.sum(axis=0) > 1).any():
        return np.zeros(len(profiles), bool)
    zone = np.arange(market.zones)[:, None]
    first = (market.own[zone, 1:-1, profiles.setter] <= profiles.kept[:, :, None]).sum(axis=2)
    twin = market.has_block[:, first, profiles.setter]  # [twin's zone, zone, profile]
    twin &= (profiles.level[:, None] == profiles.level) & (zone != zone.T)[:, :, None]
    return np.asarray((twin & (first < profiles.level)).any(axis=(0, 1)))


def undercuts_a_hair(market: ZonalMarket, level: Integers, offer: Integers) -> bool:
    """Say whether a player would sell more at the same prices by undercutting, if only a hair.

    That shows in no profit. It happens where raised offers of two players compete at a price, or
    where a block is raised above its zone's price and leaves its hair to a rival.
    """
    if not market.hair.any():
        return False
    hour, supply = market.hour, market.supply_at(offer)
    raised = offer > hour.cost
    for its_level in np.unique(level):
        price = market.prices[its_level]
        at_price = raised & (offer == price)
        priced_out = (level[hour.zone] == its_level) & (hour.cost < price) & (price < offer)
        could_undercut = at_price | priced_out
        players = np.unique(market.player[could_undercut])
        if len(players) < 2 and not priced_out.any():
            continue
        # An offer sells as much as it cuts the shortage that the cheaper offers leave.
        by_player = [could_undercut & (market.player == each) for each in players]
        added = [hour.by_zone(market.size * blocks) for blocks in (False, at_price, *by_player)]
        offered = supply[:, [its_level]] + np.transpose(added)
        before, together, *alone = deficits(market.demand, market.limit, offered).max(axis=0)
        if sum(before - each for each in alone) > before - together:
            return True
    return False


class _OfferSearch:
    """This search raises offers step by step, each time those that bear on a paying deviation."""

    def __init__(self, referee: Referee, profile: Profiles) -> None:
        self._referee, self._market = referee, referee.market
        market, hour = referee.market, referee.market.hour
        self._level, self._profit = profile.level[:, 0], profile.profits(market)[:, 0]
        self._price = market.prices[self._level][hour.zone]  # [block]
        self._cheaper = (market.player != NOBODY) & (hour.cost < self._price)
        self._given = profile.offers(market)
        self._idle = self._idle_blocks(self._given)

    def run(self) -> Integers | None:
        """Return offers with the profile's outcome from which nobody gains by a change, if any."""
        pending = [*self._other_fills(), self._given]
        tried = set()
        while pending:
            checkpoint()
            offer = pending.pop()
            if offer.tobytes() in tried:
                continue
            tried.add(offer.tobytes())
            if offer is not self._given and not self._keeps_outcome(offer):
                continue
            gains = self._referee.gains_against(offer, self._profit)
            if not gains:
                return offer
            if any(gain.player in self._referee.assured for gain in gains):
                continue  # Higher offers only tempt such a player more.
            # A player who raises an offer is the first to be deterred.
            raising = self._market.player[offer > self._market.hour.cost]
            pending += self._deterring(offer, max(gains, key=lambda gain: gain.player in raising))
        return None

    def _deterring(self, offer: Integers, gain: Gain) -> Iterator[Integers]:
        """Yield each next step that lifts a rival's offer above the deviation's price."""
        market, hour = self._market, self._market.hour
        after = market.prices[gain.level][hour.zone]
        in_reach = (market.player != NOBODY) & (market.player != gain.player) & (offer <= after)
        to_price = in_reach & (after < self._price)
        if not market.has_few_blocks:
            for zone in np.unique(hour.zone[to_price]):
                yield np.where(self._cheaper & (hour.zone == zone), self._price, offer)
            return
        to_cap = in_reach & (self._price <= offer) & (after < hour.cap)
        for movable, target in ((to_cap, hour.cap), (to_price, self._price)):
            for block in self._distinct(movable):
                dearer = self._same_owner_and_zone(block) & (hour.cost >= hour.cost[block])
                yield np.where(dearer, np.maximum(offer, target), offer)

    def _other_fills(self) -> Iterator[Integers]:
        """Yield the offers with each choice of the setters' tied marginal blocks kept at cost."""
        cost, tied = self._market.hour.cost, self._tied_marginal_blocks()
        if not tied:
            return
        for kept in product((False, True), repeat=len(tied)):
            offer = self._given.copy()
            for block, keep in zip(tied, kept, strict=True):
                own = self._same_owner_and_zone(block) & self._cheaper
                offer[own & (cost >= cost[block])] = self._price[block]
                if keep:
                    offer = np.where(own & (cost <= cost[block]), cost, offer)
            yield from self._carried(offer, tied)

    def _tied_marginal_blocks(self) -> list[int]:
        """Return, one for each zone, a setter's blocks of one cost and price that run in part."""
        market, hour, tied = self._market, self._market.hour, []
        for (player, price, cost), idle in sorted(self._idle.items()):
            twins = (market.player == player) & (self._price == price) & (hour.cost == cost)
            blocks = self._distinct(twins)
            if len(blocks) > 1 and idle < market.whole(market.size[twins]).sum():
                tied += blocks
        return tied

    def _carried(self, offer: Integers, tied: list[int]) -> Iterator[Integers]:
        """Yield the offers, with a setter's full block raised wherever nothing carries a price."""
        checkpoint()
        market, hour = self._market, self._market.hour
        low = self._price_levels(offer) < self._level
        if not low.any():
            yield offer
        of_setters = np.isin(market.player, market.player[tied])
        at_cost = of_setters & low[hour.zone] & (offer < self._price)
        for block in self._distinct(at_cost):
            dearer = at_cost & self._same_owner_and_zone(block) & (hour.cost >= hour.cost[block])
            if (hour.cost[dearer] == hour.cost[block]).all():
                raised = np.where(dearer, self._price, offer)
                if (self._price_levels(raised) < self._level).sum() < low.sum():
                    yield from self._carried(raised, tied)

    def _keeps_outcome(self, offer: Integers) -> bool:
        return (
            np.array_equal(self._price_levels(offer), self._level)
            and self._idle_blocks(offer) == self._idle
            and not undercuts_a_hair(self._market, self._level, offer)
        )

    def _price_levels(self, offer: Integers) -> Integers:
        market = self._market
        short = shortages(market.demand, market.limit, market.supply_at(offer))
        return np.asarray(short[:, 1:].sum(axis=1))

    def _idle_blocks(self, offer: Integers) -> dict[tuple[int, int, int], Exact]:
        """Return the MW that are withheld, by player, zone's price and cost."""
        market, hour = self._market, self._market.hour
        cheaper = np.flatnonzero(self._cheaper)
        output = ZonalDispatch(market, self._level, offer, hour.cost).output_of(cheaper)
        idle: dict[tuple[int, int, int], Exact] = {}
        for block, runs in zip(cheaper.tolist(), output, strict=True):
            if mw := int(hour.capacity[block]) - runs:
                key = int(market.player[block]), int(self._price[block]), int(hour.cost[block])
                idle[key] = idle.get(key, 0) + mw
        return idle

    def _same_owner_and_zone(self, block: int) -> Flags:
        player, zone = self._market.player, self._market.hour.zone
        return np.asarray((player == player[block]) & (zone == zone[block]))

    def _distinct(self, blocks: Flags) -> list[int]:
        """Return one block for each player, zone and cost, in that order."""
        market, found = self._market, np.flatnonzero(blocks)
        keys = np.array([market.player, market.hour.zone, market.hour.cost])[:, found]
        return list(found[np.unique(keys, axis=1, return_index=True)[1]].tolist())
