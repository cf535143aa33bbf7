"""`convert`: a case from another tool's files."""

import json
from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial
from pathlib import Path
from typing import Any, BinaryIO

import msgspec
import numpy as np
import tomli_w

from cpmarket.api.loading import Amount, Location, Names, amount, reading_of
from cpmarket.api.solving import require_above_zero
from cpmarket.core.arrays import Floats
from cpmarket.core.errors import CaseError, within
from cpmarket.core.files import atomic, check_output
from cpmarket.core.numbers import exact, plain
from cpmarket.core.text import counted, inert
from cpmarket.formats import Imported, ImportOptions, read_source
from cpmarket.formats.case_tables import BlockRow, CaseTables, case_tables
from cpmarket.formats.owners import assign_owners
from cpmarket.formats.steps import parse_step
from cpmarket.io.documents import read_document
from cpmarket.io.limits import require_size
from cpmarket.io.writers import write_csv

_MARK = "Converted from "  # how the description of a converted case starts

Writer = Callable[[BinaryIO], object]


@dataclass(frozen=True)
class Conversion:
    files: tuple[Path, ...]  # the case, then its tables
    notes: tuple[str, ...]  # what was left out or decided on the way
    summary: str


def convert(
    source: Location,
    output: Location,
    *,
    cap: Amount | None = None,
    owners: Location | None = None,
    blocks: int | None = None,
    step: str | None = None,
    sheet: str | None = None,
    decimal: str | None = None,
    columns: Mapping[str, str] | None = None,
    where: Mapping[str, Names] | None = None,
) -> Conversion:
    """Write a case, and its tables beside it, from ASSUME, PyPSA, MATPOWER, pglib-uc or RTS-GMLC.

    `cap` is needed where the source has none. `owners` is a table of unit and genco, to which
    `sheet` and `columns` apply. `blocks` cuts quadratic costs, and `step` (like "15min") sets the
    time step. Raises `CaseError` on bad input.
    """
    source, output = Path(source), Path(output)
    check_output(output, [source])
    if output.suffix.lower() not in (".toml", ".json"):
        raise CaseError("expected a name that ends in .toml or .json", file=str(output))
    require_above_zero(blocks, "--blocks", whole=True)
    given_cap = amount(cap, "--cap")
    reading = reading_of({"sheet": sheet, "decimal": decimal, "columns": columns, "where": where})
    options = ImportOptions(
        replace(reading, sheet=None, columns={}),  # it shares the lists of files and notes
        None if blocks is None else int(blocks),
        None if step is None else parse_step(step),
    )
    market = read_source(source, options)
    if owners is not None:
        assign_owners(market.units, Path(owners), reading)
    elif not any(unit.owner for unit in market.units):
        options.note("The source names no owners, so each unit is a Genco; --owners groups them.")
    with within(source):
        price_cap = _price_cap(given_cap, market)
        tables = case_tables(market, options)
    dear = [block.unit for block in tables.blocks if block.cost > price_cap]
    options.note_names(f"These blocks cost more than the cap of {plain(price_cap)}", dear)
    title = inert(f"{source.resolve().name} ({market.format})")
    writers = _writers(output, _MARK + title, price_cap, tables)
    _write(writers, reading.files)
    notes = (f"Left out: {', '.join(market.left_out)}.", *dict.fromkeys(reading.notes))
    return Conversion(
        tuple(writers), notes, f"{title}: {_contents(tables)}, cap {plain(price_cap)}"
    )


def _price_cap(given: Fraction | None, market: Imported) -> Fraction:
    if given is not None:
        return given
    if market.price_cap is None:
        raise CaseError("has no price cap; give one, like --cap 3000")
    return exact(market.price_cap)


def _contents(tables: CaseTables) -> str:
    gencos = len({block.genco for block in tables.blocks})
    fleet = f"{counted(gencos, 'Genco')}, {counted(len(tables.blocks), 'block')}"
    if not tables.labels:
        return f"{fleet}, demand {tables.demand[0]:,.10g} MW"
    steps = counted(len(tables.labels), "time step")
    return f"{fleet}, {steps} from {tables.labels[0]} to {tables.labels[-1]}"


def _writers(
    output: Path, description: str, cap: Fraction, tables: CaseTables
) -> dict[Path, Writer]:
    """The case first. Tables carry its name, unless that is `case`, so cases can share a folder."""
    prefix = "" if output.stem == "case" else f"{output.stem}-"
    case: dict[str, Any] = {"description": description, "price_cap": plain(cap)}
    case["blocks"] = f"{prefix}units.csv"
    writers: dict[Path, Writer] = {
        output: partial(_write_case, case, output.suffix.lower()),
        output.with_name(case["blocks"]): lambda stream: write_csv(
            stream, BlockRow._fields, tables.blocks
        ),
    }
    if not tables.labels:
        case["demand"] = float(tables.demand[0])
        return writers
    series = {
        "hours": {"demand": tables.demand},
        "availability": tables.availability,
        "costs": tables.costs,
    }
    for key, columns in series.items():
        if columns:
            case[key] = f"{prefix}{key}.csv"
            writers[output.with_name(case[key])] = partial(_write_series, tables.labels, columns)
    return writers


def _write(writers: Mapping[Path, Writer], inputs: Sequence[Path]) -> None:
    """No file is replaced until all are written, and the case comes last."""
    case, *tables = writers
    for path in writers:
        check_output(path, inputs)
    for path in tables:
        if path.exists() and path.name not in _converted_tables(case):
            cause = f"is already there, and not as a table of {case.name} that convert wrote; "
            cause += "choose another folder"
            raise CaseError(cause, file=str(path))
    with ExitStack() as stack:
        for path, write in writers.items():
            stream = stack.enter_context(atomic(path))
            with within(path):
                write(stream)
            stream.flush()


def _converted_tables(case: Path) -> list[object]:
    """What an earlier conversion to this case names."""
    try:
        earlier = read_document(case)
    except CaseError:
        return []
    return list(earlier.values()) if str(earlier.get("description")).startswith(_MARK) else []


def _write_case(case: Mapping[str, Any], suffix: str, stream: BinaryIO) -> None:
    text = json.dumps(case, indent=2) + "\n" if suffix == ".json" else tomli_w.dumps(case)
    stream.write(text.encode())


def _write_series(labels: Sequence[str], columns: Mapping[str, Floats], stream: BinaryIO) -> None:
    """JSON spells each float by its shortest decimal, and is several times quicker than csv."""
    write_csv(stream, ["time", *columns], [])
    size = 0
    for label, row in zip(labels, np.column_stack(list(columns.values())), strict=True):
        size += stream.write(b"%s,%s\n" % (label.encode(), msgspec.json.encode(row.tolist())[1:-1]))
        require_size(size, ", at this --step,")
