"""The zones answer the questions of fleet/hourly.py hour by hour, with the `scan` engine."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from cpmarket.core.arrays import Integers
from cpmarket.fleet.case import PoolCase
from cpmarket.fleet.consumers import Consumers
from cpmarket.fleet.hourly import BestReplies, Cleared, Equilibria, Ranges, ReplyDispatch
from cpmarket.fleet.ownership import Ownership
from cpmarket.fleet.scaled import Fleet
from cpmarket.models.zones.game.clearing import dispatch_of, line_flows
from cpmarket.models.zones.game.hour import NOBODY, hour_of
from cpmarket.models.zones.game.listing import outcome_of
from cpmarket.models.zones.game.market import ZonalMarket, market_of
from cpmarket.models.zones.game.profiles import Profiles, at_cost
from cpmarket.models.zones.game.referee import Gain, Referee, dispatch_after
from cpmarket.models.zones.game.scan import candidates
from cpmarket.models.zones.game.solve import CONTRACT_NOTES
from cpmarket.models.zones.game.supports import equilibria
from cpmarket.models.zones.hours.mergers import ZonalMergers
from cpmarket.models.zones.hours.sales import ZonalSales
from cpmarket.models.zones.scope import scope_of
from cpmarket.search.stopping import checkpoint

MOST_HOURS = 6  # An hour takes long, and Ctrl-C keeps only whole periods of this many hours.
FEW_ZONES = 6  # With more zones one hour can take minutes, so it is a period by itself.


class ZonesHours:
    """This is the zones' `HourlyModel`. Many hours on zones have no pure equilibrium."""

    gains_from_threads = False

    def clear(self, fleet: Fleet) -> Cleared:
        return _cleared(fleet, list(_markets(fleet)))

    def replies(self, fleet: Fleet) -> BestReplies:
        markets = list(_markets(fleet))
        return _replies(fleet, markets, [Referee(market).unilateral for market in markets])

    def equilibria(self, fleet: Fleet) -> Equilibria:
        markets, consumers = list(_markets(fleet)), Consumers(fleet)
        cheapest, dearest = np.zeros((2, *fleet.demand.shape), np.int64)
        gains, found = [], []
        for row, market in enumerate(markets):
            referee = Referee(market)
            profiles = _equilibria(referee)
            gains.append(referee.unilateral)
            found.append(profiles)
            if len(profiles):
                ranked = _by_cost(market.prices[profiles.level.T], fleet, consumers, row)
                cheapest[row], dearest[row] = ranked[0], ranked[-1]
        return Equilibria(
            cleared=_cleared(fleet, markets),
            replies=_replies(fleet, markets, gains),
            exists=np.array([len(profiles) > 0 for profiles in found]),
            dearest=dearest,
            ranges=partial(_ranges, fleet, markets, found, cheapest),
        )

    def ownership(self) -> Ownership:
        return Ownership(
            ZonalMergers, ZonalSales, doubt="On zones, more of a remedy can raise the payment"
        )

    def most_hours(self, fleet: Fleet) -> int:
        return MOST_HOURS if len(fleet.zones) <= FEW_ZONES else 1

    def scope(self, case: PoolCase) -> str | None:
        return scope_of(case)

    def notes(self, case: PoolCase) -> tuple[str, ...]:
        return CONTRACT_NOTES if scope_of(case) else ()

    def merit_order(self, case: PoolCase, step: int) -> None:
        """Each zone has a merit order of its own, so there is none of the whole market."""


def _markets(fleet: Fleet) -> Iterator[ZonalMarket]:
    with_bids = fleet.with_consumers()
    for row in range(len(fleet.demand)):
        checkpoint()
        yield market_of(hour_of(with_bids, row))


def _cleared(fleet: Fleet, markets: list[ZonalMarket]) -> Cleared:
    blocks = len(fleet.owner)  # A market has the bids as further blocks.
    dispatches = [dispatch_of(m, m.competitive, m.hour.cost, m.hour.cost) for m in markets]
    output = np.array([dispatch.output for dispatch in dispatches], np.float64)
    flow = [
        line_flows(fleet.lines, row, markets[row].hour, dispatch)
        for row, dispatch in enumerate(dispatches)
    ]
    return Cleared(
        price=np.array([market.prices[market.competitive] for market in markets]),
        output=output[:, :blocks],
        curtailed=output[:, blocks:],
        unserved=np.array([dispatch.unserved for dispatch in dispatches], np.float64),
        flow=np.array(flow, np.float64),
        fixed=np.array([market.fixed[:blocks] for market in markets]),
        at_floor=np.array([market.flooded for market in markets]),
    )


def _replies(fleet: Fleet, markets: list[ZonalMarket], gains: list[list[Gain]]) -> BestReplies:
    gain = np.zeros((len(markets), len(fleet.gencos)), np.int64)
    price = np.zeros((*gain.shape, len(fleet.zones)), np.int64)
    for row, market in enumerate(markets):
        price[row] = market.prices[market.competitive]
        for player, money, reply in gains[row]:
            gain[row, market.genco[player]] = money
            price[row, market.genco[player]] = market.prices[list(reply.level)]
    return BestReplies(gain, price, partial(_dispatch_after_replies, fleet, markets, gains))


def _dispatch_after_replies(
    fleet: Fleet, markets: list[ZonalMarket], gains: list[list[Gain]]
) -> ReplyDispatch:
    """A reply that moves no price leaves the dispatch as it is at cost."""
    flow = _cleared(fleet, markets).flow[:, None].repeat(len(fleet.gencos), axis=1)
    withheld = np.zeros(fleet.capacity.shape)
    for row, market in enumerate(markets):
        hour, offers = market.hour, at_cost(market)
        for gain in gains[row]:
            if gain.reply.level == tuple(market.competitive):
                continue
            checkpoint()
            dispatch, genco = dispatch_after(market, offers, gain), market.genco[gain.player]
            flow[row, genco] = line_flows(fleet.lines, row, hour, dispatch)
            price = market.prices[list(gain.reply.level)][hour.zone]
            for block in np.flatnonzero((hour.owner == genco) & (hour.cost < price)):
                withheld[row, block] = int(hour.capacity[block]) - dispatch.output[block]
    return ReplyDispatch(flow, withheld)


def _equilibria(referee: Referee) -> Profiles:
    found = [at_cost(referee.market, copies=0)]
    for batch in candidates(referee, referee.settlements):
        found += [each.profile for each in equilibria(referee, batch)]
    return Profiles.joined(found)


def _by_cost(prices: Integers, fleet: Fleet, consumers: Consumers, row: int) -> Integers:
    """Sort prices, [outcome, zone], by their cost to consumers, and then by the zones' names."""
    cost = consumers.scaled_cost(prices, row).sum(axis=1)
    last_name_first = np.argsort(fleet.zones)[::-1]
    return prices[np.lexsort([*prices.T[last_name_first], cost])]


def _ranges(
    fleet: Fleet, markets: list[ZonalMarket], found: list[Profiles], cheapest: Integers
) -> Ranges:
    hours, zones = fleet.demand.shape
    outcomes = np.zeros(hours, np.int64)
    lowest, highest = np.zeros((hours, zones)), np.zeros((hours, zones), np.int64)
    sets, sets_highest = np.zeros((2, hours, len(fleet.gencos), zones), bool)
    for row, (market, profiles) in enumerate(zip(markets, found, strict=True)):
        if not len(profiles):
            continue
        singly = (profiles[at : at + 1] for at in range(len(profiles)))
        outcomes[row] = len({outcome_of(market, profile) for profile in singly})
        prices = market.prices[profiles.level]  # [zone, profile]
        lowest[row], highest[row] = prices.min(axis=1), prices.max(axis=1)
        zone, profile = np.nonzero(profiles.setter != NOBODY)
        genco = market.genco[profiles.setter[zone, profile]]
        on_top = prices[zone, profile] == highest[row, zone]
        sets[row, genco, zone] = True
        sets_highest[row, genco[on_top], zone[on_top]] = True
    return Ranges(outcomes, lowest, highest, cheapest.astype(np.float64), sets, sets_highest, None)
