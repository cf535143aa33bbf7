"""How a study's prices compare with those that were really paid."""

from typing import NamedTuple

import numpy as np

from cpmarket.analysis.study.sums import tidy
from cpmarket.analysis.study.totals import Market
from cpmarket.core.arrays import Floats


class Fit(NamedTuple):
    """Over the steps with an observed price. Each zone that has one counts alike."""

    hours: float
    mean: float
    lowest: float
    highest: float
    mean_competitive: float
    mean_max: float
    mae_competitive: float
    mae_max: float
    correlation_competitive: float | None  # None where a series is constant
    correlation_max: float | None
    below: float  # the share of hours under the competitive price
    within: float
    above: float  # over the highest price of the study


def fit_of(market: Market, zones: slice = slice(None)) -> Fit | None:
    if market.hours.observed is None:
        return None
    known = ~np.isnan(market.hours.observed[:, zones])
    if not known.any():
        return None
    series = (market.hours.observed, market.competitive, market.highest)
    paid, competitive, highest = (prices[:, zones][known] for prices in series)
    weights = market.hours.weights[np.nonzero(known)[0]]

    def mean(values: np.ndarray) -> float:
        return tidy(np.average(values, weights=weights))

    def correlation(prices: Floats) -> float | None:
        if not np.ptp(prices) or not np.ptp(paid):
            return None
        spread = np.cov(paid, prices, aweights=weights, bias=True)
        return tidy(spread[0, 1] / np.sqrt(spread[0, 0] * spread[1, 1]))

    return Fit(
        hours=market.total(known.any(1)),
        mean=mean(paid),
        lowest=tidy(paid.min()),
        highest=tidy(paid.max()),
        mean_competitive=mean(competitive),
        mean_max=mean(highest),
        mae_competitive=mean(abs(paid - competitive)),
        mae_max=mean(abs(paid - highest)),
        correlation_competitive=correlation(competitive),
        correlation_max=correlation(highest),
        below=mean(paid < competitive),
        within=mean((competitive <= paid) & (paid <= highest)),
        above=mean(paid > highest),
    )
