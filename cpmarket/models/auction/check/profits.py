"""Profits, best replies and the expected price of saved distributions, apart from the search.

The merit order is cut into stretches, along which the price and every firm's chance of being
ahead rise linearly. Profit is a polynomial along a stretch, and is fitted at five Lobatto nodes.
"""

from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np
from numpy.polynomial import polynomial

from cpmarket.core.arrays import Floats
from cpmarket.models.auction.case import AuctionCase, Distribution, Firm
from cpmarket.models.auction.check.dispatch import demand_left
from cpmarket.models.auction.groups import grouped

NODES = (1 + np.array([-1, -((3 / 7) ** 0.5), 0, (3 / 7) ** 0.5, 1])) / 2
FIT = np.linalg.inv(polynomial.polyvander(NODES, 4)).T  # values @ FIT are the coefficients
TO_END = FIT @ np.array([(1 - NODES**power) / power for power in range(1, 6)])  # integrals
SAMPLES = FIT @ polynomial.polyvander(np.linspace(0, 1, 65), 4).T
MOST_PASSED = 0.1  # expected firms in a stretch; of a large type, in standard deviations
STRETCHES_AT_ONCE = 8


class Earnings(NamedTuple):
    """Of one firm."""

    profit: float
    gain: float  # by the best single price
    best_price: float  # a price that rivals offer with some chance stands for just below it


class _Stretch(NamedTuple):
    prices: Floats  # [node]
    ahead: Floats  # [entry, node]: the chance that one firm of the entry is ahead
    mass: Floats  # [entry]: the chance that its offer lies in the stretch


def recomputed(case: AuctionCase, offers: Sequence[Distribution]) -> tuple[float, list[Earnings]]:
    """The expected price, and the earnings in the order of `gencos`."""
    groups = grouped(case, offers)
    firms = [group.firm for group in groups]
    stretches = list(_stretches(case, firms, [group.offer for group in groups]))
    prices, ahead, masses = map(np.array, zip(*stretches, strict=True))
    left = np.concatenate([demand_left(case, firms, part) for part in _batches(stretches)], axis=-1)
    (mw_without, any_without), (mw_with, any_with) = left.reshape(2, 2, -1, *prices.shape)

    earnings = {}
    for entry, firm in enumerate(firms):
        profit_at = (prices - float(firm.cost)) * (mw_without[entry] - mw_with[entry])
        if case.pricing == "uniform":  # while demand is left, the price rises for all its capacity
            profit_at += float(firm.capacity) * _up_to_cap(any_with[entry], prices)
        profit = float(masses[:, entry] @ profit_at @ TO_END[:, 0])
        allowed = prices[:, 0] >= float(firm.cost)
        best, best_price = _peak(profit_at[allowed], prices[allowed])
        for member in groups[entry].members:
            earnings[member] = Earnings(profit, max(best - profit, 0), best_price)
    price_is_higher = ahead[:, 0] * any_with[0] + (1 - ahead[:, 0]) * any_without[0]
    lowest = prices[0, 0] * float(sum(chance for level, chance in case.levels if level))
    price = float(lowest + _up_to_cap(price_is_higher, prices)[0, 0])
    return price, [earnings[firm] for firm in case.gencos]


def _stretches(
    case: AuctionCase, firms: list[Firm], offers: list[Distribution]
) -> Iterator[_Stretch]:
    """From the lowest cost to the cap. At a tie the price stands still, and costs take turns."""
    costs, counts = np.array([(float(firm.cost), firm.count) for firm in firms]).T
    knots = sorted({*costs, float(case.price_cap), *(p for offer in offers for p in offer.prices)})
    up_to = np.array([np.interp(knots, offer.prices, offer.cdf, left=0) for offer in offers])
    below = up_to.copy()
    for row, offer in zip(below, offers, strict=True):
        distinct, first = np.unique(offer.prices, return_index=True)
        row[np.searchsorted(knots, distinct)] = np.take(offer.cdf, first)
    up_to[:, -1] = 1
    for index, price in enumerate(knots):
        start = below[:, index]
        if index:
            yield from _cut(knots[index - 1], price, up_to[:, index - 1], start, counts)
        for cost in sorted(set(costs[up_to[:, index] > start])):
            end = np.where(costs == cost, up_to[:, index], start)
            if cost == price:  # there is no margin, so the draw among these firms changes no profit
                yield _Stretch(np.full(5, price), np.tile(start[:, None], 5), end - start)
            else:  # to pass equal firms together and evenly is to put them in a random order
                yield from _cut(price, price, start, end, counts)
            start = end


def _cut(low: float, high: float, start: Floats, end: Floats, counts: Floats) -> Iterator[_Stretch]:
    variance = counts * np.minimum(start * (1 - start), end * (1 - end))
    parts = 1 + int(counts / np.sqrt(np.maximum(variance, 1)) @ (end - start) / MOST_PASSED)
    for part in range(parts):
        shares = (part + NODES) / parts
        ahead = start[:, None] + np.outer(end - start, shares)
        yield _Stretch(low + (high - low) * shares, ahead.clip(0, 1), (end - start) / parts)


def _batches(stretches: list[_Stretch]) -> Iterator[Floats]:
    """Neighbouring stretches in which the same firms are uncertain, which keeps totals few."""
    for _, alike in groupby(stretches, lambda s: np.sign(s.ahead[:, 2:3] - [0, 1]).tobytes()):
        ahead = [stretch.ahead for stretch in alike]
        for start in range(0, len(ahead), STRETCHES_AT_ONCE):
            yield np.hstack(ahead[start : start + STRETCHES_AT_ONCE])


def _up_to_cap(values: Floats, prices: Floats) -> Floats:
    """The integral over the price, from each node to the cap."""
    within: Floats = values @ TO_END * (prices[:, -1:] - prices[:, :1])
    beyond: Floats = np.append(within[:0:-1, 0].cumsum()[::-1], 0)[:, None]
    return within + beyond


def _peak(profit_at: Floats, prices: Floats) -> tuple[float, float]:
    """The highest profit and its price: at an end of the best stretch, or where it turns."""
    best = (profit_at @ SAMPLES).max(axis=1).argmax()
    base = profit_at[best, 0]
    curve = (profit_at[best] - base) @ FIT
    shares = np.r_[0, 1, polynomial.polyroots(polynomial.polyder(curve)).real.clip(0, 1)]
    rises = polynomial.polyval(shares, curve)
    return float(base + rises.max()), float(np.interp(shares[rises.argmax()], NODES, prices[best]))
