"""The markets that a study compares."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from cpmarket.core.errors import CaseError, quoted, suggestion, within
from cpmarket.fleet import scenarios
from cpmarket.fleet.case import PoolCase
from cpmarket.fleet.changes import Scenario
from cpmarket.fleet.hours import Hours
from cpmarket.fleet.scaled import Fleet, fleet_of
from cpmarket.fleet.storage.schedule import Schedule, schedule
from cpmarket.search.run import Run

BASELINE = "baseline"
FLAGGED = "scenario"  # the name of the scenario that the flags make


@dataclass(frozen=True)
class Variant:
    name: str
    folder: str  # "" for the one that the top of the output folder describes
    scenario: Scenario
    case: PoolCase
    hours: Hours
    fleet: Fleet
    firms: scenarios.Firms = field(default_factory=dict)  # those that its mergers make
    compare_with: str | None = None
    unmerged: str | None = None  # the scenario that is this one without its merger
    unremedied: str | None = None  # and the one that is its merger without its remedies
    storage_saving: float | None = None

    @property
    def shown_against(self) -> str | None:
        """In a report a merger stands against the market without it, unless another is named."""
        usual = self.compare_with == BASELINE and self.scenario.compare_with is None
        return self.unmerged if usual and self.unmerged else self.compare_with


def variants_of(case: PoolCase, given: Scenario, swept: Sequence[Scenario]) -> list[Variant]:
    """The scenario of the flags if there is one, the unchanged market, and the other scenarios.

    The flags' `compare_with` holds for every scenario that names none of its own.
    """
    variants: list[Variant] = []

    def add(name: str, scenario: Scenario) -> str:
        with within(place=f"scenario {quoted(name)}" if scenario.name else ""):
            changed = scenarios.apply(case, scenario)
            fleet = fleet_of(changed)
        scenario, firms = scenarios.with_names(case, scenario)
        name = unique(name, [variant.name for variant in variants])
        slug = re.sub(r"[^\w+-]+", "-", name)[:60].strip("-") or "scenario"
        folder = unique(slug, [variant.folder for variant in variants]) if variants else ""
        assert changed.hours is not None
        variants.append(Variant(name, folder, scenario, changed, changed.hours, fleet, firms))
        return name

    if _changes(given) != Scenario():
        add(FLAGGED, given)
    add(BASELINE, Scenario())
    for scenario in (*case.scenarios, *swept):
        add(scenario.name, scenario)

    def run_too(name: str, scenario: Scenario) -> str:
        run_already = (each.name for each in variants if _changes(each.scenario) == scenario)
        return next(run_already, None) or add(name, replace(scenario, name=name))

    for at, merger in [(at, each) for at, each in enumerate(variants) if each.scenario.merge]:
        apart = without_merger(case, merger.scenario)
        name = f"{merger.name}, without the merger" if at else "without the merger"
        variants[at] = replace(merger, unmerged=run_too(name, apart))
        bare = replace(_changes(merger.scenario), divest=(), contract_share=apart.contract_share)
        if not at and bare != _changes(merger.scenario):
            name, unmerged = run_too("without the remedy", bare), variants[at].unmerged
            variants[:] = [replace(v, unmerged=unmerged) if v.name == name else v for v in variants]
            variants[at] = replace(variants[at], unremedied=name)
    names = [variant.name for variant in variants]
    common = _known(given.compare_with or BASELINE, names, "--compare-with")
    return [replace(each, compare_with=_other(each, common, names)) for each in variants]


def _changes(scenario: Scenario) -> Scenario:
    return replace(scenario, name="", compare_with=None)


def without_merger(case: PoolCase, scenario: Scenario) -> Scenario:
    """Leave out the mergers and their remedies: sales of plant, and a merged firm's contracts.

    All else holds on both sides of a merger, the contracts of its parties too.
    """
    scenario, _ = scenarios.with_names(case, scenario)
    before = {None, *(g.name for g in case.gencos), *(block.genco for block in scenario.add)}
    shares = tuple(pair for pair in scenario.contract_share if pair[0] in before)
    return replace(_changes(scenario), merge=(), divest=(), contract_share=shares)


def _other(variant: Variant, common: str, names: list[str]) -> str | None:
    own = variant.scenario.compare_with if variant.scenario.name else None
    if own is None or own == common:
        return None if variant.name == common else common
    others = [name for name in names if name != variant.name]
    return _known(own, others, f"scenario {quoted(variant.name)}, compare_with")


def _known(name: str, names: list[str], place: str) -> str:
    if name not in names:
        raise CaseError(
            f"no other scenario is named {quoted(name)}; {suggestion(name, names)}", place
        )
    return name


def with_storage(variants: list[Variant], run: Run) -> list[Variant]:
    """Variants that differ only in owners and contracts share one schedule."""
    schedules: dict[Scenario, Schedule] = {}

    def scheduled(variant: Variant) -> Variant:
        if not variant.case.storage or variant.hours.storage is not None:
            return variant
        physical = variant.scenario.physical
        if physical not in schedules:
            schedules[physical] = schedule(variant.case, variant.hours, run)
        operations, saving = schedules[physical]
        hours = replace(variant.hours, storage=operations)
        case = replace(variant.case, hours=hours)
        return replace(variant, case=case, hours=hours, storage_saving=saving)

    return list(map(scheduled, variants))


def unique(name: str, taken: list[str]) -> str:
    folded = {other.casefold() for other in taken}
    choices = (f"{name}-{number}" if number > 1 else name for number in range(1, len(taken) + 2))
    return next(choice for choice in choices if choice.casefold() not in folded)
