"""The mark-up game's `verify` clears every deviation anew, without boxes. `clear` is here too."""

from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from typing import Any

from msgspec import UNSET

from cpmarket.core.errors import CaseError, quoted
from cpmarket.core.figures import SAME_OPTIONS, differences
from cpmarket.core.numbers import plain
from cpmarket.core.offers import OfferRow
from cpmarket.core.schema import parse
from cpmarket.core.verdict import BestReply, Check, Seen, Verdict
from cpmarket.families.network.result import NetworkClearing
from cpmarket.fleet.case import PoolCase
from cpmarket.fleet.offers import lawful_offers, offers_of
from cpmarket.fleet.plants import Genco
from cpmarket.models.markup import rules
from cpmarket.models.markup.check.accounts import Accounts, profits_of
from cpmarket.models.markup.check.completeness import Menus, missing
from cpmarket.models.markup.check.referee import MarkupReferee, at_markups
from cpmarket.models.markup.check.saved import (
    LEEWAY,
    SavedMarkupResult,
    SavedMarkups,
    SavedNearest,
    wrong_figures,
    wrong_harm,
    wrong_nulls,
    wrong_tolerances,
)


def clear(case: PoolCase, rows: Sequence[OfferRow]) -> NetworkClearing:
    _require_one_hour(case, rows)
    offers, referee = lawful_offers(case, rows), MarkupReferee(case)

    def as_offered(genco: str, block: int, cost: Fraction) -> Fraction:
        return offers.get(genco, {}).get(block, cost)

    accounts = Accounts(referee, as_offered if rows else None)
    figures, by_hour = accounts.outcome().figures(), accounts.by_hour()
    return NetworkClearing(**figures, notes=referee.notes, steps=referee.steps, by_hour=by_hour)


def verify(case: PoolCase, document: dict[str, Any]) -> Verdict:
    saved, menus = parse(document, SavedMarkupResult), rules.menus_of(case)
    referee = MarkupReferee(case)
    at_cost = Accounts(referee, None)
    verdict = Verdict([], list(_result_faults(referee, menus, saved, at_cost)), referee.notes)
    if saved.nearest:
        check = _check_record(referee, menus, saved.nearest, "", at_cost)
        faults = _nearest_faults(referee, menus, saved.nearest, check)
        verdict.faults += (f"the nearest profile: {fault}" for fault in faults)
    seen: Seen = {}
    for number, record in enumerate(saved.equilibria, 1):
        check = _check_record(referee, menus, record, f"Equilibrium {number}", at_cost)
        maps = (record.markups,) if saved.profiles else (record.prices, record.profit)
        check.list_once(tuple(frozenset(each.items()) for each in maps), seen)
        verdict.checks.append(check)
    if saved.complete:
        verdict.judge_list(missing(referee, menus, saved))
    return verdict


def verify_offers(case: PoolCase, rows: Sequence[OfferRow]) -> Verdict:
    """The offers must be those of one mark-up for each player."""
    _require_one_hour(case, rows)
    offers, menus, referee = offers_of(case, rows), rules.menus_of(case), MarkupReferee(case)
    check, markups = Check("The offers"), {}
    for genco in case.gencos:
        menu = menus.get(genco.name, [Fraction(0)])
        fitting = [m for m in menu if _gives(genco, m, offers.get(genco.name, {}), case.price_cap)]
        if not fitting:
            check.faults.append(f"no mark-up that {quoted(genco.name)} may pick gives its offers")
        elif genco.name in menus:
            markups[genco.name] = fitting[0]
    if not check.faults:
        check.deviations = _replies(referee, menus, markups, Accounts(referee, at_markups(markups)))
    return Verdict([check], notes=referee.notes)


def _require_one_hour(case: PoolCase, rows: Sequence[OfferRow]) -> None:
    if rows and case.hours is not None:
        raise CaseError("a table of offers is for one hour; open one with --hour")


def _gives(genco: Genco, markup: Fraction, offers: Mapping[int, Fraction], cap: Fraction) -> bool:
    return all(
        float(min(cap, block.cost + abs(block.cost) * markup)) == float(offers.get(at, block.cost))
        for at, block in enumerate(genco.blocks)
        if block.capacity and block.cost <= cap
    )


def _result_faults(
    referee: MarkupReferee, menus: Menus, saved: SavedMarkupResult, at_cost: Accounts
) -> Iterator[str]:
    if saved.menus not in (UNSET, {name: list(map(float, menu)) for name, menu in menus.items()}):
        yield f"the players or their mark-ups are not those of the case; {SAME_OPTIONS}"
    if saved.hours not in (UNSET, referee.steps):
        yield f"the time steps are stated as {saved.hours}, but are {referee.steps}; {SAME_OPTIONS}"
    yield from wrong_nulls(saved)
    yield from wrong_tolerances(referee, saved)
    if saved.competitive:
        faults = wrong_figures(referee, saved.competitive, at_cost)
        yield from (f"competitive {fault}" for fault in faults)


def _nearest_faults(
    referee: MarkupReferee, menus: Menus, nearest: SavedNearest, check: Check
) -> Iterator[str]:
    yield from check.faults
    if not check.deviations:
        return
    if check.nash:
        yield "it is an equilibrium"
    within, move = LEEWAY * referee.profit_tolerance, nearest.deviation
    regret = max(reply.gain for reply in check.deviations)
    yield from differences("regret", nearest.regret, regret, within)
    yield from differences("gain", move.gain, regret, within)

    faults: list[str] = []
    before = _on_the_menus(menus, nearest.markups, faults)
    after = _on_the_menus(menus, nearest.markups | {move.genco: move.markup}, faults)
    yield from faults
    if not faults:
        moved = Accounts(referee, at_markups(after))
        gain = moved.profit[move.genco] - profits_of(referee, at_markups(before))[move.genco]
        yield from differences("the deviation's gain", move.gain, gain, within)
        prices, within = moved.outcome().prices, LEEWAY * referee.price_tolerance
        yield from differences("the deviation's prices", move.prices, prices, within)


def _on_the_menus(
    menus: Menus, stated: Mapping[str, float], faults: list[str]
) -> dict[str, Fraction]:
    """Return the exact mark-ups that the stated ones stand for, and add a fault for each other."""
    markups = {}
    for name in dict.fromkeys([*menus, *stated]):
        if name not in stated:
            faults.append(f"the mark-up of {quoted(name)} is missing")
        elif fitting := [markup for markup in menus.get(name, ()) if float(markup) == stated[name]]:
            markups[name] = fitting[0]
        else:
            faults.append(f"the mark-up {stated[name]:g} is not on a menu of {quoted(name)}")
    return markups


def _check_record(
    referee: MarkupReferee, menus: Menus, record: SavedMarkups, label: str, at_cost: Accounts
) -> Check:
    check = Check(label)
    markups = _on_the_menus(menus, record.markups, check.faults)
    if not check.faults:
        accounts = Accounts(referee, at_markups(markups))
        check.faults += wrong_figures(referee, record, accounts)
        check.faults += wrong_harm(referee, record, accounts, at_cost)
        check.deviations = _replies(referee, menus, markups, accounts)
    return check


def _replies(
    referee: MarkupReferee, menus: Menus, markups: Mapping[str, Fraction], accounts: Accounts
) -> list[BestReply]:
    replies, tolerance = [], referee.profit_tolerance
    for name, menu in menus.items():
        now = accounts.profit[name]
        gains = {
            other: profits_of(referee, at_markups({**markups, name: other}), name)[name] - now
            for other in menu
            if other != markups[name]
        }
        reply = BestReply(name, rules.reported(now, tolerance), 0)
        if max(gains.values(), default=0) > tolerance:
            best = max(gains, key=lambda other: gains[other])
            gain = rules.reported(gains[best], tolerance)
            reply = reply._replace(gain=gain, move=f"mark up by {plain(best)}")
        replies.append(reply)
    return replies
