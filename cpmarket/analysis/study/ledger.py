"""A worker books here who pays whom in one chunk of hours (docs/reference/outputs.md)."""

from itertools import pairwise
from math import fsum
from typing import NamedTuple

import numpy as np

from cpmarket.core.arrays import Floats, Integers
from cpmarket.fleet.case import PoolCase
from cpmarket.fleet.hourly import Cleared, Dearest
from cpmarket.fleet.hours import Hours
from cpmarket.fleet.scaled import Fleet

# The ledger has an account for each zone's consumers, then for each Genco, and then these three.
# The last repeats what contracts pay to consumers, which their own accounts have already.
LINES, IMPORTS, CONTRACTS = -3, -2, -1


class Terms(NamedTuple):
    """The accounts depend on these, and no equilibrium does."""

    lost_load: float  # This is what one MWh of unserved demand is worth.
    bid_prices: tuple[float, ...]  # These are as stated, since a fleet cuts them off above the cap.
    contract_price: float | None  # None strikes contracts at each hour's competitive price.
    # Hours without an equilibrium must be left out of a comparison, so then each step is kept.
    by_step: bool


def terms_of(case: PoolCase, by_step: bool) -> Terms:
    lost_load = case.price_cap if case.lost_load is None else case.lost_load
    strike = None if case.contract_price is None else float(case.contract_price)
    return Terms(float(lost_load), tuple(float(bid.price) for bid in case.bids), strike, by_step)


class LedgerSums(NamedTuple):
    """These are sums in the case's units. A *span* is a step, or else a whole chunk."""

    accounts_at_cost: Floats  # [account]
    accounts_strategic: Floats  # [span, account]: 0 in a step without an equilibrium
    plants_at_cost: Floats  # [MWh, revenue, cost or MWh beyond a store's schedule; block]
    plants_strategic: Floats


def ledger_of(
    fleet: Fleet, hours: Hours, terms: Terms, at_cost: Cleared, dearest: Dearest
) -> LedgerSums:
    accounts, plants = booked_at_cost(fleet, hours, terms, at_cost)
    strategic_accounts, strategic_plants = _booked(fleet, hours, terms, at_cost, dearest)
    return LedgerSums(accounts, strategic_accounts, plants, strategic_plants)


def booked_at_cost(
    fleet: Fleet, hours: Hours, terms: Terms, at_cost: Cleared
) -> tuple[Floats, Floats]:
    """Return the accounts and the plants' figures of all these hours, with every offer at cost."""
    everyone_at_cost = Dearest(np.arange(len(hours)), np.ones(len(hours)), at_cost)
    accounts, plants = _booked(fleet, hours, terms, at_cost, everyone_at_cost)
    return accounts.sum(0), plants


def _booked(
    fleet: Fleet, hours: Hours, terms: Terms, at_cost: Cleared, booked: Dearest
) -> tuple[Floats, Floats]:
    """Return the accounts, [span, account], and the plants' figures of some outcomes."""
    hour, weight, outcomes = booked
    bids, lines, zones = fleet.bids, fleet.lines, np.arange(len(fleet.zones))
    per_price = fleet.scale.per_price
    price, competitive = outcomes.price / per_price, at_cost.price / per_price
    to_mwh = (weight * hours.weights[hour] / fleet.scale.per_quantity)[:, None]

    def summed(by_outcome: Floats, times: Floats | Integers | int = 1) -> Floats:
        """Add up [outcome, column], times some prices, to [span, column]."""
        sums = np.zeros((len(hours) if terms.by_step else 1, by_outcome.shape[1]))
        if terms.by_step:
            np.add.at(sums, hour, by_outcome * times)
        else:
            sums[0] = np.einsum("oc,oc->c", by_outcome, np.broadcast_to(times, by_outcome.shape))
        return sums

    # A plant is paid its zone's price. The cost of a store's block is its water value.
    output = outcomes.output * to_mwh
    revenue = summed(output, price.take(fleet.zone, axis=1))
    cost = summed(output, fleet.cost[hour]) / per_price

    # A store pays for what it charges, and counts its water only where it leaves its schedule.
    bid_price, curtailed = bids.price[hour] / per_price, outcomes.curtailed * to_mwh
    beyond_schedule = np.zeros(len(fleet.owner))
    for unit, store in (hours.storage or {}).items():
        block, bid = [fleet.units.index(unit)], [bids.units.index(unit)]
        scheduled = store.output[hour, None] * fleet.scale.per_quantity * to_mwh
        charged = bids.quantity[:, bid][hour] * to_mwh - curtailed[:, bid]
        water_as_scheduled = scheduled.clip(0) * fleet.cost[:, block][hour] / per_price
        water_gained = (charged + scheduled.clip(max=0)) * bid_price[:, bid]
        purchases = charged * price[:, fleet.zone[block]]
        cost[:, block] += summed(purchases - water_gained - water_as_scheduled)
        is_paid_more = outcomes.price[:, fleet.zone[block]] > fleet.cost[:, block][hour]
        is_marked_up = price[:, fleet.zone[block]] > competitive[hour][:, fleet.zone[block]]
        extra = (output[:, block] - scheduled.clip(0)).clip(0)
        beyond_schedule[block] = (extra * is_paid_more * is_marked_up).sum()

    # Consumers pay for their demand. What they go without costs them its value, not the price.
    demand = (fleet.demand - fleet.charging)[hour]
    bill = price * demand.clip(0) * to_mwh
    lost = _value_of_unserved(fleet, hours, terms, booked)
    on_unserved = (price * outcomes.unserved - lost) * to_mwh
    on_bids = ((price[:, bids.zone] - bid_price) * curtailed)[:, ~bids.passed_on]

    seller, zone = np.nonzero(fleet.contract.any(0))
    sold = fleet.contract[:, seller, zone][hour] * to_mwh
    strike = competitive[hour] if terms.contract_price is None else terms.contract_price
    refund = summed((price - strike)[:, zone] * sold)
    rent = (price[:, lines.end] - price[:, lines.start]) * outcomes.flow * to_mwh
    # A demand below 0 counts as imports do.
    imported = (fleet.imports[hour] - demand.clip(max=0) - outcomes.spilled) * to_mwh
    on_curves = fleet.neighbours_gain(outcomes.price, outcomes.curtailed) / per_price * to_mwh
    entries = [
        (zones, summed(on_unserved - bill)),
        (bids.zone[~bids.passed_on], summed(on_bids)),
        (zone, refund),
        (len(zones) + fleet.owner, revenue - cost),
        (len(zones) + seller, -refund),
        (np.full_like(lines.end, LINES), summed(rent)),
        (np.full_like(zones, IMPORTS), summed(price * imported + on_curves)),
        (np.full_like(zone, CONTRACTS), refund),
    ]
    accounts = _by_account(entries, len(zones) + len(fleet.gencos) + 3)
    return accounts, np.array([output.sum(0), revenue.sum(0), cost.sum(0), beyond_schedule])


def _value_of_unserved(fleet: Fleet, hours: Hours, terms: Terms, booked: Dearest) -> Floats:
    """Return [outcome, zone] the price that unserved demand is worth, times its scaled MW.

    The market cannot tell a bid above the cap from other demand. What is worth least is shed first.
    """
    bids, unserved = fleet.bids, booked.outcomes.unserved
    value = terms.lost_load * unserved
    for row, zone in zip(*np.nonzero(unserved), strict=True):
        hour = booked.hour[row]
        here = np.flatnonzero((bids.zone == zone) & ~bids.passed_on)
        other = (
            fleet.demand[hour, zone] - fleet.charging[hour, zone] - bids.quantity[hour, here].sum()
        )
        steps = [(terms.lost_load, max(other, 0))]
        for bid in here[bids.price[hour, here] > fleet.cap]:
            series = hours.costs.get(bids.units[bid] or "")
            worth = terms.bid_prices[bid] if series is None else series[hour]
            steps.append((worth, bids.quantity[hour, bid]))
        left = unserved[row, zone]
        for worth, mw in sorted(steps):
            shed = min(left, mw)
            value[row, zone] += (worth - terms.lost_load) * shed
            left -= shed
    return value


def _by_account(entries: list[tuple[Integers, Floats]], count: int) -> Floats:
    """Add each column of money to its account. `fsum` makes the order of rows in a case moot."""
    account = np.concatenate([accounts for accounts, _ in entries]) % count
    money = np.hstack([columns for _, columns in entries])
    order = account.argsort()
    runs = list(pairwise(account[order].searchsorted(np.arange(count + 1)).tolist()))
    return np.array([[fsum(row[a:b]) for a, b in runs] for row in money[:, order].tolist()])
