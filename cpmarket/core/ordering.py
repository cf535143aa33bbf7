"""The order of names stands in for the order of a case's rows, so that the rows' never matters."""

import re
from collections.abc import Iterable
from typing import Protocol, TypeVar


class _Named(Protocol):
    @property
    def name(self) -> str: ...


Named = TypeVar("Named", bound=_Named)


def name_order(name: str) -> tuple[str, str]:
    """Return a key that sorts names as people do: `b2` comes before `b10`."""
    return re.sub(r"[0-9]+", lambda digits: digits[0].zfill(20), name), name


def sorted_by_name(entries: Iterable[Named]) -> tuple[Named, ...]:
    return tuple(sorted(entries, key=lambda entry: name_order(entry.name)))
