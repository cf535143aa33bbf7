"""A Genco's strategies in the tick game are all the offer curves that do not fall.

Their payoff table is what `export` writes, and shows the equilibria that a result lacks.
"""

from bisect import bisect_left
from collections.abc import Iterator, Sequence
from functools import cache
from math import comb

import numpy as np

from cpmarket.core.arrays import runs
from cpmarket.core.errors import CaseError, quoted
from cpmarket.core.normal_form import MOST_PROFILES, NormalForm, require_exportable
from cpmarket.core.text import listed
from cpmarket.families.finite.check import MeritOffer
from cpmarket.families.finite.completeness import (
    Choices,
    PayoffTable,
    StrategySet,
    most_profiles,
    require_few_profiles,
)
from cpmarket.fleet.case import PoolCase
from cpmarket.models.tick.check.rules import Fleets, Rules

COUNTED_DIGITS = 300  # a refused export counts its profiles only up to so many digits


def normal_form(case: PoolCase) -> NormalForm:
    """Return the payoff table. A strategy's label is its offers, in the order of the case."""
    rules = Rules(case)
    counts = [_count_curves(rules, fleet, 10**COUNTED_DIGITS) for fleet in rules.lowest]
    if max(counts) > 10**COUNTED_DIGITS:
        raise CaseError(
            f"the game has over 10^{COUNTED_DIGITS} profiles, and export writes at most "
            f"{MOST_PROFILES:,}"
        )
    require_exportable(counts)
    sellers, labels = [_curves(rules, fleet) for fleet in rules.lowest], []
    for seller in sellers[: len(case.gencos)]:
        in_case_order = np.argsort([rules.numbers[block.position] for block in seller.blocks])
        curves = seller.prices[:, in_case_order].tolist()
        labels.append([" ".join(_shown(rules, curve)) or "none" for curve in curves])
    title = f"{case.origin.title}: tick {rules.scale.price(rules.tick)}"
    return PayoffTable(rules, sellers).normal_form(title, labels)


def _shown(rules: Rules, curve: list[int]) -> list[str]:
    return [str(rules.scale.price(price)) for price in curve]


def missing(rules: Rules, stated: Sequence[Fleets], each_profile: bool) -> Iterator[str]:
    """Describe each equilibrium profile that is not stated, or one for each such outcome."""
    most = most_profiles(sum(map(len, rules.lowest)))
    require_few_profiles((_count_curves(rules, fleet, most) for fleet in rules.lowest), most)
    sellers = [_curves(rules, fleet) for fleet in rules.lowest]

    @cache
    def choice(seller: int, *asked: int) -> int:
        rows = sellers[seller].prices
        return bisect_left(range(len(rows)), asked, key=lambda row: tuple(rows[row].tolist()))

    def in_words(choices: Choices) -> str:
        raised = []
        for name, seller, own in zip(rules.names, sellers, choices, strict=False):
            if own:
                asked = _shown(rules, seller.prices[own].tolist())
                raised.append(f"{quoted(name)} offering {' / '.join(asked)}")
        return listed(raised, 6) or "the lowest offers"

    profiles = [
        [choice(seller, *(offer.price for offer in own)) for seller, own in enumerate(fleets)]
        for fleets in stated
    ]
    yield from PayoffTable(rules, sellers).missing(profiles, each_profile, in_words)


def _count_curves(rules: Rules, lowest: Sequence[MeritOffer], most: int) -> int:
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


def _curves(rules: Rules, lowest: Sequence[MeritOffer]) -> StrategySet:
    """Return a row of prices for each curve, in rising order of the rows."""
    rows = np.array([[offer.price for offer in lowest]], dtype=np.int64)
    if _may_choose(rules, lowest):
        rows = np.empty((1, 0), dtype=np.int64)
        for offer in lowest:
            least = rows[:, -1:].max(axis=1, initial=offer.price)
            choices = (rules.cap - least) // rules.tick + 1
            earlier, steps = runs(np.zeros_like(choices), choices)
            rows = np.column_stack([rows[earlier], least[earlier] + steps * rules.tick])
    sizes = np.array([offer.quantity for offer in lowest], dtype=np.int64)
    return StrategySet(lowest, rows, np.broadcast_to(sizes, rows.shape))


def _may_choose(rules: Rules, lowest: Sequence[MeritOffer]) -> bool:
    """Return whether a strategic Genco owns these offers. Demand bids belong to no Genco."""
    gencos = rules.case.gencos
    return bool(lowest) and lowest[0].genco < len(gencos) and gencos[lowest[0].genco].strategic
