"""The tick game's `verify`, `clear` and `export` start here."""

from collections.abc import Hashable, Iterator, Sequence
from itertools import chain
from typing import Any

from cpmarket.core.clearing import Clearing
from cpmarket.core.errors import CaseError, quoted
from cpmarket.core.figures import differences
from cpmarket.core.numbers import exact, plain
from cpmarket.core.offers import OfferRow
from cpmarket.core.schema import parse
from cpmarket.core.verdict import Check, Verdict
from cpmarket.families.finite.check import SavedFigures, SavedFiniteResult
from cpmarket.fleet.case import PoolCase
from cpmarket.fleet.offers import SavedOffer, auctioneer
from cpmarket.models.tick.check.replies import best_replies
from cpmarket.models.tick.check.rules import Fleets, Rules
from cpmarket.models.tick.check.table import judge, normal_form

__all__ = ["clear", "normal_form", "verify", "verify_offers"]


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
        name = f"of block {offer.block} of {quoted(offer.genco)}"
        yield from differences(f"capacity {name}", offer.capacity, scale.quantity(block.quantity))
        yield from differences(f"cost {name}", offer.cost, scale.price(block.cost))
