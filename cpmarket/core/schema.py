"""A parsed document is checked against a schema here, with errors that name place and value."""

import re
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any, TypeVar, get_args

import msgspec

from cpmarket.core.errors import CaseError, quoted, suggestion
from cpmarket.core.numbers import exact

T = TypeVar("T")

_WORDS = {
    "array": "a list",
    "object": "a table of keys and values",
    "str": "text in quotes",
    "bool": "true or false",
    "int": "a whole number",
    "float": "a number",
}


class Schema(msgspec.Struct, forbid_unknown_fields=True, kw_only=True):
    """Each table of a case file derives from this. A `Fraction` field takes any number, exactly."""


def as_list(value: object) -> list[Any]:
    """Return the entries of a key that takes one value or a list of them."""
    return list(value) if isinstance(value, list | tuple) else [value]


def table_in(text: str, example: str) -> dict[str, Any]:
    """Read a table of keys as a flag gives it: "KEY=VALUE,KEY=VALUE". A value may hold a comma."""
    pairs = [part.partition("=") for part in re.split(r",(?=\s*[\w.]+\s*=)", text)]
    if not all(mark for _, mark, _ in pairs):
        raise CaseError(f"expected {example}; got {quoted(text)}")
    return {key.strip(): value.strip() for key, _, value in pairs}


def parse(data: object, schema: type[T]) -> T:
    try:
        return msgspec.convert(data, schema, dec_hook=_number)
    except msgspec.ValidationError as error:
        raise _explained(str(error), data, schema) from None


def _number(kind: type, value: object) -> object:
    if kind is not Fraction:
        raise NotImplementedError(kind)
    return exact(value)


def _explained(message: str, data: Any, schema: Any) -> CaseError:
    cause, _, path = message.partition(" - at `")
    place: list[str] = []
    for key, index in re.findall(r"\.(\w+)|\[(\d+)\]", path.partition("[...]")[0]):
        data = data[key] if key else data[int(index)]
        if key:
            schema = _fields(schema).get(key)
            place.append(key)
        else:
            name = data.get("name") if isinstance(data, Mapping) else None
            named = f" ({quoted(name)})" if isinstance(name, str) else ""
            place.append(f"entry {int(index) + 1}{named}")
    return CaseError(_reworded(cause, data, schema), ", ".join(place))


def _reworded(cause: str, value: object, schema: Any) -> str:
    if found := re.match(r"Object contains unknown field `(.*)`", cause, re.DOTALL):
        return f"unknown key {quoted(found[1])}; {suggestion(found[1], _fields(schema))}"
    if found := re.match(r"Object missing required field `(.*)`", cause):
        return f"the key {quoted(found[1])} is missing"
    if cause.startswith("Invalid enum value"):
        return f"unknown value {quoted(value)}; {suggestion(str(value), _literals(schema))}"
    if found := re.match(r"Expected `([^`]*)`, got `([^`]*)`", cause):
        wanted = [_WORDS.get(kind, kind) for kind in found[1].split(" | ") if kind != "null"]
        nested = isinstance(value, Mapping | Sequence) and not isinstance(value, str)
        got = _WORDS.get(found[2], found[2]) if nested else quoted(value)
        return f"expected {' or '.join(wanted)}, got {got}"
    return cause[:1].lower() + cause[1:]


def _fields(schema: Any) -> dict[str, Any]:
    """Return the keys of the struct that a type such as `list[Genco] | None` holds."""
    if isinstance(schema, type) and issubclass(schema, msgspec.Struct):
        return {field.encode_name: field.type for field in msgspec.structs.fields(schema)}
    return {key: kind for part in get_args(schema) for key, kind in _fields(part).items()}


def _literals(schema: Any) -> list[str]:
    if isinstance(schema, str):
        return [schema]
    return [word for part in get_args(schema) for word in _literals(part)]
