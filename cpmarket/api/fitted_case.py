"""A fitted case is the given one, with the fitted values under `changes` and with a `caveat`.

It names the tables of the given case, and does not copy them.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, cast

import tomli_w

from cpmarket.analysis.calibration.report.finding import caveat_of_case
from cpmarket.analysis.calibration.result import Calibration
from cpmarket.analysis.ranges import Range, at_values
from cpmarket.api.changes import FLAGS, Changes, TableOptions, as_data, scenario_of
from cpmarket.api.loading import load
from cpmarket.api.sources import Source
from cpmarket.core.case import Origin
from cpmarket.core.errors import CaseError
from cpmarket.core.files import atomic, check_output, writing
from cpmarket.core.numbers import plain
from cpmarket.core.schema import as_list
from cpmarket.fleet.case import PoolCase
from cpmarket.fleet.changes import NewLimit
from cpmarket.formats import checksums
from cpmarket.io.documents import read_document

_WRITTEN_BY = "by `cpmarket calibrate`"


def with_case_keys(
    found: Calibration, source: Source, changes: Changes, ranges: Sequence[Range]
) -> Calibration:
    """Give the fitted case its caveat, and work out the keys of its file while paths still hold."""
    origin, caveat = found.case.origin, caveat_of_case(found)
    notes = (caveat, *(note for note in origin.notes if note != origin.caveat))
    applied = (*origin.applied, _with_values(changes, ranges, found.fitted.values()))
    origin = origin._replace(caveat=caveat, notes=notes, applied=applied)
    found.case = replace(found.case, origin=origin)

    found.inputs = tuple(map(_in_full, found.inputs))
    keys = _given_keys(source, origin)
    if keys is not None:
        keys.pop("description", None)
        for keywords in applied:
            _add_keywords(keys, keywords)
        found.case_keys = keys | {"caveat": caveat}
    return found


def check_case_output(path: Path, inputs: Iterable[Path]) -> None:
    """Refuse to replace any case but a fitted one that nobody has edited."""
    check_output(path, inputs)
    with writing(path):
        if path.is_file() and path.stat().st_size:
            unedited = checksums.unchanged_files(path).get(path)
            if not unedited or _WRITTEN_BY.encode() not in path.read_bytes():
                cause = "is a case that may hold work of yours; give the output another name"
                raise CaseError(cause, file=str(path))


def save_case(found: Calibration, path: Path) -> None:
    """Write the case. A table in or below its folder is named from there, and others in full."""
    check_case_output(path, found.inputs)
    if found.case_keys is None or not _states_the_case(found.case_keys, found):
        cause = "cannot be written: the case must come from files, and not from DataFrames"
        raise CaseError(f"{cause} or other objects. The result's `case` is fitted", file=str(path))
    folder = path.parent.resolve()
    title = f"{Path(found.case.origin.name).name} {_WRITTEN_BY}"
    keys: dict[str, Any] = {"description": checksums.description(title, {})}
    for key, value in found.case_keys.items():
        if isinstance(value, Path):
            table = value.relative_to(folder) if value.is_relative_to(folder) else value
            value = table.as_posix()
        keys[key] = value
    with atomic(path) as stream:
        stream.write(checksums.signed(tomli_w.dumps(keys).encode()))


def _states_the_case(keys: dict[str, Any], found: Calibration) -> bool:
    """Read the keys back, since a loaded case may have been changed in ways that they lack."""
    try:
        read = load(keys)
    except CaseError:
        return False
    if not isinstance(read, PoolCase) or set(read.origin.files) - set(found.inputs):
        return False
    return replace(read, hours=found.case.hours) == found.case


def _given_keys(source: Source, origin: Origin) -> dict[str, Any] | None:
    """Return the keys of the given case, with each table as a full `Path`."""
    if isinstance(source, Mapping):
        if any(hasattr(value, "columns") for value in source.values()):
            return None
        keys, folder = as_data(cast(Changes, source)), Path()
    elif origin.files and origin.files[0].suffix.lower() in ("", ".toml", ".json"):
        keys, folder = read_document(origin.files[0]), origin.files[0].parent
    else:
        return None
    for key, value in keys.items():
        if isinstance(value, str) and folder / value in origin.files:
            keys[key] = _in_full(folder / value)
    return cast("dict[str, Any]", _without_nulls(keys))


def _add_keywords(keys: dict[str, Any], keywords: Mapping[str, Any]) -> None:
    """Add the keywords of one `load`. Those on reading tables, and the cap, are keys of a case."""
    entry = {}
    for key, value in keywords.items():
        if key in FLAGS:  # The period of the fit is no part of the market.
            continue
        if key == "cap":
            keys["price_cap"] = value
        elif key == "fuel_prices":
            keys[key] = _in_full(Path(value))
        elif key in ("columns", "where"):
            keys[key] = keys.get(key, {}) | value
        elif key == "ignore":
            keys[key] = [*as_list(keys.get(key, [])), *as_list(value)]
        elif key in TableOptions.__annotations__:
            keys[key] = value
        elif key == "divest" and isinstance(value, dict):  # TOML has no null for "no buyer".
            entry[key] = [f"{unit}={buyer or ''}" for unit, buyer in value.items()]
        else:
            entry[key] = value
    if entry:
        keys["changes"] = [*as_list(keys.get("changes", [])), _without_nulls(entry)]


def _with_values(
    changes: Changes, ranges: Sequence[Range], values: Iterable[float]
) -> dict[str, Any]:
    """Return the given keywords as data, with the fitted values among them."""
    keywords, scenario = as_data(changes), at_values(scenario_of(changes), ranges, values)
    for key in dict.fromkeys(each.key for each in ranges):
        value = getattr(scenario, key)
        if key == "contract_share":
            keywords.pop("contracts", None)  # It is another name, and its shares are in `value`.
        if isinstance(value, tuple):
            keywords[key] = [_as_flag(name, number) for name, number in value]
        else:
            keywords["cap" if key == "price_cap" else key] = plain(value)
    return keywords


def _as_flag(name: str | None, number: Any) -> float | str:
    """Spell the number of one name as its flag takes it, such as "gas=1.5"."""
    if isinstance(number, NewLimit):
        limit = "inf" if number.mw is None else plain(number.mw)
        return f"{name}={'+' if number.added else ''}{limit}"
    return plain(number) if name is None else f"{name}={plain(number)}"


def _in_full(table: Path) -> Path:
    return table.parent.resolve() / table.name


def _without_nulls(value: object) -> object:
    """In JSON and Python a key may be null, which means that it is not given. TOML has no null."""
    if isinstance(value, dict):
        return {key: _without_nulls(item) for key, item in value.items() if item is not None}
    return list(map(_without_nulls, value)) if isinstance(value, list) else value
