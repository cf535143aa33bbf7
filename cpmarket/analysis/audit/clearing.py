"""Every hour of a case is cleared here, at cost or at observed offers, for `clear` and `audit`."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from cpmarket.analysis.audit.observed import ObservedOffers
from cpmarket.analysis.audit.offered import offered_in
from cpmarket.analysis.periods import hours_of, periods_of
from cpmarket.analysis.study.sums import over_time, tidy
from cpmarket.core.arrays import Arrays, Floats, Integers
from cpmarket.families.network.result import ONE_NODE, ByHour, NetworkClearing
from cpmarket.fleet.case import PoolCase
from cpmarket.fleet.hourly import Cleared, HourlyModel
from cpmarket.fleet.scaled import Fleet
from cpmarket.fleet.scaling import fleet_of
from cpmarket.fleet.study_scale import scale_of_hours


def fleet_for(case: PoolCase, offers: ObservedOffers, demands: Sequence[Floats] = ()) -> Fleet:
    """Return the fleet of a case, on a scale that also holds its offers and some other demands."""
    mw = np.concatenate([offers.quantity[np.isfinite(offers.quantity)], *demands], axis=None)
    return fleet_of(case, scale_of_hours(case, hours_of(case), (offers.price, mw)))


def joined(periods: list[Arrays]) -> Arrays:
    return {name: np.concatenate([each[name] for each in periods]) for name in periods[0]}


def profits(fleet: Fleet, cleared: Cleared, cost: Floats, strike: Integers) -> Floats:
    """Return what each Genco earns, [hour, Genco], with its contracts struck at some prices."""
    margins = fleet.by_genco((cleared.price[:, fleet.zone] - cost) * cleared.output)
    earned: Floats = margins + (fleet.contract * (strike - cleared.price)[:, None]).sum(2)
    return earned / fleet.scale.per_price / fleet.scale.per_quantity


def clear_hours(
    case: PoolCase, model: HourlyModel, offers: ObservedOffers | None = None
) -> NetworkClearing:
    """Clear each hour, and sum up. A block that the offers never name offers at cost."""
    every_hour, periods = hours_of(case), []
    for fleet, cleared, cost, competitive in _cleared_periods(case, model, offers):
        periods.append(_figures(fleet, cleared, cost, competitive))
    hourly: dict[str, Any] = joined(periods)
    weights, zones = every_hour.weights, [zone or ONE_NODE for zone in fleet.zones]
    energy = np.maximum(every_hour.demand, 0) * weights
    means = np.average(hourly["price"], 0, energy if energy.any() else weights)

    def summed(name: str, among: Sequence[str]) -> dict[str, float]:
        return dict(zip(among, map(tidy, over_time(hourly[name], weights)), strict=True))

    return NetworkClearing(
        prices=dict(zip(zones, map(tidy, means), strict=True)),
        dispatch=summed("dispatch", fleet.gencos),
        profit=summed("profit", fleet.gencos),
        flows=summed("flow", fleet.lines.names),
        unserved=summed("unserved", zones),
        congested=[line for line, hours in summed("full", fleet.lines.names).items() if hours],
        payment=tidy(weights @ hourly["payment"]),
        congestion_rent=tidy(weights @ hourly["rent"]),
        curtailed=tidy(weights @ hourly["curtailed"]),
        cost=tidy(weights @ hourly["cost"]),
        notes=list(fleet.scale.notes),
        steps=len(weights),
        by_hour=ByHour(every_hour.labels, hourly["price"].tolist(), hourly["flow"].tolist()),
    )


def _cleared_periods(
    case: PoolCase, model: HourlyModel, offers: ObservedOffers | None
) -> Iterator[tuple[Fleet, Cleared, Floats, Integers]]:
    """Yield each period's market, its clearing, its true costs and its prices at cost."""
    if offers is None:
        for period in periods_of(case, model):
            cleared = model.clear(period.fleet)
            yield period.fleet, cleared, period.fleet.cost.astype(np.float64), cleared.price
        return
    for period in periods_of(case, model, fleet=fleet_for(case, offers)):
        offered = offered_in(case, period, offers, ~offers.named)
        yield offered.fleet, offered.clear(model), offered.cost, model.clear(offered.plants).price


def _figures(fleet: Fleet, cleared: Cleared, cost: Floats, competitive: Integers) -> Arrays:
    """Return the figures of each hour, in the case's own units."""
    per_price, per_mw, lines = fleet.scale.per_price, fleet.scale.per_quantity, fleet.lines
    price, flow, bids = cleared.price / per_price, cleared.flow, fleet.bids
    not_bought = np.where(bids.passed_on, bids.quantity, cleared.curtailed)
    payment = (price * (fleet.demand - cleared.unserved)).sum(1)
    payment -= (price[:, bids.zone] * not_bought).sum(1)
    spread = price[:, lines.end] - price[:, lines.start]
    full = (flow >= lines.capacity) & ((flow > 0) | (spread > 0))
    full |= (-flow >= lines.reverse_capacity) & ((flow < 0) | (spread < 0))
    return {
        "price": price,
        "dispatch": fleet.by_genco(cleared.output) / per_mw,
        "profit": profits(fleet, cleared, cost, competitive),
        "flow": flow / per_mw,
        "unserved": cleared.unserved / per_mw,
        "full": full & (lines.capacity + lines.reverse_capacity > 0),
        "payment": payment / per_mw,
        "rent": (flow * spread).sum(1) / per_mw,
        "curtailed": cleared.curtailed @ ~bids.passed_on / per_mw,
        "cost": (cost * cleared.output).sum(1) / per_price / per_mw,
    }
