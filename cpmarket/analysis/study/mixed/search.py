"""A worker seeks the mixed equilibria of one step here, and returns the range of what it finds."""

from collections.abc import Iterable

import numpy as np

from cpmarket.analysis.study.ledger import CONTRACTS, IMPORTS, LINES, Terms, booked_at_cost
from cpmarket.core.arrays import Arrays, Floats
from cpmarket.fleet.hourly import Cleared, HourlyModel, MixedOutcome
from cpmarket.fleet.hours import Hours
from cpmarket.fleet.scaled import Fleet
from cpmarket.search.options import MixedOptions


def figures(
    model: HourlyModel, fleet: Fleet, step: Hours, terms: Terms, options: MixedOptions
) -> Arrays:
    """Return the expected `prices` and `accounts` of each equilibrium found, as its rows."""
    fleet = fleet.during(step)
    cleared, found = model.clear(fleet), model.mixed(fleet, 0, options)
    at_cost = booked_at_cost(fleet, step, terms, cleared)[0]
    per_money = fleet.scale.per_money
    changes = np.array([_change(fleet, step.storage or (), cleared, each) for each in found])
    prices = [each.probability @ each.levels / fleet.scale.per_price for each in found]
    return {
        "prices": np.reshape(prices, (len(found), len(fleet.zones))),
        "accounts": at_cost + changes.reshape(-1, len(at_cost)) * step.weights[0] / per_money,
    }


def _change(fleet: Fleet, stores: Iterable[str], cleared: Cleared, mixture: MixedOutcome) -> Floats:
    """Return what each account of the ledger expects to gain, against every offer at cost."""
    competitive, levels, probability = cleared.price[0], mixture.levels, mixture.probability
    markup = probability @ levels - competitive
    refunds = fleet.contract[0] * markup  # [Genco, zone]

    margins = (competitive[fleet.zone] - fleet.cost[0]) * cleared.output[0]
    extra_profit = mixture.profit - fleet.by_genco(margins[None])[0]

    # A bid pays the price for what it buys, and loses its own worth on what it does not.
    bids, zones = fleet.bids, np.arange(len(markup))
    worth = bids.price[0]
    per_mw = (probability[bids.zone] * np.minimum(levels, worth[:, None])).sum(1)
    on_bids = (per_mw - np.minimum(competitive[bids.zone], worth)) * bids.quantity[0]
    demand = (fleet.demand - fleet.charging)[0]
    in_zone = (bids.zone[:, None] == zones) & ~bids.passed_on[:, None]
    extra_cost = markup * (demand - bids.quantity[0] @ in_zone).clip(0) + on_bids @ in_zone

    change = np.concatenate([refunds.sum(0) - extra_cost, extra_profit, np.zeros(3)])
    for store in stores:
        owner = fleet.owner[fleet.units.index(store)]
        change[len(zones) + owner] -= on_bids[bids.units.index(store)]
    spread = competitive[fleet.lines.end] - competitive[fleet.lines.start]
    change[LINES] = mixture.rent - spread @ cleared.flow[0]
    imported = fleet.imports[0] - demand.clip(max=0) - cleared.spilled[0]
    change[IMPORTS] = markup @ imported - sum(on_bids[curve.bids].sum() for curve in fleet.curves)
    change[CONTRACTS] = refunds.sum()
    return change
