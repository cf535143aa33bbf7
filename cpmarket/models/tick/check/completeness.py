"""This check finds the equilibria that a result of the tick game lacks."""

from bisect import bisect_left
from collections.abc import Sequence
from functools import cache
from math import prod

import numpy as np

from cpmarket.core.errors import quoted
from cpmarket.core.text import listed
from cpmarket.core.verdict import Verdict
from cpmarket.families.finite.completeness import (
    Choices,
    PayoffTable,
    StrategySet,
    most_profiles,
    too_many_profiles,
)
from cpmarket.models.tick.check.curves import count_curves, curves
from cpmarket.models.tick.check.rules import Fleets, Rules


def judge(verdict: Verdict, rules: Rules, stated: Sequence[Fleets], each_profile: bool) -> None:
    offers = sum(map(len, rules.lowest))
    most = most_profiles(offers)
    if prod(count_curves(rules, fleet, most) for fleet in rules.lowest) > most:
        verdict.scope = too_many_profiles(most)
        return
    sellers = []
    for fleet in rules.lowest:
        prices = curves(rules, fleet)
        sizes = np.array([offer.quantity for offer in fleet], dtype=np.int64)
        sellers.append(StrategySet(fleet, prices, np.broadcast_to(sizes, prices.shape)))

    @cache
    def choice(seller: int, *asked: int) -> int:
        rows = sellers[seller].prices
        return bisect_left(range(len(rows)), asked, key=lambda row: tuple(rows[row].tolist()))

    def in_words(choices: Choices) -> str:
        raised = []
        for name, seller, own in zip(rules.names, sellers, choices, strict=False):
            if own:
                asked = (str(rules.scale.price(price)) for price in seller.prices[own].tolist())
                raised.append(f"{quoted(name)} offering {' / '.join(asked)}")
        return listed(raised, 6) or "the lowest offers"

    profiles = [
        [choice(seller, *(offer.price for offer in own)) for seller, own in enumerate(fleets)]
        for fleets in stated
    ]
    verdict.judge_list(PayoffTable(rules, sellers).missing(profiles, each_profile, in_words))
