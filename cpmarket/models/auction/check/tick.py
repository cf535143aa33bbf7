"""A result of an auction on a tick is checked record by record, and for missing ones."""

from collections.abc import Iterator
from fractions import Fraction
from typing import Any

import msgspec

from cpmarket.core.errors import CaseError, quoted
from cpmarket.core.figures import differences, mismatch, misnamed
from cpmarket.core.schema import parse
from cpmarket.core.text import as_price, listed
from cpmarket.core.verdict import BestReply, Seen, Verdict
from cpmarket.models.auction.case import Distribution
from cpmarket.models.auction.check.tick_table import ProfileTable
from cpmarket.models.auction.ticks import TickAuction

Ticks = tuple[int, ...]  # each firm's offer


class _SavedOffer(msgspec.Struct):
    prices: list[float]
    cdf: list[float]
    atom: float
    profit: float


class _SavedProfile(msgspec.Struct):
    kind: str
    expected_price: float
    regret: float
    gencos: dict[str, _SavedOffer]
    offers: dict[str, float]


class _SavedProfiles(msgspec.Struct):
    equilibria: list[_SavedProfile]
    complete: bool = False


def verify(auction: TickAuction, document: dict[str, Any]) -> Verdict:
    saved, table = parse(document, _SavedProfiles), ProfileTable(auction)
    verdict = Verdict([])
    seen: Seen = {}
    for number, record in enumerate(saved.equilibria, 1):
        check = verdict.new_check(f"equilibrium {number}")
        with check.breach_as_fault():
            profile = _in_ticks(auction, record.offers)
            check.deviations = [_best_reply(table, firm, profile) for firm in range(len(profile))]
            check.faults += _wrong_figures(table, record, profile, check.deviations)
            check.list_once(profile, seen)
    if saved.complete:
        verdict.judge_list(_in_words(auction, p) for p in table.equilibria() if p not in seen)
    return verdict


def _in_ticks(auction: TickAuction, offers: dict[str, float]) -> Ticks:
    if fault := next(misnamed("the offer", offers, auction.names), None):
        raise CaseError(fault)
    profile = []
    for firm, name in enumerate(auction.names):
        allowed, asked = auction.offers(firm), offers[name]
        low, high = auction.price(allowed[0]), auction.price(allowed[-1])
        within = low <= asked <= high
        ticks = round(Fraction(asked) * auction.per_price / auction.tick) if within else allowed[0]
        if auction.price(ticks) != asked:
            raise CaseError(
                f"{quoted(name)} offers {asked:.15g}; expected a multiple of the tick "
                f"{auction.price(1)} from {low} to {high}"
            )
        profile.append(ticks)
    return tuple(profile)


def _in_words(auction: TickAuction, profile: Ticks) -> str:
    pairs = zip(auction.names, map(auction.price, profile), strict=True)
    offers = [f"{quoted(name)} at {as_price(offer)}" for name, offer in pairs]
    return f"the equilibrium with {listed(offers, 12)}"


def _best_reply(table: ProfileTable, firm: int, profile: Ticks) -> BestReply:
    auction, lowest = table.auction, table.auction.lowest[firm]
    profits = table.replies(firm, (*profile[:firm], lowest, *profile[firm + 1 :]))
    now, best = profits[profile[firm] - lowest], max(profits)
    reply = BestReply(auction.names[firm], auction.money(now), auction.money(best - now))
    offer = auction.price(lowest + profits.index(best))
    return reply._replace(price=offer, move=f"offer {as_price(offer)}") if best > now else reply


def _wrong_figures(
    table: ProfileTable, record: _SavedProfile, profile: Ticks, replies: list[BestReply]
) -> Iterator[str]:
    auction, case = table.auction, table.auction.case
    yield from mismatch("kind", record.kind, "pure")
    expected = auction.expected_price(table.expected_price(profile))
    yield from differences("expected_price", record.expected_price, expected)
    yield from differences("regret", record.regret, max(r.gain for r in replies) / case.stake)
    stated = {name: saved.profit for name, saved in record.gencos.items()}
    yield from differences("profit", stated, {reply.genco: reply.profit for reply in replies})
    for name, ticks in zip(auction.names, profile, strict=True):
        offer = Fraction(ticks * auction.tick, auction.per_price)
        saved, sure = record.gencos.get(name), Distribution.certain(offer, case.price_cap)
        if saved and Distribution(saved.prices, saved.cdf, saved.atom) != sure:
            yield f"the distribution of {quoted(name)} is not that of its offer"
