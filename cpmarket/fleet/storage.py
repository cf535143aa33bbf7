"""The schedule of a study's storage, and the water values that follow from it."""

from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from cpmarket.core.errors import within
from cpmarket.core.numbers import ZERO
from cpmarket.fleet.case import PoolCase
from cpmarket.fleet.hours import Hours, Operation
from cpmarket.fleet.scaled import Fleet, fleet_of
from cpmarket.search.run import Run

WINDOW_HOURS = 168


class Schedule(NamedTuple):
    operations: dict[str, Operation]  # by unit
    saving: float  # the cost of meeting demand without storage, less that with it


def schedule(case: PoolCase, hours: Hours, run: Run) -> Schedule:
    """Raises `KeyboardInterrupt` if the run is stopped: no hour has been solved by then."""
    fleet, windows = _uncontracted(case), _windows(hours)
    parts: list[Schedule] = []
    for start, stop in windows:
        run.progress("Scheduling storage, week", len(parts), len(windows))
        if run.should_stop():
            raise KeyboardInterrupt
        parts.append(_of_window(case, fleet, hours.between(start, stop)))
    by_unit = {unit: [part.operations[unit] for part in parts] for unit in parts[0].operations}
    return Schedule(
        {u: Operation(*map(np.concatenate, zip(*of, strict=True))) for u, of in by_unit.items()},
        sum(part.saving for part in parts),
    )


def scheduled(case: PoolCase, run: Run | None = None) -> PoolCase:
    """The case with `hours.storage` filled in, if it has stores. It serves any owners alike."""
    hours = case.hours
    if not case.storage or hours is None or hours.storage is not None:
        return case
    operations = schedule(case, hours, run or Run()).operations
    return replace(case, hours=replace(hours, storage=operations))


def scheduled_around(case: PoolCase, hours: Hours, index: int) -> Hours:
    """One step, with its storage as the schedule of its window gives it."""
    if case.storage and hours.storage is None:
        start, stop = next(window for window in _windows(hours) if index < window[1])
        hours, index = hours.between(start, stop), index - start
        hours = replace(hours, storage=_of_window(case, _uncontracted(case), hours).operations)
    return hours.between(index, index + 1)


def _windows(hours: Hours) -> list[tuple[int, int]]:
    """A step belongs to the window in which it starts."""
    starts = (hours.weights.cumsum() - hours.weights).round(4)
    firsts = np.unique(starts // WINDOW_HOURS, return_index=True)[1]
    return list(pairwise([*firsts.tolist(), len(hours)]))


def _uncontracted(case: PoolCase) -> Fleet:
    """Contracts can change the scale, and so the rounding; the schedule must not follow them."""
    gencos = tuple(
        replace(genco, contract=ZERO, contract_zones=(), contract_share=None)
        for genco in case.gencos
    )
    return fleet_of(replace(case, gencos=gencos, contract_share=None))


def _of_window(case: PoolCase, fleet: Fleet, hours: Hours) -> Schedule:
    """Each window is solved afresh, so that it gives the same alone as within a study."""
    from cpmarket.fleet.storage_lp import least_cost

    with within(place=f"storage, from {hours.labels[0]}"):
        return Schedule(*least_cost(case, fleet.during(replace(hours, storage=None)), hours))
