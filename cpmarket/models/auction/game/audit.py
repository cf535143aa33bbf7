"""Profits, best replies and the expected price of any distributions of offers.

`solve` takes the figures that it shows from here, and `verify` checks them here. The searches
have arithmetic of their own.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from cpmarket.models.auction.case import AuctionCase, Distribution
from cpmarket.models.auction.game.supply import Floats, Market, Poll
from cpmarket.models.auction.groups import grouped

# Profit is taken to be a parabola over a piece of the merit order that is this small:
MOST_FIRMS_PASSED = 0.02  # expected firms in it; of a large type, in standard deviations
MOST_OF_SPAN = 1 / 256  # its share of the range of prices


@dataclass(frozen=True)
class Audit:
    """Lists follow the order of `gencos`, and speak of one firm of each entry."""

    expected_price: float
    profits: list[float]
    gains: list[float]  # by the best single price
    best_prices: list[float]  # a price that rivals offer with some chance stands for just below it
    regret: float


class _Path(NamedTuple):
    """The merit order from the lowest cost to the cap, straight between its points."""

    prices: Floats
    ahead: Floats  # [entry, point]: the chance that one firm of the entry has been passed


def audit(case: AuctionCase, offers: Sequence[Distribution], poll: Poll = lambda: None) -> Audit:
    """Identical firms that play alike are weighed as one entry, however they are listed."""
    groups = grouped(case, offers)
    joined = replace(case, gencos=tuple(group.firm for group in groups))
    figures = _of_entries(joined, [group.offer for group in groups], poll)
    place = {firm.name: index for index, group in enumerate(groups) for firm in group.members}
    profits, gains, best_prices = (
        [of_groups[place[firm.name]] for firm in case.gencos]
        for of_groups in (figures.profits, figures.gains, figures.best_prices)
    )
    return replace(figures, profits=profits, gains=gains, best_prices=best_prices)


def _of_entries(case: AuctionCase, offers: Sequence[Distribution], poll: Poll) -> Audit:
    """Even points of the path bound its pieces, and odd points are their middles."""
    path = _in_pieces(case, _merit_order(case, offers))
    sales = Market(case, poll).sales(path.ahead)
    costs = np.array([[float(firm.cost)] for firm in case.gencos])
    profit_at = (path.prices - costs) * sales.sold
    if case.pricing == "uniform":
        capacities = np.array([[float(firm.capacity)] for firm in case.gencos])
        profit_at += capacities * _integral_to_cap(sales.inframarginal, path.prices)
    profits = (_means(profit_at) * np.diff(path.ahead[:, ::2])).sum(axis=1)
    best = [
        _highest(path.prices, profit, cost)
        for profit, cost in zip(profit_at, costs[:, 0], strict=True)
    ]
    gains = np.maximum([profit for profit, _ in best] - profits, 0)
    any_demand = float(sum(probability for level, probability in case.levels if level))
    above_lowest = _integral_to_cap(sales.short, path.prices)[0]
    return Audit(
        expected_price=float(path.prices[0] * any_demand + above_lowest),
        profits=profits.tolist(),
        gains=gains.tolist(),
        best_prices=[price for _, price in best],
        regret=float(gains.max()) / case.stake,
    )


def _merit_order(case: AuctionCase, offers: Sequence[Distribution]) -> _Path:
    """Where CDFs jump the price stands still, while the firms are passed cheapest first.

    Firms of one cost are passed together and evenly, which is to put them in a random order.
    """
    cap, costs = float(case.price_cap), np.array([float(firm.cost) for firm in case.gencos])
    prices = np.unique(np.concatenate([costs, [cap], *(offer.prices for offer in offers)]))
    below, up_to = np.array([_limits(offer, prices) for offer in offers]).swapaxes(0, 1)
    up_to[:, -1] = 1
    jumps = up_to > below
    after, passed = [], []
    for point in np.flatnonzero(jumps.any(axis=0)):
        for cost in np.unique(costs[jumps[:, point]]):
            after.append(point + 1)
            passed.append(np.where(costs <= cost, up_to[:, point], below[:, point]))
    return _Path(
        np.insert(prices, after, prices[np.array(after, int) - 1]),
        np.insert(below.T, after, np.reshape(passed, (-1, len(offers))), axis=0).T,
    )


def _limits(offer: Distribution, prices: Floats) -> tuple[Floats, Floats]:
    """The chance of an offer below each price, and of one up to it. The atom is left out."""
    knots, cdf = np.array(offer.prices, float), np.array(offer.cdf, float)
    up_to = np.interp(prices, knots, cdf)
    below = up_to.copy()
    distinct, first, repeats = np.unique(knots, return_index=True, return_counts=True)
    at = np.searchsorted(prices, distinct)
    below[at], up_to[at] = cdf[first], cdf[first + repeats - 1]
    return below, up_to


def _in_pieces(case: AuctionCase, path: _Path) -> _Path:
    widths, passed = np.diff(path.prices), np.diff(path.ahead)
    counts = np.array([[firm.count] for firm in case.gencos])
    spread = np.sqrt(np.maximum(counts * path.ahead * (1 - path.ahead), 1))
    firms = (counts * passed / np.minimum(spread[:, :-1], spread[:, 1:])).sum(axis=0)
    span = path.prices[-1] - path.prices[0] or 1
    pieces = np.maximum(firms / MOST_FIRMS_PASSED, (firms > 0) * widths / span / MOST_OF_SPAN)
    halves = 2 * np.maximum(np.ceil(pieces), 1).astype(int)
    costs = np.array([[float(firm.cost)] for firm in case.gencos])
    at_cost = ~((passed > 0) & (path.prices[1:] > costs)).any(axis=0) & (widths == 0)
    halves[at_cost] = 2  # without a margin the order among equals is of no account,
    leg = np.repeat(np.arange(len(halves)), halves)
    share = (np.arange(len(leg)) - (np.cumsum(halves) - halves)[leg]) / halves[leg]
    share[at_cost[leg]] = 0  # so none is drawn
    return _Path(
        np.append(path.prices[leg] + share * widths[leg], path.prices[-1]),
        np.hstack([path.ahead[:, leg] + share * passed[:, leg], path.ahead[:, -1:]]).clip(0, 1),
    )


def _thirds(values: Floats) -> tuple[Floats, Floats, Floats]:
    """The values at the start, the middle and the end of each piece."""
    return values[..., :-1:2], values[..., 1::2], values[..., 2::2]


def _means(values: Floats) -> Floats:
    """Simpson's rule."""
    start, middle, end = _thirds(values)
    return (start + 4 * middle + end) / 6


def _integral_to_cap(values: Floats, prices: Floats) -> Floats:
    start, middle, end = _thirds(values)
    areas = np.zeros_like(values)
    areas[..., :-1:2] = (5 * start + 8 * middle - end) / 12
    areas[..., 1::2] = (5 * end + 8 * middle - start) / 12
    areas[..., :-1] *= np.diff(prices)
    return np.cumsum(areas[..., ::-1], axis=-1)[..., ::-1]


def _highest(prices: Floats, profit: Floats, cost: float) -> tuple[float, float]:
    """The most that an offer at cost or above earns, and that offer."""
    start, middle, end = _thirds(profit)
    slope, bend = (end - start) / 2, start - 2 * middle + end
    peaks = (np.abs(slope) < -bend) & (np.diff(prices[::2]) > 0)
    offset = -slope[peaks] / bend[peaks]
    low, centre, _ = (part[peaks] for part in _thirds(prices))
    prices = np.append(prices, centre + offset * (centre - low))
    profit = np.append(profit, middle[peaks] + slope[peaks] * offset / 2)
    best = np.argmax(np.where(prices >= cost, profit, -np.inf))
    return float(profit[best]), float(prices[best])
