"""`verify`, `clear` and `export` for the tick game."""

from collections.abc import Hashable, Iterator, Sequence
from itertools import chain
from math import comb
from typing import Any

from cpmarket.core.clearing import Clearing
from cpmarket.core.errors import CaseError, quoted
from cpmarket.core.figures import differences
from cpmarket.core.normal_form import MOST_PROFILES, NormalForm, require_exportable
from cpmarket.core.numbers import exact, plain
from cpmarket.core.offers import OfferRow
from cpmarket.core.schema import parse
from cpmarket.core.verdict import Check, Verdict
from cpmarket.finite.check import MeritOffer, SavedFigures, SavedFiniteResult
from cpmarket.fleet.case import PoolCase
from cpmarket.fleet.offers import SavedOffer, auctioneer
from cpmarket.models.tick.check.replies import best_replies
from cpmarket.models.tick.check.rules import Rules

COUNTED_DIGITS = 300  # of the number of profiles, in the message of a refused export


class _Record(SavedFigures, kw_only=True):
    offers: list[SavedOffer]

    def profile(self) -> Hashable:
        return frozenset((offer.genco, offer.block, offer.price) for offer in self.offers)


def clear(case: PoolCase, rows: Sequence[OfferRow]) -> Clearing:
    """Without rows, at true cost. With them, other blocks offer the lowest price allowed."""
    return auctioneer(case).clear(rows)


def verify_offers(case: PoolCase, rows: Sequence[OfferRow]) -> Verdict:
    rules = Rules(case)
    fleets = rules.fleets(rows)
    price, _ = rules.accept(chain.from_iterable(fleets))
    check = Check(f"Offers, at {rules.scale.price(price)}", list(best_replies(rules, fleets)))
    return Verdict([check], notes=list(rules.scale.notes))


def verify(case: PoolCase, document: dict[str, Any]) -> Verdict:
    saved, rules = parse(document, SavedFiniteResult[_Record]), Rules(case)
    checks = [_check(rules, number, record) for number, record in enumerate(saved.equilibria, 1)]
    repeats = (f"equilibrium {one} repeats equilibrium {other}" for one, other in saved.repeats())
    return Verdict(checks, [*rules.result_faults(saved), *repeats], list(rules.scale.notes))


def _check(rules: Rules, number: int, record: _Record) -> Check:
    label = f"Equilibrium {number}, at {plain(exact(record.price))}"
    rows = [
        OfferRow(f"offer {place}", offer.genco, offer.block, offer.price)
        for place, offer in enumerate(record.offers, 1)
    ]
    try:
        fleets = rules.fleets(rows)
    except CaseError as breach:
        return Check(label, faults=[str(breach)])
    faults = rules.faults(record, chain.from_iterable(fleets))
    faults += _misstated_blocks(rules, record.offers)
    return Check(label, list(best_replies(rules, fleets)), faults)


def _misstated_blocks(rules: Rules, offers: Sequence[SavedOffer]) -> Iterator[str]:
    for offer in offers:
        block, scale = rules.blocks[offer.genco, offer.block], rules.scale
        for what, stated, true in (
            ("capacity", offer.capacity, scale.quantity(block.quantity)),
            ("cost", offer.cost, scale.price(block.cost)),
        ):
            if stated is not None and stated != true:
                name = f"{what} of block {offer.block} of {quoted(offer.genco)}"
                yield from differences(name, stated, true)


def normal_form(case: PoolCase) -> NormalForm:
    """A strategy's label is its offers, in the order of the case's blocks."""
    rules = Rules(case)
    fleets = list(zip(case.gencos, rules.lowest, strict=False))
    require_exportable([_count(rules, fleet) for genco, fleet in fleets if genco.strategic])
    strategies = [_strategies(rules, own) if genco.strategic else [own] for genco, own in fleets]
    labels = [[_label(rules, strategy) for strategy in each] for each in strategies]
    strategies += [[bids] for bids in rules.lowest[len(fleets) :]]
    title = f"{case.origin.title}: tick {rules.scale.price(rules.tick)}"
    return rules.normal_form(title, strategies, labels)


def _count(rules: Rules, lowest: Sequence[MeritOffer]) -> int:
    """The number of non-decreasing offer curves, by inclusion and exclusion."""
    choices = [(rules.cap - offer.price) // rules.tick + 1 for offer in reversed(lowest)]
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


def _strategies(rules: Rules, lowest: Sequence[MeritOffer]) -> list[list[MeritOffer]]:
    strategies: list[list[MeritOffer]] = [[]]
    for block in lowest:
        prices = range(block.price, rules.cap + 1, rules.tick)
        offers = [block._replace(price=price) for price in prices]
        strategies = [
            [*earlier, offer]
            for earlier in strategies
            for offer in offers
            if not earlier or earlier[-1].price <= offer.price
        ]
    return strategies


def _label(rules: Rules, strategy: list[MeritOffer]) -> str:
    offers = sorted(strategy, key=lambda offer: offer.position)
    return " ".join(str(rules.scale.price(offer.price)) for offer in offers) or "none"
