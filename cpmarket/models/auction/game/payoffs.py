"""Newton's method needs what a firm sells, its chance of being inframarginal, and their slopes.

Let X be the capacity offered below a price. Both follow from two functions of the types' CDFs
there: the demand that X leaves, U = E max(D − X, 0), and the chance that it leaves any, S. For one
of n firms of a type whose CDF is F,

    q = −(∂U/∂F) / n        G = S + (1 − F) (∂S/∂F) / n
"""

from typing import NamedTuple

import numpy as np

from cpmarket.core.arrays import Floats, Integers
from cpmarket.models.auction.case import AuctionCase
from cpmarket.models.auction.game.convolution import FirmType, convolution
from cpmarket.search.stopping import checkpoint


class PayoffTerms(NamedTuple):
    """A term is [type, cell], and a slope is [type, with respect to the CDF of a type, cell]."""

    sold: Floats  # q, as a share of expected demand
    sold_slope: Floats
    lift: Floats  # capacity × G: what a higher price of the rivals earns. Zero under pay-as-bid
    lift_slope: Floats
    short: Floats  # S, a single row. Zero under pay-as-bid


class Payoffs:
    def __init__(self, case: AuctionCase, types: list[FirmType]) -> None:
        self._uniform = case.pricing == "uniform"
        self._levels = np.array([case.scale.to_quantity(level) for level, _ in case.levels])
        self._chances = np.array([float(probability) for _, probability in case.levels])
        self._mean = self._levels @ self._chances
        self._firms = np.array([[kind.firms] for kind in types])
        self._lifted = np.array([[kind.capacity / self._mean] for kind in types])
        self._convolution = convolution(types, self._demand_left, self._levels[-1])

    def terms(self, cdf: Floats) -> PayoffTerms:
        parts, at_once = [], self._convolution.cells_at_once
        for start in range(0, cdf.shape[1], at_once):
            checkpoint()
            parts.append(self._convolution.derivatives(cdf[:, start : start + at_once]))
        value, slope, bend = (np.concatenate(part, axis=-1) for part in zip(*parts, strict=True))
        sold, sold_slope = -slope[0] / self._firms, -bend[0] / self._firms[:, None]
        if not self._uniform:
            return PayoffTerms(sold, sold_slope, *map(np.zeros_like, (sold, sold_slope, cdf[0])))
        behind = (1 - cdf) / self._firms
        lift_slope = slope[1] + behind[:, None] * bend[1]
        own = np.arange(len(cdf))
        lift_slope[own, own] -= slope[1] / self._firms
        lift = self._lifted * (value[1] + behind * slope[1])
        return PayoffTerms(sold, sold_slope, lift, self._lifted[:, None] * lift_slope, value[1])

    def _demand_left(self, totals: Integers) -> Floats:
        """Return U for each total and, under uniform pricing, S."""
        unmet = np.searchsorted(self._levels, totals, side="right")
        short = _tail_sums(self._chances)[unmet]
        left = (_tail_sums(self._chances * self._levels)[unmet] - totals * short) / self._mean
        return np.stack([left, short] if self._uniform else [left])


def _tail_sums(values: Floats) -> Floats:
    return np.append(values[::-1].cumsum()[::-1], 0)
