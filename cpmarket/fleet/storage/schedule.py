"""A study's stores are scheduled at least cost, which gives each a water value in each hour."""

from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from cpmarket.core.errors import CaseError, within
from cpmarket.fleet.case import PoolCase
from cpmarket.fleet.hours import Hours, Operation
from cpmarket.fleet.scaling import fleet_of
from cpmarket.fleet.study_scale import water_value_step
from cpmarket.search.run import Run
from cpmarket.search.stopping import StoppedError


class Schedule(NamedTuple):
    operations: dict[str, Operation]  # by unit
    saving: float  # the cost of meeting demand without storage, less that with it


def schedule(case: PoolCase, hours: Hours, run: Run) -> Schedule:
    """Schedule the stores over all hours. The run gets a note if the least cost is not proved.

    Nothing is solved without a schedule. So if the run is stopped, this raises `KeyboardInterrupt`,
    or `CaseError` for a time limit.
    """
    return _of_windows(case, hours, _windows(case, hours), run)


def scheduled(case: PoolCase, run: Run | None = None) -> PoolCase:
    """Return the case with `hours.storage` filled in, if it has stores. It serves any owners."""
    hours, run = case.hours, run or Run()
    if not case.storage or hours is None or hours.storage is not None:
        return case
    earlier = len(run.notes)
    operations = schedule(case, hours, run).operations
    origin = case.origin._replace(notes=(*case.origin.notes, *run.notes[earlier:]))
    return replace(case, hours=replace(hours, storage=operations), origin=origin)


def scheduled_around(case: PoolCase, hours: Hours, index: int, run: Run | None = None) -> Hours:
    """Return one step, with its storage as the schedule of its window gives it."""
    if case.storage and hours.storage is None:
        start, stop = next(window for window in _windows(case, hours) if index < window[1])
        operations = _of_windows(case, hours, [(start, stop)], run or Run()).operations
        hours, index = replace(hours.between(start, stop), storage=operations), index - start
    return hours.between(index, index + 1)


def _windows(case: PoolCase, hours: Hours) -> list[tuple[int, int]]:
    """Return the spans of steps that are scheduled apart. A seasonal store links all weeks."""
    return [(0, len(hours))] if any(map(hours.is_seasonal, case.storage)) else hours.weeks()


def _of_windows(case: PoolCase, hours: Hours, windows: list[tuple[int, int]], run: Run) -> Schedule:
    """Solve each window afresh, so that it gives the same alone as within a study."""
    from cpmarket.fleet.storage.lp import least_cost

    case = _uncontracted(case)
    fleet, step = fleet_of(case), water_value_step(case, hours)
    parts: list[tuple[dict[str, Operation], float, float]] = []
    # HiGHS would swallow a KeyboardInterrupt, so a run that is not yet open takes Ctrl-C here.
    with Run() as ctrl_c, suppress(StoppedError):

        def should_stop() -> bool:
            return run.should_stop() or ctrl_c.should_stop()

        for start, stop in windows:
            if len(windows) > 1:
                run.progress("Scheduling storage, week", len(parts), len(windows))
            else:
                run.progress(f"Scheduling storage over {stop - start:,} steps")
            window = replace(hours.between(start, stop), storage=None)
            with within(place=f"storage, from {window.labels[0]}"):
                parts.append(least_cost(case, fleet, window, step, should_stop))
    if len(parts) < len(windows) and run.stopped == "time-limit":
        cause = "the time limit passed before the stores were scheduled"
        raise CaseError(f"{cause}; raise --time-limit, or cut the period with --from and --to")
    if len(parts) < len(windows) or ctrl_c.should_stop():
        raise KeyboardInterrupt
    by_window, savings, gaps = zip(*parts, strict=True)
    if sum(gaps):
        run.note(
            "The stores' schedule is not proved to be of least cost: there were too many choices "
            f"between charging and discharging. It costs at most {sum(gaps):,.6g} more, and the "
            "water values and prices follow from it."
        )
    operations = {
        unit: Operation(*np.hstack([window[unit] for window in by_window])) for unit in by_window[0]
    }
    return Schedule(operations, sum(savings))


def _uncontracted(case: PoolCase) -> PoolCase:
    """Contracts can change the scale, and so the rounding; the schedule must not follow them."""
    gencos = tuple(genco.with_contracts(None, None) for genco in case.gencos)
    return replace(case, gencos=gencos, contract_share=None, cover=None)
