"""JSON and CSV, written record by record."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import lru_cache
from itertools import chain, islice
from typing import Any, BinaryIO

import msgspec

from cpmarket.core.text import inert

_FORMULA = ("=", "+", "-", "@")
_is_plain = re.compile(r"[0-9A-Za-z][0-9A-Za-z:.+ -]*").fullmatch  # as most names and times are
_REMEMBERED = 2**16  # cells; most recur from row to row, and spelling a float is slow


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
    cell = lru_cache(maxsize=_REMEMBERED, typed=True)(_cell)
    lines = (b",".join(map(cell, row)) for row in chain([columns], rows))
    while batch := list(islice(lines, 4096)):
        stream.write(b"\n".join(batch) + b"\n")


def _cell(value: object) -> bytes:
    if isinstance(value, str):
        if _is_plain(value):
            return value.encode()
        text = ("'" if value.lstrip().startswith(_FORMULA) else "") + inert(value)
        needs_quotes = any(mark in text for mark in ',";')  # some spreadsheets split at ";"
        return ('"' + text.replace('"', '""') + '"' if needs_quotes else text).encode()
    return b"" if value is None else str(value).lower().encode()
