"""A study compares several markets, its *variants*. They are worked out from the scenarios here."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

from cpmarket.core.errors import CaseError, quoted, suggestion, within
from cpmarket.fleet import scenarios
from cpmarket.fleet.case import PoolCase
from cpmarket.fleet.changes import Scenario
from cpmarket.fleet.hourly import HourlyModel
from cpmarket.fleet.hours import Hours
from cpmarket.fleet.scaled import Fleet, fleet_of

BASELINE = "baseline"
FLAGGED = "scenario"  # This is the name of the scenario that the flags make.


@dataclass(frozen=True)
class Variant:
    """A variant is the case as one scenario changes it. It names those that it is set against."""

    name: str
    folder: str  # This is "" for the one that the top of the output folder describes.
    scenario: Scenario
    case: PoolCase
    model: HourlyModel
    fleet: Fleet
    firms: scenarios.Firms = field(default_factory=dict)  # Its mergers make these.
    compare_with: str | None = None
    unmerged: str | None = None  # That variant is this one without its merger.
    unremedied: str | None = None  # That variant is this one's merger without its remedies.
    storage_saving: float | None = None

    @property
    def hours(self) -> Hours:
        assert self.case.hours is not None
        return self.case.hours

    @property
    def shown_against(self) -> str | None:
        """In a report a merger stands against the market without it, unless another is named."""
        usual = self.compare_with == BASELINE and self.scenario.compare_with is None
        return self.unmerged if usual and self.unmerged else self.compare_with

    def path_of(self, file: str) -> str:
        """Return where one of its files lies within the output folder."""
        return f"{self.folder}/{file}" if self.folder else file


def variants_of(
    case: PoolCase,
    model_of: Callable[[PoolCase], HourlyModel],
    given: Scenario,
    swept: Sequence[Scenario],
) -> list[Variant]:
    """Return the variant of the flags if there is one, the unchanged market, and then the others.

    The flags' `compare_with` holds for every scenario that names none of its own.
    """
    variants: dict[str, Variant] = {}

    def add(name: str, scenario: Scenario) -> str:
        with within(place=f"scenario {quoted(name)}" if scenario.name else ""):
            changed = scenarios.apply(case, scenario)
            fleet = fleet_of(changed)
        scenario, firms = scenarios.with_names(case, scenario)
        name = unique(name, list(variants))
        slug = re.sub(r"[^\w+-]+", "-", name)[:60].strip("-") or "scenario"
        folder = unique(slug, [each.folder for each in variants.values()]) if variants else ""
        variants[name] = Variant(name, folder, scenario, changed, model_of(changed), fleet, firms)
        return name

    def find_or_add(name: str, scenario: Scenario) -> str:
        for variant in variants.values():
            if _changes(variant.scenario) == scenario:
                return variant.name
        return add(name, replace(scenario, name=name))

    if _changes(given) != Scenario():
        add(FLAGGED, given)
    add(BASELINE, Scenario())
    for scenario in (*case.scenarios, *swept):
        add(scenario.name, scenario)

    # Each merger is set against the market without it, and the flags' also against no remedy.
    first = next(iter(variants))
    for name, merger in [(name, each) for name, each in variants.items() if each.scenario.merge]:
        apart = without_merger(case, merger.scenario)
        title = "without the merger" if name == first else f"{name}, without the merger"
        unmerged, unremedied = find_or_add(title, apart), None
        bare = replace(_changes(merger.scenario), divest=(), contract_share=apart.contract_share)
        if name == first and bare != _changes(merger.scenario):
            unremedied = find_or_add("without the remedy", bare)
            variants[unremedied] = replace(variants[unremedied], unmerged=unmerged)
        variants[name] = replace(merger, unmerged=unmerged, unremedied=unremedied)

    names = list(variants)
    common = _known(given.compare_with or BASELINE, names, "--compare-with")
    return [replace(each, compare_with=_other(each, common, names)) for each in variants.values()]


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
    """Return the name of the variant that this one is compared with."""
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


def unique(name: str, taken: list[str]) -> str:
    """Return the name, with a number after it if it is taken in any case of letters."""
    folded = {other.casefold() for other in taken}
    choices = (f"{name}-{number}" if number > 1 else name for number in range(1, len(taken) + 2))
    return next(choice for choice in choices if choice.casefold() not in folded)
