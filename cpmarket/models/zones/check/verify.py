"""`clear` and `verify` recompute a market with zones at the offers that are given."""

from collections.abc import Sequence
from typing import Any

from msgspec import UNSET

from cpmarket.core.offers import OfferRow
from cpmarket.core.schema import parse
from cpmarket.core.text import span
from cpmarket.core.verdict import Check, Seen, Verdict
from cpmarket.families.network.result import NetworkClearing
from cpmarket.fleet.case import PoolCase
from cpmarket.fleet.offers import lawful_offers, saved_offers, unround
from cpmarket.fleet.rounded import as_solved
from cpmarket.models.zones.check.claims import record_faults, unilateral_faults
from cpmarket.models.zones.check.cleared import ClearedZones
from cpmarket.models.zones.check.completeness import Relisting, outcome
from cpmarket.models.zones.check.judge import ZonesJudge, judged
from cpmarket.models.zones.check.outcome import misstated
from cpmarket.models.zones.check.saved import SavedEffort, SavedZonesResult
from cpmarket.models.zones.check.system import ZonedSystem
from cpmarket.models.zones.scope import scope_of


def clear(case: PoolCase, rows: Sequence[OfferRow]) -> NetworkClearing:
    return _cleared(case, rows).figures()


def verify_offers(case: PoolCase, rows: Sequence[OfferRow]) -> Verdict:
    cleared = _cleared(case, rows)
    label = f"The offers, clearing at {_span(cleared.system.by_zone(cleared.prices))}"
    return Verdict([judged(Check(label), cleared, ZonesJudge(cleared.system))])


def verify(case: PoolCase, document: dict[str, Any]) -> Verdict:
    saved, verdict = parse(document, SavedZonesResult), Verdict([])
    case = as_solved(case, verdict.notes)
    offers = [offer for record in saved.equilibria for offer in record.offers]
    judge = ZonesJudge(ZonedSystem(case, unround(case, offers)))
    if saved.competitive is not UNSET:
        verdict.faults += (f"competitive: {f}" for f in misstated(saved.competitive, judge.at_cost))
    if case.pricing == "uniform":
        _check_pure(saved, judge, verdict)
    elif saved.equilibria or saved.unilateral or saved.complete:
        claims = "pure `equilibria`, `unilateral` replies and a `complete` list"
        verdict.faults.append(f"under pay-as-bid, {claims} cannot be confirmed")
        verdict.scope = "pay-as-bid has no such check"
    if saved.mixed or saved.mixed_search:
        from cpmarket.models.zones.check.mixed import check_mixed  # It alone needs numpy.

        check_mixed(case, saved.mixed or [], saved.mixed_search or SavedEffort(), verdict)
    if document.get("nearest"):
        verdict.notes.append("Its `nearest` profile, from an earlier release, is not checked.")
    return verdict


def _check_pure(saved: SavedZonesResult, judge: ZonesJudge, verdict: Verdict) -> None:
    if saved.unilateral is not UNSET and (saved.unilateral or saved.complete):
        verdict.faults += unilateral_faults(saved.unilateral, judge)

    system = judge.system
    seen: Seen = {}
    for number, record in enumerate(saved.equilibria, 1):
        check = verdict.new_check(f"Equilibrium {number}, at {_span(record.prices)}")
        with check.breach_as_fault():
            cleared = ClearedZones(
                system, system.tranches(saved_offers(system.case, record.offers))
            )
            check.faults += record_faults(record, cleared, judge.at_cost)
            judged(check, cleared, judge)
            check.list_once(outcome(cleared), seen)
    if saved.complete:
        among = f"among {scope}" if (scope := scope_of(system.case)) else ""
        if saved.mixed is not None:
            among = f"for pure equilibria {among}".strip()
        if scope and saved.scope is None:
            verdict.faults.append("the scope is null, but with contracts it is not all profiles")
        verdict.judge_list(Relisting(judge.areas, judge.players).missing(seen), among)


def _cleared(case: PoolCase, rows: Sequence[OfferRow]) -> ClearedZones:
    system = ZonedSystem(case, [row.price for row in rows if row.price is not None])
    return ClearedZones(system, system.tranches(lawful_offers(case, rows)))


def _span(prices: dict[str, float]) -> str:
    return span(prices.values() or [0], "{:.12g}".format)  # A forged record may have no price.
