"""`load`: a case from a name, a file, a dict or a DataFrame, with the user's changes."""

import os
from collections.abc import Collection, Mapping
from decimal import Decimal
from fractions import Fraction
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias, TypedDict, Unpack, get_args

from cpmarket.api.registry import AnyModel, model_named, require_keyword
from cpmarket.core.case import Case, Pricing
from cpmarket.core.errors import CaseError, quoted, require_among, suggestion, within
from cpmarket.core.numbers import exact
from cpmarket.fleet import scenarios
from cpmarket.fleet.case import PoolCase, Scenario
from cpmarket.io.bundled import bundled_cases
from cpmarket.io.documents import read_document
from cpmarket.io.reading import Reading

if TYPE_CHECKING:
    import pandas as pd

Location: TypeAlias = str | os.PathLike[str]
Source: TypeAlias = "Case | Location | Mapping[str, Any] | pd.DataFrame"
Amount: TypeAlias = float | str | Decimal | Fraction

CASE_SCHEMA = 1


class Changes(TypedDict, total=False):
    """The keywords of every function that takes a case. None means not given."""

    demand: Amount | None
    cap: Amount | None
    tick: Amount | None
    pricing: str | None
    hour: str | int | None
    merge: scenarios.Mergers | None
    divest: scenarios.Sales | None
    contract_share: Amount | None
    sheet: str | None
    decimal: str | None
    columns: Mapping[str, str] | None


def load(case: Source, **changes: Unpack[Changes]) -> Case:
    """Read a bundled name, a path, a dict in the shape of a case file, or a DataFrame of blocks.

    `demand`, `cap`, `tick` and `pricing` override the case; `hour` opens one hour of a study;
    `merge`, `divest` and `contract_share` change its owners; `sheet`, `decimal` and `columns`
    settle how tables are read. Raises `CaseError` on bad input.
    """
    for key in changes.keys() - Changes.__annotations__.keys():
        raise TypeError(f"unexpected keyword {key!r}; {suggestion(key, Changes.__annotations__)}")
    overrides, scenario = _overrides(changes), scenario_of(changes)
    reading = reading_of(changes)
    data = {} if isinstance(case, Case) else _document(case, reading)
    with within(case.origin.name if isinstance(case, Case) else reading.name):
        model = model_named(case.model if isinstance(case, Case) else data.pop("model", "pool"))
        _require_features(model, changes)
        hourly = "hours" in data or (isinstance(case, PoolCase) and case.hours is not None)
        demand = overrides.pop("demand", None) if hourly else None
        if isinstance(case, Case):
            loaded = case.overridden(**overrides) if overrides else case
        else:
            loaded = model.reader().read(_without_header(data) | overrides, reading)
        if isinstance(loaded, PoolCase):
            if scenario != Scenario():
                loaded = scenarios.apply(loaded, scenario)
            return _at_hour(loaded, changes.get("hour"), demand)
        return loaded


def load_market(case: Source, **changes: Unpack[Changes]) -> tuple[Case, AnyModel]:
    """A case of one hour, and its model."""
    loaded = load(case, **changes)
    if isinstance(loaded, PoolCase) and loaded.hours is not None:
        if len(loaded.hours) > 1:
            raise CaseError(
                f"has {len(loaded.hours):,} time steps; open one with --hour, such as --hour "
                f"{loaded.hours.labels[0]}, or run `cpmarket study` on all of them",
                file=loaded.origin.name,
            )
        loaded = load(loaded, hour=1)
    return loaded, model_named(loaded.model)


def reading_of(changes: Changes) -> Reading:
    decimal, sheet = changes.get("decimal"), changes.get("sheet")
    if decimal not in (None, ".", ","):
        raise CaseError(f"expected '.' or ',', got {quoted(decimal)}", "--decimal")
    return Reading(
        sheet=None if sheet is None else str(sheet),
        decimal=decimal,
        columns=changes.get("columns") or {},
    )


def scenario_of(changes: Changes) -> Scenario:
    return Scenario(
        merge=scenarios.merger_groups(_native(changes.get("merge")) or ()),
        divest=scenarios.sales(_native(changes.get("divest")) or ()),
        contract_share=amount(changes.get("contract_share"), "--contract-share"),
    )


def amount(value: object, option: str) -> Fraction | None:
    with within(place=option):
        return None if value is None else exact(value)


def _overrides(changes: Changes) -> dict[str, Any]:
    pricing = changes.get("pricing")
    if pricing is not None:
        require_among(pricing, get_args(Pricing), "--pricing")
    overrides = {
        "demand": amount(changes.get("demand"), "--demand"),
        "price_cap": amount(changes.get("cap"), "--cap"),
        "tick": amount(changes.get("tick"), "--tick"),
        "pricing": pricing,
    }
    return {key: value for key, value in overrides.items() if value is not None}


def _require_features(model: AnyModel, changes: Changes) -> None:
    for key, value in changes.items():
        if value is not None and key not in ("sheet", "decimal", "columns"):
            require_keyword(model, key)


def _document(source: object, reading: Reading) -> dict[str, Any]:
    if isinstance(source, Mapping):
        return {key: _native(value) for key, value in source.items()}
    if hasattr(source, "columns"):
        reading.name = "DataFrame"
        return {"blocks": source}
    if not isinstance(source, str | os.PathLike):
        got = type(source).__name__
        raise CaseError(f"expected a bundled name, a path, a dict or a DataFrame, got {got}")
    reading.name = os.fspath(source)
    path = _located(reading.name)
    if path.suffix.lower() not in ("", ".toml", ".json"):
        return {"blocks": path}
    reading.folder = path.parent
    reading.files.append(path)
    return read_document(path)


def _native(value: Any) -> Any:
    """Paths as text, and numpy's and pandas' values as Python's own. A DataFrame stays."""
    if value is None or isinstance(value, str | int | float) or hasattr(value, "columns"):
        return value
    if isinstance(value, Mapping):
        return {key: _native(item) for key, item in value.items()}
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if isinstance(value, Collection) and getattr(value, "ndim", 1) > 0:
        return [_native(item) for item in value]
    if getattr(value, "dtype", None) is not None:
        return float(str(value)) if value.dtype.kind == "f" else value.item()
    return value


def _located(name: str) -> Path:
    path, bundled = Path(name), bundled_cases()
    if os.path.exists(path) and not path.is_dir():  # noqa: PTH110  # Path.exists may raise
        return path
    if name in bundled:
        return bundled[name]
    if os.path.isdir(path):  # noqa: PTH112
        cause = "is a folder; expected a case file (`cpmarket convert` reads other tools' folders)"
    elif path.suffix or len(path.parts) > 1:
        cause = "no such file"
    else:
        cause = f"no such file or bundled case; {suggestion(name, bundled)}"
    raise CaseError(cause, file=name)


def require_schema(document: Mapping[str, Any], version: int) -> None:
    """A saved case or result is in the format that this release reads."""
    if (stated := document.get("schema", version)) != version:
        cause = f"expected {version}, got {quoted(stated)}; a later cpmarket may read it"
        raise CaseError(cause, "schema")


def _without_header(data: dict[str, Any]) -> dict[str, Any]:
    require_schema(data, CASE_SCHEMA)
    if "equilibria" in data:
        raise CaseError("is a result; expected a case")
    return {key: value for key, value in data.items() if key not in ("schema", "description")}


def _at_hour(case: PoolCase, hour: str | int | None, demand: Fraction | None) -> PoolCase:
    if hour is None:
        if demand is not None:
            raise CaseError("the case has a demand for each hour; give --hour too", "--demand")
        return case
    if case.hours is None:
        raise CaseError("the case has no table of hours", "--hour")
    from cpmarket.fleet.scaled import one_hour
    from cpmarket.fleet.series import find_hour

    opened = one_hour(case, case.hours, find_hour(case.hours, hour))
    return opened if demand is None else opened.overridden(demand=demand)
