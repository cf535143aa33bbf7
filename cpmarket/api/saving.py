"""`save` writes what a command returned, in any format that it has."""

import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import IO, BinaryIO

from cpmarket.api.changes import Location
from cpmarket.core.errors import CaseError, quoted
from cpmarket.core.files import atomic, check_output, writing
from cpmarket.core.result import Shown, Tabular
from cpmarket.io.writers import write_csv, write_json

TABULAR = ("table", "json", "csv", "tex")
PICTURES = ("svg", "png", "pdf")
ILLUSTRATED = (*TABULAR, "html", *PICTURES)
TREE = ("text", "json", "csv", "dot", "tex", "html", *PICTURES)

_KEY_OF_A_CASE = rb'"(gencos|blocks|sellers)"\s*:'
_KEY_OF_A_RESULT = rb'"(equilibria|complete|changes)"\s*:'


def save(
    result: Shown, path: Location, format: str | None = None, *, picture: str | None = None
) -> None:
    """Write a result to a file, whole or not at all.

    Args:
        result: What a function such as `solve` or `screen` returned. Of a study this writes only
            pictures; its tables and report go to the `output` of `study`.
        path: The file. It replaces an earlier result, but never a case or an input. For a
            calibration, a name that ends in `.toml` gets the fitted case.
        format: "table", "json", "csv", "tex", "html", "svg", "png" or "pdf", as far as the result
            has it; for a tree, "text" and "dot" too. By default it follows from the suffix.
        picture: For SVG, PNG and PDF, one of the names in `result.pictures`. By default the file
            has them all, one under another.

    Raises:
        CaseError: If the result has no such format or picture, or the file cannot be written.
    """
    path = Path(path)
    if not isinstance(result, Shown):
        got = type(result).__name__
        raise CaseError(f"expected what a command such as solve returns, got {got}")
    if path.suffix.lower() == ".toml" and format is None:
        from cpmarket.analysis.calibration.result import Calibration
        from cpmarket.api.fitted_case import save_case

        if isinstance(result, Calibration):
            save_case(result, path)
            return
    formats = tuple(each for each in _formats_of(result) if picture is None or each in PICTURES)
    if not formats:
        raise CaseError(f"a {type(result).__name__} has no picture")
    check_destination(path, result.inputs if isinstance(result, Tabular) else ())
    chosen = known_format(format, formats) if format else format_of(path, formats)
    with atomic(path) as stream:
        write(result, chosen, stream, picture)


def _formats_of(result: Shown) -> Sequence[str]:
    from cpmarket.api.views import view_of
    from cpmarket.search.tree import Tree

    if isinstance(result, Tree):
        return TREE
    view = view_of(result)
    pictures = PICTURES if view.pictures else ()
    return (*TABULAR, *view.drawings, *pictures) if isinstance(result, Tabular) else pictures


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
    return not re.search(_KEY_OF_A_RESULT, content) and bool(re.search(_KEY_OF_A_CASE, content))


def known_format(format: str, formats: Sequence[str]) -> str:
    if format not in formats:
        raise CaseError(f"expected one of {', '.join(formats)}; got {quoted(format)}", "--format")
    return format


def format_of(path: Path, formats: Sequence[str], otherwise: str | None = None) -> str:
    suffixes = {".txt" if name in ("table", "text") else f".{name}": name for name in formats}
    format = suffixes.get(path.suffix.lower(), otherwise)
    if format is None:
        raise CaseError(f"expected a name that ends in {', '.join(suffixes)}", file=str(path))
    return format


def write(result: Shown, format: str, stream: BinaryIO, picture: str | None = None) -> None:
    if isinstance(result, Tabular) and format == "json":
        write_json(stream, result.document())
    elif isinstance(result, Tabular) and format == "csv":
        write_csv(stream, result.columns, result.rows())
    else:
        from cpmarket.api.views import as_latex, as_text, view_of

        ways = {"table": as_text, "text": as_text, "tex": as_latex, **view_of(result).drawings}
        if format in ways:
            drawn = ways[format](result)
        else:
            from cpmarket.api.plotting import picture_file

            drawn = picture_file(result, format, picture)
        stream.write(drawn if isinstance(drawn, bytes) else drawn.encode())


def show(result: Tabular, stream: IO[str], stats: bool = False) -> None:
    from cpmarket.api import views
    from cpmarket.report.terminal import Screen

    views.show(result, Screen(stream), stats)
