"""The tick game's `verify`, `clear` and `export` start here."""

from collections.abc import Iterator, Sequence
from itertools import chain
from typing import Any

from cpmarket.core.clearing import Clearing
from cpmarket.core.errors import quoted
from cpmarket.core.figures import differences
from cpmarket.core.numbers import exact, plain
from cpmarket.core.offers import OfferRow
from cpmarket.core.schema import parse
from cpmarket.core.verdict import Check, Seen, Verdict
from cpmarket.families.finite.check import SavedFigures, SavedFiniteResult
from cpmarket.fleet.case import PoolCase
from cpmarket.fleet.offers import SavedOffer, auctioneer, saved_rows
from cpmarket.models.tick.check.replies import best_replies
from cpmarket.models.tick.check.rules import Rules
from cpmarket.models.tick.check.table import missing, normal_form

__all__ = ["clear", "normal_form", "verify", "verify_offers"]


class _Record(SavedFigures, kw_only=True):
    offers: list[SavedOffer]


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
    verdict = Verdict([], list(rules.competitive_faults(saved)), list(rules.scale.notes))
    seen: Seen = {}
    stated = []
    for number, record in enumerate(saved.equilibria, 1):
        check = verdict.new_check(f"Equilibrium {number}, at {plain(exact(record.price))}")
        with check.breach_as_fault():
            fleets = rules.fleets(saved_rows(record.offers))
            offers = tuple(chain.from_iterable(fleets))
            check.deviations += best_replies(rules, fleets)
            check.faults += rules.faults(record, offers)
            check.faults += _misstated_blocks(rules, record.offers)
            check.list_once(offers if saved.profiles else record.outcome, seen)
            stated.append(fleets)
    if saved.complete:
        verdict.judge_list(missing(rules, stated, saved.profiles))
    return verdict


def _misstated_blocks(rules: Rules, offers: Sequence[SavedOffer]) -> Iterator[str]:
    for offer in offers:
        block, scale = rules.blocks[offer.genco, offer.block], rules.scale
        name = f"of block {offer.block} of {quoted(offer.genco)}"
        yield from differences(f"capacity {name}", offer.capacity, scale.quantity(block.quantity))
        yield from differences(f"cost {name}", offer.cost, scale.price(block.cost))
