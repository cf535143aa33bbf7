"""This module reads TOML and JSON files into dicts and lists, and keeps their numbers exact."""

import json
import re
import tomllib
from collections import Counter
from decimal import Decimal, InvalidOperation
from pathlib import Path
from typing import Any

import msgspec

from cpmarket.core.errors import CaseError, quoted, within
from cpmarket.io.input_file import InputFile, read_errors
from cpmarket.io.limits import MAX_DEPTH, MAX_TOML_CHARACTERS, require_count
from cpmarket.io.reading import Reading

_TOO_DEEP = f"is nested deeper than the limit of {MAX_DEPTH} levels"
# A syntax error gets the hint of the first pattern that its line shows.
_TOML_HINTS = (
    (r"[“”„‘’]", 'write straight quotes (")'),
    (r"[\xa0\u2000-\u200b\u202f\ufeff]", "retype the line: it holds an invisible character"),
    (r'"[^"]*\\[^"]*"', "write a path with / or between single quotes"),
    (r"=\s*-?\d+([., ]\d{3})*[, ]\d", "write a number like 1200.5"),
    (r"=\s*(True|False|TRUE|FALSE|[Yy]es|[Nn]o)\b", "write true or false, in lower case"),
    (r"=\s*(?!true|false)[A-Za-z]", 'put text between quotes (")'),
    (r"^\s*[\w\"]+\s*:", "write key = value"),
    (r"^\s*(//|;)", "start a comment with #"),
)
_JSON_HINTS = (
    _TOML_HINTS[0],
    _TOML_HINTS[1],
    (r"^\s*(//|/\*|#)|[,\[{]\s*(//|/\*)", "JSON has no comments"),
    (r"'\s*:", 'write text between double quotes (")'),
    (r'"[^"]*\\[^"]*"', "write a path with /"),
    (r"\b(True|False|None)\b", "write true, false or null"),
    (r"^\s*[\]}]|,\s*[\]}]", "JSON allows no comma before a closing bracket"),
)


def read_document(
    path: Path, reading: Reading | None = None, number: type[Decimal | float] = Decimal
) -> dict[str, Any]:
    """Read a TOML or JSON file. A result holds floats, and is read quicker with `number=float`."""
    with within(path), read_errors():
        text = InputFile(path, reading).read()
        if not text or text.isspace():
            raise CaseError("is empty")
        is_json = path.suffix.lower() == ".json" or bool(re.match(r"\s*\{", text))
        if not is_json:
            require_count(len(text), MAX_TOML_CHARACTERS, "characters for a TOML file")
        data = _parsed(text, is_json, number)
        if not isinstance(data, dict):
            raise CaseError("expected a table of keys and values at the top")
        _require_shallow(data)
        return data


def _parsed(text: str, is_json: bool, number: type[Decimal | float]) -> object:
    try:
        if not is_json:
            return tomllib.loads(text, parse_float=number)
        data = json.loads(text, parse_float=number, object_pairs_hook=_without_repeats)
        if "\\u" in text:  # An escape may spell half a character, which no output could hold.
            msgspec.json.encode(data)
        return data
    except (json.JSONDecodeError, tomllib.TOMLDecodeError) as error:
        if "\xa0" in text:  # Text that was copied from a web page has no-break spaces.
            return _parsed(text.replace("\xa0", " "), is_json, number)
        raise _syntax_error(error, text) from None
    except UnicodeEncodeError as error:
        escape = f"\\u{ord(error.object[error.start]):x}"
        line = text.lower().partition(escape)[0].count("\n") + 1
        raise CaseError(f"{escape} is only half of a character", f"line {line}") from None
    except RecursionError:
        raise CaseError(_TOO_DEEP) from None
    except CaseError:
        raise
    except (ValueError, InvalidOperation):
        raise CaseError("holds a number with thousands of digits") from None


def _require_shallow(data: dict[str, Any]) -> None:
    """Refuse nesting that the parser took, but that would overflow the stack of later code."""
    level: list[Any] = [data]
    for _ in range(MAX_DEPTH):
        contents = (each.values() if isinstance(each, dict) else each for each in level)
        nesting = (items for items in contents if not {dict, list}.isdisjoint(map(type, items)))
        level = [item for items in nesting for item in items if isinstance(item, (dict, list))]
    if level:
        raise CaseError(_TOO_DEEP)


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    table = dict(pairs)
    if len(table) < len(pairs):
        key = Counter(key for key, _ in pairs).most_common(1)[0][0]
        shown = [quoted(value) for name, value in pairs if name == key]
        raise CaseError(
            f"is given twice, as {shown[0]} and {shown[1]}; keep one", f"key {quoted(key)}"
        )
    return table


def _syntax_error(error: ValueError, text: str) -> CaseError:
    """Turn a parser's error into a message with the place, the text there and perhaps a hint."""
    if isinstance(error, json.JSONDecodeError):
        language, cause, line, column = "JSON", error.msg, error.lineno, error.colno
    else:
        language = "TOML"
        cause, _, place = str(error).rpartition(" (at ")
        line, column = map(int, re.findall(r"\d+", place) or (text.rstrip().count("\n") + 1, 1))
    start = max(0, column - 40)
    near = text.split("\n", line)[line - 1][start : start + 58].strip()
    message = f"not valid {language}: {cause[:1].lower()}{cause[1:100]}"
    if cause.startswith(("Cannot overwrite", "Cannot declare", "Duplicate")):
        message = f"not valid {language}: a key is given twice"
        hints = ["start each entry of a list with double brackets, like [[gencos]]"]
        hints = hints if near.startswith("[") else []
    else:
        table = _JSON_HINTS if language == "JSON" else _TOML_HINTS
        hints = [hint for pattern, hint in table if re.search(pattern, near)]
    message += f", near {near!r}" if near else ""
    return CaseError("; ".join([message, *hints[:1]]), f"line {line}, column {column}")
