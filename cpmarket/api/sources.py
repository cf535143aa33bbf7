"""A name, a file, a dict or a DataFrame becomes the data of a case here, for a model to read."""

import os
from collections.abc import Mapping
from fractions import Fraction
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, TypeAlias

from msgspec import Struct

from cpmarket.api.changes import Location, native, reading_of
from cpmarket.core.case import Case, Origin
from cpmarket.core.errors import CaseError, quoted, suggestion, within
from cpmarket.core.schema import as_list, parse
from cpmarket.formats.pypsa import PypsaNetwork
from cpmarket.io.bundled import bundled_cases
from cpmarket.io.reading import Reading

if TYPE_CHECKING:
    import pandas as pd

    from cpmarket.models.own.case import Game

Source: TypeAlias = "Case | Game | Location | Mapping[str, Any] | pd.DataFrame | PypsaNetwork"
CASE_SCHEMA = 1


class _Header(Struct):
    """The case of any model may have these keys."""

    title: str | None = None
    currency: str | None = None
    notes: str | tuple[str, ...] = ()
    caveat: str | None = None
    # These settle how its tables are read, as the options of the same names do.
    columns: dict[str, str | tuple[str, ...]] = {}
    ignore: str | tuple[str, ...] = ()
    where: dict[str, Any] = {}
    decimal: Literal[".", ","] | None = None
    encoding: str | None = None
    timezone: str | None = None
    sheet: str | None = None
    co2_price: Fraction | None = None


def with_game_as_case(source: Source) -> Source:
    """Make a case of a game of one's own. This is the only place that runs a user's file."""
    if isinstance(source, Case | Mapping):
        return source
    if not isinstance(source, str | os.PathLike):
        from cpmarket.models.own.reader import case_of

        return case_of(source) or source
    if Path(source).suffix.lower() == ".py":
        from cpmarket.models.own.reader import run_file

        with within(source):
            return run_file(_located(os.fspath(source)))
    return source


def document_of(source: object, reading: Reading) -> dict[str, Any]:
    if isinstance(source, Mapping):
        return {key: native(value) for key, value in source.items()}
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
    from cpmarket.io.documents import read_document

    reading.folder = path.parent
    reading.files.append(path)
    return read_document(path, reading)


def _located(name: str) -> Path:
    path = Path(name)
    if os.path.exists(path) and not path.is_dir():  # noqa: PTH110  # Path.exists may raise
        return path
    bundled = bundled_cases()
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
    """Refuse a saved case or result whose format this release does not read."""
    if (stated := document.get("schema", version)) != version:
        cause = f"expected {version}, got {quoted(stated)}; a later cpmarket may read it"
        raise CaseError(cause, "schema")


def without_header(data: dict[str, Any], reading: Reading) -> dict[str, Any]:
    require_schema(data, CASE_SCHEMA)
    if "equilibria" in data:
        raise CaseError("is a result; expected a case")
    header = parse(data, _Header)
    notes = tuple(as_list(header.notes))
    reading.stated = Origin(
        heading=header.title, currency=header.currency, own_notes=notes, caveat=header.caveat
    )
    _add_table_keys(reading, header)
    skipped = ("schema", "description", *header.__struct_fields__)
    return {key: value for key, value in data.items() if key not in skipped}


def _add_table_keys(reading: Reading, header: _Header) -> None:
    """Add the case's own keys on reading tables. Where both speak, the user's option counts."""
    stated = reading_of({"where": header.where, "ignore": header.ignore})
    reading.columns = {**header.columns, **reading.columns}
    reading.where = {**stated.where, **reading.where}
    reading.ignore = [*stated.ignore, *reading.ignore]
    reading.decimal = reading.decimal or header.decimal
    reading.encoding = reading.encoding or header.encoding
    reading.timezone = reading.timezone or header.timezone
    reading.sheet = reading.sheet or header.sheet
    reading.co2_price = header.co2_price if reading.co2_price is None else reading.co2_price
