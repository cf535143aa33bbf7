"""The check works out the profits, best replies and expected price of saved distributions.

The merit order is cut into stretches, along which the price and every firm's chance of being
ahead rise linearly. Profit is a polynomial along a stretch, and is fitted at five Lobatto nodes.
"""

from collections.abc import Iterator, Sequence
from itertools import groupby
from math import comb
from typing import NamedTuple

import numpy as np
from numpy.polynomial import polynomial

from cpmarket.core.arrays import Floats, Integers
from cpmarket.models.auction.case import AuctionCase, Distribution, Firm, grouped, too_many_totals

NODES = (1 + np.array([-1, -((3 / 7) ** 0.5), 0, (3 / 7) ** 0.5, 1])) / 2
FIT = np.linalg.inv(polynomial.polyvander(NODES, 4)).T  # values @ FIT are the coefficients
TO_END = FIT @ np.array([(1 - NODES**power) / power for power in range(1, 6)])  # integrals
SAMPLES = FIT @ polynomial.polyvander(np.linspace(0, 1, 65), 4).T
MOST_PASSED = 0.1  # expected firms in a stretch; of a large type, in standard deviations
STRETCHES_AT_ONCE = 8
NEGLIGIBLE = 1e-16  # a count of firms that is less likely than this is left out
MOST_TOTALS = 2**18  # a case with more different totals of capacity is refused


class Earnings(NamedTuple):
    profit: float
    gain: float  # by the best single price
    best_price: float  # a price that rivals offer with some chance stands for just below it


class _Stretch(NamedTuple):
    prices: Floats  # [node]
    ahead: Floats  # [entry, node]: the chance that one firm of the entry is ahead
    mass: Floats  # [entry]: the chance that its offer lies in the stretch


def recomputed(case: AuctionCase, offers: Sequence[Distribution]) -> tuple[float, list[Earnings]]:
    """Return the expected price, and the earnings in the order of `gencos`."""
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
    """Go from the lowest cost to the cap. At a tie the price stands still, and costs take turns."""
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
    """Join neighbouring stretches in which the same firms are uncertain, to keep totals few."""
    for _, alike in groupby(stretches, lambda s: np.sign(s.ahead[:, 2:3] - [0, 1]).tobytes()):
        ahead = [stretch.ahead for stretch in alike]
        for start in range(0, len(ahead), STRETCHES_AT_ONCE):
            yield np.hstack(ahead[start : start + STRETCHES_AT_ONCE])


def _up_to_cap(values: Floats, prices: Floats) -> Floats:
    """Return the integral over the price, from each node to the cap."""
    within: Floats = values @ TO_END * (prices[:, -1:] - prices[:, :1])
    beyond: Floats = np.append(within[:0:-1, 0].cumsum()[::-1], 0)[:, None]
    return within + beyond


def _peak(profit_at: Floats, prices: Floats) -> tuple[float, float]:
    """Return the highest profit and its price: at an end of the best stretch, or where it turns."""
    best = (profit_at @ SAMPLES).max(axis=1).argmax()
    base = profit_at[best, 0]
    curve = (profit_at[best] - base) @ FIT
    shares = np.r_[0, 1, polynomial.polyroots(polynomial.polyder(curve)).real.clip(0, 1)]
    rises = polynomial.polyval(shares, curve)
    return float(base + rises.max()), float(np.interp(shares[rises.argmax()], NODES, prices[best]))


def demand_left(case: AuctionCase, firms: Sequence[Firm], ahead: Floats) -> tuple[Floats, Floats]:
    """Return the demand left for one firm of each entry, and that left once it has run in full.

    A forward pass gives the chance of each total of capacity that is ahead of a place in the merit
    order. A backward pass gives the demand that is expected to be left, given the total so far.
    A firm's sales are the demand left without it, less the demand left with it.

    `ahead[entry, place]` is the chance that one firm of the entry is ahead of the place. Each
    result is [expected MW or the chance of any, entry, place].
    """
    sizes = np.array([case.scale.to_quantity(firm.capacity) for firm in firms])
    passed = ahead.min(axis=1) == 1
    uncertain = ~passed & ahead.any(axis=1)
    peak = case.scale.to_quantity(case.levels[-1].level)
    totals = np.array([sizes[passed] @ np.array([firm.count for firm in firms])[passed]])
    chances, stages = np.ones((1, ahead.shape[1])), []
    for entry in np.flatnonzero(uncertain).tolist():
        counts, of_twins = _twins_ahead(firms[entry].count - 1, ahead[entry])
        of_all = np.pad(of_twins * (1 - ahead[entry]), ((0, 1), (0, 0)))
        of_all[1:] += of_twins * ahead[entry]
        # Totals beyond the peak are merged: they leave no demand, even without one firm.
        reached = np.minimum(totals + sizes[entry] * counts[:, None], peak + sizes.max())
        totals = np.unique(reached)
        if len(totals) > MOST_TOTALS:
            raise too_many_totals()
        rows = np.searchsorted(totals, reached)
        stages.append((entry, rows, chances, of_twins, of_all))
        before, chances = chances, np.zeros((len(totals), ahead.shape[1]))
        for row, chance in zip(rows, of_all, strict=True):
            chances[row] += before * chance

    without, with_it = np.empty((2, 2, *ahead.shape))
    rivals = totals - (sizes * passed)[~uncertain, None]
    without[:, ~uncertain] = _left(case, rivals) @ chances
    with_it[:, ~uncertain] = _left(case, rivals + sizes[~uncertain, None]) @ chances
    left = np.broadcast_to(_left(case, totals)[..., None], (2, *chances.shape))
    for entry, rows, before, of_twins, of_all in reversed(stages):
        later, left = left, np.zeros((2, *before.shape))
        by_count = np.empty((2, *of_all.shape))
        for count, row in enumerate(rows):
            given_count = later[:, row]
            by_count[:, count] = np.einsum("ftp,tp->fp", given_count, before)
            left += given_count * of_all[count]
        without[:, entry] = (by_count[:, :-1] * of_twins).sum(axis=1)
        with_it[:, entry] = (by_count[:, 1:] * of_twins).sum(axis=1)
    return without, with_it


def _twins_ahead(twins: int, chance: Floats) -> tuple[Integers, Floats]:
    """Return the likely counts of a firm's twins that are ahead and one more, and their chances."""
    counts = np.arange(twins + 1)[:, None]
    ways = np.array([[float(comb(twins, count))] for count in range(twins + 1)])
    binomial = ways * chance**counts * (1 - chance) ** (twins - counts)
    least, most = np.flatnonzero(binomial.max(axis=1) > NEGLIGIBLE)[[0, -1]]
    return np.arange(least, most + 2), binomial[least : most + 1]


def _left(case: AuctionCase, totals: Integers) -> Floats:
    """Return the expected MW of demand beyond each total, and the chance that there is any."""
    left = np.zeros((2, *totals.shape))
    for level, probability in case.levels:
        beyond = np.maximum(case.scale.to_quantity(level) - totals, 0)
        left += float(probability) * np.array([beyond / case.scale.per_quantity, beyond > 0])
    return left
