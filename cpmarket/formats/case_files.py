"""The files of a converted case."""

import json
import shutil
from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, BinaryIO

import msgspec
import numpy as np
import tomli_w

from cpmarket.core.arrays import Floats
from cpmarket.core.errors import CaseError, within
from cpmarket.core.files import atomic, check_output
from cpmarket.fleet.series import SeriesTables, read_hours
from cpmarket.formats.case_tables import BlockRow, CaseTables, StoreRow
from cpmarket.io.documents import read_document
from cpmarket.io.limits import require_size
from cpmarket.io.reading import Reading
from cpmarket.io.writers import write_csv

# A converted case's description says which tables `convert` wrote, and so may replace.
_MARK, _OWN = "Converted from ", ", with the tables "
_OWN_IF_UNSAID = ("blocks", "hours", "availability", "costs")
_FILE_NAMES = {"blocks": "units", "observed_prices": "observed-prices"}
_LINE_COLUMNS = ("name", "from", "to", "capacity", "reverse_capacity", "reactance", "shift")

Writer = Callable[[BinaryIO], object]


def write_case(
    output: Path,
    heading: Mapping[str, object],
    tables: CaseTables,
    observed: Path | None,
    inputs: Sequence[Path],
) -> tuple[Path, ...]:
    """Tables carry the case's name, unless that is `case`, so cases can share a folder."""
    writers = _table_writers(tables)
    if observed is not None:
        _check_observed(observed, tables, writers.get("hours"))
        writers["observed_prices"] = partial(_copy, observed)
    prefix = "" if output.stem == "case" else f"{output.stem}-"
    suffixes = {"observed_prices": observed.suffix} if observed else {}
    names = {key: prefix + _FILE_NAMES.get(key, key) + suffixes.get(key, ".csv") for key in writers}
    description = f"{_MARK}{heading['title']}{_OWN}{', '.join(names.values())}"
    case = {"description": description, **heading, **names, **_entries(tables)}
    files: dict[Path, Writer] = {output: partial(_write_document, case, output.suffix.lower())}
    files |= {output.with_name(names[key]): write for key, write in writers.items()}
    _write(files, [*inputs, *filter(None, [observed])])
    return tuple(files)


def _table_writers(tables: CaseTables) -> dict[str, Writer]:
    writers: dict[str, Writer] = {
        "blocks": partial(_write_rows, BlockRow._fields, 5, tables.blocks)
    }
    if tables.stores:
        writers["storage"] = partial(_write_rows, StoreRow._fields, 7, tables.stores)
    if tables.lines is not None:
        lines = [
            (*line[:4], None if line.reverse_capacity == line.capacity else line[4], *line[5:])
            for line in tables.lines
        ]
        writers["lines"] = partial(_write_rows, _LINE_COLUMNS, 4, lines)
    if tables.labels:
        hours = {zone or "demand": mw for zone, mw in tables.demand.items()}
        hours |= {f"imports {zone}".strip(): mw for zone, mw in tables.imports.items()}
        series = {"hours": hours, "availability": tables.availability, "costs": tables.costs}
        for key, columns in series.items():
            if columns:
                writers[key] = partial(_write_series, tables.labels, columns)
    elif tables.lines is not None:
        zones = [
            (zone, float(mw[0]), float(tables.imports.get(zone, [0])[0]))
            for zone, mw in tables.demand.items()
        ]
        writers["zones"] = partial(_write_rows, ("name", "demand", "imports"), 2, zones)
    return writers


def _entries(tables: CaseTables) -> dict[str, object]:
    """What stands in the case itself, since no table says it."""
    entries: dict[str, object] = {}
    if not tables.labels and tables.lines is None:
        given = {"demand": tables.demand, "imports": tables.imports}
        entries |= {key: float(by_zone[""][0]) for key, by_zone in given.items() if by_zone}
    if tables.labels and tables.lines is not None:
        ends = {zone for line in tables.lines for zone in (line.start, line.end)}
        if tables.demand.keys() - ends:
            entries["zones"] = [{"name": zone} for zone in tables.demand]
    if tables.bids:
        entries["demand_bids"] = [
            {key: value for key, value in bid._asdict().items() if value != ""}
            for bid in tables.bids
        ]
    with_blocks = {block.genco for block in tables.blocks}
    if takers := [genco for genco in tables.takers if genco not in with_blocks]:
        entries["gencos"] = [{"name": genco, "strategic": False} for genco in takers]
    return entries


def _check_observed(observed: Path, tables: CaseTables, hours: Writer | None) -> None:
    """The table is read as a study will read it, before anything is written."""
    if hours is None:
        raise CaseError("needs a source with more than one time step", file="--observed-prices")
    with TemporaryDirectory() as folder:
        path = Path(folder) / "hours.csv"
        with atomic(path) as stream:
            hours(stream)
        zones = None if tables.lines is None else list(tables.demand)
        read_hours(SeriesTables(path, observed_prices=observed), (), zones, Reading())


def _write(writers: Mapping[Path, Writer], inputs: Sequence[Path]) -> None:
    """No file is replaced until all are written, and the case comes last."""
    case, *tables = writers
    earlier = _converted_tables(case)
    for path in writers:
        check_output(path, inputs)
    for path in tables:
        if path.exists() and path not in earlier:
            cause = f"is already there, and not as a table of {case.name} that convert wrote; "
            raise CaseError(cause + "choose another folder", file=str(path))
    with ExitStack() as stack:
        for path, write in writers.items():
            stream = stack.enter_context(atomic(path))
            with within(path):
                write(stream)
            stream.flush()
    for path in earlier.difference(tables):
        if not any(given.exists() and path.samefile(given) for given in inputs):
            path.unlink()


def _converted_tables(case: Path) -> set[Path]:
    """The tables that an earlier conversion wrote for this case, and that it still names."""
    try:
        earlier = read_document(case)
    except CaseError:
        return set()
    source, said, own = str(earlier.get("description")).rpartition(_OWN)
    if not (source or own).startswith(_MARK):
        return set()
    prefix = "" if case.stem == "case" else f"{case.stem}-"
    return {
        case.with_name(name)
        for key, name in earlier.items()
        if isinstance(name, str)
        and (f", {name}, " in f", {own}, " if said else key in _OWN_IF_UNSAID)
        and name == prefix + _FILE_NAMES.get(key, key) + Path(name).suffix == Path(name).name
        and case.with_name(name).is_file()
    }


def _write_document(case: Mapping[str, object], suffix: str, stream: BinaryIO) -> None:
    text = json.dumps(case, indent=2) + "\n" if suffix == ".json" else tomli_w.dumps(case)
    stream.write(text.encode())


def _write_rows(
    columns: Sequence[str], always: int, rows: Sequence[Sequence[Any]], stream: BinaryIO
) -> None:
    """After the first columns, which are `always` there, only those that say something."""
    headers = {}
    for at, name in enumerate(columns):
        said = {row[at] for row in rows} - ({None} if "capacity" in name else {None, "", 0})
        if said or at < always:  # without its unit, a must_run of 1 and 0 is a yes or no
            headers[at] = f"{name} (MW)" if name == "must_run" and said == {1} else name
    write_csv(stream, list(headers.values()), ([row[at] for at in headers] for row in rows))


def _write_series(labels: Sequence[str], columns: Mapping[str, Floats], stream: BinaryIO) -> None:
    """JSON spells each float by its shortest decimal, and is several times quicker than csv."""
    write_csv(stream, ["time", *columns], [])
    size = 0
    for label, row in zip(labels, np.column_stack(list(columns.values())), strict=True):
        size += stream.write(b"%s,%s\n" % (label.encode(), msgspec.json.encode(row.tolist())[1:-1]))
        require_size(size, ", at this time step,")


def _copy(source: Path, stream: BinaryIO) -> None:
    with source.open("rb") as given:
        shutil.copyfileobj(given, stream)
