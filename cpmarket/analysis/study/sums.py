"""Sums over steps of unequal length, as a study states them."""

from math import ceil

import numpy as np

from cpmarket.core.arrays import Floats

DECIMALS = 9


def tidy(value: float) -> float:
    """Drop the last digits of a sum of floats, and return an `int` where it is whole."""
    rounded = round(float(f"{value:.13g}"), DECIMALS)
    return int(rounded) if rounded.is_integer() else rounded


def median(values: Floats, weights: Floats) -> float:
    order = np.argsort(values, kind="stable")
    return tidy(values[order[[_halfway(weights[order], side) for side in (-1, 1)]]].mean())


def hours_with_half(per_hour: Floats, weights: Floats) -> float:
    """Return the fewest hours that make half of a positive sum. A long step may count in part."""
    worst = np.argsort(-per_hour, kind="stable")
    amounts = (per_hour * weights)[worst]
    last = _halfway(amounts)
    needed = (amounts.sum() / 2 - amounts[:last].sum()) / per_hour[worst[last]]
    return tidy(weights[worst[:last]].sum() + min(weights[worst[last]], ceil(tidy(needed))))


def _halfway(amounts: Floats, side: float = -1) -> int:
    """The index at which the running sum reaches half of all; with a side of 1, passes it."""
    running = amounts.cumsum()
    return int((running >= running[-1] / 2 * (1 + side * 1e-12)).argmax())
