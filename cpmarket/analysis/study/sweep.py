"""`--sweep KEY=a,b,c` makes a scenario for each value of one key."""

from typing import NamedTuple

from cpmarket.analysis.ranges import ValuesByKey, together, values_by_key
from cpmarket.core.case import require_names
from cpmarket.core.errors import CaseError, quoted, within
from cpmarket.fleet.change_keys import scenario_from
from cpmarket.fleet.changes import Scenario

MOST_VALUES = 100  # A sweep of more values is refused.


class SweptKey(NamedTuple):
    key: str  # It ends in the name that it applies to, if any, as in "cost_scale gas".
    values: tuple[str, ...]
    scenarios: tuple[Scenario, ...]


def sweeps_of(stated: ValuesByKey | None, given: Scenario) -> list[SweptKey]:
    """Each value is applied together with the changes that are given."""
    with within(place="--sweep"):
        parts = values_by_key(stated or (), "KEY=a,b,c, such as cap=100,200,500")
        sweeps = [_sweep(*each, given) for each in parts]
        require_names((each.name for sweep in sweeps for each in sweep.scenarios), "")
    return sweeps


def _sweep(key: str, name: str, values: list[object], given: Scenario) -> SweptKey:
    if key in ("name", "compare_with"):
        raise CaseError(f"expected a key that changes the market, got {quoted(key)}")
    if not 0 < len(values) <= MOST_VALUES:
        raise CaseError(f"expected 1 to {MOST_VALUES} values, got {len(values):,}", key)
    scenarios = []
    for value in values:
        text = f"{name}={value}" if name else value
        both = together(given, scenario_from({key: text}))
        scenarios.append(both._replace(name=f"{key}={text}"))
    return SweptKey(f"{key} {name}".strip(), tuple(map(str, values)), tuple(scenarios))
