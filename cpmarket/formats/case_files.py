"""A converted case is written as a case file, with its tables beside it."""

import json
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack
from io import BytesIO
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, cast

import numpy as np
import tomli_w

from cpmarket.core.errors import CaseError, within
from cpmarket.core.files import atomic, check_output, writing
from cpmarket.fleet.read.case_file import MarketKeys
from cpmarket.fleet.read.series import read_hours
from cpmarket.formats import checksums
from cpmarket.formats.case_tables import CaseTables, Row
from cpmarket.formats.grid import ImportedLine
from cpmarket.io.limits import require_size
from cpmarket.io.reading import Reading
from cpmarket.io.writers import write_csv

_FILE_NAMES = {"blocks": "units"}
_OF_A_BLOCK = ("genco", "unit", "capacity", "cost", "strategic")
_OF_A_LINE = ("time", "name", "from", "to", "capacity", "reverse_capacity", "reactance", "shift")

_Table = tuple[Sequence[str], Iterable[Sequence[Any]]]  # its headers and its rows


def write_case(
    output: Path,
    heading: Mapping[str, object],
    tables: CaseTables,
    observed: Path | None,
    inputs: Sequence[Path],
    force: bool,
) -> tuple[Path, ...]:
    """Write the files. Tables carry the case's name, unless that is `case`, to share a folder."""
    prefix = "" if output.stem == "case" else f"{output.stem}-"
    names, contents = {}, {}
    for key, table in _tables(tables):
        names[key] = f"{prefix}{_FILE_NAMES.get(key, key)}.csv"
        with BytesIO() as stream, within(output.with_name(names[key])):
            write_csv(stream, *table)
            require_size(stream.tell(), ", at this time step,")
            contents[names[key]] = stream.getvalue()
    timezone = cast(str | None, heading.get("timezone"))
    if "hours" in names and (observed or timezone):
        _check_times(contents[names["hours"]], observed, tables, timezone)
    if observed is not None:
        if "hours" not in names:
            raise CaseError("needs a source with more than one time step", file="--observed-prices")
        names["observed_prices"] = f"{prefix}observed-prices{observed.suffix}"
        contents[names["observed_prices"]] = observed.read_bytes()
    description = checksums.description(str(heading["title"]), contents)
    case = {"description": description, **heading, **names, **_entries(tables)}
    is_json = output.suffix.lower() == ".json"
    text = json.dumps(case, indent=2) + "\n" if is_json else tomli_w.dumps(case)
    files = {output: checksums.signed(text.encode())}
    files |= {output.with_name(name): content for name, content in contents.items()}
    _write(files, [*inputs, *filter(None, [observed])], force)
    return tuple(files)


def _tables(tables: CaseTables) -> Iterator[tuple[str, _Table]]:
    """Yield each table with the key that names it in the case."""
    yield "blocks", _without_empty_columns(tables.blocks, *_OF_A_BLOCK)
    if tables.stores:
        yield "storage", _without_empty_columns(tables.stores, "power", "energy", "charge_power")
    if tables.grid:
        yield "lines", _lines(tables.grid.branches, tables)
    if tables.is_study:
        hours = {zone or "demand": mw for zone, mw in tables.demand.items()}
        hours |= {f"imports {zone}".strip(): mw for zone, mw in tables.imports.items()}
        if tables.durations is not None:
            hours["duration (h)"] = tables.durations
        series = {"availability": tables.availability, "costs": tables.costs}
        for key, columns in {"hours": hours, **series, "inflow": tables.inflow}.items():
            if columns:
                values = np.column_stack(list(columns.values()))[tables.kept]
                steps = zip(tables.labels, values, strict=True)
                yield key, (["time", *columns], ([time, *row.tolist()] for time, row in steps))
    elif tables.grid:
        imports = {zone: float(mw[0]) for zone, mw in tables.imports.items()}
        zones = [
            {"name": zone, "demand": float(mw[0]), "imports": imports.get(zone, 0.0)}
            for zone, mw in tables.demand.items()
        ]
        yield "zones", _without_empty_columns(zones, "name", "demand")


def _entries(tables: CaseTables) -> dict[str, object]:
    """Return the keys that stand in the case itself, since no table holds them."""
    entries: dict[str, object] = {}
    if not tables.is_study and not tables.grid:
        given = {"demand": tables.demand, "imports": tables.imports}
        entries |= {key: float(by_zone[""][0]) for key, by_zone in given.items() if by_zone}
    if tables.is_study and tables.grid:
        ends = {zone for line in tables.grid.branches for zone in (line.start, line.end)}
        if tables.demand.keys() - ends:
            entries["zones"] = [{"name": zone} for zone in tables.demand]
    if tables.bids:
        entries["demand_bids"] = [
            {key: value for key, value in bid.items() if value != ""} for bid in tables.bids
        ]
    with_blocks = {block["genco"] for block in tables.blocks}
    if takers := [genco for genco in tables.takers if genco not in with_blocks]:
        entries["gencos"] = [{"name": genco, "strategic": False} for genco in takers]
    return entries


def _check_times(
    hours: bytes, observed: Path | None, tables: CaseTables, timezone: str | None
) -> None:
    """Read the hours and observed prices as a study will read them, before anything is written."""
    with TemporaryDirectory() as folder:
        path = Path(folder) / "hours.csv"
        path.write_bytes(hours)
        zones = list(tables.demand) if tables.grid else None
        keys = MarketKeys(hours=path, observed_prices=observed)
        try:
            read_hours(keys, (), (), zones, Reading(timezone=timezone))
        except CaseError as error:
            if error.file != str(path):
                raise
            raise CaseError(error.cause, "its time steps") from None  # That file is about to go.


def _write(files: Mapping[Path, bytes], inputs: Sequence[Path], force: bool) -> None:
    """No file is replaced until all are written, and the case comes last."""
    for path in files:
        check_output(path, inputs)
    case = next(iter(files))
    with writing(case):
        earlier = checksums.unchanged_files(case)
    for path in {**files, **earlier}:
        if not force and path.is_file() and path.stat().st_size and not earlier.get(path):
            cause = "is already there, and may hold work of yours: "
            if path in earlier:
                cause += "it was edited after it was converted"
            else:
                cause += f"{case.name} has no checksum that shows it to be as converted"
            raise CaseError(f"{cause}. Choose another name, or give --force", file=str(path))
    with ExitStack() as stack:
        for path, content in files.items():
            stream = stack.enter_context(atomic(path))
            stream.write(content)
            stream.flush()
    for path, unchanged in earlier.items():
        is_input = any(given.exists() and path.samefile(given) for given in inputs)
        if unchanged and path not in files and not is_input:
            path.unlink()


def _lines(lines: Sequence[ImportedLine], tables: CaseTables) -> _Table:
    """Where limits vary, a line has a row for the first step and for each in which they change."""
    rows = []
    for line in lines:
        limits = np.column_stack([np.broadcast_to(mw, tables.kept.shape) for mw in line.limits])
        limits = limits[tables.kept]
        changes = np.append(True, (limits[1:] != limits[:-1]).any(axis=1))
        for step in np.flatnonzero(changes).tolist():
            forward, back = (float(f"{mw + 0.0:.15g}") for mw in limits[step])
            goes_unsaid = back == forward and line.reactance is not None
            stated = forward, None if goes_unsaid else back, line.reactance, line.shift
            cells = tables.labels[step], line.name, line.start, line.end, *stated
            rows.append(dict(zip(_OF_A_LINE, cells, strict=True)))
    if len(rows) == len(lines):
        for row in rows:
            del row["time"]
    return _without_empty_columns(rows, "name", "from", "to", "capacity")


def _without_empty_columns(rows: Sequence[Row], *always: str) -> _Table:
    """Keep the columns that say something, and those that the table must `always` have."""
    headers = {}
    for name in rows[0] if rows else always:
        zero_counts = name in ("reverse_capacity", "initial")
        said = {row[name] for row in rows} - ({None} if zero_counts else {None, "", 0})
        if said or name in always:  # without its unit, a minimum could be a share, or a yes or no
            in_doubt = name == "must_run" or (name == "min_output" and max(said) <= 1)
            headers[name] = f"{name} (MW)" if in_doubt else name
    return list(headers.values()), ([row[name] for name in headers] for row in rows)
