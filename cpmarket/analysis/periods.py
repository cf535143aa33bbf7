"""Every analysis cuts a case's hours into periods here, and asks the model about one at a time.

for period in periods_of(case, model):
    cleared = model.clear(period.fleet)
    produced += period.weights @ cleared.output / period.fleet.scale.per_quantity  # MWh
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

from cpmarket.core.arrays import Floats
from cpmarket.core.errors import CaseError
from cpmarket.fleet.case import PoolCase
from cpmarket.fleet.consumers import Consumers
from cpmarket.fleet.hourly import HourlyModel
from cpmarket.fleet.hours import Hours
from cpmarket.fleet.scaled import Fleet
from cpmarket.fleet.scaling import fleet_of
from cpmarket.fleet.storage.schedule import scheduled
from cpmarket.search.run import Run
from cpmarket.search.stopping import StoppedError, checkpoint

CELLS = 100_000  # A period has at most this many hours × blocks, so its arrays stay in the cache.


@dataclass(frozen=True, eq=False)
class Period:
    """A period is some consecutive hours of a case."""

    start: int  # So many hours of the case come before it.
    hours: Hours
    fleet: Fleet  # It has a row for each of these hours.

    @property
    def weights(self) -> Floats:
        """Return the length of each step, in hours."""
        return self.hours.weights

    @cached_property
    def consumers(self) -> Consumers:
        return Consumers(self.fleet)


def periods_of(
    case: PoolCase,
    model: HourlyModel,
    cells: int = CELLS,
    first_alone: bool = False,
    fleet: Fleet | None = None,
) -> Iterator[Period]:
    """Yield the periods of a case with hours. Its stores are scheduled first, if they are not yet.

    With `first_alone`, the first hour is a period by itself. `fleet` is the case's, if it is needed
    on another scale. If the run is stopped, this raises `StoppedError` before the next period.
    """
    case = scheduled(case)
    every_hour, fleet = hours_of(case), fleet or fleet_of(case)
    length = min(hours_within(cells, fleet), model.most_hours(fleet))
    for start, stop in cut(len(every_hour), length, first_alone):
        checkpoint()
        hours = every_hour.between(start, stop)
        yield Period(start, hours, fleet.during(hours))


def cut(steps: int, length: int, first_alone: bool = False) -> list[tuple[int, int]]:
    """Return the start and stop of each period of this length. The last may be shorter."""
    later_starts = range(1 if first_alone else length, steps, length)
    return list(pairwise([0, *later_starts, steps]))


def hours_of(case: PoolCase) -> Hours:
    """Return the hours of a case, or refuse a case that has none."""
    if case.hours is None:
        raise CaseError("missing; expected a table of time and demand", "hours")
    return case.hours


def scheduled_in_time(case: PoolCase, run: Run) -> PoolCase:
    """Schedule the stores. A stop on the way counts like one at any checkpoint."""
    try:
        return scheduled(case, run)
    except (CaseError, KeyboardInterrupt):
        if run.stopped is None:
            raise
        raise StoppedError from None


def hours_within(cells: int, fleet: Fleet) -> int:
    """Return how many hours of a fleet's blocks and bids fill this many cells, and at least 1."""
    return max(1, cells // (len(fleet.owner) + len(fleet.bids.units)))
