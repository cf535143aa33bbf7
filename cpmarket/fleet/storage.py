"""The schedule of a study's storage, and the water values that follow from it."""

from cpmarket.fleet.case import PoolCase
from cpmarket.fleet.hours import Hours


def scheduled(case: PoolCase) -> PoolCase:
    """The case with `hours.storage` filled in, if it has stores."""
    if case.storage:
        raise NotImplementedError
    return case


def scheduled_around(case: PoolCase, hours: Hours, index: int) -> Hours:
    """One step, with its storage as the schedule of its window gives it."""
    if case.storage and hours.storage is None:
        raise NotImplementedError
    return hours.between(index, index + 1)
