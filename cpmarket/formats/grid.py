"""A source's buses and branches, and the same grouped into zones."""

from collections.abc import Callable, Iterable, Iterator
from math import fsum, isfinite
from typing import NamedTuple

from cpmarket.core.errors import CaseError, quoted, suggestion


class ImportedLine(NamedTuple):
    name: str
    start: str
    end: str
    capacity: float  # inf is no limit
    reverse_capacity: float
    reactance: float | None = None  # None for a controllable link
    shift: float = 0.0  # degrees


class ImportedGrid(NamedTuple):
    zones: dict[str, str]  # of each bus
    branches: list[ImportedLine]

    def require_bus(self, bus: str, place: str) -> None:
        if bus not in self.zones:
            cause = f"unknown bus {quoted(bus)}" if bus else "has no bus"
            raise CaseError(f"{cause}; {suggestion(bus, self.zones)}", place)


def by_bus(grid: ImportedGrid) -> ImportedGrid:
    """Each bus as a zone of its own."""
    branches = list(_checked(grid))
    for branch in branches:
        if branch.reactance is not None and not (branch.reactance and isfinite(branch.reactance)):
            raise CaseError(
                f"a DC power flow cannot have a reactance of {branch.reactance:g}; correct it, "
                "or give --network zones, which needs none",
                f"branch {quoted(branch.name)}",
            )
    return ImportedGrid({bus: bus for bus in grid.zones}, branches)


def by_zone(grid: ImportedGrid, note: Callable[[str], None]) -> ImportedGrid:
    """One link for each pair of zones, with the sum of the limits of the ties between them."""
    ties: dict[tuple[str, str], list[tuple[float, float]]] = {}
    for branch in _checked(grid):
        start, end = grid.zones[branch.start], grid.zones[branch.end]
        if (end, start) in ties:
            ties[end, start].append((branch.reverse_capacity, branch.capacity))
        elif start != end:
            ties.setdefault((start, end), []).append((branch.capacity, branch.reverse_capacity))
    if len(set(grid.zones.values())) == 1:
        note("All buses are in one zone, so no line limits anything; --network buses keeps them.")
    else:
        note(
            "The limit between two zones is the sum of their ties. Such sums overstate what can "
            "flow, since power divides by reactance and meets limits inside the zones too."
        )
    links = [
        ImportedLine(f"{a}-{b}", a, b, _sum(mw for mw, _ in limits), _sum(mw for _, mw in limits))
        for (a, b), limits in ties.items()
    ]
    return ImportedGrid(grid.zones, links)


def _sum(limits: Iterable[float]) -> float:
    return float(f"{fsum(limits):.15g}")


def _checked(grid: ImportedGrid) -> Iterator[ImportedLine]:
    """A branch from a bus to itself moves no power between buses, and is dropped."""
    for branch in grid.branches:
        place = f"branch {quoted(branch.name)}"
        grid.require_bus(branch.start, place)
        grid.require_bus(branch.end, place)
        if not (branch.capacity >= 0 and branch.reverse_capacity >= 0):
            least = min(branch.capacity, branch.reverse_capacity)
            raise CaseError(f"expected a limit of 0 or more, got {least:g}", place)
        if branch.start != branch.end:
            yield branch
