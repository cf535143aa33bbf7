"""This finds the least sale, the least contract or the highest cap that undoes a merger's harm.

Each kind of remedy has a search of its own. A `_Judge` has the last word on what they find, by
solving every hour again with the remedy in place.
"""

from bisect import bisect_left
from collections.abc import Callable, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import count
from math import ceil, floor
from typing import NamedTuple

from cpmarket.analysis.mergers import Kind
from cpmarket.analysis.mergers.deal import MergerDeal, selling
from cpmarket.analysis.mergers.divestiture import Divestiture
from cpmarket.analysis.mergers.pricing import costs_of, counted_periods
from cpmarket.analysis.mergers.result import Remedy, SoldUnit
from cpmarket.analysis.periods import hours_of, scheduled_in_time
from cpmarket.analysis.study.harm import FLOAT_ERROR, Comparison, Costs
from cpmarket.core.numbers import plain
from cpmarket.fleet.changes import Scenario
from cpmarket.fleet.hourly import HourlyModel
from cpmarket.fleet.ownership import Sales, Seller
from cpmarket.fleet.scaling import fleet_of
from cpmarket.search.run import Run
from cpmarket.search.stopping import Attempt, until_stopped

SHARE_STEPS = 1000  # A contract share is a multiple of one over this.
CAP_STEPS = 100  # A cap is a multiple of one over this.
LEAST_SECONDS = 2.0  # The work may take this long for a first answer, under any time limit.
GUIDED_SHARE = 1 / 3  # A search at unilateral prices gets this share of the time that is left.
NO_REMEDY = Scenario()


class _Answer(NamedTuple):
    change: Scenario | None = None  # It is None if no remedy was enough.
    proved: bool = False
    bound: float = 0  # No sale of fewer MW is enough.


class _Judge:
    """This says whether a remedy is enough, by solving every hour. It solves no market twice."""

    def __init__(
        self, deal: MergerDeal, model: HourlyModel, tolerance: float, limit: float | None, run: Run
    ) -> None:
        self.deal, self.model, self.run, self._limit = deal, model, run, limit
        run.progress("Pricing the market before the merger, hour")
        self.before = costs_of(deal.before, model, run)
        self.allowed_harm = abs(self.before.payment) * (tolerance + FLOAT_ERROR)
        run.progress("Pricing the merger, hour")
        self.markets = {NO_REMEDY: deal.merged}
        self._costs = {NO_REMEDY: costs_of(deal.merged, model, run)}

    def costs(self, remedy: Scenario) -> Costs:
        if remedy not in self._costs:
            self.markets[remedy] = scheduled_in_time(self.deal.remedied(remedy), self.run)
            self._costs[remedy] = costs_of(self.markets[remedy], self.model, self.run)
        return self._costs[remedy]

    def harm(self, costs: Costs) -> float:
        return Comparison(self.before, costs).harm

    def enough(self, remedy: Scenario) -> bool:
        return self.harm(self.costs(remedy)) <= self.allowed_harm

    def more_unserved(self, costs: Costs) -> float:
        """Return the MWh that go unserved beyond those before the merger."""
        old, new = (float(c.weights @ c.unserved.sum(1)) for c in (self.before, costs))
        return new - old if new > old * (1 + 1e-9) else 0

    def has_answer(self) -> None:
        """From here on the time limit holds, however short it is."""
        self.run.time_limit = self._limit


def find_remedy(
    deal: MergerDeal,
    model: HourlyModel,
    by: Kind,
    tolerance: Fraction,
    spare: Sequence[str],
    limit: float | None,
    run: Run,
) -> Remedy:
    units = deal.for_sale(spare) if by == "divest" else {}
    run.note_all(fleet_of(deal.merged).scale.notes)
    run.time_limit = None if limit is None else max(limit, LEAST_SECONDS)
    judge, answer = None, _Answer()
    with until_stopped(run):
        deal = replace(deal, market=scheduled_in_time(deal.market, run))
        judge = _Judge(deal, model, float(tolerance), limit, run)
        answer = _least(judge, by, units)
    if judge is None and run.stopped == "interrupt":
        raise KeyboardInterrupt
    remedy = Remedy(
        case=deal.merged,
        covered=hours_of(deal.market),
        markets=[deal.before, deal.merged],
        firms={deal.firm: deal.parties},
        by=by,
        tolerance=plain(tolerance),
        spare=list(dict.fromkeys(spare)),
        optimal=answer.proved,
        scope=None,
        stopped=run.stopped,
        notes=run.notes,
    ).of(deal.merged.origin)
    if judge is not None:
        remedy.needed = not judge.enough(NO_REMEDY)
        remedy.merger = Comparison(judge.before, judge.costs(NO_REMEDY))
        if answer.change is not None:
            _check_and_record(remedy, answer.change, answer.bound, judge)
    remedy.scope = next(filter(None, map(model.scope, remedy.markets)), None)
    return remedy


def _check_and_record(remedy: Remedy, change: Scenario, bound: float, judge: _Judge) -> None:
    judge.run.progress("Checking the remedy, hour")
    if not judge.enough(change):
        raise RuntimeError("the remedy that the search found fails its check")
    remedy.remaining = Comparison(judge.before, judge.costs(change))
    if remedy.needed:
        remedy.markets.append(judge.markets[change])
    if remedy.by == "contract":
        remedy.contract_share = plain(change.contract_share[0][1]) if remedy.needed else 0
    elif remedy.by == "cap":
        remedy.price_cap = plain(judge.markets[change].price_cap)
    else:
        blocks = [(genco.name, b) for genco in judge.deal.market.gencos for b in genco.blocks]
        for unit, _ in change.divest:
            owners, sizes = zip(*((g, b.capacity) for g, b in blocks if b.is_of(unit)), strict=True)
            remedy.sold.append(SoldUnit(unit, owners[0], plain(sum(sizes))))
        remedy.sold.sort(key=lambda row: -row.capacity)
        remedy.capacity = round(sum(row.capacity for row in remedy.sold), 9)
        remedy.lower_bound = remedy.capacity if remedy.optimal else bound


def study_sides(remedy: Remedy, model: HourlyModel, run: Run) -> None:
    """Work out the figures that only the remedy's page shows. Ctrl-C raises `KeyboardInterrupt`."""
    from cpmarket.analysis.study.held_back import held_back_of
    from cpmarket.analysis.study.runner import hashes_of, results_of

    remedy.hashes = hashes_of(remedy.inputs)
    if remedy.merger is None or remedy.stopped == "interrupt":  # Nobody waits for it after Ctrl-C.
        return
    with until_stopped(run):
        sides = results_of(remedy.markets, model, run)
        remedy.held_back, remedy.sides = held_back_of(sides[0], sides[1], remedy.firms), sides
    if remedy.sides is None:
        raise KeyboardInterrupt


def _least(judge: _Judge, by: Kind, units: dict[str, list[int]]) -> _Answer:
    if judge.enough(NO_REMEDY):
        return _Answer(NO_REMEDY, proved=True)
    doubt = judge.model.ownership().doubt or _doubt(judge.deal, by)
    caveat = f"{doubt}, so the answer is checked but not claimed to be the best."
    if by == "divest":
        sale = _least_sale(judge, units)
        if doubt and not sale.proved:  # A sale that meets its lower bound is least in any case.
            judge.run.note(caveat)
        return sale
    if doubt:
        judge.run.note(caveat)
    answer = _least_contract(judge) if by == "contract" else _highest_cap(judge)
    return answer._replace(proved=answer.proved and not doubt)


def _doubt(deal: MergerDeal, by: Kind) -> str | None:
    """Say what in this case might make more of the remedy raise the payment (models/mergers.md)."""
    case = deal.merged
    firm = case.gencos[deal.genco]
    shares = (*case.shares_sold(firm), *(cover.share for cover in firm.covers(case.cover)))
    if by == "divest" and any(shares):
        return "With contracts that follow capacity or output, a further sale can raise the payment"
    if by == "cap" and (case.storage or case.elasticity):
        what = "the schedule of storage" if case.storage else "the steps of elastic demand"
        return f"The cap changes {what}"
    return None


def _least_sale(judge: _Judge, units: dict[str, list[int]]) -> _Answer:
    """Search among the model's quick prices of sales, and where they are in doubt search again.

    The second search sets out from the first one's package, and has the judge price each sale.
    """
    deal, run, ownership = judge.deal, judge.run, judge.model.ownership()
    blocks, scale = deal.merged.gencos[deal.genco].blocks, fleet_of(deal.merged).scale
    bits = {place: bit for bit, places in enumerate(units.values()) for place in places}
    seller = Seller(deal.genco, [bits.get(place) for place in range(len(blocks))])
    sizes = [sum(scale.to_quantity(blocks[at].capacity) for at in of) for of in units.values()]

    def change(package: int) -> Scenario:
        return selling([unit for bit, unit in enumerate(units) if package >> bit & 1])

    def quick_search(within: Run) -> Divestiture:
        run.progress("Finding what rivals can do, hour")
        periods = counted_periods(deal.merged, judge.model, run)
        sales = ownership.sales(((period.fleet, period.weights) for period in periods), seller)
        run.progress("Searching at unilateral prices")
        paid_before = float(judge.before.weights @ judge.before.unilateral.cost.sum(1))
        target = paid_before + judge.allowed_harm
        return Divestiture(sales, sizes, scale.per_quantity, target, within)

    hint = 0
    if ownership.doubt:
        part = Attempt(run, GUIDED_SHARE)
        with until_stopped(part):
            hint = quick_search(part).search().package or 0
        harms = _JudgedSales(lambda package: judge.harm(judge.costs(change(package))))
        search = Divestiture(harms, sizes, scale.per_quantity, judge.allowed_harm, run)
    else:
        search = quick_search(run)
    package, bound, proved = search.search(hint, judge.has_answer)
    return _Answer(None if package is None else change(package), proved, scale.quantity(bound))


class _JudgedSales(Sales):
    """These are payments beyond that before the merger, each found by solving every hour."""

    batch = 1
    monotone = False

    def __init__(self, harm: Callable[[int], float]) -> None:
        self._harm = harm

    def payments(self, packages: Sequence[int], beyond: float) -> list[float]:
        return list(map(self._harm, packages))


def _least_contract(judge: _Judge) -> _Answer:
    def change(steps: int) -> Scenario:
        return Scenario(contract_share=((judge.deal.firm, Fraction(steps, SHARE_STEPS)),))

    least = _first(range(SHARE_STEPS + 1), lambda steps: judge.enough(change(steps)), judge)
    return _Answer(None if least is None else change(least), proved=judge.run.stopped is None)


def _highest_cap(judge: _Judge) -> _Answer:
    """Find the highest cap that is enough, or so low that it leaves more demand unserved.

    Storage keeps its schedule during the search, and is scheduled anew for the cap found. If that
    cap is then not enough, the search goes on below it with the new schedule.
    """
    case, run = judge.deal.merged, judge.run

    def change(steps: int) -> Scenario:
        return Scenario(price_cap=Fraction(steps, CAP_STEPS))

    def is_low(steps: int) -> bool:
        if case.storage:
            capped = replace(judge.deal.remedied(change(steps)), hours=case.hours)
            costs = costs_of(capped, judge.model, run)
        else:
            costs = judge.costs(change(steps))
        return judge.harm(costs) <= judge.allowed_harm or judge.more_unserved(costs) > 0

    lowest = max(1, ceil((case.price_floor or 0) * CAP_STEPS))
    caps = range(floor(case.price_cap * CAP_STEPS), lowest - 1, -1)
    while (highest := _first(caps, is_low, judge)) is not None:
        if short := judge.more_unserved(judge.costs(change(highest))):
            if run.stopped is None:  # After a stop, a far higher cap may do.
                run.note(
                    f"No cap above {highest / CAP_STEPS:,} was enough, and that one leaves "
                    f"{short:,.10g} MWh more demand unserved."
                )
            break
        if judge.enough(change(highest)):
            return _Answer(change(highest), proved=run.stopped is None)
        case, caps = judge.markets[change(highest)], range(highest - 1, lowest - 1, -1)
    return _Answer(None, proved=run.stopped is None)


def _first(values: range, will_do: Callable[[int], bool], judge: _Judge) -> int | None:
    """Return the first value that will do, given that all later ones do, by halving the range.

    Once the run is stopped, this returns the first that is known to do.
    """
    run, trial = judge.run, count(2)
    run.progress("Trying the strongest remedy, hour")
    if not values or not will_do(values[-1]):
        return None
    judge.has_answer()

    def known_to_do(value: int) -> bool:
        run.progress(f"Halving the range, trial {next(trial)}, hour")
        with until_stopped(run):
            return will_do(value)
        return False

    return values[bisect_left(values, True, hi=len(values) - 1, key=known_to_do)]
