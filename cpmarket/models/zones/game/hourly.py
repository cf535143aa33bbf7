"""Many hours with the `scan` engine, for studies. Figures are on the fleet's scale."""

from dataclasses import dataclass, replace

import numpy as np

from cpmarket.core.arrays import Flags, Floats, Integers
from cpmarket.fleet.scaled import Fleet
from cpmarket.models.zones.game.clearing import dispatch_of, line_flows
from cpmarket.models.zones.game.hour import NOBODY, hour_of
from cpmarket.models.zones.game.listing import outcomes
from cpmarket.models.zones.game.market import market_of
from cpmarket.models.zones.game.profiles import Profiles, at_cost
from cpmarket.models.zones.game.referee import Referee, dispatch_after
from cpmarket.models.zones.game.scan import candidates


@dataclass(frozen=True, kw_only=True)
class UnilateralHours:
    """Each Genco's best reply to offers at cost. One that does not reply leaves all as it is."""

    competitive: Integers  # [hour, zone]: prices
    gain: Integers  # [hour, Genco]
    prices: Integers  # [hour, Genco, zone]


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
    sets: Flags  # [hour, Genco, zone]: whether it sets the price in some equilibrium
    sets_highest: Flags  # the same, among those with the zone's highest price


def unilateral_hours(fleet: Fleet, gencos: Integers | None = None) -> UnilateralHours:
    """With `gencos`, only those reply, which costs less. The arrays still have every Genco."""
    if gencos is not None:
        chosen = np.isin(np.arange(len(fleet.gencos)), gencos)
        fleet = replace(fleet, strategic=fleet.strategic & chosen)
    found, bidding = _no_replies(fleet), fleet.with_consumers()
    for row in range(len(fleet.demand)):
        _note_replies(found, row, Referee(market_of(hour_of(bidding, row))))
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
        sets=np.zeros((hours, gencos, zones), bool),
        sets_highest=np.zeros((hours, gencos, zones), bool),
    )
    bidding = fleet.with_consumers()
    for row in range(hours):
        referee = Referee(market_of(hour_of(bidding, row)))
        _note_replies(found.unilateral, row, referee)
        _note_dispatch(found, row, referee, fleet)
        _note_equilibria(found, row, referee)
    return found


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
    found.flows[row] = found.unilateral_flows[row] = line_flows(fleet.lines, row, dispatch)
    found.unserved[row] = dispatch.unserved
    for bid in np.flatnonzero(hour.owner == NOBODY):
        found.curtailed[row, hour.zone[bid]] += float(dispatch.output[bid])
    for gain in referee.unilateral:
        if gain.reply.level != tuple(market.competitive):
            flows = line_flows(fleet.lines, row, dispatch_after(market, profile, gain))
            found.unilateral_flows[row, market.genco[gain.player]] = flows


def _note_equilibria(found: ScannedHours, row: int, referee: Referee) -> None:
    market = referee.market
    nash = Profiles.joined(list(map(referee.equilibria, candidates(referee, referee.settlements))))
    if not len(nash):
        return
    highest = nash.level.max(axis=1)
    found.equilibria[row] = len(set(outcomes(market, nash)))
    found.min_price[row] = market.prices[nash.level.min(axis=1)]
    found.max_price[row] = market.prices[highest]
    zone, profile = np.nonzero(nash.setter != NOBODY)
    genco, top = (
        market.genco[nash.setter[zone, profile]],
        nash.level[zone, profile] == highest[zone],
    )
    found.sets[row, genco, zone] = True
    found.sets_highest[row, genco[top], zone[top]] = True
