"""Checksums in a converted case's description tell its files from those edited since."""

import re
from collections.abc import Mapping
from hashlib import sha256
from pathlib import Path

from cpmarket.core.errors import CaseError
from cpmarket.io.documents import read_document

_DIGITS = 12
_BLANK = "0" * _DIGITS  # stands for the case's own checksum while that is worked out
_OWN = "Checksums: this file "


def description(title: str, tables: Mapping[str, bytes]) -> str:
    """Describe a case, with a blank for its own checksum that `signed` fills in."""
    sums = "".join(f", {name} {_checksum(content)}" for name, content in tables.items())
    return f"Converted from {title}. {_OWN}{_BLANK}{sums}"


def signed(case: bytes) -> bytes:
    return case.replace(f"{_OWN}{_BLANK}".encode(), f"{_OWN}{_checksum(case)}".encode(), 1)


def unchanged_files(case: Path) -> dict[Path, bool]:
    """For the case and each table that was written with it, say whether it is still as written."""
    try:
        document = read_document(case) if case.is_file() else {}
    except CaseError:
        return {}
    said = str(document.get("description"))
    own = re.search(rf"{_OWN}\w{{{_DIGITS}}}", said)
    if own is None:
        return {}
    content = case.read_bytes()
    blanked = content.replace(own[0].encode(), f"{_OWN}{_BLANK}".encode(), 1)
    found = {case: signed(blanked) == content}
    for name in document.values():
        if isinstance(name, str) and f", {name} " in said[own.end() :]:
            table = case.with_name(Path(name).name)
            if table.is_file():
                found[table] = f", {name} {_checksum(table.read_bytes())}" in said
    return found


def _checksum(content: bytes) -> str:
    return sha256(content).hexdigest()[:_DIGITS]
