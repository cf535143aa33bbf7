"""The least sale, the least contract or the highest cap that undoes a merger's harm."""

from bisect import bisect_left
from collections.abc import Callable, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import count
from math import ceil, floor
from typing import NamedTuple

from cpmarket.analysis.mergers import Kind
from cpmarket.analysis.mergers.deal import MergerDeal
from cpmarket.analysis.mergers.divestiture import Divestiture, Lightest
from cpmarket.analysis.mergers.packages import Packages, SellingFirm
from cpmarket.analysis.mergers.periods import costs_of
from cpmarket.analysis.mergers.pool_packages import PoolPackages
from cpmarket.analysis.mergers.result import Remedy
from cpmarket.analysis.mergers.zonal_packages import SolvedPackages, UnilateralPackages
from cpmarket.analysis.study.harm import FLOAT_ERROR, Comparison, Costs
from cpmarket.core.errors import CaseError, quoted, suggestion
from cpmarket.core.numbers import plain
from cpmarket.fleet.case import PoolCase
from cpmarket.fleet.changes import Scenario
from cpmarket.fleet.scaled import fleet_of
from cpmarket.fleet.storage.schedule import scheduled
from cpmarket.search.run import Run
from cpmarket.search.stopping import StoppedError, until_stopped

SHARE_STEPS = 1000
CAP_STEPS = 100  # in one unit of price
LEAST_SECONDS = 2.0  # that the work may take until it has a first answer, whatever its limit
GUIDED_SHARE = 1 / 3  # of the time that is left, for the search at unilateral prices
NO_REMEDY = Scenario()


class _Answer(NamedTuple):
    change: Scenario | None = None  # None: no remedy was enough
    proved: bool = False
    bound: float = 0  # MW


class _Judge:
    """Says whether a remedy is enough, by solving every hour again. It solves no market twice."""

    def __init__(
        self, deal: MergerDeal, tolerance: Fraction, limit: float | None, run: Run
    ) -> None:
        self.deal, self.run, self._limit = deal, run, limit
        run.progress("Pricing the market before the merger, hour")
        self.before = costs_of(deal.before, run)
        self.allowed = abs(self.before.payment) * (float(tolerance) + FLOAT_ERROR)
        run.progress("Pricing the merger, hour")
        self.solved = {NO_REMEDY: (deal.merged, costs_of(deal.merged, run))}

    def costs(self, remedy: Scenario) -> Costs:
        if remedy not in self.solved:
            case = _scheduled(self.deal.remedied(remedy), self.run)
            self.solved[remedy] = case, costs_of(case, self.run)
        return self.solved[remedy][1]

    def harm(self, costs: Costs) -> float:
        return Comparison(self.before, costs).harm

    def enough(self, remedy: Scenario) -> bool:
        return self.harm(self.costs(remedy)) <= self.allowed

    def more_unserved(self, costs: Costs) -> float:
        """Return the MWh that go unserved beyond those before the merger."""
        old, new = (float(c.weights @ c.unserved.sum(1)) for c in (self.before, costs))
        return new - old if new > old * (1 + 1e-9) else 0

    def has_answer(self) -> None:
        """From here on the time limit holds however short it is."""
        self.run.time_limit = self._limit


def find_remedy(
    deal: MergerDeal,
    by: Kind,
    tolerance: Fraction,
    spare: Sequence[str],
    limit: float | None,
    run: Run,
) -> Remedy:
    units = _for_sale(deal, spare) if by == "divest" else {}
    for note in fleet_of(deal.merged).scale.notes:
        run.note(note)
    run.time_limit = limit and max(limit, LEAST_SECONDS)
    judge, answer = None, _Answer()
    with until_stopped(run):
        deal = replace(deal, market=_scheduled(deal.market, run))
        judge = _Judge(deal, tolerance, limit, run)
        answer = _least(judge, by, units)
    if judge is None and run.stopped == "interrupt":
        raise KeyboardInterrupt
    remedy = Remedy(
        deal=deal,
        by=by,
        tolerance=plain(tolerance),
        spare=list(dict.fromkeys(spare)),
        change=answer.change,
        bound=answer.bound,
        optimal=answer.proved,
        stopped=run.stopped,
        notes=run.notes,
    ).of(deal.merged.origin)
    if judge is not None:
        remedy.payment_before = judge.before.payment
        remedy.merger = Comparison(judge.before, judge.costs(NO_REMEDY))
        if answer.change is not None:
            run.progress("Checking the remedy, hour")
            if not judge.enough(answer.change):
                raise RuntimeError("the remedy that the search found fails its check")
            remedy.remedied, costs = judge.solved[answer.change]
            remedy.remaining = Comparison(judge.before, costs)
    return remedy


def _scheduled(case: PoolCase, run: Run) -> PoolCase:
    """Schedule the stores. A stop on the way counts like one at any checkpoint."""
    try:
        return scheduled(case, run)
    except (CaseError, KeyboardInterrupt):
        if run.stopped is None:
            raise
        raise StoppedError from None


def _least(judge: _Judge, by: Kind, units: dict[str, list[int]]) -> _Answer:
    if judge.enough(NO_REMEDY):
        return _Answer(NO_REMEDY, proved=True)
    if doubt := _doubt(judge.deal, by):
        judge.run.note(f"{doubt}, so the answer is checked but not claimed to be the best.")
    if by == "divest":
        answer = _sale(judge, units)
    else:
        answer = _contract(judge) if by == "contract" else _cap(judge)
    return answer._replace(proved=answer.proved and not doubt)


def _doubt(deal: MergerDeal, by: Kind) -> str | None:
    """Why more of this remedy might raise the payment (models/pool.md), if it might."""
    case = deal.merged
    if case.network:
        return "On zones, more of a remedy can raise the payment"
    if by == "divest" and any(case.shares_sold(case.gencos[deal.genco])):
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
    # By name, so that the order of the case decides no tie.
    units = {
        unit: places for unit, places in sorted(units.items()) if unit and kept.isdisjoint(places)
    }
    deal.remedied(_selling(list(units)))  # refuses a name that a rival's unit has too
    return units


def _selling(units: Sequence[str]) -> Scenario:
    return Scenario(divest=tuple((unit, None) for unit in units))


def _sale(judge: _Judge, units: dict[str, list[int]]) -> _Answer:
    deal, run = judge.deal, judge.run
    case, scale = deal.merged, fleet_of(deal.merged).scale
    blocks = case.gencos[deal.genco].blocks
    bits = {place: bit for bit, places in enumerate(units.values()) for place in places}
    seller = SellingFirm(deal.genco, [bits.get(place) for place in range(len(blocks))])
    sizes = [sum(scale.to_quantity(blocks[at].capacity) for at in of) for of in units.values()]

    def change(package: int) -> Scenario:
        return _selling([unit for bit, unit in enumerate(units) if package >> bit & 1])

    def search(packages: Packages, target: float, hint: int = 0) -> Lightest:
        return Divestiture(packages, sizes, scale.per_quantity, target, run).search(
            hint, judge.has_answer
        )

    if case.network:
        solved = SolvedPackages(lambda package: judge.harm(judge.costs(change(package))))
        found = search(solved, judge.allowed, _guided(judge, seller, sizes, scale.per_quantity))
    else:
        found = search(PoolPackages(case, seller), judge.before.payment + judge.allowed)
    if found.package is None:
        return _Answer(None, found.proved)
    return _Answer(change(found.package), found.proved, scale.quantity(found.bound))


class _PartOf(Run):
    """A step of a run that may use only a share of the time that is left."""

    def __init__(self, whole: Run, share: float) -> None:
        self._whole = whole
        super().__init__(whole.time_limit and share * (whole.time_limit - whole.seconds))

    def should_stop(self) -> bool:
        if self._whole.should_stop():
            self.stop("interrupt")
        return super().should_stop()


def _guided(judge: _Judge, seller: SellingFirm, sizes: list[int], per_mw: int) -> int:
    """Return a package that is enough at unilateral prices, or else the empty one."""
    before, part = judge.before, _PartOf(judge.run, GUIDED_SHARE)
    target = float(before.weights @ before.unilateral.cost.sum(1)) + judge.allowed
    with until_stopped(part):
        packages = UnilateralPackages(judge.deal.merged, seller, judge.run)
        judge.run.progress("Searching at unilateral prices")
        return Divestiture(packages, sizes, per_mw, target, part).search().package or 0
    return 0


def _contract(judge: _Judge) -> _Answer:
    def change(steps: int) -> Scenario:
        return Scenario(contract_share=((judge.deal.firm, Fraction(steps, SHARE_STEPS)),))

    least = _first(range(SHARE_STEPS + 1), lambda steps: judge.enough(change(steps)), judge)
    return _Answer(None if least is None else change(least), proved=judge.run.stopped is None)


def _cap(judge: _Judge) -> _Answer:
    """Find the highest cap that is low enough, or so low that it leaves more demand unserved.

    Storage keeps its schedule during the search, and is scheduled anew for the cap found.
    """
    case, run = judge.deal.merged, judge.run

    def change(steps: int) -> Scenario:
        return Scenario(price_cap=Fraction(steps, CAP_STEPS))

    def low(steps: int) -> bool:
        if case.storage:
            costs = costs_of(replace(judge.deal.remedied(change(steps)), hours=case.hours), run)
        else:
            costs = judge.costs(change(steps))
        return judge.harm(costs) <= judge.allowed or judge.more_unserved(costs) > 0

    lowest = max(1, ceil((case.price_floor or 0) * CAP_STEPS))
    caps = range(floor(case.price_cap * CAP_STEPS), lowest - 1, -1)
    while (highest := _first(caps, low, judge)) is not None:
        if short := judge.more_unserved(judge.costs(change(highest))):
            if run.stopped is None:  # else a far higher cap may do
                run.note(
                    f"No cap above {highest / CAP_STEPS:,} was enough, and that one leaves "
                    f"{short:,.10g} MWh more demand unserved."
                )
            break
        if judge.enough(change(highest)):
            return _Answer(change(highest), proved=run.stopped is None)
        case, caps = judge.solved[change(highest)][0], range(highest - 1, lowest - 1, -1)
    return _Answer(None, proved=run.stopped is None)


def _first(values: range, enough: Callable[[int], bool], judge: _Judge) -> int | None:
    """The first value that is enough, if all later ones are; once stopped, the first known."""
    run, trial = judge.run, count(2)
    run.progress("Trying the strongest remedy, hour")
    if not values or not enough(values[-1]):
        return None
    judge.has_answer()

    def known_to_do(value: int) -> bool:
        run.progress(f"Halving the range, trial {next(trial)}, hour")
        with until_stopped(run):
            return enough(value)
        return False

    return values[bisect_left(values, True, hi=len(values) - 1, key=known_to_do)]
