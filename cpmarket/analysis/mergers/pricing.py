"""This works out what the hours of a case cost consumers, by asking its model."""

from collections.abc import Iterator

import numpy as np

from cpmarket.analysis.periods import Period, hours_of, periods_of
from cpmarket.analysis.study.harm import Costs, Priced
from cpmarket.core.errors import CaseError
from cpmarket.fleet.case import PoolCase
from cpmarket.fleet.hour_names import find_hour
from cpmarket.fleet.hourly import HourlyModel
from cpmarket.fleet.hours import Hours
from cpmarket.fleet.storage.schedule import scheduled_around
from cpmarket.search.run import Run

CELLS = 600_000  # A period has at most so many hours × blocks, which bounds the memory used.


def steps_of(case: PoolCase, hour: str | int | None, run: Run) -> Hours:
    """Return the case's hours, or just the one that is asked for. One market becomes one step."""
    if case.hours is not None:
        if hour is None:
            return case.hours
        return scheduled_around(case, case.hours, find_hour(case.hours, hour), run)
    if hour is not None:
        raise CaseError("the case has no table of hours", "--hour")
    return Hours.of_one_market(case.hour, case.zones)


def counted_periods(
    case: PoolCase, model: HourlyModel, run: Run, first_alone: bool = False
) -> Iterator[Period]:
    """Yield the periods of a case, and count their steps as the progress of the run's stage."""
    run.progress(run.stage, 0, len(hours_of(case)))
    for period in periods_of(case, model, CELLS, first_alone):
        yield period
        run.done += len(period.hours)


def costs_of(case: PoolCase, model: HourlyModel, run: Run) -> Costs:
    """Solve every hour as a study does, and keep only what a harm is measured by."""
    parts = []
    for period in counted_periods(case, model, run):
        found, scale = model.equilibria(period.fleet), period.fleet.scale
        dearest, unilateral = (
            np.array([prices / scale.per_price, period.consumers.cost(prices)])
            for prices in (found.dearest, found.highest)
        )
        dearest[:, ~found.exists] = np.nan
        unserved = found.cleared.unserved / scale.per_quantity
        parts.append((period.weights, *dearest, *unilateral, unserved))
    weights, *priced, unserved = map(np.concatenate, zip(*parts, strict=True))
    cap = scale.price(period.fleet.cap)
    return Costs(weights, Priced(*priced[:2]), Priced(*priced[2:]), unserved, cap)
