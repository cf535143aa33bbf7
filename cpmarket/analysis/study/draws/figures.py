"""A worker solves one draw here, in every scenario, and returns only its main figures."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from cpmarket.analysis.periods import hours_of, periods_of
from cpmarket.analysis.study import hourly
from cpmarket.analysis.study.chunks import CHUNK_FORMAT, hash_of
from cpmarket.analysis.study.draws import outages
from cpmarket.analysis.study.draws.plan import Plan
from cpmarket.analysis.study.draws.spread import FIGURES, ScenarioDraws
from cpmarket.analysis.study.harm import Comparison
from cpmarket.analysis.study.ledger import LedgerSums, ledger_of, terms_of
from cpmarket.analysis.study.outcomes import Prices
from cpmarket.analysis.study.result import ScenarioResult
from cpmarket.analysis.study.totals import main_totals
from cpmarket.analysis.study.variants import Variant
from cpmarket.core.arrays import Arrays, Floats
from cpmarket.core.case import Origin
from cpmarket.core.errors import CaseError, within
from cpmarket.fleet import scenarios
from cpmarket.fleet.case import PoolCase
from cpmarket.fleet.changes import Scenario
from cpmarket.fleet.hourly import HourlyModel
from cpmarket.fleet.hours import Hours
from cpmarket.fleet.storage.schedule import scheduled
from cpmarket.search.stopping import BuildingRun
from cpmarket.version import VERSION


class DrawnScenario(NamedTuple):
    """This is what a draw needs to know of one *side*: one of the study's scenarios."""

    scenario: Scenario
    model: HourlyModel
    unmerged: int | None  # That side is this one without its merger.
    rates: Mapping[str, Fraction]  # These are the outage rates above 0, by unit.
    investors: tuple[str, ...]  # These Gencos add or retire plant.
    against: int | None  # Their gain over that side is drawn too, unless this is None.
    needs_equilibria: bool = True  # Unilateral prices alone take far less time.


class Task(NamedTuple):
    """With its number, this is all that a draw depends on."""

    case: PoolCase
    sides: tuple[DrawnScenario, ...]
    plan: Plan


class SolvedSide(NamedTuple):
    """This is one side in one draw."""

    case: PoolCase
    market: Prices
    ledgers: list[LedgerSums]  # Each period has one, if a gain is drawn on this side or over it.


def task_of(case: PoolCase, variants: Sequence[Variant], plan: Plan) -> Task:
    """Prepare the draws, and refuse at once a range that some scenario cannot take.

    A unit fails as often as in the unchanged market, whoever owns it in a scenario.
    """
    case = outages.with_named_blocks(case.unscheduled())
    unchanged = outages.rates_of(case, plan.outage_rate)
    names, sides = [variant.name for variant in variants], []
    for variant in variants:
        new = variant.scenario.add
        added = outages.named(new, [block.genco for block in new], "new block")
        scenario = variant.scenario._replace(add=tuple(added))
        for ends in zip(*((each.low, each.high) for each in plan.vary), strict=True):
            with within(place="--vary"):
                scenarios.apply(case, plan.changed(scenario, ends))
        rates = outages.rates_of(scenarios.apply(case, scenario), plan.outage_rate) | unchanged
        unmerged = names.index(variant.unmerged) if variant.unmerged else None
        failing = {unit: rate for unit, rate in rates.items() if rate}
        against = _side_for_gain(variant, variants)
        sides.append(
            DrawnScenario(scenario, variant.model, unmerged, failing, variant.investors, against)
        )
    if not plan.vary and not any(side.rates for side in sides):
        cause = "all draws would be alike; give --outage-rate, --vary, or a column 'outage_rate'"
        raise CaseError(cause, "--draws")
    return Task(case, tuple(sides), plan)


def _side_for_gain(variant: Variant, variants: Sequence[Variant]) -> int | None:
    """Return the side against which investors gain, unless a merger changes who they are."""
    if not variant.investors:
        return None
    for at, other in enumerate(variants):
        is_alike = other.firms == variant.firms and other.case.model == variant.case.model
        if other.name == variant.compare_with and is_alike:
            return at
    return None


def with_shortcuts(task: Task, results: Sequence[ScenarioResult]) -> Task:
    """Seek no equilibria on a side that is not compared, if unilateral prices give its figures."""
    sides, others = [], {at for side in task.sides for at in (side.unmerged, side.against)}
    for at, (side, result) in enumerate(zip(task.sides, results, strict=True)):
        is_compared = side.unmerged is not None or side.against is not None or at in others
        sides.append(side._replace(needs_equilibria=is_compared or not result.has_unilateral))
    return task._replace(sides=tuple(sides))


def hash_of_task(task: Task) -> str:
    """Return a hash of all that a draw depends on. How many there are to be is no part of it."""
    case = replace(task.case, origin=Origin())
    sides = tuple((side.scenario, side.unmerged, side.against, side.rates) for side in task.sides)
    return hash_of((VERSION, CHUNK_FORMAT, case, sides, replace(task.plan, count=0)))


def by_scenario(task: Task, done: Sequence[Floats]) -> Iterator[ScenarioDraws]:
    """Yield each scenario's draws, from the figures of the first draws."""
    values = np.array([task.plan.values(draw) for draw in range(1, len(done) + 1)], float)
    inputs = {each.label: values[:, at] for at, each in enumerate(task.plan.vary)}
    for side, rows in zip(task.sides, np.stack(done, axis=1), strict=True):
        columns = dict(zip(FIGURES, rows.T, strict=True))
        if side.unmerged is None:
            del columns["merger_harm"]
        if side.against is None:
            del columns["owner_gain_at_cost"], columns["owner_gain_strategic"]
        yield ScenarioDraws(inputs, columns)


def figures(task: Task, draw: int) -> Arrays:
    """Return the figures of a draw as [scenario, figure], in the order of `FIGURES`."""
    plan, solved = task.plan, list[SolvedSide]()
    booked = {side.against for side in task.sides}
    # Scenarios that differ only in owners and contracts share their outages and their schedule.
    shared: dict[Scenario, Hours | None] = {}
    for at, side in enumerate(task.sides):
        scenario = plan.changed(side.scenario, plan.values(draw))
        with within(place=f"draw {draw}"):
            case = scenarios.apply(task.case, scenario)
            if scenario.physical not in shared:
                failing = outages.with_outages(case, side.rates, plan, draw)
                shared[scenario.physical] = scheduled(failing, BuildingRun()).hours
            case = replace(case, hours=shared[scenario.physical])
            is_booked = at in booked or side.against is not None
            solved.append(_solve(case, side, is_booked))

    rows = []
    for side, own in zip(task.sides, solved, strict=True):
        row = dict.fromkeys(FIGURES, np.nan) | main_totals(own.market)
        if side.against is not None:
            row |= _gain(own, solved[side.against], side.investors)
        if side.unmerged is not None:
            before = solved[side.unmerged].market
            row["merger_harm"] = Comparison(before.costs, own.market.costs).harm
        rows.append([row[name] for name in FIGURES])
    return {"figures": np.array(rows, float)}


def _solve(case: PoolCase, side: DrawnScenario, is_booked: bool) -> SolvedSide:
    chunks, ledgers = [], []
    for period in periods_of(case, side.model):
        fleet = period.fleet
        if side.needs_equilibria:
            found = side.model.equilibria(fleet)
            prices = found.cleared, found.highest, found.dearest, found.exists
            if is_booked:
                terms, dearest = terms_of(case, by_step=bool(case.network)), found.ranges().dearest
                ledgers.append(ledger_of(fleet, period.hours, terms, found.cleared, dearest))
        else:
            unilateral = side.model.replies(fleet).highest
            none_sought = np.zeros(len(unilateral), bool)
            prices = side.model.clear(fleet), unilateral, unilateral, none_sought
        chunks.append(hourly.priced(fleet, *prices))
    market = Prices(hours_of(case), fleet.scale.price(fleet.cap), **hourly.joined(chunks))
    return SolvedSide(case, market, ledgers)


def _gain(own: SolvedSide, other: SolvedSide, gencos: Sequence[str]) -> dict[str, float]:
    """Return what these Gencos together earn more on their own side than on the other.

    With market power, only the steps count in which both sides have an equilibrium.
    """
    in_both = own.market.costs.has_equilibrium & other.market.costs.has_equilibrium

    def earnings(side: SolvedSide) -> Floats:
        numbered = enumerate(side.case.gencos, len(side.case.zones))
        accounts = [at for at, genco in numbered if genco.name in gencos]
        at_cost = np.array([ledger.accounts_at_cost for ledger in side.ledgers])
        strategic = np.concatenate([ledger.accounts_strategic for ledger in side.ledgers])
        if side.case.network:  # On one node every step has an equilibrium, and is not kept apart.
            strategic = strategic[in_both]
        return np.array([at_cost[:, accounts].sum(), strategic[:, accounts].sum()])

    at_cost, strategic = earnings(own) - earnings(other)
    return {"owner_gain_at_cost": at_cost, "owner_gain_strategic": strategic}
