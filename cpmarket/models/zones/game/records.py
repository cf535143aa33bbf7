"""The recorder turns a profile into the figures of a result, in the case's own units."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from fractions import Fraction
from operator import sub
from typing import TypeVar

import numpy as np

from cpmarket.core.arrays import Integers
from cpmarket.core.numbers import Number, ratio
from cpmarket.core.offers import Offer
from cpmarket.families.network.result import NetworkOutcome
from cpmarket.fleet.consumers import Consumers
from cpmarket.fleet.scaled import Fleet
from cpmarket.models.zones.game.clearing import ZonalDispatch, line_flows
from cpmarket.models.zones.game.hour import NOBODY, ZonalHour
from cpmarket.models.zones.game.market import ZonalMarket
from cpmarket.models.zones.game.referee import Gain
from cpmarket.models.zones.game.sharing import Exact
from cpmarket.models.zones.game.supports import Equilibrium
from cpmarket.models.zones.result import UnilateralReply, ZonesRecord

T = TypeVar("T")


class ZonalRecorder:
    def __init__(self, fleet: Fleet, market: ZonalMarket, zones: Sequence[str]) -> None:
        """The fleet is the market's, and `zones` has the order in which records name them."""
        # The bids follow the blocks. Only those of consumers count as curtailed.
        self._bids = len(fleet.owner) + np.flatnonzero(~fleet.bids.passed_on)
        self._consumers, fleet = Consumers(fleet), fleet.with_consumers()
        self._fleet, self._market, hour = fleet, market, market.hour
        self._zones = zones
        self._owners = {at: fleet.gencos[at] for at in range(len(fleet.gencos)) if fleet.gencos[at]}
        at_cost = ZonalDispatch(market, market.competitive, hour.cost, hour.cost)
        self._least_outlay = self._outlay(at_cost)
        self.competitive = self._outcome(market.competitive, at_cost)

    def record(self, alike: Sequence[Equilibrium]) -> ZonesRecord:
        """Return the record of one outcome, with the first one's offers and the setters of all."""
        fleet, market, hour = self._fleet, self._market, self._market.hour
        offer, level = _lawful(hour, alike[0].offers(market)), alike[0].profile.level[:, 0]
        dispatch = ZonalDispatch(market, level, offer, hour.cost)
        setters = [self._names(players) for players in setters_of(market, alike)]
        offers, numbers = [], fleet.numbers.tolist()
        withheld = defaultdict[str, Exact](int)
        for block in np.flatnonzero(offer > hour.cost).tolist():
            size, cost, price = (int(of[block]) for of in (hour.capacity, hour.cost, offer))
            terms = fleet.scale.quantity(size), fleet.scale.price(cost), fleet.scale.price(price)
            genco, zone = fleet.gencos[hour.owner[block]], hour.zone[block]
            offers.append(Offer(genco, numbers[block], *terms).of(fleet.units[block]))
            if cost < market.prices[level[zone]]:
                withheld[offers[-1].plant] += size - dispatch.output[block]
        return ZonesRecord(
            **self._outcome(level, dispatch).figures(),
            setters=self._by_zone(setters),
            offers=offers,
            consumer_loss=self._money(
                self.cost_to_consumers(level) - self.cost_to_consumers(market.competitive)
            ),
            welfare_loss=self._money(self._outlay(dispatch) - self._least_outlay),
            withheld={plant: self._mw(mw) for plant, mw in withheld.items() if mw},
        )

    def cost_to_consumers(self, level: Iterable[int]) -> int:
        """Return what the zones' prices cost consumers, with the value of the bids they give up."""
        return int(self._consumers.scaled_cost(self._market.prices[list(level)], 0).sum())

    def unilateral(self, gains: Sequence[Gain]) -> dict[str, UnilateralReply]:
        """Name the replies to offers at cost. A Genco with nothing to offer moves no price."""
        fleet = self._fleet
        nothing = UnilateralReply(0, self.competitive.prices)
        replies = {fleet.gencos[genco]: nothing for genco in np.flatnonzero(fleet.strategic)}
        for player, money, level in gains:
            [genco] = self._names([player])
            replies[genco] = UnilateralReply(self._money(money), self.prices(level))
        return replies

    def _outcome(self, level: Integers, dispatch: ZonalDispatch) -> NetworkOutcome:
        fleet, market, hour = self._fleet, self._market, self._market.hour
        price = market.prices[level]
        hedged = hour.contract @ (market.prices[market.competitive] - price)
        profit: list[Exact] = hedged.tolist()
        output: list[Exact] = [0] * len(profit)
        # Consumers buy their demand, less what is unserved or curtailed. A store is no consumer.
        bought: list[Exact] = list(map(sub, self._consumers.demand[0].tolist(), dispatch.unserved))
        for bid in self._bids:
            bought[hour.zone[bid]] -= dispatch.output[bid]
        cost: Exact = 0
        columns = (each.tolist() for each in (hour.owner, hour.zone, hour.cost))
        for owner, zone, its_cost, mw in zip(*columns, dispatch.output, strict=True):
            if mw and owner != NOBODY:
                output[owner] += mw
                profit[owner] += (int(price[zone]) - its_cost) * mw
                cost += its_cost * mw
        lines, flows = fleet.lines, line_flows(fleet.lines, 0, hour, dispatch)
        rise = price[lines.end] - price[lines.start]
        congested = []
        for line, mw in enumerate(flows):
            is_full = mw in (int(lines.capacity[0, line]), -int(lines.reverse_capacity[0, line]))
            # A line without a flow counts only if it keeps two prices apart.
            if is_full if mw else rise[line]:
                congested.append(lines.names[line])
        return NetworkOutcome(
            prices=self.prices(level),
            dispatch={name: self._mw(output[at]) for at, name in self._owners.items()},
            profit={name: self._money(profit[at]) for at, name in self._owners.items()},
            flows=dict(zip(lines.names, map(self._mw, flows), strict=True)),
            unserved=self._by_zone(map(self._mw, dispatch.unserved)),
            congested=congested,
            payment=self._money(_dot(price, [max(mw, 0) for mw in bought])),
            congestion_rent=self._money(_dot(rise, flows)),
            curtailed=self._mw(sum(dispatch.output[bid] for bid in self._bids)),
            cost=self._money(cost),
        )

    def _outlay(self, dispatch: ZonalDispatch) -> Exact:
        """Return the true cost of the dispatch, plus the value of the demand that it leaves."""
        hour = self._market.hour
        return _dot(hour.cost, dispatch.output) + hour.cap * sum(dispatch.unserved)

    def _names(self, players: Iterable[int]) -> list[str]:
        return sorted(self._fleet.gencos[self._market.genco[player]] for player in players)

    def prices(self, level: Iterable[int]) -> dict[str, Number]:
        prices = (self._fleet.scale.price(int(self._market.prices[each])) for each in level)
        return self._by_zone(prices)

    def _by_zone(self, values: Iterable[T]) -> dict[str, T]:
        named = dict(zip(self._fleet.zones, values, strict=True))
        return {zone: named[zone] for zone in self._zones}

    def _mw(self, steps: Exact) -> Number:
        return ratio(steps.numerator, steps.denominator * self._fleet.scale.per_quantity)

    def _money(self, steps: Exact) -> Number:
        return self._mw(Fraction(steps, self._fleet.scale.per_price))


def setters_of(market: ZonalMarket, alike: Sequence[Equilibrium]) -> list[set[int]]:
    """Return by zone the players who could set its price, given the equilibria of one outcome.

    They are the setters of each supporting profile. If the first equilibrium rests on other offers,
    each player whose raised block then runs at its zone's price carries that price too.
    """
    by_zone = np.hstack([each.profile.setter for each in alike]).tolist()
    setters = [set(players) - {NOBODY} for players in by_zone]
    hour, offer, level = market.hour, alike[0].other_offers, alike[0].profile.level[:, 0]
    if offer is not None:
        at_price = np.flatnonzero((offer > hour.cost) & (offer == market.prices[level][hour.zone]))
        output = ZonalDispatch(market, level, offer, hour.cost).output_of(at_price)
        for block, mw in zip(at_price, output, strict=True):
            if mw > market.fixed[block] or market.hair[block]:
                setters[hour.zone[block]].add(int(market.player[block]))
    return setters


def _lawful(hour: ZonalHour, offer: Integers) -> Integers:
    """Return the offers, where a block with nothing free follows its owner's cheaper ones."""
    offer = offer.copy()
    for block in np.flatnonzero(offer > hour.cost):
        beside = (hour.owner == hour.owner[block]) & (hour.zone == hour.zone[block])
        offer[beside & (hour.cost >= hour.cost[block]) & (offer < offer[block])] = offer[block]
    return offer


def _dot(prices: Integers, quantities: Sequence[Exact]) -> Exact:
    total: Exact = sum(price * mw for price, mw in zip(prices.tolist(), quantities, strict=True))
    return total
