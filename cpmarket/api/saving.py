"""`save` writes what a command returned, in any format that it has."""

import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import IO, BinaryIO

from cpmarket.api.loading import Location
from cpmarket.api.registry import AnyModel
from cpmarket.core.errors import CaseError, quoted
from cpmarket.core.files import atomic, check_output, writing
from cpmarket.core.result import Tabular
from cpmarket.io.writers import write_csv, write_json
from cpmarket.search.tree import Tree

TABULAR = ("table", "json", "csv", "tex")
TREE = ("text", "json", "csv", "dot", "svg", "tex", "pdf", "html")

_KEY_OF_A_CASE = re.compile(rb'"(gencos|blocks|sellers)"\s*:')
_KEY_OF_A_RESULT = re.compile(rb'"(equilibria|complete|changes)"\s*:')


def save(result: Tabular, path: Location, format: str | None = None) -> None:
    """Write what a command other than `study` returned, whole or not at all.

    The format follows from the suffix unless it is given.
    """
    path = Path(path)
    if not isinstance(result, Tabular):
        got = type(result).__name__
        raise CaseError(f"expected what a command such as solve returns, got {got}")
    from cpmarket.api.views import view_of

    formats = TREE if isinstance(result, Tree) else (*TABULAR, *view_of(result).drawings)
    check_destination(path, result.inputs)
    chosen = known_format(format, formats) if format else format_of(path, formats)
    with atomic(path) as stream:
        write(result, chosen, stream)


def check_destination(path: Path, inputs: Iterable[Path]) -> None:
    """Refuse to write a result over one of its inputs, or over any case."""
    check_output(path, inputs)
    with writing(path):
        if path.is_file() and _is_case(path):
            raise CaseError("is a case; give the output another name", file=str(path))


def _is_case(path: Path) -> bool:
    """Say whether a file is a case. It is searched and not parsed, since it may have a slip."""
    if path.suffix.lower() != ".json":
        return path.suffix.lower() == ".toml"
    content = path.read_bytes().replace(b"\0", b"")  # UTF-16 has these between the letters
    return not _KEY_OF_A_RESULT.search(content) and bool(_KEY_OF_A_CASE.search(content))


def result_formats(model: AnyModel) -> tuple[str, ...]:
    return (*TABULAR, "html", "svg") if model.svg else (*TABULAR, "html")


def known_format(format: str, formats: Sequence[str]) -> str:
    if format not in formats:
        raise CaseError(f"expected one of {', '.join(formats)}; got {quoted(format)}", "--format")
    return format


def format_of(path: Path, formats: Sequence[str], otherwise: str | None = None) -> str:
    suffixes = {".txt": formats[0]} | {f".{name}": name for name in formats[1:]}
    format = suffixes.get(path.suffix.lower(), otherwise)
    if format is None:
        raise CaseError(f"expected a name that ends in {', '.join(suffixes)}", file=str(path))
    return format


def write(result: Tabular, format: str, stream: BinaryIO) -> None:
    if format == "json":
        write_json(stream, result.document())
    elif format == "csv":
        write_csv(stream, result.columns, result.rows())
    else:
        from cpmarket.api.views import as_latex, as_text, view_of

        ways = {"table": as_text, "text": as_text, "tex": as_latex, **view_of(result).drawings}
        drawn = ways[format](result)
        stream.write(drawn if isinstance(drawn, bytes) else drawn.encode())


def show(result: Tabular, stream: IO[str], stats: bool = False) -> None:
    from cpmarket.api import views
    from cpmarket.report.terminal import Screen

    views.show(result, Screen(stream), stats)
