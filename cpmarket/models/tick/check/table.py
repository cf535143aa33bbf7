"""The tick game's whole payoff table, which only `export` needs."""

from collections.abc import Iterator, Sequence
from itertools import chain, product
from math import comb

from cpmarket.core.errors import CaseError
from cpmarket.core.normal_form import MOST_PROFILES, NormalForm, require_exportable
from cpmarket.finite.check import MeritOffer
from cpmarket.fleet.case import PoolCase
from cpmarket.models.tick.check.rules import Rules

COUNTED_DIGITS = 300

GencoOffers = tuple[MeritOffer, ...]


def normal_form(case: PoolCase) -> NormalForm:
    """A strategy's label is its offers, in the order of the case's blocks."""
    rules = Rules(case)
    operator = rules.operator
    fleets = list(zip(case.gencos, rules.lowest, strict=True))
    require_exportable([_count(rules, fleet) for genco, fleet in fleets if genco.strategic])
    strategies = [
        _strategies(rules, fleet) if genco.strategic else [tuple(fleet)] for genco, fleet in fleets
    ]

    def payoffs() -> Iterator[Sequence[int]]:
        for profile in product(*reversed(strategies)):
            yield list(map(int, operator.profits(*operator.accept(chain.from_iterable(profile)))))

    return NormalForm(
        title=f"{case.origin.title}: tick {operator.price(rules.tick)}, {case.pricing} pricing",
        players=operator.names,
        strategies=[[_label(rules, strategy) for strategy in each] for each in strategies],
        payoffs=payoffs(),
        denominator=operator.per_price * operator.per_quantity,
    )


def _count(rules: Rules, lowest: Sequence[MeritOffer]) -> int:
    """The number of non-decreasing offer curves, by inclusion and exclusion."""
    choices = [int(rules.cap - offer.price) // rules.tick + 1 for offer in reversed(lowest)]
    counts = [1]
    for blocks, widest in enumerate(choices, 1):
        runs = range(1, min(blocks, widest) + 1)
        counts.append(-sum((-1) ** n * comb(choices[blocks - n], n) * counts[-n] for n in runs))
        if counts[-1] > 10**COUNTED_DIGITS:
            raise CaseError(
                f"the game has over 10^{COUNTED_DIGITS} profiles, and export writes at most "
                f"{MOST_PROFILES:,}"
            )
    return counts[-1]


def _strategies(rules: Rules, lowest: Sequence[MeritOffer]) -> list[GencoOffers]:
    strategies: list[GencoOffers] = [()]
    for block in lowest:
        prices = range(int(block.price), rules.cap + 1, rules.tick)
        offers = [block._replace(price=price) for price in prices]
        strategies = [
            (*earlier, offer)
            for earlier in strategies
            for offer in offers
            if not earlier or earlier[-1].price <= offer.price
        ]
    return strategies


def _label(rules: Rules, strategy: GencoOffers) -> str:
    offers = sorted(strategy, key=lambda offer: offer.position)
    return " ".join(str(rules.operator.price(offer.price)) for offer in offers) or "none"
