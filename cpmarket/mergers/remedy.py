"""The least sale, the least contract or the highest cap that undoes a merger's harm."""

from bisect import bisect_left
from collections.abc import Callable, Sequence
from dataclasses import replace
from fractions import Fraction
from math import ceil, floor
from typing import NamedTuple

from cpmarket.core.errors import CaseError, quoted, suggestion
from cpmarket.core.numbers import plain
from cpmarket.fleet.case import PoolCase
from cpmarket.fleet.changes import Scenario
from cpmarket.fleet.scaled import fleet_of
from cpmarket.fleet.storage import scheduled
from cpmarket.mergers import Kind
from cpmarket.mergers.deal import MergerDeal
from cpmarket.mergers.divestiture import Divestiture
from cpmarket.mergers.packages import SellingFirm
from cpmarket.mergers.periods import Bill, bill_of, hours_of, note_contracts
from cpmarket.mergers.pool_packages import PoolPackages
from cpmarket.mergers.result import Payments, Remedy
from cpmarket.mergers.zonal_packages import ZonalPackages
from cpmarket.search.run import Run
from cpmarket.search.stopping import until_stopped

SHARE_STEPS = 1000
CAP_STEPS = 100  # in one unit of price
FLOAT_ERROR = 1e-13  # of a sum, as a share of it


class _Answer(NamedTuple):
    change: Scenario | None  # None: no remedy was enough
    case: PoolCase | None
    proved: bool
    bound: float = 0  # MW


def find_remedy(
    deal: MergerDeal,
    by: Kind,
    tolerance: Fraction,
    spare: Sequence[str],
    limit: float | None,
    run: Run,
) -> Remedy:
    units = _for_sale(deal, spare) if by == "divest" else {}
    deal = replace(deal, market=scheduled(deal.market, run))
    for note in fleet_of(deal.merged).scale.notes:
        run.note(note)
    run.progress("Pricing the merger")
    with until_stopped(run):
        before, merged = bill_of(deal.before), bill_of(deal.merged)
    if run.stopped:
        raise KeyboardInterrupt
    target = before.payment + abs(before.payment) * (float(tolerance) + FLOAT_ERROR)
    if merged.payment <= target:
        answer = _Answer(Scenario(), deal.merged, proved=True)
    else:
        if doubt := _doubt(deal, by):
            run.note(f"{doubt}, so the answer is checked but not claimed to be the best.")
        if by == "divest":
            answer = _sale(deal, units, target, limit, run)
        else:
            run.time_limit = limit
            answer = _contract(deal, target, run) if by == "contract" else _cap(deal, target, run)
        answer = answer._replace(proved=answer.proved and not doubt)

    run.progress("Checking the remedy")
    after = merged if answer.case is deal.merged else bill_of(answer.case) if answer.case else None
    if after and after.payment > target:
        raise RuntimeError("the remedy that the search found fails its check")
    if answer.case and after and by == "cap" and _more_unserved(after, before):
        if run.stopped is None:  # else this cap may be far below the highest that would do
            run.note(
                f"A cap of {plain(answer.case.price_cap):,} would do for the payment, but leaves "
                f"{after.unserved - before.unserved:,.10g} MWh more demand unserved."
            )
        answer, after = _Answer(None, None, answer.proved), None
    for case in filter(None, (deal.merged, answer.case)):
        note_contracts(case, run)
    return Remedy(
        deal=deal,
        by=by,
        tolerance=plain(tolerance),
        spare=list(dict.fromkeys(spare)),
        change=answer.change,
        remedied=answer.case,
        bound=answer.bound,
        optimal=answer.proved,
        payment=Payments(before.payment, merged.payment, after.payment if after else None),
        stopped=run.stopped,
        notes=run.notes,
    ).of(deal.merged.origin)


def _more_unserved(after: Bill, before: Bill) -> bool:
    return after.unserved > before.unserved * (1 + 1e-9)


def _doubt(deal: MergerDeal, by: Kind) -> str | None:
    """Why more of this remedy might raise the payment (models/pool.md), if it might."""
    case = deal.merged
    if case.network:
        return "On zones, more of a remedy can raise the payment"
    if (hours_of(case).zone_demand < 0).any():
        return "Where demand is below 0, a lower price raises the payment"
    if by == "divest" and fleet_of(case).contract_share[deal.genco] > 0:
        return "With contracts that follow capacity, a further sale can raise the payment"
    if by == "cap" and (case.storage or case.elasticity):
        what = "the schedule of storage" if case.storage else "the steps of elastic demand"
        return f"The cap changes {what}"
    return None


def _for_sale(deal: MergerDeal, spare: Sequence[str]) -> dict[str, list[int]]:
    """The places of each unit's blocks. As for `--divest`, `UNIT` also names `UNIT#1` and so on."""
    blocks = deal.merged.gencos[deal.genco].blocks
    names = [block.unit or "" for block in blocks]
    units: dict[str, list[int]] = {}
    for place, name in enumerate(names):
        whole = name.rpartition("#")[0]
        units.setdefault(whole if whole and whole in names else name, []).append(place)
    kept = set()
    for unit in spare:
        named = {at for at, block in enumerate(blocks) if block.is_of(unit)}
        if not named or not unit:
            cause = f"the parties have no unit {quoted(unit)}; {suggestion(unit, names)}"
            raise CaseError(cause, "--spare")
        kept |= named
    units = {unit: places for unit, places in units.items() if unit and kept.isdisjoint(places)}
    deal.remedied(_selling(list(units)))  # refuses a name that a rival's unit has too
    return units


def _selling(units: Sequence[str]) -> Scenario:
    return Scenario(divest=tuple((unit, None) for unit in units))


def _sale(
    deal: MergerDeal, units: dict[str, list[int]], target: float, limit: float | None, run: Run
) -> _Answer:
    case, scale = deal.merged, fleet_of(deal.merged).scale
    blocks = case.gencos[deal.genco].blocks
    bits = {place: bit for bit, places in enumerate(units.values()) for place in places}
    seller = SellingFirm(deal.genco, [bits.get(place) for place in range(len(blocks))])
    sizes = [sum(scale.to_quantity(blocks[at].capacity) for at in of) for of in units.values()]
    packages = ZonalPackages(case, seller, run) if case.network else PoolPackages(case, seller)
    found = Divestiture(packages, sizes, scale.per_quantity, target, run).search(limit)
    if found.package is None:
        return _Answer(None, None, found.proved)
    change = _selling([unit for bit, unit in enumerate(units) if found.package >> bit & 1])
    return _Answer(change, deal.remedied(change), found.proved, scale.quantity(found.bound))


def _contract(deal: MergerDeal, target: float, run: Run) -> _Answer:
    def change(steps: int) -> Scenario:
        return Scenario(contract_share=((deal.firm, Fraction(steps, SHARE_STEPS)),))

    shares = range(SHARE_STEPS + 1)
    least = _first(shares, lambda at: bill_of(deal.remedied(change(at))).payment <= target, run)
    if least is None:
        return _Answer(None, None, proved=True)
    return _Answer(change(least), deal.remedied(change(least)), proved=run.stopped is None)


def _cap(deal: MergerDeal, target: float, run: Run) -> _Answer:
    """Storage keeps its schedule during the search, and is scheduled anew for the cap found.

    A lower cap never serves more demand, so only the highest that does for the payment can do.
    """
    case = deal.merged

    def change(steps: int) -> Scenario:
        return Scenario(price_cap=Fraction(steps, CAP_STEPS))

    def enough(steps: int) -> bool:
        return bill_of(replace(deal.remedied(change(steps)), hours=case.hours)).payment <= target

    lowest = max(1, ceil((case.price_floor or 0) * CAP_STEPS))
    caps = range(floor(case.price_cap * CAP_STEPS), lowest - 1, -1)
    while (highest := _first(caps, enough, run)) is not None:
        case = scheduled(deal.remedied(change(highest)))
        if not case.storage or bill_of(case).payment <= target:
            return _Answer(change(highest), case, proved=run.stopped is None)
        caps = range(highest - 1, lowest - 1, -1)
    return _Answer(None, None, proved=True)


def _first(values: range, enough: Callable[[int], bool], run: Run) -> int | None:
    """The first value that is enough, if all later ones are; once stopped, the first known."""
    run.progress("Halving the range", 0, len(values).bit_length())
    if not values or not enough(values[-1]):
        return None

    def known_to_do(value: int) -> bool:
        run.done += 1
        with until_stopped(run):
            return enough(value)
        return False

    return values[bisect_left(values, True, hi=len(values) - 1, key=known_to_do)]
