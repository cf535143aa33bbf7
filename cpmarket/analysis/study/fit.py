"""A study's prices are compared here with those that were really paid."""

import numpy as np

from cpmarket.analysis.study.outcomes import Outcomes
from cpmarket.analysis.study.sums import tidy
from cpmarket.core.arrays import Floats


class Fit:
    """These figures are over the steps with an observed price. Each zone with one counts alike."""

    def __init__(self, market: Outcomes, observed: Floats) -> None:
        known = ~np.isnan(observed)
        series = (observed, market.competitive, market.highest)
        paid, competitive, highest = (prices[known] for prices in series)
        weights = market.hours.weights[np.nonzero(known)[0]]

        def mean(values: np.ndarray) -> float:
            return tidy(np.average(values, weights=weights))

        self.hours = market.total(known.any(1))
        self.mean = mean(paid)
        self.lowest = tidy(paid.min())
        self.highest = tidy(paid.max())
        self.mean_competitive = mean(competitive)
        self.mean_highest = mean(highest)
        self.mae_competitive = mean(abs(paid - competitive))
        self.mae_highest = mean(abs(paid - highest))
        self.correlation_competitive = correlation(paid, competitive, weights)
        self.correlation_highest = correlation(paid, highest, weights)
        # These three are shares of the hours.
        self.below = mean(paid < competitive)
        self.within = mean((competitive <= paid) & (paid <= highest))
        self.above = mean(paid > highest)


def correlation(paid: Floats, prices: Floats, weights: Floats) -> float | None:
    """Return the weighted correlation of two series, or None if either is constant."""
    if not np.ptp(prices) or not np.ptp(paid):
        return None
    spread = np.cov(paid, prices, aweights=weights, bias=True)
    return tidy(spread[0, 1] / np.sqrt(spread[0, 0] * spread[1, 1]))


def fit_of(market: Outcomes) -> Fit | None:
    observed = market.hours.observed
    if observed is None or np.isnan(observed).all():
        return None
    return Fit(market, observed)
