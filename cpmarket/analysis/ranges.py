"""`KEY=LOW:HIGH` states a range of one numeric change, spelt as `--sweep` spells its values."""

import csv
from collections.abc import Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple, TypeAlias

from cpmarket.core.errors import CaseError, quoted, suggestion, within
from cpmarket.core.numbers import exact, plain
from cpmarket.core.schema import as_list
from cpmarket.fleet.change_keys import scenario_from
from cpmarket.fleet.changes import Scenario

NUMERIC_KEYS = (
    "availability_scale",
    "contract_price",
    "contract_share",
    "cost_scale",
    "cover",
    "demand_scale",
    "extra_imports",
    "line",
    "line_scale",
    "price_cap",
)
_ALIASES = {"cap": "price_cap", "contracts": "contract_share", "lines": "line"}
# These have a value for each name.
_BY_NAME = ("cost_scale", "line", "contract_share", "cover", "extra_imports")

# As text, "cost_scale=gas=1:2" or a list of such; as a map, {"cost_scale=gas": (1, 2)}.
ValuesByKey: TypeAlias = str | Sequence[str] | Mapping[str, Sequence[object]]


class Range(NamedTuple):
    """One numeric change may take any value from `low` to `high`."""

    key: str
    name: str  # It is the fuel, line, Genco or zone that the change applies to, or "" for all.
    low: Fraction
    high: Fraction
    added: bool = False  # A line's range such as +0:+500 adds to its limits.

    @property
    def label(self) -> str:
        """Return the key as it is spelt before its range, such as "cost_scale=gas"."""
        return f"{self.key}={self.name}" if self.name else self.key

    def change(self, value: Fraction | float) -> Scenario:
        """Return the change to a value. Its decimals enter the case, so round it first."""
        number = f"{'+' if self.added else ''}{plain(exact(value))}"
        return scenario_from({self.key: {self.name: number} if self.name else number})


def ranges_of(stated: ValuesByKey | None, flag: str) -> list[Range]:
    """Read the ranges of a flag such as `--fit`. Both ends must be values that the key takes."""
    with within(place=flag):
        parts = values_by_key(stated or (), "KEY=LOW:HIGH, such as cost_scale=0.8:1.2")
        between = ":" if isinstance(stated, Mapping) else ","  # Text was cut at its commas.
        ranges = [_range(key, name, between.join(map(str, ends))) for key, name, ends in parts]
        labels = [each.label for each in ranges]
        for label in labels:
            if labels.count(label) > 1:
                raise CaseError(f"expected one range for {quoted(label)}, got several")
    return ranges


def at_values(
    given: Scenario, ranges: Iterable[Range], values: Iterable[Fraction | float]
) -> Scenario:
    """Return the given changes, with the key of each range set to its value."""
    for each, value in zip(ranges, values, strict=True):
        given = together(given, each.change(value))
    return given


def together(given: Scenario, new_values: Scenario) -> Scenario:
    """A new value replaces the given one; in a list of changes, that of the same name."""
    for key, default in Scenario._field_defaults.items():
        old, new = getattr(given, key), getattr(new_values, key)
        if new is default or new == ():
            continue
        if key in _BY_NAME:
            new = tuple(dict(old + new).items())
        elif default == ():
            new = old + new
        given = given._replace(**{key: new})
    return given


def values_by_key(stated: ValuesByKey, form: str) -> Iterator[tuple[str, str, list[object]]]:
    """Yield each key, with the fuel, line or Genco that it applies to, and its values."""
    if isinstance(stated, Mapping):
        for key, values in stated.items():
            if isinstance(values, str) or not hasattr(values, "__iter__"):
                raise CaseError(f"expected a list of values, got {quoted(values)}", key)
            key, _, name = key.partition("=")
            numbers = [each.tolist() if hasattr(each, "tolist") else each for each in values]
            yield _as_key(key), name, numbers
        return
    for text in as_list(stated):
        key, mark, rest = str(text).partition("=")
        if not mark:
            raise CaseError(f"expected {form}; got {quoted(text)}")
        name = ""
        if rest.count("=") == 1:
            name, rest = rest.split("=")
        values = next(csv.reader([rest], skipinitialspace=True))  # Quotes keep a comma in a value.
        yield _as_key(key), name.strip(), [value.strip() for value in values]


def _as_key(key_or_flag: str) -> str:
    return key_or_flag.strip().lstrip("-").replace("-", "_")


def _range(key: str, name: str, text: str) -> Range:
    key = _ALIASES.get(key, key)
    if key not in NUMERIC_KEYS:
        hint = suggestion(key, NUMERIC_KEYS)
        raise CaseError(f"expected a change that takes a number, got {quoted(key)}; {hint}")
    if name and key not in _BY_NAME:
        raise CaseError(f"expected LOW:HIGH without a name, got the name {quoted(name)}", key)
    ends = text.split(":")
    if len(ends) != 2:
        raise CaseError(f"expected LOW:HIGH, got {quoted(text)}", key)
    with within(place=key):
        low, high = map(exact, ends)
    if low >= high:
        got = f"{plain(low)}:{plain(high)}"
        raise CaseError(f"the range {got} is empty; expected LOW:HIGH with LOW below HIGH", key)
    added = key == "line" and any(end.strip().startswith("+") for end in ends)
    found = Range(key, name, low, high, added)
    for end in (low, high):
        found.change(end)  # It raises what the key would, as for a share above 1.
    return found
