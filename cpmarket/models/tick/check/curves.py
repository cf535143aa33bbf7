"""A Genco's strategies in the tick game are all the offer curves that do not fall."""

from collections.abc import Sequence
from math import comb

import numpy as np

from cpmarket.core.arrays import Integers, runs
from cpmarket.families.finite.check import MeritOffer
from cpmarket.models.tick.check.rules import Rules


def count_curves(rules: Rules, lowest: Sequence[MeritOffer], most: int) -> int:
    """Count the curves by inclusion and exclusion, and stop at some number above `most`."""
    if not _may_choose(rules, lowest):
        return 1
    choices = [(rules.cap - offer.price) // rules.tick + 1 for offer in reversed(lowest)]
    counts = [1]
    for blocks, widest in enumerate(choices, 1):
        sizes = range(1, min(blocks, widest) + 1)
        counts.append(-sum((-1) ** n * comb(choices[blocks - n], n) * counts[-n] for n in sizes))
        if counts[-1] > most:
            break
    return counts[-1]


def curves(rules: Rules, lowest: Sequence[MeritOffer]) -> Integers:
    """Return a row of prices for each curve, in rising order of the rows."""
    if not _may_choose(rules, lowest):
        return np.array([[offer.price for offer in lowest]], dtype=np.int64)
    rows = np.empty((1, 0), dtype=np.int64)
    for offer in lowest:
        least = rows[:, -1:].max(axis=1, initial=offer.price)
        choices = (rules.cap - least) // rules.tick + 1
        earlier, steps = runs(np.zeros_like(choices), choices)
        rows = np.column_stack([rows[earlier], least[earlier] + steps * rules.tick])
    return rows


def _may_choose(rules: Rules, lowest: Sequence[MeritOffer]) -> bool:
    """Return whether a strategic Genco owns these offers. Demand bids belong to no Genco."""
    gencos = rules.case.gencos
    return bool(lowest) and lowest[0].genco < len(gencos) and gencos[lowest[0].genco].strategic
