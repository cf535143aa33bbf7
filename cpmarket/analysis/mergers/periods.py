"""A case as a run of hours, and what they cost consumers."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from cpmarket.analysis.mergers.zonal import unserved_hours
from cpmarket.analysis.study.chunks import FEW_ZONES
from cpmarket.analysis.study.harm import Costs, Priced
from cpmarket.core.arrays import Flags, Floats, Integers
from cpmarket.core.errors import CaseError
from cpmarket.fleet.case import PoolCase
from cpmarket.fleet.consumers import Consumers
from cpmarket.fleet.hour_names import find_hour
from cpmarket.fleet.hours import Hours
from cpmarket.fleet.scaled import Fleet, fleet_of
from cpmarket.fleet.storage.schedule import scheduled_around
from cpmarket.models.pool.game.contested import contested
from cpmarket.models.pool.game.scan import MOST_HOURS, scan
from cpmarket.models.zones.game.hourly import dearest_hours
from cpmarket.search.run import Run
from cpmarket.search.stopping import checkpoint

CELLS = 600_000  # hours × blocks in one period, to bound memory
HOURS_ON_ZONES = 6  # an hour takes far longer there, and Ctrl-C keeps only whole periods


class Period(NamedTuple):
    """Some consecutive hours."""

    fleet: Fleet
    weights: Floats  # [hour]: its length
    consumers: Consumers

    def cost(self, prices: Integers, hours: Integers) -> Floats:
        """Return what scaled prices, [row, zone], cost consumers in each row's hour."""
        cost: Floats = self.consumers.cost(prices, hours).sum(1) * self.weights[hours]
        return cost


def hours_of(case: PoolCase) -> Hours:
    assert case.hours is not None
    return case.hours


def with_hours(case: PoolCase) -> PoolCase:
    """One market becomes a study of one hour, so that contracts follow capacity in both alike."""
    if case.hours is not None:
        return case
    demand = np.array([[float(zone.demand) for zone in case.zones]])
    return replace(case, hours=Hours((case.hour or "1",), None, np.ones(1), demand, {}, {}))


def at_hour(case: PoolCase, hour: str | int) -> PoolCase:
    if case.hours is None:
        raise CaseError("the case has no table of hours", "--hour")
    return replace(case, hours=scheduled_around(case, case.hours, find_hour(case.hours, hour)))


def periods_of(case: PoolCase, first_alone: bool = False) -> Iterator[Period]:
    """Cut the hours into periods. With `first_alone`, the first hour is a period by itself."""
    whole, hours = fleet_of(case), hours_of(case)
    size = min(MOST_HOURS, max(1, CELLS // (len(whole.owner) + len(whole.bids.units))))
    if case.network:
        size = min(size, HOURS_ON_ZONES if len(whole.zones) <= FEW_ZONES else 1)
    for start, stop in pairwise(sorted({0, *range(first_alone, len(hours), size), len(hours)})):
        checkpoint()
        part = hours.between(start, stop)
        fleet = whole.during(part)
        yield Period(fleet, part.weights, Consumers(fleet))


def costs_of(case: PoolCase, run: Run) -> Costs:
    """Price every hour with the engines that a study uses. Each step counts as progress."""
    run.progress(run.stage, 0, len(hours_of(case)))
    parts = []
    for period in periods_of(case):
        scale, cost = period.fleet.scale, period.consumers.cost
        exists, dearest, unilateral, unserved = _prices(period.fleet)
        known = np.where(exists, 1, np.nan)[:, None]
        in_equilibrium = known * dearest / scale.per_price, known * cost(dearest)
        alone = unilateral / scale.per_price, cost(unilateral)
        parts.append((*in_equilibrium, *alone, unserved[:, None] / scale.per_quantity))
        run.done += len(period.weights)
    joined = [np.concatenate(arrays) for arrays in zip(*parts, strict=True)]
    cap = scale.price(period.fleet.cap)
    return Costs(hours_of(case).weights, Priced(*joined[:2]), Priced(*joined[2:4]), joined[4], cap)


def _prices(fleet: Fleet) -> tuple[Flags, Integers, Integers, Integers]:
    """Return which hours have an equilibrium, its prices, the unilateral ones, and the MW short."""
    if fleet.zones == ("",):
        found = scan(contested(fleet))
        highest = found.competitive.copy()[:, None]
        np.maximum.at(highest[:, 0], found.hour, found.price)
        return np.ones(len(highest), bool), highest, highest, found.unserved
    zonal = dearest_hours(fleet)
    return zonal.exists, zonal.dearest, zonal.unilateral.prices.max(1), unserved_hours(fleet)
