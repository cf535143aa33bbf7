"""A source's buses and branches become zones and lines, bus by bus or in groups."""

from collections.abc import Callable, Iterable, Iterator
from math import inf, isfinite, radians
from typing import NamedTuple

import numpy as np

from cpmarket.core.arrays import Floats
from cpmarket.core.errors import CaseError, quoted, suggestion
from cpmarket.fleet.network import BASE_MVA
from cpmarket.formats.omissions import Omissions

Limit = Floats | float  # MW, steady or in each step; inf is no limit


class ImportedLine(NamedTuple):
    name: str
    start: str
    end: str
    capacity: Limit
    reverse_capacity: Limit
    reactance: float | None = None  # None for a controllable link
    shift: float = 0.0  # degrees

    @property
    def limits(self) -> tuple[Limit, Limit]:
        return self.capacity, self.reverse_capacity

    def within_angles(self, least: float, most: float) -> "ImportedLine":
        """Narrow the limits to the flows at which the difference of angles is in this range."""
        if not self.reactance or (least, most) == (-inf, inf):
            return self
        low, high = sorted(
            radians(degrees - self.shift) * BASE_MVA / self.reactance for degrees in (least, most)
        )
        return self._replace(
            capacity=np.minimum(self.capacity, high),
            reverse_capacity=np.minimum(self.reverse_capacity, 0.0 - low),
        )

    @property
    def lowest_limit(self) -> float:
        return min(float(np.min(mw)) for mw in self.limits)


def unforced(branches: list[ImportedLine], omissions: Omissions) -> list[ImportedLine]:
    """Raise each limit that is below 0, which forces a flow the other way, and name its branch."""
    forced = [branch.name for branch in branches if branch.lowest_limit < 0]
    omissions.add("forced-flows", "the flows that are forced on", forced)
    freed = []
    for branch in branches:
        forward, back = (np.maximum(mw, 0.0) for mw in branch.limits)
        freed.append(branch._replace(capacity=forward, reverse_capacity=back))
    return freed


class Islands:
    """An island is a group of buses that are joined, directly or through others."""

    def __init__(self, pairs: Iterable[tuple[str, str]]) -> None:
        self._parents: dict[str, str] = {}
        for pair in pairs:
            self.join(*pair)

    def of(self, bus: str) -> str:
        """Return the bus that stands for this one's island."""
        parents = self._parents
        while (parent := parents.get(bus, bus)) != bus:
            parents[bus] = parents.get(parent, parent)
            bus = parent
        return bus

    def join(self, first: str, second: str) -> None:
        self._parents[self.of(first)] = self.of(second)


class ImportedGrid(NamedTuple):
    zones: dict[str, str]  # of each bus
    branches: list[ImportedLine]
    level: str = "buses"  # or "zones": where the source itself sets its prices

    def require_bus(self, bus: str, place: str) -> None:
        if bus not in self.zones:
            cause = f"unknown bus {quoted(bus)}" if bus else "has no bus"
            raise CaseError(f"{cause}; {suggestion(bus, self.zones)}", place)


def by_bus(grid: ImportedGrid) -> ImportedGrid:
    """Make each bus a zone of its own.

    A branch with a reactance of 0 becomes a link, which is exact unless it closes a loop in an
    island where reactances divide the flows.
    """
    branches = list(_checked(grid))
    islands = Islands((branch.start, branch.end) for branch in branches if branch.reactance)
    doubtful = [b for b in branches if b.reactance is not None and not isfinite(b.reactance)]
    closing = []
    for branch in (branch for branch in branches if branch.reactance == 0):
        if islands.of(branch.start) == islands.of(branch.end):
            closing.append(branch)
        islands.join(branch.start, branch.end)
    reactive = {islands.of(branch.start) for branch in branches if branch.reactance}
    doubtful += [branch for branch in closing if islands.of(branch.start) in reactive]
    if doubtful:
        raise CaseError(
            f"a DC power flow cannot have a reactance of {doubtful[0].reactance:g} on a loop; "
            "correct it, or give --network zones, which needs none",
            f"branch {quoted(doubtful[0].name)}",
        )
    branches = [b if b.reactance else b._replace(reactance=None, shift=0.0) for b in branches]
    return ImportedGrid({bus: bus for bus in grid.zones}, branches)


def by_zone(grid: ImportedGrid, note: Callable[[str], None]) -> ImportedGrid:
    """Make one link for each pair of zones, with the sum of the limits of their ties."""
    ties: dict[tuple[str, str], list[tuple[Limit, Limit]]] = {}
    for branch in _checked(grid):
        start, end = grid.zones[branch.start], grid.zones[branch.end]
        if (end, start) in ties:
            ties[end, start].append((branch.reverse_capacity, branch.capacity))
        elif start != end:
            ties.setdefault((start, end), []).append((branch.capacity, branch.reverse_capacity))
    if len(set(grid.zones.values())) == 1:
        note("All buses are in one zone, so no line limits anything; --network buses keeps them.")
    elif any(branch.reactance for branch in grid.branches):
        note(
            "The limit between two zones is the sum of their ties. Such sums overstate what can "
            "flow, since power divides by reactance and meets limits inside the zones too."
        )
    links = [
        ImportedLine(f"{a}-{b}", a, b, sum(mw for mw, _ in limits), sum(mw for _, mw in limits))
        for (a, b), limits in ties.items()
    ]
    return ImportedGrid(grid.zones, links, "zones")


def _checked(grid: ImportedGrid) -> Iterator[ImportedLine]:
    """A branch from a bus to itself moves no power between buses, and is dropped."""
    for branch in grid.branches:
        place = f"branch {quoted(branch.name)}"
        grid.require_bus(branch.start, place)
        grid.require_bus(branch.end, place)
        if branch.lowest_limit < 0:
            raise CaseError(f"expected a limit of 0 or more, got {branch.lowest_limit:g}", place)
        if branch.start != branch.end:
            yield branch
