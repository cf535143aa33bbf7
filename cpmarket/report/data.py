"""JSON and CSV, written record by record."""

import csv
import io
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, BinaryIO

import msgspec

from cpmarket.report.text import inert

_FORMULA = ("=", "+", "-", "@")


def write_json(stream: BinaryIO, document: Mapping[str, Any]) -> None:
    """A line for each top-level key, and for each item of an iterator."""
    encode = msgspec.json.Encoder().encode
    for position, (key, value) in enumerate(document.items()):
        stream.write((b",\n " if position else b"{") + encode(key) + b": ")
        if isinstance(value, Iterator):
            stream.write(b"[")
            for index, item in enumerate(value):
                stream.write(b",\n  " if index else b"\n  ")
                stream.write(encode(item))
            stream.write(b"]")
        else:
            stream.write(encode(value))
    stream.write(b"}\n")


def write_csv(stream: BinaryIO, columns: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    """Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    text = io.TextIOWrapper(stream, encoding="utf-8", newline="")
    cells = _Cells()
    try:
        writer = csv.writer(text, lineterminator="\n")
        writer.writerow([cells[column] for column in columns])
        writer.writerows(
            [cells[cell] if isinstance(cell, (str, bool)) else cell for cell in row] for row in rows
        )
    finally:
        text.detach()


class _Cells(dict[str | bool, str]):
    """Names repeat from row to row, so each is made safe once."""

    def __missing__(self, value: str | bool) -> str:
        if isinstance(value, bool):
            cell = str(value).lower()
        else:
            cell = ("'" if value.lstrip().startswith(_FORMULA) else "") + inert(value)
        self[value] = cell
        return cell
