"""A study compares several markets, its *variants*. They are worked out from the scenarios here."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

from cpmarket.analysis.study.ledger import terms_of
from cpmarket.core.errors import CaseError, quoted, suggestion, within
from cpmarket.fleet import scenarios
from cpmarket.fleet.case import PoolCase
from cpmarket.fleet.changes import Scenario
from cpmarket.fleet.hourly import HourlyModel
from cpmarket.fleet.hours import Hours
from cpmarket.fleet.plants import unit_name
from cpmarket.fleet.scaled import Fleet
from cpmarket.fleet.scaling import fleet_of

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
    investors: tuple[str, ...] = ()  # These Gencos add or retire plant.

    @property
    def hours(self) -> Hours:
        assert self.case.hours is not None
        return self.case.hours

    @property
    def lost_load(self) -> float:
        return terms_of(self.case, by_step=False).lost_load

    @property
    def shown_against(self) -> str | None:
        """In a report a merger stands against the market without it, unless another is named."""
        usual = self.compare_with == BASELINE and self.scenario.compare_with is None
        return self.unmerged if usual and self.unmerged else self.compare_with

    def new_units(self, genco: str) -> list[str]:
        """Return the names that plants.csv has for the units that are added to a Genco."""
        names = [unit_name(block.unit, 0) for block in self.scenario.add if block.unit]
        own = [block for block in self.scenario.add if block.genco == genco]
        if own and not self.scenario.divest:  # Its last blocks are the new ones.
            count = next(len(each.blocks) for each in self.case.gencos if each.name == genco)
            names += (unit_name(b.unit, count - back) for back, b in enumerate(reversed(own)))
        return names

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
    if case.lost_load is None:  # Unserved demand is worth the same under every scenario's cap.
        case = replace(case, lost_load=case.price_cap)

    def add(name: str, scenario: Scenario) -> str:
        with within(place=f"scenario {quoted(name)}" if scenario.name else ""):
            changed = scenarios.apply(case, scenario)
            fleet = fleet_of(changed)
        scenario, firms = scenarios.with_names(case, scenario)
        name = unique(name, list(variants))
        slug = re.sub(r"[^\w+-]+", "-", name)[:60].strip("-") or "scenario"
        folder = unique(slug, [each.folder for each in variants.values()]) if variants else ""
        model, investors = model_of(changed), _investors(case, scenario, firms)
        variants[name] = Variant(
            name, folder, scenario, changed, model, fleet, firms, investors=investors
        )
        return name

    def find_or_add(name: str, scenario: Scenario) -> str:
        for variant in variants.values():
            if _changes(variant.scenario) == scenario:
                return variant.name
        return add(name, scenario._replace(name=name))

    if _changes(given)._replace(annual_cost=None) != Scenario():
        add(FLAGGED, given)
    elif given.annual_cost is not None and not swept:
        cause = "is the cost of a change; give one too, such as --add, --retire or --line"
        raise CaseError(cause, "--annual-cost")
    add(BASELINE, Scenario())
    for scenario in (*case.scenarios, *swept):
        add(scenario.name, scenario)

    struck = [each for each in variants.values() if each.scenario.contract_price is not None]
    if struck and not any(each.case.has_contracts for each in struck):
        raise CaseError("no Genco has a contract; give --cover too", "contract_price")

    # Each merger is set against the market without it, and the flags' also against no remedy.
    first = next(iter(variants))
    for name, merger in [(name, each) for name, each in variants.items() if each.scenario.merge]:
        apart = without_merger(case, merger.scenario)
        title = "without the merger" if name == first else f"{name}, without the merger"
        unmerged, unremedied = find_or_add(title, apart), None
        bare = _changes(merger.scenario)._replace(divest=(), contract_share=apart.contract_share)
        if name == first and bare != _changes(merger.scenario):
            unremedied = find_or_add("without the remedy", bare)
            variants[unremedied] = replace(variants[unremedied], unmerged=unmerged)
        variants[name] = replace(merger, unmerged=unmerged, unremedied=unremedied)

    names = list(variants)
    common = _known(given.compare_with or BASELINE, names, "--compare-with")
    return [replace(each, compare_with=_other(each, common, names)) for each in variants.values()]


def _investors(case: PoolCase, scenario: Scenario, firms: scenarios.Firms) -> tuple[str, ...]:
    """Return the Gencos that add or retire plant, by their names after the mergers."""
    names = [block.genco for block in scenario.add]
    for unit in scenario.retire:
        names += [g.name for g in case.gencos if any(block.is_of(unit) for block in g.blocks)]
    firm_of = {party: firm for firm, parties in firms.items() for party in parties}
    return tuple(firm_of.get(name, name) for name in names)


def _changes(scenario: Scenario) -> Scenario:
    return scenario._replace(name="", compare_with=None)


def without_merger(case: PoolCase, scenario: Scenario) -> Scenario:
    """Leave out the mergers and their remedies: sales of plant, and a merged firm's contracts.

    All else holds on both sides of a merger, the contracts of its parties too.
    """
    scenario, _ = scenarios.with_names(case, scenario)
    before = {None, *(g.name for g in case.gencos), *(block.genco for block in scenario.add)}
    shares = tuple(pair for pair in scenario.contract_share if pair[0] in before)
    if scenario.physical == Scenario():  # With no plant or line to pay for, it is the merger's.
        scenario = scenario._replace(annual_cost=None)
    return _changes(scenario)._replace(merge=(), divest=(), contract_share=shares)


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
