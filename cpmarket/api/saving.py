"""`save`: what a command returned, in any format that it has."""

import io
from collections.abc import Sequence
from importlib import import_module
from pathlib import Path
from typing import IO, Any, BinaryIO

from cpmarket.api.loading import Location
from cpmarket.api.registry import Model, model_named
from cpmarket.errors import CaseError, quoted
from cpmarket.files import atomic, check_output
from cpmarket.report.data import write_csv, write_json
from cpmarket.results.base import Result, Tabular

TABULAR = ("table", "json", "csv")
TREE = ("text", "json", "csv", "dot", "svg")


def save(result: Tabular, path: Location, format: str | None = None) -> None:
    """Write what `solve`, `clear`, `verify`, `tree` or `bench` returned, whole or not at all.

    The format follows from the suffix unless it is given.
    """
    path = Path(path)
    if not isinstance(result, Tabular):
        got = type(result).__name__
        raise CaseError(f"expected what solve, clear, verify, tree or bench returns, got {got}")
    if isinstance(result, Result):
        formats = result_formats(model_named(result.model))
    else:
        formats = TREE if result.kind == "tree" else TABULAR
    check_output(path, result.inputs)
    chosen = known_format(format, formats) if format else format_of(path, formats)
    with atomic(path) as stream:
        write(result, chosen, stream)


def result_formats(model: Model) -> tuple[str, ...]:
    return (*TABULAR, "html", "svg") if "svg" in model.features.split() else (*TABULAR, "html")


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
        write_json(stream, result.document_to_write())
    elif format == "csv":
        write_csv(stream, result.columns, result.rows())
    elif format in ("table", "text"):
        text = io.StringIO()
        show(result, text)
        stream.write(text.getvalue().encode())
    else:
        stream.write(getattr(_report(result), format)(result).encode())


def show(result: Tabular, stream: IO[str], stats: bool = False) -> None:
    from cpmarket.report.terminal import Screen

    screen = Screen(stream)
    _report(result).show(result, screen)
    if stats and isinstance(result, Result):
        screen.stats(result)


def _report(result: Tabular) -> Any:
    if isinstance(result, Result):
        return model_named(result.model).report
    return import_module(f"cpmarket.report.{result.kind}")
