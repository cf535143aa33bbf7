"""Many hours with the `scan` engine, for studies. Figures are on the fleet's scale."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from cpmarket.core.arrays import Flags, Floats, Integers
from cpmarket.fleet.consumers import Consumers
from cpmarket.fleet.scaled import Fleet
from cpmarket.models.zones.game.clearing import dispatch_of, line_flows
from cpmarket.models.zones.game.hour import NOBODY, hour_of
from cpmarket.models.zones.game.listing import outcome_of
from cpmarket.models.zones.game.market import ZonalMarket, market_of
from cpmarket.models.zones.game.profiles import Profiles, at_cost
from cpmarket.models.zones.game.referee import Referee, dispatch_after
from cpmarket.models.zones.game.scan import candidates
from cpmarket.models.zones.game.supports import equilibria
from cpmarket.search.stopping import checkpoint


@dataclass(frozen=True, kw_only=True)
class UnilateralHours:
    """Each Genco's best reply to offers at cost. One that does not reply leaves all as it is."""

    competitive: Integers  # [hour, zone]: prices
    gain: Integers  # [hour, Genco]
    prices: Integers  # [hour, Genco, zone]


@dataclass(frozen=True, kw_only=True)
class DearestHours:
    """The prices that a merger's harm is measured by."""

    unilateral: UnilateralHours
    exists: Flags  # [hour]: whether an equilibrium is found
    dearest: Integers  # [hour, zone]: the prices of the one that costs consumers most, or 0


@dataclass(frozen=True, kw_only=True)
class ScannedHours:
    unilateral: UnilateralHours
    unilateral_flows: Floats  # [hour, Genco, line]
    flows: Floats  # [hour, line], at cost
    unserved: Floats  # [hour, zone]
    curtailed: Floats  # [hour, zone]: MW of demand bids that are not served, at cost
    equilibria: Integers  # [hour]: how many outcomes
    min_price: Integers  # [hour, zone]; 0 in an hour without an equilibrium
    max_price: Integers
    dearest: Integers  # the prices of the equilibrium that costs consumers most
    cheapest: Integers  # and of the one that costs them least
    sets: Flags  # [hour, Genco, zone]: whether it sets the price in some equilibrium
    sets_highest: Flags  # the same, among those with the zone's highest price


def unilateral_hours(fleet: Fleet, gencos: Integers | None = None) -> UnilateralHours:
    """With `gencos`, only those reply, which costs less. The arrays still have every Genco."""
    if gencos is not None:
        chosen = np.isin(np.arange(len(fleet.gencos)), gencos)
        fleet = replace(fleet, strategic=fleet.strategic & chosen)
    found = _no_replies(fleet)
    for row, referee in _referees(fleet):
        _note_replies(found, row, referee)
    return found


def dearest_hours(fleet: Fleet) -> DearestHours:
    """Return the unilateral prices and the dearest equilibrium, which costs less than a scan."""
    found = DearestHours(
        unilateral=_no_replies(fleet),
        exists=np.zeros(len(fleet.demand), bool),
        dearest=np.zeros(fleet.demand.shape, np.int64),
    )
    consumers = Consumers(fleet)
    for row, referee in _referees(fleet):
        _note_replies(found.unilateral, row, referee)
        if len(nash := _equilibria(referee)):
            prices = referee.market.prices[nash.level.T]
            found.exists[row] = True
            found.dearest[row] = _by_cost(prices, fleet, consumers, row)[-1]
    return found


def scan_hours(fleet: Fleet) -> ScannedHours:
    (hours, zones), gencos, lines = fleet.demand.shape, len(fleet.gencos), len(fleet.lines.names)
    found = ScannedHours(
        unilateral=_no_replies(fleet),
        unilateral_flows=np.zeros((hours, gencos, lines)),
        flows=np.zeros((hours, lines)),
        unserved=np.zeros((hours, zones)),
        curtailed=np.zeros((hours, zones)),
        equilibria=np.zeros(hours, np.int64),
        min_price=np.zeros((hours, zones), np.int64),
        max_price=np.zeros((hours, zones), np.int64),
        dearest=np.zeros((hours, zones), np.int64),
        cheapest=np.zeros((hours, zones), np.int64),
        sets=np.zeros((hours, gencos, zones), bool),
        sets_highest=np.zeros((hours, gencos, zones), bool),
    )
    consumers = Consumers(fleet)
    for row, referee in _referees(fleet):
        _note_replies(found.unilateral, row, referee)
        _note_dispatch(found, row, referee, fleet)
        if len(nash := _equilibria(referee)):
            _note_equilibria(found, row, referee.market, nash)
            ranked = _by_cost(referee.market.prices[nash.level.T], fleet, consumers, row)
            found.cheapest[row], found.dearest[row] = ranked[0], ranked[-1]
    return found


def _referees(fleet: Fleet) -> Iterator[tuple[int, Referee]]:
    bidding = fleet.with_consumers()
    for row in range(len(fleet.demand)):
        checkpoint()
        yield row, Referee(market_of(hour_of(bidding, row)))


def _equilibria(referee: Referee) -> Profiles:
    found = [at_cost(referee.market, copies=0)]
    for batch in candidates(referee, referee.settlements):
        found += [each.profile for each in equilibria(referee, batch)]
    return Profiles.joined(found)


def _by_cost(prices: Integers, fleet: Fleet, consumers: Consumers, row: int) -> Integers:
    """Sort [outcome, zone] by what it costs consumers, and then by the zones' names."""
    by_name = prices[:, np.argsort(fleet.zones)]
    return prices[np.lexsort([*by_name.T[::-1], consumers.scaled_cost(prices, row).sum(axis=1)])]


def _no_replies(fleet: Fleet) -> UnilateralHours:
    (hours, zones), gencos = fleet.demand.shape, len(fleet.gencos)
    return UnilateralHours(
        competitive=np.zeros((hours, zones), np.int64),
        gain=np.zeros((hours, gencos), np.int64),
        prices=np.zeros((hours, gencos, zones), np.int64),
    )


def _note_replies(found: UnilateralHours, row: int, referee: Referee) -> None:
    market = referee.market
    found.competitive[row] = found.prices[row] = market.prices[market.competitive]
    for player, amount, reply in referee.unilateral:
        found.gain[row, market.genco[player]] = amount
        found.prices[row, market.genco[player]] = market.prices[list(reply.level)]


def _note_dispatch(found: ScannedHours, row: int, referee: Referee, fleet: Fleet) -> None:
    market, hour, profile = referee.market, referee.market.hour, at_cost(referee.market)
    dispatch = dispatch_of(market, market.competitive, hour.cost, hour.cost)
    found.flows[row] = found.unilateral_flows[row] = line_flows(fleet.lines, row, hour, dispatch)
    found.unserved[row] = dispatch.unserved
    for bid in np.flatnonzero(hour.owner == NOBODY):
        found.curtailed[row, hour.zone[bid]] += float(dispatch.output[bid])
    for gain in referee.unilateral:
        if gain.reply.level != tuple(market.competitive):
            checkpoint()
            flows = line_flows(fleet.lines, row, hour, dispatch_after(market, profile, gain))
            found.unilateral_flows[row, market.genco[gain.player]] = flows


def _note_equilibria(found: ScannedHours, row: int, market: ZonalMarket, nash: Profiles) -> None:
    highest = nash.level.max(axis=1)
    found.equilibria[row] = len({outcome_of(market, nash[at : at + 1]) for at in range(len(nash))})
    found.min_price[row] = market.prices[nash.level.min(axis=1)]
    found.max_price[row] = market.prices[highest]
    zone, profile = np.nonzero(nash.setter != NOBODY)
    genco, top = (
        market.genco[nash.setter[zone, profile]],
        nash.level[zone, profile] == highest[zone],
    )
    found.sets[row, genco, zone] = True
    found.sets_highest[row, genco[top], zone[top]] = True
