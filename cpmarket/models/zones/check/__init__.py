"""`clear` and `verify` for a market with zones."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import Any

from cpmarket.core.errors import CaseError, quoted
from cpmarket.core.figures import differences
from cpmarket.core.offers import OfferRow
from cpmarket.core.schema import parse
from cpmarket.core.text import listed
from cpmarket.core.verdict import BestReply, Check, Verdict
from cpmarket.fleet.case import PoolCase
from cpmarket.fleet.offers import lawful_offers, misquoted, unrounded
from cpmarket.fleet.rounded import as_solved
from cpmarket.models.zones.check.cleared import ClearedZones
from cpmarket.models.zones.check.outcome import misstated
from cpmarket.models.zones.check.replies import ReplyFinder, ZonalReply
from cpmarket.models.zones.check.saved import (
    SavedNearest,
    SavedReply,
    SavedZonalRecord,
    SavedZonesResult,
)
from cpmarket.models.zones.check.system import OFFERED, Tranche, ZonedSystem
from cpmarket.network.result import NetworkClearing

Replies = dict[str, ZonalReply]  # by strategic Genco

NONE_LISTED = (
    "The result lists no equilibrium. verify checks its other figures, and that the nearest "
    "profile and offers at cost are none; it does not repeat the proof that no other is."
)


def clear(case: PoolCase, rows: Sequence[OfferRow]) -> NetworkClearing:
    return _cleared(case, rows).figures()


def verify_offers(case: PoolCase, rows: Sequence[OfferRow]) -> Verdict:
    cleared = _cleared(case, rows)
    label = f"The offers, clearing at {_span(cleared.system.by_zone(cleared.prices))}"
    return Verdict([Check(label, _in_words(cleared, _replies(cleared)))])


def verify(case: PoolCase, document: dict[str, Any]) -> Verdict:
    saved, verdict = parse(document, SavedZonesResult), Verdict([])
    if saved.price_cap is not None:
        faults = differences("the cap", saved.price_cap, case.price_cap)
        verdict.faults += (f"{fault}; give verify the same options as solve" for fault in faults)
    case = as_solved(case, verdict.notes)
    records = [*saved.equilibria, *filter(None, [saved.nearest])]
    offers = [offer for record in records for offer in record.offers]
    exact = {price: unrounded(case, price) for price in {offer.price for offer in offers}}
    for offer in offers:
        offer.price = exact[offer.price]
    system = ZonedSystem(case, exact.values())
    at_cost = ClearedZones(system, system.tranches({}))
    alone = _replies(at_cost)
    if saved.competitive is not None:
        verdict.faults += (f"competitive: {f}" for f in misstated(saved.competitive, at_cost))
    if saved.unilateral or (saved.unilateral is not None and saved.complete):
        verdict.faults += _unilateral_faults(saved.unilateral, at_cost, alone)

    seen = set()
    for number, record in enumerate(saved.equilibria, 1):
        check = Check(f"Equilibrium {number}, at {_span(record.prices)}")
        if cleared := _reclear(record, at_cost, check.faults):
            check.deviations = _in_words(cleared, _replies(cleared) if record.offers else alone)
            if (outcome := (*cleared.prices, *cleared.profit.values())) in seen:
                check.faults.append("it is listed twice")
            seen.add(outcome)
        verdict.checks.append(check)
    if saved.nearest is not None:
        if saved.equilibria:
            verdict.faults.append("a nearest profile is given, although an equilibrium is listed")
        verdict.faults += (f"nearest: {f}" for f in _nearest_faults(saved.nearest, at_cost, alone))
    if not saved.equilibria:
        verdict.notes.append(NONE_LISTED if saved.nearest else "The result lists no equilibrium.")
        if saved.complete and not _regret(alone):
            verdict.faults.append("the list is empty and called complete, but offers at cost hold")
    return verdict


def _cleared(case: PoolCase, rows: Sequence[OfferRow]) -> ClearedZones:
    system = ZonedSystem(case, [row.price for row in rows if row.price is not None])
    return ClearedZones(system, system.tranches(lawful_offers(case, rows)))


def _replies(cleared: ClearedZones) -> Replies:
    finder, gencos = ReplyFinder(cleared), cleared.system.case.gencos
    return {genco.name: finder.best(genco.name) for genco in gencos if genco.strategic}


def _regret(replies: Replies) -> Fraction | int:
    return max((reply.gain for reply in replies.values()), default=0)


def _span(prices: dict[str, float]) -> str:
    low, high = (f"{end(prices.values(), default=0):.12g}" for end in (min, max))
    return low if low == high else f"{low} to {high}"


def _in_words(cleared: ClearedZones, replies: Replies) -> list[BestReply]:
    system, said = cleared.system, []
    for name, (gain, prices) in replies.items():
        profit = system.money(cleared.profit[name])
        if not gain:
            said.append(BestReply(name, profit, 0))
            continue
        zones, verb = [z for z, price in enumerate(prices) if price != cleared.prices[z]], "set"
        if not zones:
            after = cleared.after_reply(name, prices).running
            before = {each.block: mw for each, mw in cleared.running.items() if _offers(name, each)}
            more = (
                t for t, mw in after.items() if _offers(name, t) and mw > before.get(t.block, 0)
            )
            zones, verb = sorted({each.zone for each in more}), "undercut"
        zones.sort(key=lambda zone: -prices[zone])
        places = [f"{system.price(prices[zone])} in {system.names[zone]}" for zone in zones]
        highest, move = system.price(prices[zones[0]]), f"{verb} {listed(places)}"
        said.append(BestReply(name, profit, system.money(gain), highest, move))
    return said


def _offers(genco: str, tranche: Tranche) -> bool:
    return tranche.owner == genco and tranche.kind == OFFERED


def _reclear(
    record: SavedZonalRecord, at_cost: ClearedZones, faults: list[str]
) -> ClearedZones | None:
    """The market at the record's offers, or None if they are not lawful. Adds to the faults."""
    system = at_cost.system
    rows = [
        OfferRow(f"offer {number}", offer.genco, offer.block, offer.price)
        for number, offer in enumerate(record.offers, 1)
    ]
    try:
        cleared = ClearedZones(system, system.tranches(lawful_offers(system.case, rows)))
    except CaseError as breach:
        faults.append(str(breach))
        return None
    faults += (*misstated(record, cleared), *misquoted(system.case, record.offers))
    if record.welfare_loss is not None:
        loss = system.money(sum(cleared.outlay.values()) - sum(at_cost.outlay.values()))
        faults += differences("the welfare loss", record.welfare_loss, loss)
    if record.withheld is not None:
        faults += differences("withheld", record.withheld, cleared.withheld())
    if record.setters is not None:
        faults += _setter_faults(record.setters, cleared)
    return cleared


def _setter_faults(setters: dict[str, list[str]], cleared: ClearedZones) -> Iterator[str]:
    """Who runs at a raised offer that is its zone's price must be named there.

    Another Genco may be named if the same outcome has it as the setter, so it must run at that
    price somewhere.
    """
    system = cleared.system
    yield from differences("setters", dict.fromkeys(setters, 0), dict.fromkeys(system.names, 0))
    selling = [each for each in cleared.running if each.kind == OFFERED and each.owner]
    for zone, (name, price) in enumerate(zip(system.names, cleared.prices, strict=True)):
        here = [each for each in selling if cleared.prices[each.zone] == price > each.cost]
        raising = [each for each in here if each.offer == price]
        able = {
            each.owner for each in here if raising and system.sellers[each.owner or ""].strategic
        }
        stated = set(setters.get(name, ()))
        for genco in sorted(stated - able):
            yield f"{quoted(genco)} is stated as a setter in {quoted(name)}, but cannot be one"
        for genco in sorted({each.owner or "" for each in raising if each.zone == zone} - stated):
            yield f"{quoted(genco)} sets the price in {quoted(name)}, but is not among its setters"


def _unilateral_faults(
    stated: dict[str, SavedReply], at_cost: ClearedZones, alone: Replies
) -> Iterator[str]:
    system = at_cost.system
    gains = {name: system.money(reply.gain) for name, reply in alone.items()}
    yield from differences("the unilateral gain", {n: r.gain for n, r in stated.items()}, gains)
    for name in (name for name in alone if name in stated):
        after = _after(stated[name], name, at_cost, alone[name])
        if after is None or _bill(system, after.prices) < _bill(system, alone[name].prices):
            which = "those of a best reply" if after is None else "the dearest of its best replies"
            true = quoted(system.by_zone(alone[name].prices))
            yield f"the unilateral prices of {quoted(name)} are not {which}, such as {true}"


def _bill(system: ZonedSystem, prices: list[int]) -> int:
    return sum(price * mw for price, mw in zip(prices, system.demand, strict=True))


def _after(
    stated: SavedReply, genco: str, cleared: ClearedZones, best: ZonalReply
) -> ClearedZones | None:
    """The market after the stated reply, or None if no best reply brings about its prices."""
    system = cleared.system
    if stated.prices.keys() != system.index.keys():
        return None
    prices = [
        unrounded(system.case, stated.prices[zone]) * system.per_price for zone in system.names
    ]
    after = cleared.after_reply(genco, [min(round(price), system.cap) for price in prices])
    is_best = after.profit[genco] - cleared.profit[genco] == best.gain
    return after if is_best and after.prices == prices else None


def _nearest_faults(nearest: SavedNearest, at_cost: ClearedZones, alone: Replies) -> list[str]:
    faults: list[str] = []
    cleared = _reclear(nearest, at_cost, faults)
    if cleared is None:
        return faults
    system, replies, stated = cleared.system, _replies(cleared), nearest.deviation
    regret, genco = _regret(replies), quoted(stated.genco)
    faults += differences("the regret", nearest.regret, system.money(regret))
    faults += differences("the deviation's gain", stated.gain, system.money(regret))
    if not regret:
        return [*faults, "no deviation pays, so it is an equilibrium"]
    if regret > _regret(alone):
        faults.append(f"offers at cost are nearer, with a regret of {system.money(_regret(alone))}")
    if stated.genco not in replies or replies[stated.genco].gain != regret:
        return [*faults, f"{genco} is said to deviate, but is not the one that gains most"]
    after = _after(stated, stated.genco, cleared, replies[stated.genco])
    if after is None:
        faults.append(f"the deviation's prices are not those of a best reply of {genco}")
    elif stated.undercuts is not None and nearest.setters is not None:
        setters = {name for names in nearest.setters.values() for name in names} - {stated.genco}
        losing = sorted(n for n in setters if after.output.get(n, 0) < cleared.output.get(n, 0))
        if sorted(stated.undercuts) != losing:
            whom = quoted(stated.undercuts), quoted(losing)
            faults.append(f"{genco} is said to undercut {whom[0]}, but undercuts {whom[1]}")
    return faults
