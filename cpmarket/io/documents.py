"""TOML and JSON files as plain data, with numbers kept exact."""

import json
import re
import tomllib
from collections import Counter
from decimal import Decimal, InvalidOperation
from pathlib import Path
from typing import Any

from cpmarket.core.case import MAX_BLOCKS
from cpmarket.core.errors import CaseError, quoted, within
from cpmarket.io.input_file import InputFile
from cpmarket.io.limits import MAX_DEPTH, require_count
from cpmarket.io.reading import Reading

_STRING = r'"(?:[^"\\\n]++|\\.)*+"?'
_JSON_TEXT = re.compile(_STRING)
_TOML_TEXT = re.compile(
    rf'"""(?:[^"\\]++|\\.|"(?!""))*+"{{0,5}}|\'\'\'(?:[^\']++|\'(?!\'\'))*+\'{{0,5}}|{_STRING}'
    r"|'[^'\n]*+'?|#[^\n]*+",
    re.DOTALL,
)
_DOTTED_KEY = re.compile(rf"(?:\.[\w \t-]*+){{{MAX_DEPTH}}}")
_ESCAPE = re.compile(r"\\(?:\\|ud[89ab]..\\ud[c-f]..|(ud[89a-f]..))", re.IGNORECASE)
_BRACKETS = bytes.maketrans(b"{}", b"[]")
_NOT_BRACKETS = bytes(set(range(256)) - set(b"[]{}"))
_COMMENT_LINE = re.compile(r"\n[ \t]*+#.*")
_BLOCK = re.compile(r"""capacity["']?[ \t]*[=:]""")

# (what the line holds, what to do about it)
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


def read_document(path: Path, reading: Reading | None = None) -> dict[str, Any]:
    with within(path):
        file = InputFile(path, reading)
        _require_few_blocks(file)
        try:
            data = _parsed(file.read(), path.suffix.lower())
        except MemoryError:
            raise CaseError("is too large for the memory at hand") from None
        if not isinstance(data, dict):
            raise CaseError("expected a table of keys and values at the top")
        return data


def _require_few_blocks(file: InputFile) -> None:
    """Each block has a capacity, and counting that key is far quicker than parsing.

    A result names blocks again in each equilibrium, so it may have any number.
    """
    blocks, tail = 0, ""
    with file.text() as text:
        while chunk := text.read(2**20):
            if '"equilibria"' in chunk or '"competitive"' in chunk:
                return
            joined = _COMMENT_LINE.sub("", tail + chunk)
            blocks += len(_BLOCK.findall(joined)) - len(_BLOCK.findall(tail))
            tail = joined[-20:]  # a key may be cut between two chunks
            require_count(blocks, MAX_BLOCKS, "blocks")


def _parsed(text: str, suffix: str) -> object:
    if not text or text.isspace():
        raise CaseError("is empty")
    is_json = suffix == ".json" or bool(re.match(r"\s*\{", text))
    strings = _JSON_TEXT if is_json else _TOML_TEXT
    bare = strings.sub("", text)
    _require_shallow(bare)
    if "\xa0" in bare:  # text copied from a web page
        text = re.sub(f"({strings.pattern})|\xa0", lambda m: m[1] or " ", text, flags=strings.flags)
    try:
        if is_json:
            _require_whole_characters(text)
            return json.loads(text, parse_float=Decimal, object_pairs_hook=_without_repeats)
        return tomllib.loads(text, parse_float=Decimal)
    except json.JSONDecodeError as error:
        raise _syntax_error("JSON", error.msg, text, error.lineno, error.colno) from None
    except tomllib.TOMLDecodeError as error:
        cause, _, where = str(error).rpartition(" (at ")
        line, column = map(int, re.findall(r"\d+", where) or (text.rstrip().count("\n") + 1, 1))
        raise _syntax_error("TOML", cause, text, line, column) from None
    except CaseError:
        raise
    except (ValueError, InvalidOperation):
        raise CaseError("holds a number with thousands of digits") from None


def _require_shallow(bare: str) -> None:
    """`bare` is the document without its strings and comments."""
    brackets = bare.encode().translate(_BRACKETS, _NOT_BRACKETS)
    for _ in range(MAX_DEPTH - 1):
        brackets = brackets.replace(b"[]", b"")
    too_deep = b"[[]" in brackets or brackets.count(b"[") > MAX_DEPTH + brackets.count(b"[]")
    if too_deep or _DOTTED_KEY.search(bare):
        raise CaseError(f"is nested deeper than the limit of {MAX_DEPTH} levels")


def _require_whole_characters(text: str) -> None:
    """JSON can spell half of a surrogate pair, which no file could then hold."""
    for escape in _ESCAPE.finditer(text):
        if escape[1]:
            line = text.count("\n", 0, escape.start()) + 1
            raise CaseError(f"{escape[0]} is only half of a character", f"line {line}")


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    table = dict(pairs)
    if len(table) < len(pairs):
        key = Counter(key for key, _ in pairs).most_common(1)[0][0]
        shown = [quoted(value) for name, value in pairs if name == key]
        raise CaseError(
            f"is given twice, as {shown[0]} and {shown[1]}; keep one", f"key {quoted(key)}"
        )
    return table


def _syntax_error(language: str, cause: str, text: str, line: int, column: int) -> CaseError:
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
