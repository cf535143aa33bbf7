"""The audit finds the profits, best replies and expected price of the search's distributions.

`solve` takes its figures from here. `verify` has arithmetic of its own, in `check`.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from cpmarket.core.arrays import Floats, runs
from cpmarket.models.auction.case import AuctionCase, Distribution, grouped
from cpmarket.models.auction.game.convolution import FirmType
from cpmarket.models.auction.game.payoffs import Payoffs

# Profit is taken to be a parabola over a piece of the merit order that is this small:
MOST_FIRMS_PASSED = 0.02  # expected firms in it; of a large type, in standard deviations
MOST_OF_SPAN = 1 / 256  # its share of the range of prices


class RegretAudit(NamedTuple):
    """An audit holds offers and their figures, for one firm of each entry of `gencos`."""

    offers: Sequence[Distribution]
    expected_price: float
    profits: list[float]
    gains: list[float]  # by the best single price
    regret: float


class _Path(NamedTuple):
    """The merit order runs from the lowest cost to the cap, straight between its points."""

    prices: Floats
    ahead: Floats  # [entry, point]: the chance that one firm of the entry has been passed


def audited(case: AuctionCase, offers: Sequence[Distribution]) -> RegretAudit:
    """Identical firms that play alike are weighed as one entry, however they are listed.

    Firms whose cost is the cap are left out: they earn nothing, and change no price.
    """
    groups = [group for group in grouped(case, offers) if group.firm.cost < case.price_cap]
    joined = replace(case, gencos=tuple(group.firm for group in groups))
    path = _in_pieces(joined, _merit_order(joined, [group.offer for group in groups]))
    size = case.scale.to_quantity
    types = [FirmType(float(firm.cost), size(firm.capacity), firm.count) for firm in joined.gencos]
    # The expected price is defined by the last offer that runs, as under uniform pricing.
    terms = Payoffs(replace(case, pricing="uniform"), types).terms(path.ahead)
    costs = np.array([[kind.cost] for kind in types])
    profit_at = (path.prices - costs) * terms.sold
    if case.pricing == "uniform":
        profit_at += _integral_to_cap(terms.lift, path.prices)
    profit_at *= float(case.expected_demand)
    start, middle, end = _thirds(profit_at)
    means = (start + 4 * middle + end) / 6  # Simpson's rule
    profits = (means * np.diff(path.ahead[:, ::2])).sum(axis=1)
    gains = np.maximum(_highest(path.prices, profit_at) - profits, 0)
    any_demand = float(sum(probability for level, probability in case.levels if level))
    above_lowest = _integral_to_cap(terms.short, path.prices)[0]
    place = {firm.name: index for index, group in enumerate(groups) for firm in group.members}
    entries = [place.get(firm.name, len(groups)) for firm in case.gencos]
    return RegretAudit(
        offers,
        expected_price=float(path.prices[0] * any_demand + above_lowest),
        profits=np.append(profits, 0)[entries].tolist(),
        gains=np.append(gains, 0)[entries].tolist(),
        regret=round(float(gains.max()) / case.stake, 12),
    )


def _merit_order(case: AuctionCase, offers: Sequence[Distribution]) -> _Path:
    """The search's CDFs jump only at the cap, where the firms are passed cheapest first.

    Firms of one cost are passed together and evenly, which is to put them in a random order.
    """
    costs = np.array([[float(firm.cost)] for firm in case.gencos])
    prices = np.unique(np.concatenate([offer.prices for offer in offers]))
    below = np.array([np.interp(prices, offer.prices, offer.cdf) for offer in offers])
    at_cap = np.where(costs <= np.unique(costs), 1, below[:, -1:])
    return _Path(np.pad(prices, (0, at_cap.shape[1]), "edge"), np.hstack([below, at_cap]))


def _in_pieces(case: AuctionCase, path: _Path) -> _Path:
    """Cut the path into small pieces. Even points bound them, and odd points are their middles."""
    widths, passed = np.diff(path.prices), np.diff(path.ahead)
    counts = np.array([[firm.count] for firm in case.gencos])
    spread = np.sqrt(np.maximum(counts * path.ahead * (1 - path.ahead), 1))
    firms = (counts * passed / np.minimum(spread[:, :-1], spread[:, 1:])).sum(axis=0)
    span = path.prices[-1] - path.prices[0] or 1
    pieces = np.maximum(firms / MOST_FIRMS_PASSED, (firms > 0) * widths / span / MOST_OF_SPAN)
    halves = 2 * np.maximum(np.ceil(pieces), 1).astype(int)
    leg, half = runs(np.zeros_like(halves), halves)
    share = half / halves[leg]
    return _Path(
        np.append(path.prices[leg] + share * widths[leg], path.prices[-1]),
        np.hstack([path.ahead[:, leg] + share * passed[:, leg], path.ahead[:, -1:]]).clip(0, 1),
    )


def _thirds(values: Floats) -> tuple[Floats, Floats, Floats]:
    """Return the values at the start, the middle and the end of each piece."""
    return values[..., :-1:2], values[..., 1::2], values[..., 2::2]


def _integral_to_cap(values: Floats, prices: Floats) -> Floats:
    start, middle, end = _thirds(values)
    areas = np.zeros_like(values)
    areas[..., :-1:2] = (5 * start + 8 * middle - end) / 12
    areas[..., 1::2] = (5 * end + 8 * middle - start) / 12
    areas[..., :-1] *= np.diff(prices)
    return np.cumsum(areas[..., ::-1], axis=-1)[..., ::-1]


def _highest(prices: Floats, profit: Floats) -> Floats:
    """Return the most that each entry earns. An offer below cost never beats one at cost."""
    start, middle, end = _thirds(profit)
    slope, bend = (end - start) / 2, start - 2 * middle + end
    peaks = (np.abs(slope) < -bend) & (np.diff(prices[::2]) > 0)
    offset = np.divide(-slope, bend, out=np.zeros_like(slope), where=peaks)
    return np.asarray(np.hstack([profit, middle + slope * offset / 2]).max(axis=1))
