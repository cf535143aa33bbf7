"""A case as a run of hours, and what consumers pay in them."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from cpmarket.core.arrays import Floats, Integers
from cpmarket.core.errors import CaseError
from cpmarket.fleet.case import PoolCase
from cpmarket.fleet.hour_names import find_hour
from cpmarket.fleet.hours import Hours
from cpmarket.fleet.scaled import Fleet, fleet_of
from cpmarket.fleet.storage import scheduled_around
from cpmarket.mergers.zonal import unserved_hours
from cpmarket.models.pool.game.contested import contested
from cpmarket.models.pool.game.scan import MOST_HOURS, scan
from cpmarket.models.zones.game.hourly import unilateral_hours
from cpmarket.search.run import Run
from cpmarket.search.stopping import checkpoint

CELLS = 600_000  # hours × blocks in one period, to bound memory
HOURS_ON_ZONES = 6  # an hour takes far longer there, and Ctrl-C waits for a period


class Period(NamedTuple):
    """Some consecutive hours."""

    fleet: Fleet
    weights: Floats  # [hour]: its length
    energy: Floats  # [hour, zone]: MWh of demand as the case states it, without stores' charging

    def payment(self, prices: Integers) -> float:
        """At scaled prices, [hour, zone]."""
        return float((self.energy * prices).sum()) / self.fleet.scale.per_price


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


def note_contracts(case: PoolCase, run: Run) -> None:
    """Zones need no such note: the unilateral price rests on no list of equilibria."""
    if case.has_contracts and not case.network:
        run.note(
            "With contracts, the highest price is that of the equilibria in which only the setter "
            "departs from cost. Others can exist."
        )


def periods_of(case: PoolCase) -> Iterator[Period]:
    whole, hours = fleet_of(case), hours_of(case)
    size = min(MOST_HOURS, max(1, CELLS // (len(whole.owner) + len(whole.bids.units))))
    size = min(size, HOURS_ON_ZONES) if case.network else size
    for start in range(0, len(hours), size):
        part = hours.between(start, start + size)
        fleet = whole.during(part)
        demand = (fleet.demand - fleet.charging) / fleet.scale.per_quantity
        yield Period(fleet, part.weights, demand * part.weights[:, None])


class Bill(NamedTuple):
    payment: float
    unserved: float  # MWh


def bill_of(case: PoolCase) -> Bill:
    """By the engines that a study uses, so that it checks the search for a remedy."""
    payment = unserved = 0.0
    for period in periods_of(case):
        checkpoint()
        fleet = period.fleet
        if case.network:
            highest, short = unilateral_hours(fleet).prices.max(1), unserved_hours(fleet)
        else:
            found = scan(contested(fleet))
            highest, short = found.competitive.copy()[:, None], found.unserved
            np.maximum.at(highest[:, 0], found.hour, found.price)
        payment += period.payment(highest)
        unserved += float(period.weights @ short) / fleet.scale.per_quantity
    return Bill(payment, unserved)
