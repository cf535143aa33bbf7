"""`save`: what a command returned, in any format that it has."""

import io
from collections.abc import Sequence
from pathlib import Path
from typing import IO, BinaryIO

from cpmarket.api.loading import Location
from cpmarket.api.registry import AnyModel, model_named
from cpmarket.core.clearing import Clearing
from cpmarket.core.errors import CaseError, quoted
from cpmarket.core.files import atomic, check_output
from cpmarket.core.result import Result, Tabular
from cpmarket.core.text import changed
from cpmarket.core.verdict import Verdict
from cpmarket.io.writers import write_csv, write_json
from cpmarket.network.result import NetworkClearing
from cpmarket.search.bench import Bench
from cpmarket.search.tree import Tree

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
        formats = TREE if isinstance(result, Tree) else TABULAR
    check_output(path, result.inputs)
    chosen = known_format(format, formats) if format else format_of(path, formats)
    with atomic(path) as stream:
        write(result, chosen, stream)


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
        write_json(stream, result.document_to_write())
    elif format == "csv":
        write_csv(stream, result.columns, result.rows())
    elif format in ("table", "text"):
        text = io.StringIO()
        show(result, text)
        stream.write(text.getvalue().encode())
    else:
        stream.write(_drawn(result, format).encode())


def show(result: Tabular, stream: IO[str], stats: bool = False) -> None:
    from cpmarket.report import bench, clearing, terminal, tree, verdict

    screen = terminal.Screen(stream)
    if result.changes:
        screen.line(changed(result.changes))
    if isinstance(result, Result):
        model_named(result.model).report().show(result, screen)
        if stats:
            screen.stats(result)
    elif isinstance(result, Clearing):
        clearing.show(result, screen)
    elif isinstance(result, NetworkClearing):
        from cpmarket.network.report import show_clearing

        show_clearing(result, screen)
    elif isinstance(result, Verdict):
        verdict.show(result, screen)
    elif isinstance(result, Tree):
        tree.show(result, screen)
    elif isinstance(result, Bench):
        bench.show(result, screen)


def _drawn(result: Tabular, format: str) -> str:
    """A page or a picture, in a format that the result has."""
    if isinstance(result, Result):
        model = model_named(result.model)
        svg = model.svg if format == "svg" else None
        return svg().svg(result) if svg else model.report().html(result)
    from cpmarket.report import tree

    assert isinstance(result, Tree)
    return tree.svg(result) if format == "svg" else tree.dot(result)
