"""`solve_each` runs `solve` on several files or a folder."""

import os
import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from cpmarket.api.changes import Location
from cpmarket.api.solving import solve
from cpmarket.core.errors import CaseError
from cpmarket.core.numbers import Number
from cpmarket.core.result import Result
from cpmarket.io.bundled import bundled_cases
from cpmarket.io.input_file import InputFile
from cpmarket.search.batch import Batch, CaseRow

_CASES, _TABLES = (".toml", ".json"), (".csv", ".tsv", ".xlsx", ".xls", ".ods")
_AROUND_A_NAME = r"""["'“”„‘’=#\n]"""


class NamedCase(NamedTuple):
    name: str
    in_folder: bool


def solve_each(cases: Location | Iterable[Location], **options: Any) -> Batch:
    """Solve several cases in turn. A case that is refused stops no other.

    Args:
        cases: Bundled names, paths or folders. A folder stands for its case files, and with
            `demand` for its tables of plants too.
        **options: The keywords of `solve`, which apply to every case.

    Returns:
        A `Batch`, with a row and a result for each case.
    """
    found = list(cases_in(cases, options.get("demand") is not None))
    batch, read = Batch(), set[Path]()
    batch.inputs = inputs_of(found, options)
    try:
        for name, in_folder in found:
            if in_folder and Path(name).resolve() in read:  # it is a table of an earlier case
                continue
            try:
                result = batch.results[name] = solve(name, **options)
            except CaseError as error:
                batch.cases.append(CaseRow(name, error=str(error)))
                continue
            batch.cases.append(_row(name, result))
            batch.inputs += result.inputs
            batch.changes = tuple(dict.fromkeys(batch.changes + result.changes))
            read.update(path.resolve() for path in result.inputs)
            if result.stopped == "interrupt":
                raise KeyboardInterrupt
    except KeyboardInterrupt:
        batch.interrupted = True
    return batch


def cases_in(cases: Location | Iterable[Location], tables: bool) -> Iterator[NamedCase]:
    """Yield each case, and those of each folder. One without cases is yielded, to be refused."""
    for name in map(str, [cases] if isinstance(cases, str | os.PathLike) else cases):
        is_folder = os.path.isdir(name) and name not in bundled_cases()  # noqa: PTH112  # it never raises
        try:
            files = sorted(Path(name).iterdir()) if is_folder else []
        except OSError:
            files = []
        found = [
            NamedCase(str(file), True)
            for suffixes in ([_CASES, _TABLES] if tables else [_CASES])
            for file in files
            if file.suffix.lower() in suffixes and not file.name.startswith((".", "~$"))
        ]
        yield from found or [NamedCase(name, False)]


def inputs_of(cases: Iterable[NamedCase], options: Mapping[str, Any]) -> tuple[Path, ...]:
    """Return the cases and every file that they or the options name, without reading any table.

    A case may be refused, or never reached, and its tables must still not be overwritten. So each
    stretch of its text is tried as the name of a file, whether or not the case can be parsed.
    """
    files = [Path(case.name) for case in cases]
    documents = [file for file in files if file.suffix.lower() in ("", *_CASES)]
    for case in filter(os.path.isfile, documents):  # a pipe can be read only once
        with suppress(CaseError):
            stretches = set(map(str.strip, re.split(_AROUND_A_NAME, InputFile(case).read())))
            files += filter(os.path.isfile, (case.parent / part for part in stretches))
    if isinstance(fuel_prices := options.get("fuel_prices"), str | os.PathLike):
        files.append(Path(fuel_prices))
    return tuple(files)


def _row(name: str, result: Result) -> CaseRow:
    prices, stats = (
        [price for record in result.equilibria for price in _prices(record)],
        result.stats,
    )
    return CaseRow(
        case=name,
        model=result.model,
        equilibria=len(result.equilibria) or stats["solutions"],  # --count stores none
        complete=result.complete,
        stopped=result.stopped,
        min_price=min(prices, default=None),
        max_price=max(prices, default=None),
        branches=stats["branches"],
        conflicts=stats["conflicts"],
        seconds=stats["seconds"],
        scope=result.scope,
    )


def _prices(record: Any) -> Iterable[Number]:
    """Return its price, its expected price, or each zone's. Matchings and trades have none."""
    if hasattr(record, "prices"):
        return list(record.prices.values())
    return [getattr(record, key) for key in ("price", "expected_price") if hasattr(record, key)]
