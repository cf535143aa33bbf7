"""These are the one JSON writer and the one CSV writer."""

import csv
import io
import operator
import re
from collections.abc import Iterable, Mapping, Sequence
from functools import lru_cache
from typing import Any, BinaryIO

import msgspec

from cpmarket.core.text import inert

MOST_BYTES_INDENTED = 1_000_000  # Longer JSON stays on one line, since only programs read it.

# A spreadsheet runs a cell that starts like this, and some start a new cell at a semicolon.
_BEFORE_A_FORMULA = re.compile(r"(?:^|(?<=;))(?=\s*[=+@-])")


def write_json(stream: BinaryIO, document: Mapping[str, Any]) -> None:
    """Write a document. A function stands for its result, which is then made only as it is due."""
    encoded = msgspec.json.encode(document, enc_hook=operator.call)
    if len(encoded) <= MOST_BYTES_INDENTED:
        encoded = msgspec.json.format(encoded)
    stream.writelines([encoded, b"\n"])


def write_csv(stream: BinaryIO, columns: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    """Write a table in UTF-8. None is an empty cell, and users' text can never be a formula."""
    text = io.TextIOWrapper(stream, "utf-8", newline="")
    try:
        writer = csv.writer(text, lineterminator="\n")
        writer.writerow(map(_cell, columns))
        writer.writerows(map(_cell, row) for row in rows)
    finally:
        text.detach()  # This flushes the text, and leaves the caller's stream open.


@lru_cache(maxsize=2**16, typed=True)  # Most cells recur, and spelling out a float is slow.
def _cell(value: object) -> str:
    if isinstance(value, str):
        if value[:1].isalnum() and ";" not in value and value.isprintable():
            return value  # Most text is harmless, and this test is quicker than the two below.
        return inert(_BEFORE_A_FORMULA.sub("'", value))
    return "" if value is None else str(value).lower()
