"""`verify`, `clear` and `export` for the tick game."""

from collections.abc import Iterator, Sequence
from itertools import chain
from typing import Any

from cpmarket.core.clearing import Clearing
from cpmarket.core.errors import CaseError, quoted
from cpmarket.core.figures import differences
from cpmarket.core.numbers import exact, plain
from cpmarket.core.offers import OfferRow
from cpmarket.core.schema import parse
from cpmarket.core.verdict import Check, Verdict
from cpmarket.finite.check import SavedFigures, SavedFiniteResult
from cpmarket.fleet.case import PoolCase
from cpmarket.fleet.offers import SavedOffer
from cpmarket.models.tick.check.replies import best_replies
from cpmarket.models.tick.check.rules import Rules
from cpmarket.models.tick.check.table import normal_form

__all__ = ["clear", "normal_form", "verify", "verify_offers"]


class _Record(SavedFigures, kw_only=True):
    offers: list[SavedOffer]


class _Result(SavedFiniteResult, kw_only=True):
    equilibria: list[_Record]


def clear(case: PoolCase, rows: Sequence[OfferRow]) -> Clearing:
    """Without rows, at true cost. With them, other blocks offer the lowest price allowed."""
    rules = Rules(case)
    offers = chain.from_iterable(rules.fleets(rows)) if rows else rules.operator.at_cost
    clearing = rules.operator.clearing(offers)
    clearing.notes += rules.scale.notes
    return clearing


def verify_offers(case: PoolCase, rows: Sequence[OfferRow]) -> Verdict:
    rules = Rules(case)
    fleets = rules.fleets(rows)
    price, _ = rules.operator.accept(chain.from_iterable(fleets))
    check = Check(f"Offers, at {rules.operator.price(price)}", list(best_replies(rules, fleets)))
    return Verdict([check], notes=list(rules.scale.notes))


def verify(case: PoolCase, document: dict[str, Any]) -> Verdict:
    saved, rules = parse(document, _Result), Rules(case)
    checks = [_check(rules, number, record) for number, record in enumerate(saved.equilibria, 1)]
    faults = [*rules.operator.result_faults(saved), *_repeats(saved)]
    return Verdict(checks, faults, list(rules.scale.notes))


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
    faults = rules.operator.faults(record, chain.from_iterable(fleets))
    faults += _misstated_blocks(rules, record.offers)
    return Check(label, list(best_replies(rules, fleets)), faults)


def _repeats(saved: _Result) -> Iterator[str]:
    first: dict[object, int] = {}
    for number, record in enumerate(saved.equilibria, 1):
        if saved.profiles:
            listed: object = frozenset((o.genco, o.block, o.price) for o in record.offers)
        else:
            listed = record.price, *(frozenset(m.items()) for m in (record.dispatch, record.profit))
        if first.setdefault(listed, number) != number:
            yield f"equilibrium {number} repeats equilibrium {first[listed]}"


def _misstated_blocks(rules: Rules, offers: Sequence[SavedOffer]) -> Iterator[str]:
    for offer in offers:
        block, scale = rules.block(offer.genco, offer.block), rules.scale
        for what, stated, true in (
            ("capacity", offer.capacity, scale.quantity(int(block.quantity))),
            ("cost", offer.cost, scale.price(int(block.cost))),
        ):
            if stated is not None and stated != true:
                name = f"{what} of block {offer.block} of {quoted(offer.genco)}"
                yield from differences(name, stated, true)
