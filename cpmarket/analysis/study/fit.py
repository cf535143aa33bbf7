"""A study's prices are compared here with those that were really paid."""

from typing import NamedTuple

import numpy as np

from cpmarket.analysis.study.outcomes import Outcomes
from cpmarket.analysis.study.sums import tidy
from cpmarket.core.arrays import Floats


class Fit(NamedTuple):
    """These figures are over the steps with an observed price. Each zone with one counts alike."""

    hours: float
    mean: float
    lowest: float
    highest: float
    mean_competitive: float
    mean_highest: float
    mae_competitive: float
    mae_highest: float
    correlation_competitive: float | None  # It is None where a series is constant.
    correlation_highest: float | None
    below: float  # This share of the hours is under the competitive price,
    within: float
    above: float  # and this share is over the study's highest price.


def correlation(paid: Floats, prices: Floats, weights: Floats) -> float | None:
    """Return the weighted correlation of two series, or None if either is constant."""
    if not np.ptp(prices) or not np.ptp(paid):
        return None
    spread = np.cov(paid, prices, aweights=weights, bias=True)
    return tidy(spread[0, 1] / np.sqrt(spread[0, 0] * spread[1, 1]))


def fit_of(market: Outcomes) -> Fit | None:
    if market.hours.observed is None:
        return None
    known = ~np.isnan(market.hours.observed)
    if not known.any():
        return None
    series = (market.hours.observed, market.competitive, market.highest)
    paid, competitive, highest = (prices[known] for prices in series)
    weights = market.hours.weights[np.nonzero(known)[0]]

    def mean(values: np.ndarray) -> float:
        return tidy(np.average(values, weights=weights))

    return Fit(
        hours=market.total(known.any(1)),
        mean=mean(paid),
        lowest=tidy(paid.min()),
        highest=tidy(paid.max()),
        mean_competitive=mean(competitive),
        mean_highest=mean(highest),
        mae_competitive=mean(abs(paid - competitive)),
        mae_highest=mean(abs(paid - highest)),
        correlation_competitive=correlation(paid, competitive, weights),
        correlation_highest=correlation(paid, highest, weights),
        below=mean(paid < competitive),
        within=mean((competitive <= paid) & (paid <= highest)),
        above=mean(paid > highest),
    )
