"""A source's names are changed where a case could not read them back."""

from cpmarket.core.text import inert
from cpmarket.io.tables import Column
from cpmarket.io.tables.headers import Header, as_name
from cpmarket.io.times.columns import DATE, TIME

_DURATION = Column("duration", (), ("weight", "weights", "weighting"))


class Names:
    """This hands out distinct names. One that heads a column never reads as a time or a weight."""

    def __init__(self, kind: str) -> None:
        self._kind = kind
        self._taken: set[str] = set()
        self.changed: list[str] = []

    def new(self, wanted: str, heads_a_column: bool = False) -> str:
        first = as_name(inert(wanted)).strip()
        if heads_a_column:
            header = Header(["time", first], {})
            if len(header.matches(TIME)) > 1 or header.matches(DATE) or header.matches(_DURATION):
                first = f"{self._kind} {first}"
        name, number = first, 1
        while name in self._taken:
            number += 1
            name = f"{first} ({number})"
        self._taken.add(name)
        if name != wanted.strip():
            self.changed.append(name)
        return name
