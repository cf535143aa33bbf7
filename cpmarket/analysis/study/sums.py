"""These functions sum and rank the figures of steps that may differ in length."""

from math import ceil
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cpmarket.core.arrays import Floats

DECIMALS = 9  # A study rounds its figures to this many.
WORST_STEPS = 10  # A report lists this many of the worst steps.


def tidy(value: float) -> float:
    """Drop the last digits of a sum of floats, and return an `int` where it is whole."""
    rounded = round(float(f"{value:.13g}"), DECIMALS)
    return int(rounded) if rounded.is_integer() else rounded


def over_time(by_step: NDArray[Any], weights: Floats) -> Floats:
    """Sum an array over its first axis, in which each step weighs as its length."""
    total: Floats = np.einsum("s,s...->...", weights, by_step)
    return total


def worst_steps(cost: Floats, most: int = WORST_STEPS) -> list[int]:
    """Return the steps with the largest cost above 0, the worst first."""
    return [at for at in np.argsort(-cost, kind="stable")[:most].tolist() if cost[at] > 0]


def median(values: Floats, weights: Floats) -> float:
    order = np.argsort(values, kind="stable")
    middle = [_halfway(weights[order]), _halfway(weights[order], side=1)]
    return tidy(values[order[middle]].mean())


def hours_with_half(per_hour: Floats, weights: Floats) -> float:
    """Return the fewest hours that make half of a positive sum. A long step may count in part."""
    worst = np.argsort(-per_hour, kind="stable")
    amounts = (per_hour * weights)[worst]
    last = _halfway(amounts)
    needed = (amounts.sum() / 2 - amounts[:last].sum()) / per_hour[worst[last]]
    return tidy(weights[worst[:last]].sum() + min(weights[worst[last]], ceil(tidy(needed))))


def _halfway(amounts: Floats, side: float = -1) -> int:
    """Return where the running sum reaches half of all or, with a side of 1, passes that."""
    running = amounts.cumsum()
    return int((running >= running[-1] / 2 * (1 + side * 1e-12)).argmax())
