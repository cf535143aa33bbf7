"""`--sweep KEY=a,b,c` makes a scenario for each value of one key."""

import csv
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import fields, replace
from typing import NamedTuple, TypeAlias

from cpmarket.core.case import require_names
from cpmarket.core.errors import CaseError, quoted, within
from cpmarket.fleet.changes import Scenario, scenario_from

MOST_VALUES = 100  # A sweep of more values is refused.

Sweeps: TypeAlias = str | Sequence[str] | Mapping[str, Sequence[object]]


class SweptKey(NamedTuple):
    key: str  # It ends in the name that it applies to, if any, as in "cost_scale gas".
    values: tuple[str, ...]
    scenarios: tuple[Scenario, ...]


def sweeps_of(stated: Sweeps | None, given: Scenario) -> list[SweptKey]:
    """Each value is applied together with the changes that are given."""
    with within(place="--sweep"):
        sweeps = [_sweep(*parts, given) for parts in _parts(stated or ())]
        require_names((each.name for sweep in sweeps for each in sweep.scenarios), "")
    return sweeps


def _parts(stated: Sweeps) -> Iterator[tuple[str, str, list[object]]]:
    """Yield each key, with the fuel, line or Genco that it applies to, and its values."""
    if isinstance(stated, Mapping):
        for key, values in stated.items():
            if isinstance(values, str) or not hasattr(values, "__iter__"):
                raise CaseError(f"expected a list of values, got {quoted(values)}", key)
            key, _, name = key.partition("=")
            yield key, name, [each.tolist() if hasattr(each, "tolist") else each for each in values]
        return
    for text in stated if isinstance(stated, list | tuple) else [stated]:
        key, mark, rest = str(text).partition("=")
        if not mark:
            raise CaseError(f"expected KEY=a,b,c, such as cap=100,200,500; got {quoted(text)}")
        name = ""
        if rest.count("=") == 1:
            name, rest = rest.split("=")
        values = next(csv.reader([rest], skipinitialspace=True))  # Quotes keep a comma in a value.
        yield key, name.strip(), [value.strip() for value in values]


def _sweep(key: str, name: str, values: list[object], given: Scenario) -> SweptKey:
    key = key.strip().lstrip("-").replace("-", "_")
    if key in ("name", "compare_with"):
        raise CaseError(f"expected a key that changes the market, got {quoted(key)}")
    if not 0 < len(values) <= MOST_VALUES:
        raise CaseError(f"expected 1 to {MOST_VALUES} values, got {len(values):,}", key)
    scenarios = []
    for value in values:
        text = f"{name}={value}" if name else value
        both = _together(given, scenario_from({key: text}))
        scenarios.append(replace(both, name=f"{key}={text}"))
    return SweptKey(f"{key} {name}".strip(), tuple(map(str, values)), tuple(scenarios))


def _together(given: Scenario, swept: Scenario) -> Scenario:
    """A swept value replaces the given one; in a list of changes, that of the same name."""
    for field in fields(Scenario):
        old, new = getattr(given, field.name), getattr(swept, field.name)
        if new is field.default or new == ():
            continue
        if field.name in ("cost_scale", "line", "contract_share"):
            new = tuple(dict(old + new).items())
        elif field.default == ():
            new = old + new
        given = replace(given, **{field.name: new})
    return given
