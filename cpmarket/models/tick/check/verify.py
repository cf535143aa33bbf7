"""The tick game's `verify`, `clear` and `export` start here."""

from collections.abc import Hashable, Iterator, Sequence
from itertools import chain
from typing import Any

from msgspec import UNSET

from cpmarket.core.clearing import Clearing
from cpmarket.core.errors import CaseError, quoted
from cpmarket.core.figures import differences
from cpmarket.core.normal_form import MOST_PROFILES, NormalForm, require_exportable
from cpmarket.core.numbers import exact, plain
from cpmarket.core.offers import OfferRow
from cpmarket.core.schema import parse
from cpmarket.core.verdict import Check, Verdict
from cpmarket.families.finite.check import MeritOffer, SavedFigures, SavedFiniteResult
from cpmarket.fleet.case import PoolCase
from cpmarket.fleet.offers import SavedOffer, auctioneer
from cpmarket.models.tick.check.completeness import judge
from cpmarket.models.tick.check.curves import count_curves, curves
from cpmarket.models.tick.check.replies import best_replies
from cpmarket.models.tick.check.rules import Fleets, Rules

COUNTED_DIGITS = 300  # a refused export counts its profiles only up to so many digits


class _Record(SavedFigures, kw_only=True):
    offers: list[SavedOffer]

    def profile(self) -> Hashable:
        return frozenset((offer.genco, offer.block, offer.price) for offer in self.offers)


def clear(case: PoolCase, rows: Sequence[OfferRow]) -> Clearing:
    """Clear at true cost or, given rows, with every other block at the lowest price allowed."""
    return auctioneer(case).clear(rows)


def verify_offers(case: PoolCase, rows: Sequence[OfferRow]) -> Verdict:
    rules = Rules(case)
    fleets = rules.fleets(rows)
    price, _ = rules.accept(chain.from_iterable(fleets))
    check = Check(f"Offers, at {rules.scale.price(price)}", list(best_replies(rules, fleets)))
    return Verdict([check], notes=list(rules.scale.notes))


def verify(case: PoolCase, document: dict[str, Any]) -> Verdict:
    saved, rules = parse(document, SavedFiniteResult[_Record]), Rules(case)
    checked = [_check(rules, number, record) for number, record in enumerate(saved.equilibria, 1)]
    repeats = (f"equilibrium {one} repeats equilibrium {other}" for one, other in saved.repeats())
    faults = [*rules.result_faults(saved), *repeats]
    verdict = Verdict([check for check, _ in checked], faults, list(rules.scale.notes))
    if saved.complete:
        judge(verdict, rules, [fleets for _, fleets in checked if fleets], saved.profiles)
    return verdict


def _check(rules: Rules, number: int, record: _Record) -> tuple[Check, Fleets | None]:
    """Return the check of a record, and its offers if they keep to the rules."""
    label = f"Equilibrium {number}, at {plain(exact(record.price))}"
    rows = [
        OfferRow(f"offer {place}", offer.genco, offer.block, offer.price)
        for place, offer in enumerate(record.offers, 1)
    ]
    try:
        fleets = rules.fleets(rows)
    except CaseError as breach:
        return Check(label, faults=[str(breach)]), None
    faults = rules.faults(record, chain.from_iterable(fleets))
    faults += _misstated_blocks(rules, record.offers)
    return Check(label, list(best_replies(rules, fleets)), faults), fleets


def _misstated_blocks(rules: Rules, offers: Sequence[SavedOffer]) -> Iterator[str]:
    for offer in offers:
        block, scale = rules.blocks[offer.genco, offer.block], rules.scale
        for what, stated, true in (
            ("capacity", offer.capacity, scale.quantity(block.quantity)),
            ("cost", offer.cost, scale.price(block.cost)),
        ):
            if stated is not UNSET and stated != true:
                name = f"{what} of block {offer.block} of {quoted(offer.genco)}"
                yield from differences(name, stated, true)


def normal_form(case: PoolCase) -> NormalForm:
    """Return the payoff table. A strategy's label is its offers, in the order of the case."""
    rules = Rules(case)
    require_exportable([_count(rules, fleet) for fleet in rules.lowest])
    strategies = [_strategies(rules, fleet) for fleet in rules.lowest]
    labels = [[_label(rules, one) for one in each] for each in strategies[: len(case.gencos)]]
    title = f"{case.origin.title}: tick {rules.scale.price(rules.tick)}"
    return rules.normal_form(title, strategies, labels)


def _count(rules: Rules, lowest: Sequence[MeritOffer]) -> int:
    count = count_curves(rules, lowest, 10**COUNTED_DIGITS)
    if count > 10**COUNTED_DIGITS:
        raise CaseError(
            f"the game has over 10^{COUNTED_DIGITS} profiles, and export writes at most "
            f"{MOST_PROFILES:,}"
        )
    return count


def _strategies(rules: Rules, lowest: Sequence[MeritOffer]) -> list[list[MeritOffer]]:
    return [
        [block._replace(price=price) for block, price in zip(lowest, prices, strict=True)]
        for prices in curves(rules, lowest).tolist()
    ]


def _label(rules: Rules, strategy: list[MeritOffer]) -> str:
    offers = sorted(strategy, key=lambda offer: rules.numbers[offer.position])
    return " ".join(str(rules.scale.price(offer.price)) for offer in offers) or "none"
