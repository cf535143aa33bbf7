"""The zones answer the questions of fleet/hourly.py hour by hour, with the `scan` engine."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import partial
from itertools import compress
from operator import sub
from typing import Any, TypeVar

import numpy as np

from cpmarket.core.arrays import Floats, Integers
from cpmarket.fleet.case import PoolCase
from cpmarket.fleet.consumers import Consumers
from cpmarket.fleet.hourly import (
    BestReplies,
    Cleared,
    Dearest,
    Equilibria,
    HourlyModel,
    MixedOutcome,
    Ranges,
)
from cpmarket.fleet.ownership import Ownership
from cpmarket.fleet.scaled import Fleet
from cpmarket.models.zones.game import loops
from cpmarket.models.zones.game.clearing import ZonalDispatch, line_flows
from cpmarket.models.zones.game.hour import ZonalHour
from cpmarket.models.zones.game.listing import outcome_of
from cpmarket.models.zones.game.market import ZonalMarket, market_of
from cpmarket.models.zones.game.records import setters_of
from cpmarket.models.zones.game.referee import Gain, Referee, dispatch_after
from cpmarket.models.zones.game.scan import candidates
from cpmarket.models.zones.game.solve import CONTRACT_NOTES
from cpmarket.models.zones.game.supports import Equilibrium, equilibria
from cpmarket.models.zones.hours.mergers import ZonalMergers
from cpmarket.models.zones.hours.sales import ZonalSales
from cpmarket.models.zones.scope import scope_of
from cpmarket.search.options import MixedOptions
from cpmarket.search.stopping import checkpoint

MOST_HOURS = 12  # An hour takes long, and Ctrl-C keeps only whole periods of this many hours.
LIKELY_HOURS = 100  # A period of several hours is taken to be one of so many in all.
FEW_ZONES = 6  # With more zones one hour can take minutes, so it is a period by itself.
# The last axis of these parts of an answer is the zone.
BY_ZONE = {"price", "unserved", "spilled", "at_floor", "sets", "sets_highest"}
BY_ZONE |= {"dearest", "cheapest", "lowest", "highest"}

Answer = TypeVar("Answer", Equilibria, Ranges)


class ZonesHours(HourlyModel):
    """Many hours on zones have no pure equilibrium, and each zone has a merit order of its own."""

    gains_from_threads = False

    def clear(self, fleet: Fleet) -> Cleared:
        return _cleared(fleet, list(_markets(fleet)))

    def replies(self, fleet: Fleet) -> BestReplies:
        markets = list(_markets(fleet))
        gains = [referee.unilateral for referee in _referees(markets)]
        return _replies(fleet, markets, gains, partial(_cleared, fleet, markets))

    def equilibria(self, fleet: Fleet) -> Equilibria:
        """Search with the zones sorted, as `solve` does, since their order picks among twins."""
        place, fleet = np.argsort(np.argsort(fleet.zones)), fleet.with_zones_by_name()
        markets, consumers = list(_markets(fleet)), Consumers(fleet)
        cheapest, dearest = np.zeros((2, *fleet.demand.shape), np.int64)
        gains, found = [], []
        for row, referee in enumerate(_referees(markets)):
            found.append(_equilibria(referee))
            gains.append(referee.unilateral)
            if found[row]:
                ranked = _by_cost(_prices(referee.market, found[row]), consumers, row)
                cheapest[row], dearest[row] = ranked[0], ranked[-1]
        cleared = _cleared(fleet, markets)
        answer = Equilibria(
            cleared=cleared,
            replies=_replies(fleet, markets, gains, lambda: cleared),
            exists=np.array([len(of_hour) > 0 for of_hour in found]),
            dearest=dearest,
            ranges=lambda: _unsorted(_ranges(fleet, markets, found, cheapest), place),
        )
        return _unsorted(answer, place)

    def mixed(self, fleet: Fleet, row: int, options: MixedOptions) -> list[MixedOutcome]:
        """Search with the zones sorted too, and answer in the fleet's own order."""
        from cpmarket.models.zones.game.mixed.listing import MixedListing

        place, fleet = np.argsort(np.argsort(fleet.zones)), fleet.with_zones_by_name()
        listing = MixedListing(fleet, row, market_of(ZonalHour(fleet.with_consumers(), row)))
        listing.search(options)
        found = [each.outcome for each in listing.distinct()]
        return [outcome._replace(probability=outcome.probability[place]) for outcome in found]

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


def _unsorted(answer: Answer, place: Integers) -> Answer:
    """Put the zones of an answer back into the order of the case."""
    parts: dict[str, Any] = {}
    for name, part in answer._asdict().items():
        if isinstance(part, tuple):
            parts[name] = _unsorted(part, place)  # type: ignore[type-var]
        elif name in BY_ZONE:
            parts[name] = part[..., place]
    return answer._replace(**parts)


def _markets(fleet: Fleet) -> Iterator[ZonalMarket]:
    with_bids = fleet.with_consumers()
    for row in range(len(fleet.demand)):
        checkpoint()
        yield market_of(ZonalHour(with_bids, row))


def _referees(markets: list[ZonalMarket]) -> Iterator[Referee]:
    if len(markets) > 1:
        loops.expect(LIKELY_HOURS * markets[0].players * markets[0].work)
    return map(Referee, markets)


def _cleared(fleet: Fleet, markets: list[ZonalMarket]) -> Cleared:
    at_cost = [(row, m.competitive, m.hour.cost) for row, m in enumerate(markets)]
    return _cleared_at(fleet, markets, at_cost)


def _cleared_at(
    fleet: Fleet, markets: list[ZonalMarket], offered: list[tuple[int, Integers, Integers]]
) -> Cleared:
    """Clear some outcomes, each given by its hour, its zones' price levels and its offers."""
    blocks, hours = len(fleet.owner), [row for row, _, _ in offered]
    price = np.zeros((len(hours), len(fleet.zones)), np.int64)
    unserved, spilled = np.zeros((2, *price.shape))
    output = np.zeros((len(hours), blocks + len(fleet.bids.units)))  # The bids follow the blocks.
    flow = np.zeros((len(hours), len(fleet.lines.names)))
    for at, (row, level, offer) in enumerate(offered):
        checkpoint()
        market, hour = markets[row], markets[row].hour
        dispatch = ZonalDispatch(market, level, offer, hour.cost)
        price[at], output[at], unserved[at] = (
            market.prices[level],
            dispatch.output,
            dispatch.unserved,
        )
        flow[at] = line_flows(fleet.lines, row, hour, dispatch)
        for zone in np.flatnonzero(hour.imports > hour.demand):
            made = sum(dispatch.output[block] for block in np.flatnonzero(hour.zone == zone))
            beyond_demand = int(hour.imports[zone] - hour.demand[zone])
            spilled[at, zone] = beyond_demand + made - dispatch.surplus[zone]
    return Cleared(
        price=price,
        output=output[:, :blocks],
        curtailed=output[:, blocks:],
        unserved=unserved,
        spilled=spilled,
        flow=flow,
        fixed=np.array([market.fixed[:blocks] for market in markets])[hours],
        at_floor=np.array([market.flooded for market in markets])[hours],
    )


def _replies(
    fleet: Fleet,
    markets: list[ZonalMarket],
    gains: list[list[Gain]],
    cleared: Callable[[], Cleared],
) -> BestReplies:
    gain = np.zeros((len(markets), len(fleet.gencos)), np.int64)
    price = np.zeros((*gain.shape, len(fleet.zones)), np.int64)
    for row, market in enumerate(markets):
        price[row] = market.prices[market.competitive]
        for player, money, level in gains[row]:
            gain[row, market.genco[player]] = money
            price[row, market.genco[player]] = market.prices[level]

    def flow() -> Floats:
        flows = cleared().flow[:, None].repeat(len(fleet.gencos), axis=1)
        for row, genco, _, dispatch in _moving_prices(markets, gains):
            flows[row, genco] = line_flows(fleet.lines, row, markets[row].hour, dispatch)
        return flows

    def withheld() -> Floats:
        idle = np.zeros(fleet.capacity.shape)
        for row, genco, prices, dispatch in _moving_prices(markets, gains):
            hour = markets[row].hour
            cheaper = np.flatnonzero((hour.owner == genco) & (hour.cost < prices[hour.zone]))
            sizes = hour.capacity[cheaper].tolist()
            idle[row, cheaper] = list(map(sub, sizes, dispatch.output_of(cheaper)))
        return idle

    return BestReplies(gain, price, flow, withheld)


def _moving_prices(
    markets: list[ZonalMarket], gains: list[list[Gain]]
) -> Iterator[tuple[int, int, Integers, ZonalDispatch]]:
    """Yield the hour, Genco, prices and dispatch of each reply that moves a price.

    Any other reply leaves the dispatch as it is at cost.
    """
    for row, market in enumerate(markets):
        competitive = market.competitive.tolist()
        for gain in gains[row]:
            if gain.level.tolist() != competitive:
                checkpoint()
                genco, prices = market.genco[gain.player], market.prices[gain.level]
                yield row, genco, prices, dispatch_after(market, gain)


def _equilibria(referee: Referee) -> list[Equilibrium]:
    return [each for batch in candidates(referee) for each in equilibria(referee, batch)]


def _prices(market: ZonalMarket, found: list[Equilibrium]) -> Integers:
    """Return the prices as [equilibrium, zone]."""
    return market.prices[[each.profile.level[:, 0] for each in found]]


def _by_outcome(market: ZonalMarket, found: list[Equilibrium]) -> list[list[Equilibrium]]:
    """Group the equilibria by their outcome. The one that `solve` shows is first in its group."""
    groups = defaultdict(list)
    for each in sorted(found, key=Equilibrium.rank):
        groups[outcome_of(market, each.profile)].append(each)
    return list(groups.values())


def _dearest(fleet: Fleet, markets: list[ZonalMarket], found: list[list[Equilibrium]]) -> Dearest:
    consumers, offered = Consumers(fleet), []
    for row, (market, outcomes) in enumerate(zip(markets, found, strict=True)):
        if outcomes:
            cost = consumers.scaled_cost(_prices(market, outcomes), row).sum(axis=1)
            for each in compress(outcomes, cost == cost.max()):
                offered.append((row, each.profile.level[:, 0], each.offers(market)))
    hour = np.array([row for row, _, _ in offered], np.int64)
    return Dearest(hour, 1 / np.bincount(hour)[hour], _cleared_at(fleet, markets, offered))


def _by_cost(prices: Integers, consumers: Consumers, row: int) -> Integers:
    """Sort prices, [outcome, zone], by their cost to consumers, and then zone by zone."""
    cost = consumers.scaled_cost(prices, row).sum(axis=1)
    return prices[np.lexsort([*prices.T[::-1], cost])]


def _ranges(
    fleet: Fleet, markets: list[ZonalMarket], found: list[list[Equilibrium]], cheapest: Integers
) -> Ranges:
    hours, zones = fleet.demand.shape
    lowest, highest = np.zeros((hours, zones)), np.zeros((hours, zones), np.int64)
    sets, sets_highest = np.zeros((2, hours, len(fleet.gencos), zones), bool)
    shown = []  # by hour, one equilibrium of each outcome
    for row, market in enumerate(markets):
        groups = _by_outcome(market, found[row])
        shown.append([alike[0] for alike in groups])
        if not groups:
            continue
        prices = _prices(market, shown[row])
        lowest[row], highest[row] = prices.min(axis=0), prices.max(axis=0)
        for alike, is_highest in zip(groups, prices == highest[row], strict=True):
            for zone, players in enumerate(setters_of(market, alike)):
                for player in players:
                    sets[row, market.genco[player], zone] = True
                    sets_highest[row, market.genco[player], zone] |= is_highest[zone]
    return Ranges(
        outcomes=np.array(list(map(len, shown))),
        lowest=lowest,
        highest=highest,
        cheapest=cheapest.astype(np.float64),
        sets=sets,
        sets_highest=sets_highest,
        dearest=_dearest(fleet, markets, shown),
        stakes=None,
    )
