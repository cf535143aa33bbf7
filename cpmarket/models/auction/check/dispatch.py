"""What a firm expects to sell at a place in the merit order, by dynamic programming over MW.

A forward pass gives the chance of each total of capacity that is ahead of the place. A backward
pass gives the demand that is expected to be left, given the total so far. A firm's sales are the
demand left without it, less the demand left with it.
"""

from collections.abc import Sequence
from math import comb

import numpy as np

from cpmarket.core.arrays import Floats, Integers
from cpmarket.models.auction.case import AuctionCase, Firm, too_many_totals

NEGLIGIBLE = 1e-16  # a count of firms that is less likely than this is left out
MOST_TOTALS = 2**18


def demand_left(case: AuctionCase, firms: Sequence[Firm], ahead: Floats) -> tuple[Floats, Floats]:
    """The demand left for one firm of each entry, and the demand left once it has run in full.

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
    """The likely counts of a firm's twins that are ahead, and one more; the chances of those."""
    counts = np.arange(twins + 1)[:, None]
    ways = np.array([[float(comb(twins, count))] for count in range(twins + 1)])
    binomial = ways * chance**counts * (1 - chance) ** (twins - counts)
    least, most = np.flatnonzero(binomial.max(axis=1) > NEGLIGIBLE)[[0, -1]]
    return np.arange(least, most + 2), binomial[least : most + 1]


def _left(case: AuctionCase, totals: Integers) -> Floats:
    """The expected MW of demand beyond each total, and the chance that there is any."""
    left = np.zeros((2, *totals.shape))
    for level, probability in case.levels:
        beyond = np.maximum(case.scale.to_quantity(level) - totals, 0)
        left += float(probability) * np.array([beyond / case.scale.per_quantity, beyond > 0])
    return left
